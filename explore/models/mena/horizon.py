"""The years that the model covers. Its series are indexed by t, the years since the first."""

FIRST_YEAR = 2000
LAST = 25
YEARS = LAST + 1
