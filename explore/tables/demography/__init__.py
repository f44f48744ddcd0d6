"""Mortality, population and fertility by age, from a user's own table or a download."""

from explore.tables.demography.readers import read_fertility, read_mortality, read_population

__all__ = ["read_fertility", "read_mortality", "read_population"]
