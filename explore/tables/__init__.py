"""The one reader of users' tables. Names load on first use, so reading text needs no pandas."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from explore.tables.demography import read_fertility, read_mortality, read_population
    from explore.tables.table import read_table

__all__ = ["read_fertility", "read_mortality", "read_population", "read_table"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = "table" if name == "read_table" else "demography"
    return getattr(import_module(f"{__name__}.{module}"), name)
