"""Which uncertain inputs drive an outcome."""

from explore.analysis.sensitivity.table import sensitivity

__all__ = ["sensitivity"]
