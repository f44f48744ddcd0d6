"""The stated method in vectorised numpy, sharing no arithmetic with the kernel.

Scenarios run along the last axis. `data` is what `country_inputs` gives.
"""

import numpy as np


def eastern_europe_numpy(
    data,
    *,
    incidence_multiplier,
    treated_age,
    discount_rate,
    gamma,
    elasticity,
    prevention_effect,
    prevention_cost,
    start_year=np.inf,
):
    years = np.arange(111)[:, None]
    discounts = np.exp(-years * np.log1p(discount_rate))
    px, income, population = data["px"], data["income"], data["population"]
    survivors = np.concatenate([[1], np.cumprod(px), np.zeros(110)])
    # S(a + t, a), by a and t.
    onwards = survivors[years + years.T] / survivors[years]

    power = 1 - 1 / gamma
    mean_level = np.exp(np.outer(np.log(data["calibration_incomes"]), power)).mean(axis=0)
    alpha = mean_level * (1 / elasticity - 1 / power)
    value = income / power + alpha * income ** (1 / gamma)
    incomes, level = np.unique(income * data["relative_income"], return_inverse=True)
    by_level = np.outer(incomes, 1 / power) + alpha * np.exp(np.outer(np.log(incomes), 1 / gamma))
    values = np.maximum(by_level, 0)[level]

    whole = treated_age.astype(int)
    older, curves = treated_age - whole, onwards[:, :61].T
    treated = (1 - older) * curves[:, whole] + older * curves[:, whole + 1]
    infected = data["treatment_access"] * treated + (1 - data["treatment_access"]) * curves[:, [86]]
    discounted_infected = infected * discounts[:61]
    years_lost = onwards[15:50].sum(axis=1)[:, None] - infected.sum(axis=0)
    discounted_lost = onwards[15:50] @ discounts - discounted_infected.sum(axis=0)
    healthy = (onwards[0, 15:] * np.tri(96, 35).T) @ (discounts * values)[15:]
    value_lost = healthy / (onwards[0, 15:50, None] * discounts[15:50])
    for age in range(15, 50):
        value_lost[age - 15] -= np.einsum("ts,ts->s", discounted_infected, values[age : age + 61])

    covered = np.clip(data["base_year"] + years[:50] + 1 - start_year, 0, 1)
    unprevented = 1 - prevention_effect * covered
    infections = data["annual_infections"] * incidence_multiplier
    risk = np.minimum(np.outer(data["risk_per_infection"][15:], infections), 1)
    counted, discounted = _infections(population, px, risk, unprevented, discounts)
    _, of_person = _infections(data["person"], px, risk, unprevented, discounts)

    social = value * _total(discounted, discounted_lost)
    spending = prevention_cost * (data["adult_years"] @ (covered * discounts[:50]))
    return {
        "welfare_cost": social / 1e6,
        "welfare_cost_share": 100 * social / income / population.sum(),
        "welfare_cost_human_capital": _total(discounted, value_lost) / 1e6,
        "individual_wtp": value * _total(of_person, discounted_lost),
        "individual_wtp_human_capital": _total(of_person, value_lost),
        "infections": counted.sum(axis=0),
        "years_lost": _total(counted, years_lost),
        "programme_cost": spending / 1e6,
        "total_cost": (social + spending) / 1e6,
    }


def _total(infections, losses):
    return np.einsum("as,as->s", infections, losses)


def _infections(people, px, risk, unprevented, discounts):
    """Step through calendar years, with every cohort then of an age at risk in one array."""
    counted, discounted = np.zeros_like(risk), np.zeros_like(risk)
    present = np.flatnonzero(people[:50])
    reaching_15 = people[:50] * [np.prod(px[cohort:15]) for cohort in range(50)]
    uninfected = np.repeat(reaching_15[:, None], risk.shape[1], axis=1)
    for year in range(50 - present[0]):
        first, end = max(present[0], 15 - year), min(present[-1] + 1, 50 - year)
        if first < end:
            ages = slice(first + year - 15, end + year - 15)
            cohorts = uninfected[first:end]
            infected = cohorts * risk[ages]
            infected *= unprevented[year]
            counted[ages] += infected
            cohorts -= infected
            cohorts *= px[15:][ages, None]
            infected *= discounts[year]
            discounted[ages] += infected
    return counted, discounted
