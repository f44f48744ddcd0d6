"""Compiling a model into a loop over scenarios."""
