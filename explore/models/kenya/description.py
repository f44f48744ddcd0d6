"""What the model says of its inputs and outcomes."""

import math
from typing import Any

from explore.study import Input, Outcome, Uniform

EXPECTATIONS = ("no_aids", "revised", "delayed")


def _calibrated(description: str, bounds: tuple[float, float], units: str = "") -> Input:
    return Input(
        f"{description}; recalibration scales it",
        units=units,
        provenance="printed",
        source="Table 7",
        bounds=bounds,
    )


def _printed(description: str, source: str, **more: Any) -> Input:
    return Input(description, provenance="printed", source=source, **more)


INPUTS = {
    "expectations": _printed(
        "No epidemic; or parents who revise schooling in the 1990s; or who notice only in 2000",
        "Section 5.1",
        choices=EXPECTATIONS,
    ),
    "severity": Input(
        "Multiple of the excess mortality hazard that Table 9 has over Table 8",
        provenance="assumed",
        source="1 is Table 9; the range drawn is assumed",
        bounds=(0, 2),
    ),
    "land_exponent": _printed(
        "A: how fast output a worker falls as adults crowd the land", "Table 7", bounds=(0, 0.25)
    ),
    "old_age_share": _printed(
        "χ: share of adults' output passed to the old",
        "Table 7",
        units="share",
        bounds=(0.01, 0.5),
    ),
    "time_preference": _printed(
        "Parents' pure time preference, (β₀/β₁)^(1/20) − 1",
        "Table 7",
        units="a year",
        bounds=(0, 0.05),
    ),
    "recalibrate": Input(
        "Solve the calibration again for each land_exponent, old_age_share and time_preference",
        provenance="assumed",
        choices=(True, False),
    ),
    "schooling_elasticity": _calibrated("ε: elasticity of learning to schooling", (0.1, 0.9)),
    "altruism_curvature": _calibrated("η: curvature of pride in children's skill", (0.1, 10)),
    "consumption_weight": _calibrated("β₀: weight on consumption when young", (0.1, 20)),
    "child_cost": _calibrated(
        "b: a child's consumption for each unit of parents' human capital", (0, 5000), "$ a year"
    ),
    "child_efficiency": _calibrated("μ: a child's labour, an unschooled adult's being 1", (0, 1)),
    "productivity_1990": _calibrated("α until 1990", (100, 10_000)),
    "productivity_2000": _calibrated("α from 2000", (100, 10_000)),
    "school_quality": _calibrated("z from 1990: how well knowledge is passed on", (0.1, 2)),
    "school_spending_share": Input(
        "Share of GDP spent on schooling in 1990",
        units="share",
        provenance="fitted",
        source="Inferred from Table 7's first-order conditions; eq. 2 prints 0.04",
        bounds=(0.001, 0.5),
    ),
    "fertility_floor": _printed(
        "Fewest school-age children a couple (variation 1: 1.1)", "Section 5.1.1", bounds=(0.5, 1.5)
    ),
    "fertility_ceiling": _printed(
        "Most school-age children a couple", "Section 5.1.1", bounds=(1.5, 3)
    ),
    "school_fees": _printed(
        "Fees from 2000, as a multiple of 1990's, which were half the cost (variation 2: 1)",
        "Eq. 3",
        bounds=(0, 5),
    ),
    "productivity_recovery": Input(
        "Share of the 1990s' fall in α regained from 2010 (variation 3: 0.5)",
        provenance="assumed",
        source="Section 6.3 has 0 and 0.5; the range drawn is assumed",
        units="share",
        bounds=(0, 2),
    ),
    "school_quality_recovery": Input(
        "Share of the way that z rises to 0.65 from 2010 (variation 4: 1)",
        provenance="assumed",
        source="Section 6.4 has 0 and 1; the range drawn is assumed",
        units="share",
        bounds=(0, 5),
    ),
    "start_year": _printed(
        "First year of the thirty-year health programme (the paper's: 2000); inf is never",
        "Section 7.1",
        units="year",
        bounds=(2000, math.inf),
    ),
    "programme_size": _printed(
        "Multiple of $50 million a year for a decade, then $100 million a year for two",
        "Section 7.1",
        bounds=(0, 20),
    ),
    "discount_rate": _printed(
        "Interest rate for present values", "Table 22", units="a year", bounds=(0, 0.5)
    ),
}

UNCERTAINTIES = {
    # Table 6's ranges. Its other rows follow from these three by recalibration.
    "land_exponent": Uniform(0.06, 0.17),
    "old_age_share": Uniform(0.08, 0.18),
    "time_preference": Uniform(0.0049, 0.0099),
    # Assumed.
    "severity": Uniform(0.5, 1.5),
    "productivity_recovery": Uniform(0, 1),
    "school_quality_recovery": Uniform(0, 1),
}

LOSS = "% of GDP without AIDS"
OUTCOMES = {
    "net_benefit": Outcome(
        "Present value of GDP gained, less the programme's cost", units="$ billion", goal="max"
    ),
    "population_2040": Outcome("Population in 2040", units="thousands"),
    "gdp_2040": Outcome("GDP in 2040", units="$ billion", goal="max"),
    "gdp_per_head_2040": Outcome("GDP a head in 2040", units="$", goal="max"),
    "human_capital_2040": Outcome("Young adults' efficiency in 2040; unschooled is 1", goal="max"),
    "income_loss": Outcome(
        "Present value of GDP lost to AIDS, counting the unborn", units=LOSS, goal="min"
    ),
    "income_loss_born": Outcome(
        "Present value of the earnings of those who died (A2a)", units=LOSS, goal="min"
    ),
    "income_loss_born_with_schooling": Outcome(
        "Present value of the earnings of those who died, and of schooling lost (A2b)",
        units=LOSS,
        goal="min",
    ),
    "programme_cost": Outcome("Present value of the programme", units="$ billion", goal="min"),
    "benefit_cost_ratio": Outcome(
        "GDP gained a dollar spent, counting the unborn; 0 if none is spent", goal="max"
    ),
    "benefit_cost_ratio_born": Outcome(
        "Earnings of those saved, a dollar spent (A2b̂)", goal="max", on_request=True
    ),
    "benefit_cost_ratio_born_with_schooling": Outcome(
        "Earnings of those saved, and from schooling gained, a dollar spent (A2â)",
        goal="max",
        on_request=True,
    ),
    "human_capital": Outcome("λ: young adults' efficiency", goal="max", on_request=True),
    "children": Outcome("N¹: children aged 5 to 14", units="thousands", on_request=True),
    "fertility": Outcome("School-age children a couple", on_request=True),
    "schooling": Outcome("e: time at school", units="share of 12 years", on_request=True),
    "gdp_per_head": Outcome("y: GDP a head", units="$", goal="max", on_request=True),
    "gdp": Outcome("Y: GDP", units="$ billion", goal="max", on_request=True),
    "population": Outcome("Population", units="thousands", on_request=True),
    "utility": Outcome("A young couple's expected utility", on_request=True),
    "calibrated_schooling_elasticity": Outcome("ε as used", on_request=True),
    "calibrated_altruism_curvature": Outcome("η as used", on_request=True),
    "calibrated_child_efficiency": Outcome("μ as used", on_request=True),
}
