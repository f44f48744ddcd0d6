"""A result in forms that other tools read."""

from explore.store.exporting.ema import to_ema
from explore.store.exporting.exporter import export

__all__ = ["export", "to_ema"]
