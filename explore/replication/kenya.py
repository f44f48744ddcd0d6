"""Bruhns (2006) beside the `kenya` model, at the printed calibration."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from explore.models.kenya import kenya
from explore.models.kenya.calibration import SCHOOL_SPENDING_SHARE
from explore.models.kenya.demography import epidemic_of
from explore.models.kenya.model import anchored_record
from explore.models.kenya.record import DATA
from explore.replication.cells import Cell
from explore.replication.kenya_calibration import calibrate

__all__ = ["calibrate", "cells"]

VARIATIONS: dict[str, dict[str, float]] = {
    "base case": {},
    "variation 1": {"fertility_floor": 1.1},
    "variation 2": {"school_fees": 1.0},
    "variation 3": {"productivity_recovery": 0.5},
    "variation 4": {"school_quality_recovery": 1.0},
}
BASE, *VARIED = VARIATIONS.values()
PROJECTIONS = {
    **dict.fromkeys((11, 12, 13), BASE),
    **dict(enumerate(VARIED, start=14)),
    **{30 + row: {**inputs, "start_year": 2000} for row, inputs in enumerate(VARIATIONS.values())},
}
RELATIVE = {"children": 0.003, "gdp_per_head": 0.003, "gdp": 0.003, "population": 0.003}
ABSOLUTE = 0.01
# The paper prints GDP in units of 10⁷ dollars.
UNITS_A_BILLION = 100

SCENARIOS = ("revised", "delayed")
RATES = (0.0, 0.007, 0.05)
# By interest rate; a row holds each outcome under scenario 1, then each under scenario 2.
TABLE_21 = {0.0: (31, 26), 0.012: (29, 24), 0.05: (21, 17)}
TABLE_22 = {0.0: (11, 24, 12, 19), 0.007: (10, 22, 11, 18), 0.05: (8, 18, 9, 14)}
# The averages, by variation and then by rate.
TABLE_40 = (
    ((8, 8), (7, 7), (5, 4)),
    ((9, 9), (8, 8), (5, 5)),
    ((8, 9), (7, 8), (4, 5)),
    ((13, 14), (12, 13), (7, 8)),
    ((8, 7), (7, 7), (4, 4)),
)
TABLE_41 = (
    ((5, 7, 5, 6), (4, 6, 5, 5), (3, 4, 3, 4)),
    ((5, 7, 5, 7), (4, 6, 5, 6), (3, 4, 3, 4)),
    ((4, 7, 5, 8), (4, 6, 4, 7), (3, 4, 3, 4)),
    ((5, 6, 6, 6), (5, 5, 5, 5), (3, 4, 4, 4)),
    ((5, 6, 5, 5), (4, 5, 5, 5), (3, 3, 3, 3)),
)
TABLE_10 = {
    "no_aids": (
        (0.827, 0.844, 0.862, 0.881, 0.899, 0.918),
        (0.173, 0.156, 0.138, 0.119, 0.101, 0.082),
    ),
    "aids": (
        (0.591, 0.519, 0.541, 0.633, 0.765, 0.842),
        (0.409, 0.481, 0.459, 0.367, 0.235, 0.158),
    ),
}


def cells() -> list[Cell]:
    return [_spending_share(), *_table_7(), *_table_10(), *_projections(), *_welfare()]


def _spending_share() -> Cell:
    item = (
        f"1990 schooling as an optimum, with school_spending_share fitted at "
        f"{SCHOOL_SPENDING_SHARE} (eq. 2 prints 0.04)"
    )
    chosen = kenya(expectations="revised", severity=0.0)["schooling"][0]
    return Cell("Table 5", item, 0.57, float(chosen), "fitted", ABSOLUTE)


def _table_7() -> Iterator[Cell]:
    for row in calibrate().itertuples():
        if row.step != "inferred" and row.input != "time_preference":
            item = f"{row.input}, step {row.step} solved again"
            yield Cell("Table 7", item, row.shipped, row.refitted, "not_reproduced")


def _table_10() -> Iterator[Cell]:
    record, _ = anchored_record()
    for (case, rows), severity in zip(TABLE_10.items(), (0.0, 1.0), strict=True):
        survival = epidemic_of(record, severity).survival
        for t, survives, dies in zip(range(9, 15), *rows, strict=True):
            kappa = float(survival[t, 3] * survival[t + 1, 4])
            item = f"{case}, {1900 + 10 * t}"
            yield Cell("Table 10", f"{item}, survival", survives, kappa, "predicted", 0.0005)
            yield Cell("Table 10", f"{item}, mortality", dies, 1 - kappa, "predicted", 0.0005)


def _projections() -> Iterator[Cell]:
    printed = pd.read_csv(DATA / "printed_projections.csv", index_col="year")
    for (table, expectations), panel in printed.groupby(["table", "expectations"], sort=False):
        run = dict(kenya(expectations=expectations, **PROJECTIONS[table]))
        run["gdp"] = run["gdp"] * UNITS_A_BILLION
        for decade, (year, row) in enumerate(panel.iterrows()):
            for name, figure in row.drop(["table", "expectations"]).items():
                yield Cell(
                    f"Table {table}",
                    f"{expectations}, {year}, {name}",
                    float(figure),
                    float(run[name][decade]),
                    "fitted" if _is_calibrated(expectations, year, name) else "predicted",
                    RELATIVE[name] * figure if name in RELATIVE else ABSOLUTE,
                )


def _is_calibrated(expectations: str, year: int, name: str) -> bool:
    """Whether a figure merely repeats the paper's data or its Table 7."""
    if year == 2000:
        return name == "human_capital" and expectations != "revised"
    responds = ("schooling", "gdp", "gdp_per_head") if expectations == "revised" else ()
    return year == 1990 and name not in ("utility", *responds)


def _welfare() -> Iterator[Cell]:
    yield from _shown("Table 21", TABLE_21, ["gdp_loss"], "base case")
    born = ["gdp_loss_born", "gdp_loss_born_with_schooling"]
    yield from _shown("Table 22", TABLE_22, born, "base case")
    born = ["benefit_cost_ratio_born_with_schooling", "benefit_cost_ratio_born"]
    for table, panels, outcomes in (
        ("Table 40", TABLE_40, ["benefit_cost_ratio"]),
        ("Table 41", TABLE_41, born),
    ):
        for variation, panel in zip(VARIATIONS, panels, strict=True):
            rows = dict(zip(RATES, panel, strict=True))
            yield from _shown(table, rows, outcomes, variation, start_year=2000)


def _shown(
    table: str, rows: dict[float, Any], outcomes: list[str], variation: str, **inputs: float
) -> Iterator[Cell]:
    for rate, row in rows.items():
        figures = iter(row)
        for scenario in SCENARIOS:
            run = kenya(
                expectations=scenario, discount_rate=rate, **VARIATIONS[variation], **inputs
            )
            for name in outcomes:
                item = f"{variation}, {scenario}, {rate:.1%}, {name}"
                yield Cell(table, item, float(next(figures)), float(run[name]), "not_reproduced")
