"""The values that the model ships with. data/SOURCES.md says where each comes from."""

import csv
from pathlib import Path

from explore.errors import InputError, suggest

DATA = Path(__file__).parent / "data"
ALL_COUNTRIES = ""
# Read by the calibration, and not by the model.
TARGETS = ("growth_target", "investment_share")


def _rows(name: str) -> list[dict[str, str]]:
    with (DATA / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _fitted() -> dict[str, dict[str, float]]:
    fitted: dict[str, dict[str, float]] = {}
    for row in _rows("fitted.csv"):
        fitted.setdefault(row["country"], {})[row["input"]] = float(row["value"])
    return fitted


SOURCED = {
    row["country"]: {name: float(value) for name, value in row.items() if name != "country"}
    for row in _rows("countries.csv")
}
FITTED = _fitted()
COUNTRIES = tuple(SOURCED)


def country_inputs(country: str = "Tunisia") -> dict[str, float]:
    """The inputs that differ by country."""
    if country not in SOURCED:
        raise InputError(f"mena has no country '{country}'.{suggest(str(country), COUNTRIES)}")
    values = SOURCED[country] | FITTED[country]
    return {name: value for name, value in values.items() if name not in TARGETS}
