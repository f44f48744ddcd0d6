"""The Kenya model transcribed plainly and solved by scipy. It shares one data file, and no code.

Periods are the paper's: t = 9 is 1990. `people[t][a]` is N(a, t); `survival[t][a]` ages it.
"""

import csv
import math
from functools import partial
from importlib.resources import files
from types import SimpleNamespace

import numpy as np
from scipy import optimize


def read_population(table):
    rows = csv.reader(
        files("explore.models.kenya").joinpath("data/population.csv").read_text().splitlines()
    )
    return {
        (int(row[1]) - 1900) // 10: [float(cell) for cell in row[2:]]
        for row in rows
        if row[0] == table
    }


HISTORY, NO_AIDS, AIDS = read_population("1"), read_population("8"), read_population("9")
SCHOOLING = {2: 0.047, 3: 0.080, 4: 0.134, 5: 0.201, 6: 0.367, 7: 0.458, 8: 0.520, 9: 0.570}
TABLE_18 = {
    10: (0.9073, 0.0169, 0.3124, 1.2152),
    11: (0.9863, 0.0187, 0.3395, 1.1128),
    12: (1.3852, 0.0266, 0.4768, 0.8066),
}
PRINTED = {
    "A": 0.10, "epsilon": 0.53, "eta": 1.46, "mu": 0.538, "chi": 0.133, "b": 273.94,
    "beta0": 1.8801, "beta1": 1.6132, "alpha9": 1357.0, "alpha10": 1104.0,
    "z2": 1.6791, "z5": 1.0177, "z": 0.5613,
    "capital": {3: 1.6688, 4: 2.2192, 5: 2.3917, 6: 3.0183, 7: 4.2922, 8: 6.1094, 9: 5.2868},
    "sigma": 0.045 * 3076e4 / (0.57 * 7182),
    "floor": 1.05, "fees": 0.0, "alpha_recovery": 0.0, "z_recovery": 0.0,
}  # fmt: skip
PERIODS = range(9, 15)


def parameters(**changes):
    return SimpleNamespace(**PRINTED | changes)


def pyramids(severity):
    return {
        t: [n * (m / n) ** severity for n, m in zip(NO_AIDS[t], AIDS[t], strict=True)] for t in AIDS
    }


def survival_in(table):
    return {
        t: [0.0] + [table[t + 1][a + 1] / table[t][a] for a in range(1, 6)]
        for t in table
        if t + 1 in table
    }


def aged(people, survival):
    return [0.0, 0.0] + [people[a] * survival[a] for a in range(1, 6)]


def theta(p, t, people):
    alpha = p.alpha9 if t <= 9 else p.alpha10
    if 11 <= t <= 15:
        alpha += p.alpha_recovery * (p.alpha9 - p.alpha10)
    return alpha / sum(people[2:7]) ** p.A


def next_capital(p, t, people, capital, e):
    z = p.z2 if t < 4 else p.z5 if t < 8 else p.z
    if t >= 11:
        z += p.z_recovery * (0.65 - p.z)
    parents = (people[2] * capital[t] + people[3] * capital[t - 1]) / (people[2] + people[3])
    return 2 * z * e**p.epsilon * parents + 1


def adult_labour(t, people, capital):
    return sum(people[a] * capital[t + 2 - a] for a in range(2, 7))


def labour(p, t, people, capital, e):
    return adult_labour(t, people, capital) + people[1] * (1 - e) * p.mu


def utility(p, t, people, capital, schooling, survival, eldest, sigma, n, e):
    """Eq. 8 to 12, by rolling the pyramid forward two decades."""
    now, before = [0.0, n, *people[t][2:7]], people[t - 1]
    income = theta(p, t, now) * ((1 - p.chi) * adult_labour(t, now, capital) + n * (1 - e) * p.mu)
    young = 2 * (income - p.b * capital[t] * n - sigma * e * n) / sum(now[2:5])
    if young <= 0:
        return -1e3 + young
    capital = dict(capital)
    capital[t + 1] = next_capital(p, t, now, capital, e)
    soon = aged(now, survival[t])
    soon[1] = before[1] * (soon[2] + soon[3]) / (before[2] + before[3])
    capital[t + 2] = next_capital(p, t + 1, soon, capital, schooling[t - 1])
    later = aged(soon, survival[t + 1])
    old = (
        2
        * theta(p, t + 2, later)
        * p.chi
        * adult_labour(t + 2, later, capital)
        / (later[5] + later[6] + eldest)
    )
    kappa = survival[t][3] * survival[t + 1][4]
    child_survival = survival[t][1] * survival[t + 1][2] * survival[t + 2][3]
    altruism = n * child_survival * (1 - capital[t + 1] ** -p.eta) / (now[2] + now[3])
    return p.beta0 * math.log(young) + p.beta1 * kappa * math.log(old) + altruism


def maximise(objective, fewest, most):
    """Eq. 13, by Brent's method in one variable and SLSQP in two."""
    if objective(fewest, 0.0) <= -1e3:
        raise ValueError("no feasible choice")
    if fewest == most:
        found = optimize.minimize_scalar(
            lambda e: -objective(fewest, e),
            bounds=(0, 1),
            method="bounded",
            options={"xatol": 1e-9},
        )
        return fewest, max(found.x, 1.0, key=lambda e: objective(fewest, e))
    start = next(e for e in 0.7 * 0.5 ** np.arange(60) if objective(fewest, 1.2 * e) > -1e3)
    found = optimize.minimize(
        lambda x: -objective(float(x[0]) * fewest, float(x[1])),
        [1.0, start],
        method="SLSQP",
        bounds=[(1, most / fewest), (1e-12, 1)],
        options={"ftol": 1e-13},
    )
    return float(found.x[0]) * fewest, float(found.x[1])


def curve(t):
    """Table 18, extended by the rule that its three columns follow."""
    if t in TABLE_18:
        return TABLE_18[t]
    t = min(t, 15)
    floor, top = (1 - table[t + 2][4] / table[t][2] for table in (NO_AIDS, AIDS))
    a, b, c, _ = TABLE_18[12]
    scale = (1 / a - 1 / (a + c)) / (top - floor)
    return a * scale, b * scale, c * scale, floor + 1 / (a * scale)


def treated(survival, t, dollars, people, severity):
    """Eq. 18 to 20."""
    if not dollars or not severity:
        return survival
    a, b, c, d = curve(t)
    a, b, c, d = a / severity, b / severity, c / severity, d + (severity - 1) / a
    per_family = dollars / (1000 * sum(people[2:5]) / 2)
    ratio = (d - 1 / (a + c * math.exp(-b * per_family))) / (d - 1 / (a + c))
    return [1 - (1 - s) * ratio for s in survival]


def project(p, expectations, severity=1.0, spending=None):
    """One projection; `spending` maps a period to dollars a year."""
    spending = spending or {}
    severity = 0.0 if expectations == "no_aids" else severity
    table = pyramids(severity)
    untreated = survival_in(table)
    people = {8: HISTORY[8], 9: list(table[9])}
    capital, schooling, survival, rows = dict(p.capital), dict(SCHOOLING), {}, []
    for t in PERIODS:
        now = people[t]
        survival[t] = treated(untreated[t], t, spending.get(t), now, severity)
        believed, eldest = untreated, table[t + 2][7]
        if t == 9 and expectations == "delayed":
            believed, eldest = survival_in(NO_AIDS), NO_AIDS[11][7]
        if any(dollars for period, dollars in spending.items() if period < t):
            believed, planned = {}, now
            for u in range(t, t + 3):
                believed[u] = treated(untreated[u], u, spending.get(u), planned, severity)
                planned = aged([0.0, table[u][1], *planned[2:7]], believed[u])

        problem = partial(utility, p, t, people, capital, schooling, believed, eldest)
        couples = (now[2] + now[3]) / 2
        sigma = p.sigma if t == 9 else p.sigma * (1 + p.fees) / 2
        if t == 9:
            n, e = (
                maximise(partial(problem, sigma), 7182, 7182)
                if expectations == "revised"
                else (7182, 0.57)
            )
        else:
            last = rows[-1]["fertility"]
            floor = (p.floor + last) / 2 if last > (p.floor + 1.95) / 2 else p.floor
            n, e = maximise(
                partial(problem, p.sigma if t == 10 else sigma), floor * couples, 1.95 * couples
            )
            if t == 10:
                n, e = maximise(partial(problem, sigma), n, n)
        now[0], now[1], schooling[t] = n * table[t][0] / table[t][1], n, e
        saved = math.prod(survival[u][u - t + 6] / untreated[u][u - t + 6] for u in range(9, t))
        population = sum(now[:7]) + table[t][7] * saved
        gdp = theta(p, t, now) * labour(p, t, now, capital, e)
        rows.append({
            "human_capital": capital[t], "children": n, "fertility": n / couples, "schooling": e,
            "gdp_per_head": gdp / population, "gdp": gdp, "population": population,
            "utility": problem(sigma, n, e),
        })  # fmt: skip
        capital[t + 1] = next_capital(p, t, now, capital, e)
        people[t + 1] = aged(now, survival[t])
    series = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    return SimpleNamespace(
        series=series, people=people, capital=capital, schooling=schooling, survival=survival
    )


def gdp_of_survivors(p, run, survival, educated_as):
    """GDP had the children of `run` met another mortality, at that run's θ."""
    people, path = run.people[9], []
    for t in PERIODS:
        people = [0.0, run.people[t][1], *people[2:7]]
        path.append(
            theta(p, t, run.people[t])
            * labour(p, t, people, educated_as.capital, educated_as.schooling[t])
        )
        people = aged(people, survival[t])
    return np.array(path)


def present_value(path, rate):
    return 10 * float(np.sum(np.asarray(path) * (1 + rate) ** (-10.0 * np.arange(6))))


def welfare(p, expectations, severity, spending, rate):
    """The series under the programme, and the welfare measures."""
    no_aids, untreated = project(p, "no_aids"), project(p, expectations, severity)
    actual = project(p, expectations, severity, spending) if spending else untreated
    potential, unaided, income = (
        present_value(run.series["gdp"], rate) for run in (no_aids, untreated, actual)
    )
    cost = present_value([spending.get(t, 0) / 1000 for t in PERIODS], rate)

    def loss(educated_as):
        spared = gdp_of_survivors(p, actual, no_aids.survival, educated_as)
        return 100 * (present_value(spared, rate) - income) / potential

    def ratio(path):
        return (present_value(path, rate) - unaided) / cost if cost else 0.0

    return actual.series | {
        "gdp": actual.series["gdp"] / 1e6,
        "gdp_loss": 100 * (1 - income / potential),
        "gdp_loss_born": loss(actual),
        "gdp_loss_born_with_schooling": loss(no_aids),
        "programme_cost": cost / 1e6,
        "net_benefit": (income - unaided - cost) / 1e6,
        "benefit_cost_ratio": ratio(actual.series["gdp"]),
        "benefit_cost_ratio_born": ratio(
            gdp_of_survivors(p, untreated, actual.survival, untreated)
        ),
        "benefit_cost_ratio_born_with_schooling": ratio(
            gdp_of_survivors(p, untreated, actual.survival, actual)
        ),
    }
