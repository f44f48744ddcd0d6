"""What the model says of its inputs and outcomes. Rates and shares go in as fractions."""

import math
from functools import partial

from explore.models.mena.countries import COUNTRIES
from explore.study import Input, Outcome, Uniform

SHARE = (0.0, 1.0)
NOT_NEGATIVE = (0.0, math.inf)
CALIBRATED = "Appendix C's calibration, with a growth target fitted to Table 1"
WDI = "World Bank, World Development Indicators"
WPP = "UN World Population Prospects 2024"

printed = partial(Input, provenance="printed", source="Appendix C", units="share", bounds=SHARE)
sourced = partial(Input, provenance="sourced", units="share", bounds=SHARE)
assumed = partial(Input, provenance="assumed", units="share", bounds=SHARE)
fitted = partial(Input, provenance="fitted", source="Table 1", units="share", bounds=SHARE)
cofactor = partial(assumed, units="ratio", bounds=NOT_NEGATIVE)

UNCERTAINTIES = {
    "condom_use": Uniform(0.1, 0.4),
    "needle_sharing": Uniform(0.1, 0.5),
    "std_prevalence": Uniform(0.0, 0.05),
    "sexual_activity": Uniform(1.0, 2.0),
    "extra_high_risk_share": Uniform(0.0, 0.001),
    "extra_high_risk_prevalence": Uniform(0.0, 0.05),
    "skilled_death_share": Uniform(0.2, 0.5),
    "productivity_loss": Uniform(0.0, 0.5),
}

INPUTS = {
    "country": Input("The country", provenance="printed", source="Table 1", choices=COUNTRIES),
    # The programme
    "start_year": printed(
        "First year of the programme",
        units="year",
        source="2000 + s in Table 2, whose policies start in 2001 and 2005; inf is never",
        bounds=(2001, math.inf),
    ),
    "trigger_percent": assumed(
        "Prevalence above which the programme starts the next year, if it has not already",
        source="Our extension; inf is no trigger",
        units="%",
        bounds=NOT_NEGATIVE,
    ),
    "condom_gain": printed("Rise in the share of acts with a condom", source="dF in Table 2"),
    "needle_gain": printed("Fall in the share of injections shared", source="dU in Table 2"),
    "condom_cost": printed("Cost of a condom", units="US$", source="Table 2", bounds=NOT_NEGATIVE),
    "needle_cost": printed("Cost of a needle", units="US$", source="Table 2", bounds=NOT_NEGATIVE),
    # Uncertain in the paper
    "condom_use": printed("Share of sexual acts with a condom", source="f in Appendix C"),
    "needle_sharing": printed(
        "Share of injections with a shared needle", source="1 − u in Appendix C"
    ),
    "std_prevalence": printed("Share of people with a sexually transmitted disease"),
    "sexual_activity": printed(
        "Sexual partners, and acts with each, as a multiple of the baseline",
        source="Appendix C; the baseline is Table C2",
        units="ratio",
        bounds=NOT_NEGATIVE,
    ),
    "extra_high_risk_share": printed(
        "Extra share of adults who sell sex, and likewise who inject drugs"
    ),
    "extra_high_risk_prevalence": printed(
        "Prevalence of sex workers and injectors in 2000, above the nation's", source="Appendix D"
    ),
    "skilled_death_share": printed("Share of AIDS deaths among skilled workers"),
    "productivity_loss": printed(
        "Productivity lost for each unit of prevalence",
        source="d1 in Appendix C",
        units="ratio",
        bounds=NOT_NEGATIVE,
    ),
    # The epidemic
    "initial_prevalence": sourced(
        "Adult HIV prevalence in 2000",
        source="CIA World Factbook 2002, except that Djibouti's is fitted to Table 1",
    ),
    "exposed_share": sourced(
        "Share of workers aged 15 to 49, among whom HIV spreads",
        source=f"{WPP}; 1 is equation 7 as printed",
    ),
    "sex_worker_share": fitted("Share of adults who sell sex"),
    "idu_share": fitted("Share of adults who inject drugs"),
    "injections": printed(
        "Injections by each injector", source="n in Appendix C", units="a year", bounds=NOT_NEGATIVE
    ),
    "risk_per_injection": sourced(
        "Risk from one infected needle",
        units="probability",
        source="Kaplan and Heimer (1992), abstract",
    ),
    "risk_to_woman": assumed("A woman's risk in one act, before scaling", units="probability"),
    "risk_to_man": assumed("A man's risk in one act, before scaling", units="probability"),
    "transmission_scale": fitted(
        "Scale of the risk in one sexual act", units="ratio", bounds=NOT_NEGATIVE
    ),
    "non_ulcerative_cofactor": cofactor(
        "Multiplies an act's risk with a sexually transmitted disease without ulcers"
    ),
    "ulcerative_cofactor": cofactor(
        "Multiplies an act's risk with a sexually transmitted disease with ulcers"
    ),
    "both_stds_cofactor": cofactor("Multiplies an act's risk with both kinds of disease"),
    "condom_effectiveness": assumed(
        "Share of an act's risk that a condom removes", source="e in equation 14"
    ),
    # Labour
    "initial_labour_force": sourced(
        "Labour force in 2000", units="persons", source=WDI, bounds=(1.0, math.inf)
    ),
    "unemployment": sourced(
        "Unemployment rate near 2000", source=f"{WDI}; CIA World Factbook 2002 for Djibouti"
    ),
    "labour_growth": sourced(
        "Growth of the labour force in 2000",
        units="a year",
        source=f"γn; from {WPP}, ages 15 to 64",
    ),
    "labour_slowdown": sourced(
        "Rate at which labour growth fades",
        units="a year",
        source=f"δn; from {WPP}, ages 15 to 64",
        bounds=(-1.0, 1.0),
    ),
    "skilled_share": printed("Share of the labour force that is skilled in 2000"),
    "skilled_entrant_share": printed("Share of new workers who are skilled"),
    "unskilled_productivity": printed(
        "An unskilled worker's output over a skilled one's", units="ratio", source="Section 1"
    ),
    "job_finding_rate": fitted(
        "Share of the unemployed who find work", units="a year", source=f"η13; {CALIBRATED}"
    ),
    # The economy
    "initial_gdp": sourced("GDP in 2000", units="US$", source=WDI, bounds=(1.0, math.inf)),
    "capital_output_ratio": assumed(
        "Capital over GDP in 2000", units="ratio", bounds=(0.01, math.inf)
    ),
    "capital_share": fitted(
        "Capital's share of output", source=f"θ; {CALIBRATED}", bounds=(0.01, 0.99)
    ),
    "productivity_growth": fitted(
        "Growth of productivity in 2000",
        units="a year",
        source=f"γa; {CALIBRATED}",
        bounds=(-1.0, 1.0),
    ),
    "productivity_slowdown": fitted(
        "Rate at which productivity growth fades",
        units="a year",
        source=f"δa; {CALIBRATED}",
        bounds=(-1.0, 1.0),
    ),
    "depreciation": assumed("Depreciation of capital", source="δk in equation 8", units="a year"),
    "time_preference": assumed(
        "Savers' rate of time preference", source="ρ in Appendix B", units="a year"
    ),
    "risk_aversion": assumed(
        "Savers' risk aversion", source="τ in equation 8", units="", bounds=(0.01, math.inf)
    ),
    "discount_rate": fitted("Discount rate of present values", units="a year"),
    # Health spending
    "treatment_cost": printed(
        "Cost of a patient at an income of US$1,000", units="US$ a year", bounds=NOT_NEGATIVE
    ),
    "treatment_cost_elasticity": printed(
        "Elasticity of a patient's cost to GDP a worker",
        source="λ1 in Appendix C",
        units="",
        bounds=(0.0, 2.0),
    ),
    "treatment_access": printed("Share of the infected who are treated", source="λ2 in Appendix C"),
    "health_productivity_loss": printed(
        "Productivity lost for each unit of health spending over GDP",
        source="d2 in equation 10, which Appendix C leaves at 0",
        units="ratio",
    ),
}

OUTCOMES = {
    "gdp_loss": Outcome(
        "Present value of GDP lost to 2025, programme cost included",
        units="% of 2000 GDP",
        goal="min",
    ),
    "growth_change": Outcome(
        "Change in average GDP growth to 2025", units="points a year", goal="max"
    ),
    "population_change": Outcome("Change in the labour force of 2025", units="%", goal="max"),
    "prevalence_2015": Outcome("HIV prevalence in 2015", units="%", goal="min"),
    "health_spending_2015": Outcome(
        "Spending on HIV treatment in 2015", units="% of GDP", goal="min"
    ),
    "programme_cost": Outcome(
        "Present value of the programme's cost", units="% of 2000 GDP", goal="min"
    ),
    "infections": Outcome("New infections, 2001 to 2025", units="persons", goal="min"),
    "deaths": Outcome("AIDS deaths, 2001 to 2025", units="persons", goal="min"),
    "programme_years": Outcome("Years in which the programme ran", units="years", on_request=True),
    "prevalence": Outcome("HIV prevalence", units="%", goal="min", on_request=True),
    "gdp": Outcome("GDP less programme cost", units="US$ of 2000", goal="max", on_request=True),
    "labour_force": Outcome("Labour force", units="persons", goal="max", on_request=True),
}
