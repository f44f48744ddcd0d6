"""Runs made elsewhere, as a result."""

from explore.store.importing.importer import import_runs

__all__ = ["import_runs"]
