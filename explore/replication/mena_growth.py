"""Appendix C of the MENA paper: each country's growth parameters, from its targets."""

import numpy as np
import pandas as pd

from explore.models.mena import mena
from explore.models.mena.countries import DATA, SOURCED
from explore.models.mena.economy import Economy, Path, without_epidemic
from explore.models.mena.horizon import FIRST_YEAR, LAST
from explore.models.mena.labour import LabourMarket, entry_rates
from explore.models.mena.saving import Technology

LONG_TERM_PREMIUM = 0.01
LEAST_INVESTMENT = 0.2
# The starting point, lower bound and upper bound of each parameter that is calibrated. Left free,
# γa can fall to nearly 0 and δa multiply it fortyfold, so that any other γa gives nonsense.
SEARCH = {
    "productivity_growth": (0.015, -0.05, 0.08),
    "productivity_slowdown": (0.0, -0.05, 0.05),
    "capital_share": (0.35, 0.15, 0.65),
    "job_finding_rate": (0.05, 0.0, 0.3),
}
# The objective can be flat in the job-finding rate. A faint pull to the start makes one answer.
TIE_BREAK = 1e-3


def fit_labour_growth(country: str) -> dict[str, float]:
    """γn and δn of equation 7, by least squares on the log of the population aged 15 to 64."""
    from scipy.optimize import least_squares

    people = pd.read_csv(DATA / "working_age_population.csv", index_col="country").loc[country]
    years = people.index.astype(int) - FIRST_YEAR
    observed = np.log(people.to_numpy() / people.iloc[0])

    def misses(x: np.ndarray) -> np.ndarray:
        return np.cumsum(np.log1p(entry_rates(*x)))[years] - observed

    growth, slowdown = least_squares(misses, [0.03, 0.03], xtol=1e-12, ftol=1e-12).x
    return {"labour_growth": float(growth), "labour_slowdown": float(slowdown)}


def fit_economy(country: str, growth_target: float, labour: dict[str, float]) -> dict[str, float]:
    """γa, δa, θ and η13 that minimise Appendix C's objective, given medium-term growth."""
    from scipy.optimize import least_squares

    start, lower, upper = np.array(list(SEARCH.values())).T
    known = (mena.function.__kwdefaults__ or {}) | SOURCED[country] | labour

    def misses(x: np.ndarray) -> np.ndarray:
        inputs = known | dict(zip(SEARCH, x.tolist(), strict=True))
        return np.append(target_misses(inputs, growth_target), TIE_BREAK * (x - start))

    best = least_squares(misses, start, bounds=(lower, upper), xtol=1e-12, ftol=1e-12, gtol=1e-14)
    return dict(zip(SEARCH, best.x.tolist(), strict=True))


def target_misses(inputs: dict[str, float], growth_target: float) -> np.ndarray:
    """The four terms of the objective, unsquared: growth in three periods, then the saving rate.

    The last period is ten years long, so it takes a tenth root where the paper prints a 20th.
    """
    economy = _economy(inputs)
    path = without_epidemic(economy)
    long_term = growth_target + LONG_TERM_PREMIUM
    periods = ((1, 5, growth_target), (5, 15, growth_target), (15, 25, long_term))
    growth = [
        (path.gdp[end] / path.gdp[start]) ** (1 / (end - start)) - 1 - target
        for start, end, target in periods
    ]
    investment = max(inputs["investment_share"], LEAST_INVESTMENT)
    return np.array([*growth, _saving_rates(economy, path).mean() - investment])


def _saving_rates(economy: Economy, path: Path) -> np.ndarray:
    """(Y − C)/Y from the constraint of equation 8, with the K that equation B1 implies."""
    theta = economy.technology.capital_share
    labour = np.exp(path.log_efficiency) * path.labour_force / path.labour_force[0]
    first_capital = economy.capital_output_ratio * economy.gdp
    capital = first_capital * (path.gdp / economy.gdp / labour ** (1 - theta)) ** (1 / theta)
    investment = capital[1:] - (1 - economy.technology.depreciation) * capital[:LAST]
    return investment / path.gdp[:LAST]


def _economy(inputs: dict[str, float]) -> Economy:
    return Economy(
        inputs["initial_gdp"],
        inputs["capital_output_ratio"],
        inputs["productivity_growth"],
        inputs["productivity_slowdown"],
        Technology(*(inputs[name] for name in Technology._fields)),
        LabourMarket(
            inputs["initial_labour_force"],
            inputs["skilled_share"],
            inputs["unemployment"],
            inputs["skilled_entrant_share"],
            inputs["job_finding_rate"],
            inputs["unskilled_productivity"],
            entry_rates(inputs["labour_growth"], inputs["labour_slowdown"]),
        ),
    )
