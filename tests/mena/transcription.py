"""The paper's equations, written out a second time with whole arrays and no shortcuts.

It shares no code with the model. Every input is a number or a vector over scenarios, and `xp` is
numpy or jax.numpy: nothing is written in place.
"""

import numpy as np

# Table C2. Rows and columns: sex workers, male and female injectors, other men, other women.
PARTNERS = [
    [0, 5, 0, 30, 0],
    [5, 0, 5, 0, 1],
    [0, 5, 0, 2, 0],
    [0.8, 0, 0.016, 0, 2],
    [0, 0.008, 0, 2, 0],
]
CONTACTS = [
    [0, 10, 0, 10, 0],
    [10, 0, 40, 0, 10],
    [0, 40, 0, 10, 0],
    [5, 0, 10, 0, 50],
    [0, 10, 0, 50, 0],
]
GROUPS = range(5)
IDUS = (1, 2)
MEN = (1, 3)
PAIRS = [(i, j) for i in GROUPS for j in GROUPS if PARTNERS[i][j]]
T = 25


def escape_from_infected_partner(p, i, j, condom_use):
    """The sum over s in equation 14."""
    std = p["std_prevalence"]
    r = p["transmission_scale"] * (p["risk_to_man"] if i in MEN else p["risk_to_woman"])
    states = [
        (1 - std, r),
        (std / 3, r * p["non_ulcerative_cofactor"]),
        (std / 3, r * p["ulcerative_cofactor"]),
        (std / 3, r * p["both_stds_cofactor"]),
    ]
    n = CONTACTS[i][j] * p["sexual_activity"]
    return sum(
        w * (1 - r_s * (1 - condom_use * p["condom_effectiveness"])) ** n for w, r_s in states
    )


def labour_growth_factor(p, t, xp):
    return xp.exp(p["labour_growth"] * xp.exp(-p["labour_slowdown"] * t))


def diffusion(p, xp):
    """Equations 12 to 16: a list by year for each quantity."""
    sex_workers = p["sex_worker_share"] + p["extra_high_risk_share"]
    idus = p["idu_share"] + p["extra_high_risk_share"]
    shares = [sex_workers, idus / 2, idus / 2, 0.5 - idus / 2, 0.5 - idus / 2 - sex_workers]
    high = xp.minimum(p["initial_prevalence"] + p["extra_high_risk_prevalence"], 1)
    low = (p["initial_prevalence"] - sum(shares[:3]) * high) / sum(shares[3:])
    N = [p["initial_labour_force"] * p["exposed_share"] * share for share in shares]
    H = initial = [N[i] * (high if i < 3 else xp.maximum(low, 0)) for i in GROUPS]

    more_condoms = xp.minimum(p["condom_use"] + p["condom_gain"], 1)
    before = {pair: escape_from_infected_partner(p, *pair, p["condom_use"]) for pair in PAIRS}
    after = {pair: escape_from_infected_partner(p, *pair, more_condoms) for pair in PAIRS}
    activity = p["sexual_activity"]

    new = {}
    beta, infected, deaths, cost, active = [sum(H) / sum(N)], [sum(H)], [0.0], [0.0], [False]
    for t in range(1, T + 1):
        on = active[-1] | (2000 + t >= p["start_year"]) | (100 * beta[-1] > p["trigger_percent"])
        b = [H[i] / N[i] for i in GROUPS]

        sharing = xp.maximum(p["needle_sharing"] - on * p["needle_gain"], 0)
        clean = sum(
            N[d] / (N[1] + N[2]) * (b[d] * (1 - p["risk_per_injection"]) + 1 - b[d]) for d in IDUS
        )
        by_needle = 1 - clean ** (p["injections"] * sharing)
        midway = [H[i] + N[i] * (1 - b[i]) * by_needle if i in IDUS else H[i] for i in GROUPS]
        b = [midway[i] / N[i] for i in GROUPS]

        spared = dict.fromkeys(GROUPS, 1.0)
        for i, j in PAIRS:
            escape = xp.where(on, after[i, j], before[i, j])
            spared[i] = spared[i] * (b[j] * escape + 1 - b[j]) ** (PARTNERS[i][j] * activity)
        new[t] = [midway[i] + N[i] * (1 - b[i]) * (1 - spared[i]) - H[i] for i in GROUPS]

        sex = sum(N[i] * PARTNERS[i][j] * CONTACTS[i][j] for i, j in PAIRS) * activity**2 / 2
        drugs = (N[1] + N[2]) * p["injections"]
        condoms = sex * p["condom_gain"] * p["condom_cost"]
        cost.append(on * (condoms + drugs * p["needle_gain"] * p["needle_cost"]))

        D = new[t - 10] if t > 10 else [h / 10 for h in initial]
        H = [H[i] + new[t][i] - D[i] for i in GROUPS]
        N = [N[i] * labour_growth_factor(p, t, xp) - D[i] for i in GROUPS]
        beta.append(sum(H) / sum(N))
        infected.append(sum(H))
        deaths.append(sum(D))
        active.append(on)
    infections = sum(sum(cohort) for cohort in new.values())
    return beta, infected, deaths, cost, infections, sum(on * 1.0 for on in active)


def deaths_by_class(classes, D, skilled_share, xp):
    """Appendix C's split, then whatever is left over in turn to the classes that have room."""
    wanted = [skilled_share * D, (1 - skilled_share) * D / 2, (1 - skilled_share) * D / 2]
    taken = [xp.minimum(want, size) for want, size in zip(wanted, classes, strict=True)]
    for i in (1, 0, 2):
        taken[i] = xp.minimum(taken[i] + D - sum(taken), classes[i])
    return taken


def labour(p, deaths, xp):
    """Equations 5 to 7: N and q by year."""
    first = p["initial_labour_force"]
    shares = [p["skilled_share"], 1 - p["skilled_share"] - p["unemployment"], p["unemployment"]]
    classes = [[first * share for share in shares]]
    N = [first]
    for t in range(1, T + 1):
        entrants = N[-1] * labour_growth_factor(p, t, xp) - N[-1]
        D = deaths_by_class(classes[-1], deaths[t], p["skilled_death_share"], xp)
        skilled, unskilled, unemployed = (n - d for n, d in zip(classes[-1], D, strict=True))
        eta_13, eta_2 = p["job_finding_rate"], p["skilled_entrant_share"]
        classes.append(
            [
                skilled + eta_13 * unemployed + eta_2 * entrants,
                unskilled + (1 - eta_2) * entrants,
                (1 - eta_13) * unemployed,
            ]
        )
        N.append(sum(classes[-1]))
    return N, [(c[0] + p["unskilled_productivity"] * c[1]) / sum(c) for c in classes]


def trend(levels, xp):
    """The intercept of the least-squares line through a series' yearly growth rates."""
    intercept = np.linalg.pinv(np.vander(np.arange(1.0, T + 1), 2))[1]
    return sum(intercept[t] * xp.log(levels[t + 1] / levels[t]) for t in range(T))


def alphas(p, gamma_T, gamma_N, xp):
    """Appendix B, with its two misprints mended."""
    theta, delta = p["capital_share"], p["depreciation"]
    rho, tau = p["time_preference"], p["risk_aversion"]
    G = xp.exp(gamma_T + gamma_N)
    k = (((1 + rho) * xp.exp(gamma_T * tau) - (1 - delta)) / theta) ** (1 / (theta - 1))
    c = k**theta + (1 - delta - G) * k
    kappa_kk = (1 + rho) * xp.exp(gamma_T * tau)
    kappa_ck = theta * (theta - 1) * k ** (theta - 1) * xp.exp(-gamma_T * tau) / (1 + rho)
    f1 = G + kappa_kk + (-c / k) * kappa_ck / tau
    alpha_2 = (f1 - xp.sqrt(f1**2 - 4 * G * kappa_kk)) / (2 * G) - 1
    return gamma_T - alpha_2 * xp.log(k), alpha_2


def economy(p, deaths, lost, xp):
    """Equations 1, 2, 9 and 10: Y, N and K by year."""
    theta = p["capital_share"]
    N, q = labour(p, deaths, xp)
    K = [p["capital_output_ratio"] * p["initial_gdp"]]
    A = [p["initial_gdp"] / ((q[0] * N[0]) ** (1 - theta) * K[0] ** theta)]
    for t in range(1, T + 1):
        A.append(A[-1] * xp.exp(p["productivity_growth"] * xp.exp(-p["productivity_slowdown"] * t)))
    A = [A[t] * (1 - lost[t]) for t in range(T + 1)]
    efficiency = [q[t] * A[t] ** (1 / (1 - theta)) for t in range(T + 1)]
    alpha_1, alpha_2 = alphas(p, trend(efficiency, xp), trend(N, xp), xp)
    for t in range(T):
        change = alpha_1 + alpha_2 * (xp.log(K[t] / N[t]) - xp.log(efficiency[t]))
        K.append(K[t] / N[t] * xp.exp(change) * N[t + 1])
    return [(q[t] * N[t]) ** (1 - theta) * K[t] ** theta * A[t] for t in range(T + 1)], N, K


def health_share(p, H, Y, N):
    """Equation 11."""
    per_patient = p["treatment_cost"] * (Y / N / 1000) ** p["treatment_cost_elasticity"]
    return per_patient * p["treatment_access"] * H / Y


def outcomes(p, xp=np, *, passes=1):
    """Every outcome, given every numeric input by name. A series is a list by year.

    One pass is exact while health_productivity_loss is 0; otherwise give enough to converge.
    """
    years = range(T + 1)
    beta, H, deaths, cost, infections, programme_years = diffusion(p, xp)
    nothing = [0.0] * (T + 1)
    healthy_Y, healthy_N, _ = economy(p, nothing, nothing, xp)
    c_h = nothing
    for _ in range(passes):
        d1, d2 = p["productivity_loss"], p["health_productivity_loss"]
        Y, N, _ = economy(p, deaths, [d1 * beta[t] + d2 * c_h[t] for t in years], xp)
        Y = [Y[t] - cost[t] for t in years]
        c_h = [health_share(p, H[t], Y[t], N[t]) for t in years]

    def percent_of_gdp(series):
        present_value = sum(series[t] / (1 + p["discount_rate"]) ** t for t in years)
        return 100 * present_value / p["initial_gdp"]

    def growth(series):
        return 100 * ((series[T] / series[0]) ** (1 / T) - 1)

    return {
        "gdp_loss": percent_of_gdp([healthy_Y[t] - Y[t] for t in years]),
        "growth_change": growth(Y) - growth(healthy_Y),
        "population_change": 100 * (N[T] / healthy_N[T] - 1),
        "prevalence_2015": 100 * beta[15],
        "health_spending_2015": 100 * c_h[15],
        "programme_cost": percent_of_gdp(cost),
        "infections": infections,
        "deaths": sum(deaths),
        "programme_years": programme_years,
        "prevalence": [100 * b for b in beta],
        "gdp": Y,
        "labour_force": N,
    }
