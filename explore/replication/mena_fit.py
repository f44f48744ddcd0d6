"""Fit the inputs that the MENA paper does not print. Of its results, only Table 1 is read."""

from functools import cache

import numpy as np
import pandas as pd
import xarray as xr

from explore.models.mena.countries import ALL_COUNTRIES, COUNTRIES, FITTED
from explore.replication.mena_growth import fit_economy, fit_labour_growth
from explore.replication.mena_tables import EIGHT, printed, simulate

SAMPLING = {"method": "sobol", "scenarios": 4096, "seed": 1}
# A present value cannot tell faster growth from a lower discount rate, so this is assumed.
MEAN_GROWTH_TARGET = 0.05

Values = dict[str, float]


def calibrate() -> pd.DataFrame:
    """Every row of the model's data/fitted.csv, beside its value fitted afresh."""
    labour = {country: fit_labour_growth(country) for country in COUNTRIES}
    shared = fit_transmission(labour)
    own = {country: dict(labour[country]) for country in COUNTRIES}
    own["Djibouti"] |= fit_initial_prevalence("Djibouti", shared | labour["Djibouti"])
    shared["discount_rate"], targets = fit_growth_targets(shared, own)
    for country, target in targets.items():
        own[country] |= {"growth_target": target, **fit_economy(country, target, labour[country])}
    return pd.DataFrame(
        {
            "country": country,
            "input": name,
            "shipped": FITTED[country][name],
            "refitted": round(value, 6),
            "fitted_to": _target_of(name),
        }
        for country, values in {ALL_COUNTRIES: shared, **own}.items()
        for name, value in values.items()
    )


def fit_transmission(labour: dict[str, Values]) -> Values:
    """Two numbers for the mean and standard deviation of prevalence in eight countries."""
    from scipy.optimize import least_squares

    table = printed(1).prevalence_2015

    def inputs(x: np.ndarray) -> Values:
        scale, share = x.tolist()
        return {"transmission_scale": scale, "sex_worker_share": share, "idu_share": share}

    def misses(x: np.ndarray) -> list[float]:
        gaps = []
        for country in EIGHT:
            runs = _status_quo(country, inputs(x) | labour[country]).prevalence_2015.values
            gaps += [runs.mean() - table["mean", country], runs.std() - table["std", country]]
        return gaps

    best = least_squares(misses, [0.5, 0.008], x_scale=[1, 0.01], bounds=(0, [2, 0.1]), ftol=1e-10)
    return inputs(best.x)


def fit_initial_prevalence(country: str, known: Values) -> Values:
    """The prevalence of 2000 that gives the country's mean prevalence in 2015."""
    from scipy.optimize import brentq

    target = printed(1).prevalence_2015["mean", country]

    def miss(prevalence: float) -> float:
        runs = _status_quo(country, known | {"initial_prevalence": prevalence})
        return runs.prevalence_2015.values.mean() - target

    return {"initial_prevalence": brentq(miss, 0.0, 0.3, xtol=1e-9)}


def fit_growth_targets(shared: Values, own: dict[str, Values]) -> tuple[float, Values]:
    """The discount rate, and the growth target that gives each country's mean GDP loss."""
    from scipy.optimize import least_squares

    table = printed(1).gdp_loss["mean"]
    in_eight = [country in EIGHT for country in COUNTRIES]

    @cache
    def economy(country: str, target: float) -> Values:
        return own[country] | fit_economy(country, target, own[country])

    @cache
    def miss(country: str, target: float, discount_rate: float) -> float:
        inputs = shared | economy(country, target) | {"discount_rate": discount_rate}
        return np.log(_status_quo(country, inputs).gdp_loss.values.mean() / table[country])

    def misses(x: np.ndarray) -> list[float]:
        rate, targets = x[0], x[1:]
        losses = [miss(*pair, rate) for pair in zip(COUNTRIES, targets, strict=True)]
        return [*losses, 10 * (targets[in_eight].mean() - MEAN_GROWTH_TARGET)]

    start = [0.07, *[MEAN_GROWTH_TARGET] * len(COUNTRIES)]
    # A wide step, since each value of the objective comes from a search of its own.
    rate, *targets = least_squares(misses, start, diff_step=1e-3, xtol=1e-6, gtol=1e-7).x.tolist()
    return rate, dict(zip(COUNTRIES, targets, strict=True))


def _status_quo(country: str, inputs: Values) -> xr.Dataset:
    return simulate(1, [country], SAMPLING, inputs)


def _target_of(name: str) -> str:
    if name in ("labour_growth", "labour_slowdown"):
        return "UN population aged 15 to 64"
    if name in ("transmission_scale", "sex_worker_share", "idu_share", "initial_prevalence"):
        return "Table 1, prevalence"
    if name in ("discount_rate", "growth_target"):
        return "Table 1, GDP loss"
    return "Appendix C's targets"
