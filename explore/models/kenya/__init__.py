"""Households, schooling and fertility in Kenya under AIDS (Bruhns 2006)."""

from explore.models.kenya.model import kenya

__all__ = ["kenya"]
