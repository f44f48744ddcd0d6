"""What the model says of its inputs and outcomes."""

import math

from explore.models.eastern_europe import countries
from explore.study import Input, Outcome

NOT_NEGATIVE = (0, math.inf)
SHARE = (0, 1)
EXTENSION = "Our extension"
UN = "Otherwise UN World Population Prospects 2024, for 2000"


def _printed(description: str, units: str, source: str, bounds: tuple[float, float]) -> Input:
    return Input(description, units=units, provenance="printed", source=source, bounds=bounds)


def _assumed(description: str, units: str, source: str, bounds: tuple[float, float]) -> Input:
    return Input(description, units=units, provenance="assumed", source=source, bounds=bounds)


INPUTS = {
    "country": Input(
        "One of the paper's 25, or 'other' with your own tables",
        choices=(*countries.COUNTRIES, countries.OTHER),
    ),
    "method": Input(
        "As equation 10 states, or as the paper's tables were computed", choices=countries.METHODS
    ),
    "age": _printed("Age of the person in individual_wtp", "years", "Table 10", (0, 110)),
    "income": _printed("Income a head, y", "1996 PPP $ a year", "Table 1", (1, math.inf)),
    "discount_rate": _printed("Interest and time preference, r", "a year", "Table 12", SHARE),
    "gamma": _printed("Intertemporal elasticity of substitution, γ", "", "Table 12", (0.1, 10)),
    "elasticity": _printed("Consumption elasticity of utility, ε", "", "Section 5.1", (0.001, 10)),
    "calibration": Input(
        "Source of α: ε at the region's incomes, the US's or the country's, or Table 7's VSL",
        provenance="printed",
        source="Table 12 is regional",
        choices=countries.CALIBRATIONS,
    ),
    "vsl": Input(
        "Value of a statistical life; if set, it replaces elasticity and calibration",
        units="1996 PPP $",
        provenance="printed",
        source="Table 7, when calibration is vsl",
        bounds=(1, math.inf),
    ),
    "alpha": Input(
        "Life-death indifference, α; if set, it replaces vsl, elasticity and calibration",
        provenance="printed",
        source="Otherwise section 5's formula",
    ),
    "prevalence": _printed("Share of ages 15–49 with HIV", "share", "Table 9", SHARE),
    "infection_duration": _assumed(
        "Prevalence over incidence", "years", "The paper prints no incidence", (1, 100)
    ),
    "annual_infections": _assumed(
        "New infections; if set, it replaces prevalence and infection_duration",
        "people a year",
        "prevalence × people aged 15–49 / infection_duration",
        NOT_NEGATIVE,
    ),
    "incidence_multiplier": _assumed("Scales annual_infections", "ratio", "", NOT_NEGATIVE),
    "infection_ages": Input(
        "How infections are shared over ages 15–49",
        provenance="printed",
        source="Footnote 27",
        choices=countries.INFECTION_AGES,
    ),
    "share_under_30": _printed(
        "Share of Weibull infections below age 30", "share", "Section 4.2", (0.2, 0.99)
    ),
    "treatment_access": _printed(
        "Share of the infected who are treated, ψ", "share", "Table 4; for 'other', Table 3", SHARE
    ),
    "treated_age": _printed(
        "The treated survive like people of this age", "years", "Section 4.2", (50, 100)
    ),
    "untreated_age": _printed(
        "The untreated survive like people of this age", "years", "Section 4.2", (50, 100)
    ),
    "pension_share": _printed(
        "Income below age 20 and from 65, over income a head",
        "share",
        "Table 2, or its mean where it has no figure",
        (0.01, 1),
    ),
    "income_spread": _assumed(
        "Standard deviation of the income peak at age 35",
        "years",
        "Section 2.4 gives none",
        (1, 50),
    ),
    "fitted_loss_at_25": Input(
        "Published method only: D at age 25", provenance="fitted", source="Table 10", bounds=SHARE
    ),
    "fitted_mean_loss": Input(
        "Published method only: D a head", provenance="fitted", source="Table 12", bounds=SHARE
    ),
    "start_year": Input(
        "When prevention starts; inf is never", units="year", provenance="assumed", source=EXTENSION
    ),
    "prevention_effect": _assumed("Share of infections stopped", "share", EXTENSION, SHARE),
    "prevention_cost": _assumed(
        "Cost of prevention for each person aged 15–49",
        "1996 PPP $ a year",
        EXTENSION,
        NOT_NEGATIVE,
    ),
    "base_year": Input(
        "The year whose population is followed: table_year, or else 2000",
        units="year",
        provenance="printed",
        source="Section 4.1",
    ),
    "mortality_table": Input(
        "Your own death rates by age", provenance="sourced", source=UN, file=True
    ),
    "population_table": Input("Your own people by age", provenance="sourced", source=UN, file=True),
    "table_country": Input("The country to read, where your tables hold several"),
    "table_year": Input("The year to read, where your tables hold several", units="year"),
}

OUTCOMES = {
    "total_cost": Outcome(
        "Welfare cost plus spending on prevention", units="$ million", goal="min"
    ),
    "welfare_cost": Outcome(
        "Society's willingness to pay to end HIV", units="$ million", goal="min"
    ),
    "welfare_cost_share": Outcome("Welfare cost", units="% of one year's GDP", goal="min"),
    "welfare_cost_human_capital": Outcome(
        "Welfare cost, with income varying by age", units="$ million", goal="min"
    ),
    "individual_wtp": Outcome("One person's willingness to pay to end HIV", units="$", goal="min"),
    "individual_wtp_human_capital": Outcome(
        "One person's willingness to pay, with income varying by age", units="$", goal="min"
    ),
    "infections": Outcome("Lifetime infections", units="people", goal="min"),
    "years_lost": Outcome("Years of life lost", units="years", goal="min"),
    "prevention_spending": Outcome(
        "Present value of spending on prevention", units="$ million", goal="min"
    ),
    "life_year_value": Outcome("Value of a year of life", units="$", on_request=True),
}
