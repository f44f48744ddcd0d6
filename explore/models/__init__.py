"""The built-in models. Each is a package that exports a model of its own name."""
