"""What the model says of its inputs and outcomes."""

import math
from typing import Any

from explore.study import Input, Outcome, Uniform

EXPECTATIONS = ("no_aids", "revised", "delayed")


def _calibrated(
    symbol: str, description: str, bounds: tuple[float, float], units: str = ""
) -> Input:
    return Input(
        description,
        units=units,
        provenance="printed",
        source=f"{symbol} in Table 7; recalibration scales it",
        bounds=bounds,
    )


def _printed(description: str, source: str, **more: Any) -> Input:
    return Input(description, provenance="printed", source=source, **more)


INPUTS = {
    "expectations": _printed(
        "When parents notice the epidemic",
        "Section 5.1: there is none, they revise schooling in the 1990s, or not until 2000",
        choices=EXPECTATIONS,
    ),
    "severity": Input(
        "Mortality from AIDS, as a multiple of that projected",
        provenance="assumed",
        source="Multiplies the excess hazard of Table 9 over Table 8; the range is ours",
        bounds=(0, 2),
    ),
    "land_exponent": _printed(
        "How fast output a worker falls as adults crowd the land",
        "A in Table 7; the range is Table 6's",
        bounds=(0, 0.25),
    ),
    "old_age_share": _printed(
        "Share of adults' output passed to the old",
        "χ in Table 7; the range is Table 6's",
        units="share",
        bounds=(0.01, 0.5),
    ),
    "time_preference": _printed(
        "Parents' pure time preference",
        "(β₀/β₁)^(1/20) − 1 in Table 7; the range is Table 6's",
        units="a year",
        bounds=(0, 0.05),
    ),
    "recalibrate": Input(
        "Whether each scenario is calibrated afresh to Kenya's history",
        source="For its land_exponent, old_age_share and time_preference",
        provenance="assumed",
        choices=(True, False),
    ),
    "schooling_elasticity": _calibrated("ε", "Elasticity of learning to schooling", (0.1, 0.9)),
    "altruism_curvature": _calibrated("η", "Curvature of pride in children's skill", (0.1, 10)),
    "consumption_weight": _calibrated("β₀", "Weight on consumption when young", (0.1, 20)),
    "child_cost": _calibrated(
        "b", "A child's consumption for each unit of parents' human capital", (0, 5000), "$ a year"
    ),
    "child_efficiency": _calibrated("μ", "A child's labour, an unschooled adult's being 1", (0, 1)),
    "productivity_1990": _calibrated("α", "Productivity until 1990", (100, 10_000)),
    "productivity_2000": _calibrated("α", "Productivity from 2000", (100, 10_000)),
    "school_quality": _calibrated("z", "How well schools pass knowledge on, from 1990", (0.1, 2)),
    "school_spending_share": Input(
        "Share of GDP spent on schooling in 1990",
        units="share",
        provenance="fitted",
        source="Inferred from Table 7's first-order conditions; eq. 2 prints 0.04",
        bounds=(0.001, 0.5),
    ),
    "fertility_floor": _printed(
        "Fewest school-age children a couple",
        "Section 5.1.1; variation 1 is 1.1",
        bounds=(0.5, 1.5),
    ),
    "fertility_ceiling": _printed(
        "Most school-age children a couple", "Section 5.1.1", bounds=(1.5, 3)
    ),
    "school_fees": _printed(
        "School fees from 2000, as a multiple of 1990's",
        "Eq. 3, in which 1990's are half the cost; variation 2 is 1",
        bounds=(0, 5),
    ),
    "productivity_recovery": Input(
        "Share of the 1990s' fall in productivity regained from 2010",
        provenance="assumed",
        source="α; 0.5 is variation 3, section 6.3; the range is ours",
        units="share",
        bounds=(0, 2),
    ),
    "school_quality_recovery": Input(
        "Recovery of school quality from 2010, as a share of that thought possible",
        provenance="assumed",
        source="1 raises z to 0.65, as in variation 4, section 6.4; the range is ours",
        units="share",
        bounds=(0, 5),
    ),
    "start_year": _printed(
        "First year of the thirty-year health programme",
        "Section 7.1, whose programme starts in 2000; inf is never",
        units="year",
        bounds=(2000, math.inf),
    ),
    "programme_size": _printed(
        "Size of the programme, as a multiple of that proposed",
        "Section 7.1: $50 million a year for a decade, then $100 million a year for two",
        bounds=(0, 20),
    ),
    "discount_rate": _printed("Discount rate", "Table 22", units="a year", bounds=(0, 0.5)),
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
    "gdp_loss": Outcome(
        "Present value of GDP lost to AIDS, counting the unborn", units=LOSS, goal="min"
    ),
    "gdp_loss_born": Outcome(
        "Present value of the earnings of those who died", units=LOSS, goal="min"
    ),
    "gdp_loss_born_with_schooling": Outcome(
        "Present value of the earnings of those who died, and of schooling lost",
        units=LOSS,
        goal="min",
    ),
    "programme_cost": Outcome(
        "Present value of the programme's cost", units="$ billion", goal="min"
    ),
    "benefit_cost_ratio": Outcome(
        "GDP gained a dollar spent, counting the unborn; 0 if none is spent", goal="max"
    ),
    "benefit_cost_ratio_born": Outcome(
        "Earnings of those saved, a dollar spent", goal="max", on_request=True
    ),
    "benefit_cost_ratio_born_with_schooling": Outcome(
        "Earnings of those saved, and from schooling gained, a dollar spent",
        goal="max",
        on_request=True,
    ),
    "human_capital": Outcome(
        "Young adults' efficiency; unschooled is 1", goal="max", on_request=True
    ),
    "children": Outcome("Children aged 5 to 14", units="thousands", on_request=True),
    "fertility": Outcome("School-age children a couple", on_request=True),
    "schooling": Outcome("Time at school", units="share of 12 years", on_request=True),
    "gdp_per_head": Outcome("GDP a head", units="$", goal="max", on_request=True),
    "gdp": Outcome("GDP", units="$ billion", goal="max", on_request=True),
    "population": Outcome("Population", units="thousands", on_request=True),
    "utility": Outcome("A young couple's expected utility", on_request=True),
    "calibrated_schooling_elasticity": Outcome(
        "Elasticity of learning to schooling, as calibrated", on_request=True
    ),
    "calibrated_altruism_curvature": Outcome(
        "Curvature of pride in children's skill, as calibrated", on_request=True
    ),
    "calibrated_child_efficiency": Outcome("A child's labour, as calibrated", on_request=True),
}
