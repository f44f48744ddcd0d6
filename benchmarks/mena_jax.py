"""MENA as a careful JAX user would write it: scans over years, with the same shortcuts as ours.

Partnership risks are hoisted out of the years, the economy stays in logs, and the counterfactual
is computed once on scalars.
"""

import jax
import jax.numpy as jnp
import numpy as np

from tests.mena.transcription import (
    CONTACTS,
    GROUPS,
    IDUS,
    MEN,
    PAIRS,
    PARTNERS,
    T,
    alphas,
    deaths_by_class,
    escape_from_infected_partner,
    health_share,
)

jax.config.update("jax_enable_x64", True)
YEARS = np.arange(1, T + 1)
TREND = np.linalg.pinv(np.vander(YEARS * 1.0, 2))[1]


def _diffusion(p, entry):
    workers, idus = (p[k] + p["extra_high_risk_share"] for k in ("sex_worker_share", "idu_share"))
    shares = [workers, idus / 2, idus / 2, 0.5 - idus / 2, 0.5 - idus / 2 - workers]
    high = jnp.minimum(p["initial_prevalence"] + p["extra_high_risk_prevalence"], 1)
    low = jnp.maximum(p["initial_prevalence"] - sum(shares[:3]) * high, 0) / sum(shares[3:])
    size = [p["initial_labour_force"] * p["exposed_share"] * share for share in shares]
    infected = [size[i] * (high if i < 3 else low) for i in GROUPS]
    kinds = {(i in MEN, CONTACTS[i][j]): (i, j) for i, j in PAIRS}
    before, after = (
        {kind: 1 - escape_from_infected_partner(p, *pair, use) for kind, pair in kinds.items()}
        for use in (p["condom_use"], jnp.minimum(p["condom_use"] + p["condom_gain"], 1))
    )
    activity = p["sexual_activity"]

    def year(state, step):
        size, infected, cohorts = state
        t, entry_rate = step
        on = 2000 + t >= p["start_year"]
        sharing = jnp.maximum(p["needle_sharing"] - on * p["needle_gain"], 0)
        pool = (infected[1] + infected[2]) / (size[1] + size[2])
        needle = 1 - jnp.exp(p["injections"] * sharing * jnp.log1p(-pool * p["risk_per_injection"]))
        met = [infected[i] / size[i] for i in GROUPS]
        met = [b + (1 - b) * needle if i in IDUS else b for i, b in enumerate(met)]
        partner = {kind: jnp.where(on, after[kind], before[kind]) for kind in kinds}
        spared = [0.0] * len(GROUPS)
        for i, j in PAIRS:
            spared[i] += PARTNERS[i][j] * jnp.log1p(-met[j] * partner[i in MEN, CONTACTS[i][j]])
        risk = [1 - jnp.exp(activity * log) for log in spared]
        risk = [r + (1 - r) * needle if i in IDUS else r for i, r in enumerate(risk)]
        new = [(size[i] - infected[i]) * risk[i] for i in GROUPS]
        acts = sum(size[i] * (PARTNERS[i][j] * CONTACTS[i][j] / 2) for i, j in PAIRS) * activity**2
        needles = (size[1] + size[2]) * p["injections"] * p["needle_gain"] * p["needle_cost"]
        cost = on * (acts * p["condom_gain"] * p["condom_cost"] + needles)
        dying = [cohort[t % 10] for cohort in cohorts]
        cohorts = [cohort.at[t % 10].set(n) for cohort, n in zip(cohorts, new, strict=True)]
        infected = [infected[i] + new[i] - dying[i] for i in GROUPS]
        size = [size[i] * (1 + entry_rate) - dying[i] for i in GROUPS]
        return (size, infected, cohorts), (sum(infected), sum(size), sum(dying), cost)

    cohorts = [jnp.tile(h / 10, (10, 1)) for h in infected]
    _, series = jax.lax.scan(year, (size, infected, cohorts), (YEARS, entry))
    return sum(infected), sum(size), *series


def _economy(p, entry, deaths, first_loss, losses, skilled_share):
    """GDP and workers in each year after the first, and GDP in the first."""
    theta, first = p["capital_share"], p["initial_labour_force"]
    shares = [p["skilled_share"], 1 - p["skilled_share"] - p["unemployment"], p["unemployment"]]
    quality = shares[0] + p["unskilled_productivity"] * shares[1]

    def labour(classes, step):
        entry_rate, dead = step
        entrants = sum(classes) * entry_rate
        taken = deaths_by_class(classes, dead, skilled_share, jnp)
        skilled, unskilled, idle = (n - d for n, d in zip(classes, taken, strict=True))
        hired, share = p["job_finding_rate"] * idle, p["skilled_entrant_share"]
        classes = [
            skilled + hired + share * entrants,
            unskilled + (1 - share) * entrants,
            idle - hired,
        ]
        return classes, (sum(classes), classes[0] + p["unskilled_productivity"] * classes[1])

    classes = [share * jnp.ones_like(deaths[0]) * first for share in shares]
    _, (workers, human) = jax.lax.scan(labour, classes, (entry, deaths))
    growth = p["productivity_growth"] * jnp.exp(-p["productivity_slowdown"] * YEARS)
    log_workers = jnp.log(workers / first)
    log_productivity = jnp.cumsum(growth)[:, None] + jnp.log1p(-losses)
    efficiency = jnp.log(human / (first * quality)) - log_workers + log_productivity / (1 - theta)
    start = jnp.log1p(-first_loss) / (1 - theta)
    weights = TREND - np.append(TREND[1:], 0)
    alpha_1, alpha_2 = alphas(
        p, weights @ efficiency - TREND[0] * start, weights @ log_workers, jnp
    )
    level = jnp.log(p["capital_output_ratio"]) / (1 - theta)

    def invest(state, now):
        capital, before = state
        capital += alpha_1 + alpha_2 * (level + capital - before)
        return (capital, now), jnp.exp(theta * capital + (1 - theta) * now)

    _, per_worker = jax.lax.scan(invest, (jnp.zeros_like(start), start), efficiency)
    return (
        p["initial_gdp"] / first * workers * per_worker,
        workers,
        p["initial_gdp"] * (1 - first_loss),
    )


@jax.jit
def outcomes(p):
    """Without the prevalence trigger or the feedback from health spending, which are off."""
    entry = jnp.expm1(p["labour_growth"] * jnp.exp(-p["labour_slowdown"] * YEARS))
    first_infected, first_size, infected, size, deaths, cost = _diffusion(p, entry)
    loss, nothing = p["productivity_loss"], jnp.zeros((T, 1))
    healthy, healthy_workers, healthy_first = _economy(p, entry, nothing, nothing[0], nothing, 0.0)
    losses = loss * first_infected / first_size, loss * infected / size
    gdp, workers, first = _economy(p, entry, deaths, *losses, p["skilled_death_share"])
    gdp -= cost
    weights = 100 / p["initial_gdp"] / (1 + p["discount_rate"]) ** YEARS
    return {
        "gdp_loss": weights @ (healthy - gdp) + 100 * losses[0],
        "growth_change": 100
        * ((gdp[-1] / first) ** (1 / T) - (healthy[-1] / healthy_first) ** (1 / T)),
        "population_change": 100 * (workers[-1] / healthy_workers[-1] - 1),
        "prevalence_2015": 100 * infected[14] / size[14],
        "health_spending_2015": 100 * health_share(p, infected[14], gdp[14], workers[14]),
        "programme_cost": weights @ cost,
        "infections": deaths.sum(0) + infected[-1] - first_infected,
        "deaths": deaths.sum(0),
    }
