"""The India model in vectorised numpy, sharing no arithmetic with the kernel.

Scenarios run along the last axis. `tables` is what `area_inputs` gives.
"""

import numpy as np

RATES = {"urban": (1.5, 5, 2), "rural": (0.5, 1.5, 1)}


def india_numpy(
    tables,
    *,
    incidence_multiplier,
    early_death_share,
    discount_rate,
    prevention_effect,
    prevention_cost,
    start_year=np.inf,
):
    periods = np.arange(tables["qx"].shape[1])[:, None]
    discounts = np.exp(-(5 * periods + 2.5) * np.log1p(discount_rate))
    covered = np.clip((tables["base_year"] + 5 * (periods + 1) - start_year) / 5, 0, 1)
    unprevented = 1 - prevention_effect * covered
    method = _published if tables["published"] else _corrected
    totals = np.zeros((3, len(discount_rate)))
    for qx, population, rates in zip(
        tables["qx"], tables["population"], RATES.values(), strict=True
    ):
        if population.any():
            by_age = np.repeat([rates[0], 0, rates[1], rates[2], 0], [1, 3, 3, 2, len(qx) - 9])
            risk = np.minimum(np.outer(by_age / 1000, incidence_multiplier), 1)
            totals += method(qx, population, risk, unprevented, early_death_share, discounts)
    infections, years, discounted = totals
    spending = prevention_cost * (tables["adult_years"] @ (covered * discounts)[:9])
    return {
        "infections": infections / 1e6,
        "years_lost": years / 1e6,
        "discounted_years_lost": discounted / 1e6,
        "years_per_infection": years / infections,
        "wage_loss": years * 14460 / 1e9,
        "income_loss": years * 4252.4 / 1e9,
        "discounted_wage_loss": discounted * 14460 / 1e9,
        "discounted_income_loss": discounted * 4252.4 / 1e9,
        "programme_cost": spending / 1e9,
        "total_cost": (discounted * 14460 + spending) / 1e9,
    }


def _corrected(qx, population, risk, unprevented, early, discounts):
    totals = np.zeros((3, len(early)))
    for cohort in range(9):
        left = len(qx) - cohort
        alive = population[cohort] * np.cumprod([1, *(1 - qx[cohort:])])
        uninfected = np.ones((left + 4, len(early)))
        np.cumprod(1 - risk[cohort:] * unprevented[:left], axis=0, out=uninfected[4:])
        spared = early * (uninfected[4:] + uninfected[1:-3])
        spared += (0.5 - early) * (uninfected[3:-1] + uninfected[2:-2])
        gap_at_end = alive[1:, None] * (1 - spared)
        lost = 2.5 * gap_at_end
        lost[1:] += 2.5 * gap_at_end[:-1]
        totals[0] += alive[:-1] @ (uninfected[3:-1] - uninfected[4:])
        totals[1] += lost.sum(axis=0)
        totals[2] += np.einsum("ps,ps->s", lost, discounts[:left])
    return totals


def _published(qx, population, risk, unprevented, early, discounts):
    totals = np.zeros((3, len(early)))
    without_hiv = np.cumprod([1, *(1 - qx)])
    for cohort in np.flatnonzero(population):
        alive, recent = 1.0, [0.0, 0.0, 0.0]
        births = population[cohort] / without_hiv[cohort]
        for interval, q in enumerate(qx):
            cases = alive * risk[interval]
            if interval >= cohort:
                cases = cases * unprevented[interval - cohort]
            deaths = early * (cases + recent[2]) + (0.5 - early) * (recent[0] + recent[1])
            alive, recent = alive * (1 - q) - deaths, [cases, *recent[:2]]
            if interval >= cohort:
                lost = 5 * births * (without_hiv[interval + 1] - alive)
                totals[0] += births * cases
                totals[1] += lost
                totals[2] += lost * discounts[interval] * (interval > cohort)
    return totals
