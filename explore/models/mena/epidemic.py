"""The epidemic year by year, and the programme against it: equations 13, 15 and 16."""

from typing import NamedTuple

from explore import lanes
from explore.models.mena.horizon import FIRST_YEAR, YEARS
from explore.models.mena.transmission import (
    ACTS_A_YEAR,
    FEMALE_IDUS,
    GROUPS,
    MALE_IDUS,
    OTHER_MEN,
    OTHER_WOMEN,
    SEX_WORKERS,
    Behaviour,
    Virus,
    choose_exposure,
    either,
    exposure_of,
    needle_risk,
    sexual_risk,
)

SURVIVAL_YEARS = 10
# Added to a head count before dividing by it, so that an empty group has no prevalence.
NOBODY = 1e-100


class Population(NamedTuple):
    """Those among whom the virus spreads, in the first year."""

    size: float
    sex_worker_share: float
    idu_share: float
    prevalence: float
    high_risk_prevalence: float


class Programme(NamedTuple):
    start_year: float
    trigger_percent: float
    condom_gain: float
    needle_gain: float
    condom_cost: float
    needle_cost: float


class Epidemic(NamedTuple):
    """Series by year, and when the programme began. `prevalence` is in %, `cost` in dollars."""

    prevalence: lanes.Array
    infected: lanes.Array
    deaths: lanes.Array
    cost: lanes.Array
    start_year: float


def initial_groups(population: Population) -> tuple[lanes.Array, lanes.Array]:
    """The susceptible and infected of each group. Appendix C makes low-risk prevalence a residual.

    Half of all people, and half of injectors, are women. Every sex worker is.
    """
    shares = lanes.zeros(GROUPS)
    shares[SEX_WORKERS] = population.sex_worker_share
    shares[MALE_IDUS] = shares[FEMALE_IDUS] = 0.5 * population.idu_share
    shares[OTHER_MEN] = 0.5 - shares[MALE_IDUS]
    shares[OTHER_WOMEN] = 0.5 - shares[FEMALE_IDUS] - shares[SEX_WORKERS]
    lanes.require(shares[OTHER_WOMEN] > 0.0, "sex workers and injectors outnumber women")

    high_risk_share = population.sex_worker_share + population.idu_share
    unexplained = population.prevalence - high_risk_share * population.high_risk_prevalence
    low_risk_prevalence = lanes.maximum(unexplained, 0.0) / (1.0 - high_risk_share)

    susceptible, infected = lanes.zeros(GROUPS), lanes.zeros(GROUPS)
    for group in range(GROUPS):
        prevalence = low_risk_prevalence if group >= OTHER_MEN else population.high_risk_prevalence
        infected[group] = population.size * shares[group] * prevalence
        susceptible[group] = population.size * shares[group] * (1.0 - prevalence)
    return susceptible, infected


def under_programme(behaviour: Behaviour, programme: Programme) -> Behaviour:
    """f + dF of equation 14 and 1 − u − dU of equation 12, each kept a share."""
    return Behaviour(
        lanes.minimum(behaviour.condom_use + programme.condom_gain, 1.0),
        lanes.maximum(behaviour.needle_sharing - programme.needle_gain, 0.0),
        behaviour.injections,
        behaviour.sexual_activity,
        behaviour.std_prevalence,
    )


def triggered_start(programme: Programme, start_year: float, prevalence: float, t: int) -> float:
    """The start year once year t's prevalence is known."""
    next_year = lanes.minimum(start_year, FIRST_YEAR + t + 1.0)
    return lanes.where(prevalence > programme.trigger_percent, next_year, start_year)


def programme_cost(
    programme: Programme, behaviour: Behaviour, unscaled_acts: float, idus: float
) -> float:
    """One year of equation 16. Table C2 counts each act twice, once for each partner."""
    acts = 0.5 * behaviour.sexual_activity * behaviour.sexual_activity * unscaled_acts
    return (
        programme.condom_gain * programme.condom_cost * acts
        + programme.needle_gain * programme.needle_cost * behaviour.injections * idus
    )


def spread(
    population: Population,
    entry_rate: lanes.Array,
    virus: Virus,
    behaviour: Behaviour,
    programme: Programme,
) -> Epidemic:
    """Equations 13 and 15. Each group grows and loses its own dead as in equation 7."""
    without_programme = exposure_of(virus, behaviour)
    with_programme = exposure_of(virus, under_programme(behaviour, programme))
    susceptible, infected = initial_groups(population)
    prevalence, all_infected = lanes.zeros(YEARS), lanes.zeros(YEARS)
    deaths, cost = lanes.zeros(YEARS), lanes.zeros(YEARS)
    group_prevalence, risk = lanes.zeros(GROUPS), lanes.zeros(GROUPS)

    # Row t % 10 holds those who die in year t. The initially infected die evenly over ten years.
    cohorts = lanes.zeros((SURVIVAL_YEARS, GROUPS))
    for group in range(GROUPS):
        all_infected[0] += infected[group]
        for cohort in range(SURVIVAL_YEARS):
            cohorts[cohort, group] = infected[group] * (1.0 / SURVIVAL_YEARS)
    prevalence[0] = 100.0 * all_infected[0] / (population.size + NOBODY)

    start_year = triggered_start(programme, programme.start_year, prevalence[0], 0)
    for t in range(1, YEARS):
        acting = start_year <= FIRST_YEAR + t
        exposure = choose_exposure(acting, with_programme, without_programme)

        unscaled_acts = 0.0
        for group in range(GROUPS):
            size = susceptible[group] + infected[group]
            group_prevalence[group] = infected[group] / (size + NOBODY)
            unscaled_acts += ACTS_A_YEAR[group] * size
        infected_idus = infected[MALE_IDUS] + infected[FEMALE_IDUS]
        idus = infected_idus + susceptible[MALE_IDUS] + susceptible[FEMALE_IDUS]
        bill = programme_cost(programme, behaviour, unscaled_acts, idus)
        cost[t] = lanes.where(acting, bill, 0.0)

        # Needles come first, so partners meet the injectors they have just infected (eq. 13).
        by_needle = needle_risk(
            infected_idus / (idus + NOBODY), virus.per_injection, exposure.shared_injections
        )
        for group in (MALE_IDUS, FEMALE_IDUS):
            group_prevalence[group] = either(group_prevalence[group], by_needle)
        risk[0], risk[1], risk[2], risk[3], risk[4] = sexual_risk(
            group_prevalence, exposure, behaviour.sexual_activity
        )
        for group in (MALE_IDUS, FEMALE_IDUS):
            risk[group] = either(risk[group], by_needle)

        living = carriers = died = 0.0
        for group in range(GROUPS):
            entrants = (susceptible[group] + infected[group]) * entry_rate[t]
            new = susceptible[group] * risk[group]
            dying = cohorts[t % SURVIVAL_YEARS, group]
            cohorts[t % SURVIVAL_YEARS, group] = new
            susceptible[group] = susceptible[group] - new + entrants
            # Rounding can leave a last cohort a hair larger than those still infected.
            infected[group] = lanes.maximum(infected[group] - dying, 0.0) + new
            living += susceptible[group] + infected[group]
            carriers += infected[group]
            died += dying
        prevalence[t] = 100.0 * (carriers / (living + NOBODY))
        all_infected[t] = carriers
        deaths[t] = died
        start_year = triggered_start(programme, start_year, prevalence[t], t)
    return Epidemic(prevalence, all_infected, deaths, cost, start_year)
