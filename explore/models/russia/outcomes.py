"""What a run reports. Money is in billions of 2002 roubles."""

from explore.study import Outcome

MONEY = "RR billion"
CHANGE = "% against no HIV"


def _series(description: str, units: str = "persons") -> Outcome:
    return Outcome(description, units=units, on_request=True)


OUTCOMES = {
    "total_cost": Outcome(
        "Present value of GDP lost, medical care and prevention", units=MONEY, goal="min"
    ),
    "gdp_loss": Outcome("Present value of GDP lost", units=MONEY, goal="min"),
    "medical_cost": Outcome("Present value of examinations and treatment", units=MONEY, goal="min"),
    "programme_cost": Outcome("Present value of spending on prevention", units=MONEY, goal="min"),
    "infections": Outcome("New infections, 2003 to 2050", units="persons", goal="min"),
    "deaths": Outcome("Deaths with AIDS, 2003 to 2050", units="persons", goal="min"),
    "person_years_lost": Outcome(
        "Years not lived by 2050, by the dead and the unborn", units="person-years", goal="min"
    ),
    "hiv_peak": Outcome("Most people with HIV and not yet AIDS", units="persons", goal="min"),
    "aids_peak": Outcome("Most people with AIDS", units="persons", goal="min"),
    "medical_share_peak": Outcome("Highest medical costs", units="% of GDP", goal="min"),
    "employment_change_2050": Outcome("Employment in 2050", units=CHANGE, goal="max"),
    "replacement_rate_trough": Outcome(
        "Affordable replacement rate at its worst", units=CHANGE, goal="max"
    ),
    "hiv_peak_year": Outcome("Year of the HIV peak", units="year", on_request=True),
    "aids_peak_year": Outcome("Year of the AIDS peak", units="year", on_request=True),
    "population": _series("Population"),
    "population_without_hiv": _series("Population had there been no HIV"),
    "uninfected": _series("People without HIV"),
    "hiv": _series("People with HIV and not yet AIDS"),
    "aids": _series("People with AIDS"),
    "births": _series("Births"),
    "migrants": _series("Net migrants"),
    "yearly_infections": _series("New infections"),
    "risk_group_infections": _series("New infections in the risk group"),
    "yearly_aids_deaths": _series("Deaths of people with AIDS"),
    "yearly_other_deaths": _series("All other deaths"),
    "medical_spending": _series("Examinations and treatment", MONEY),
    "medical_share": _series("Examinations and treatment", "% of GDP"),
    "employed": _series("Employment, less working time lost to HIV"),
    "gdp": _series("GDP", MONEY),
    "sick_pay": _series("Short-term disability benefits", MONEY),
    "old_age_pensioners": _series("Old-age pensioners"),
    "disability_pensioners": _series("Disability pensioners"),
    "survivor_pensioners": _series("Survivor pensioners"),
    "contributions": _series("Contributions to the pension fund", MONEY),
    "replacement_rate": _series("Affordable replacement rate", "share of the mean wage"),
    "population_change": _series("Population", CHANGE),
    "employment_change": _series("Employment", CHANGE),
    "gdp_change": _series("GDP", CHANGE),
    "sick_pay_change": _series("Short-term disability benefits", CHANGE),
    "pensioners_change": _series("All pensioners", CHANGE),
    "old_age_pensioners_change": _series("Old-age pensioners", CHANGE),
    "disability_pensioners_change": _series("Disability pensioners", CHANGE),
    "survivor_pensioners_change": _series("Survivor pensioners", CHANGE),
    "contributions_change": _series("Contributions to the pension fund", CHANGE),
    "replacement_rate_change": _series("Affordable replacement rate", CHANGE),
}
