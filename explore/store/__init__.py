"""The layout of a result, and the files it is stored in."""
