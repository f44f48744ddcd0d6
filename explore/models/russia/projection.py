"""Equations 2: one year in the life of the population, by sex and single year of age.

Ages are stepped from the oldest down, so that each cohort moves into a row already emptied.
Arrays are taken out of their tuples before a loop, or numba counts references at every step.
"""

from typing import NamedTuple

from explore import lanes
from explore.models.russia.epidemic import DURATIONS

MALE, FEMALE = 0, 1
SEXES = 2
OLDEST = 100
AGES = OLDEST + 1
BOYS_AT_BIRTH = 0.515


class Country(NamedTuple):
    """What no scenario changes. Arrays are by sex and age unless they say otherwise."""

    population: lanes.Array
    death_probability: lanes.Array
    fertility: lanes.Array  # by age
    participation: lanes.Array
    pension_age: lanes.Array  # by sex
    profile: lanes.Array  # incidence by age, 1 at its peak
    mean_infection_age: float
    youngest_infected: int
    first_cases: lanes.Array  # by sex, age and duration; each sex sums to 1


class People(NamedTuple):
    """Persons by sex and age at the end of a year."""

    without_hiv: lanes.Array  # the projection in which there is no epidemic
    uninfected: lanes.Array
    hiv: lanes.Array
    hiv_by_duration: lanes.Array
    aids: lanes.Array


def first_people(country: Country, hiv: float, aids: float, male_share: float) -> People:
    """The base year, with `hiv` and `aids` cases taken out of the population."""
    people = People(
        lanes.zeros((SEXES, AGES)),
        lanes.zeros((SEXES, AGES)),
        lanes.zeros((SEXES, AGES)),
        lanes.zeros((SEXES, AGES, DURATIONS)),
        lanes.zeros((SEXES, AGES)),
    )
    for sex in range(SEXES):
        share = male_share if sex == MALE else 1.0 - male_share
        for age in range(AGES):
            at_age = 0.0
            for duration in range(DURATIONS):
                spread = country.first_cases[sex, age, duration]
                people.hiv_by_duration[sex, age, duration] = hiv * share * spread
                at_age += spread
            everyone = country.population[sex, age]
            people.without_hiv[sex, age] = everyone
            people.hiv[sex, age] = hiv * share * at_age
            people.aids[sex, age] = aids * share * at_age
            people.uninfected[sex, age] = everyone - (hiv + aids) * share * at_age
            lanes.require(
                people.uninfected[sex, age] >= 0.0,
                "initial_prevalence puts more cases at one age than there are people",
            )
    return people


def set_survival(surviving: lanes.Array, country: Country, mortality_level: float) -> None:
    """The chance of living through the year without AIDS. Nobody outlives the oldest age."""
    death_probability = country.death_probability
    for sex in range(SEXES):
        for age in range(OLDEST):
            dying = death_probability[sex, age] * mortality_level
            surviving[sex, age] = lanes.maximum(1.0 - dying, 0.0)


def set_exposure(
    exposed: lanes.Array, people: People, country: Country, shift: float, female_ratio: float
) -> float:
    """The uninfected, weighted by their risk against a man's at the peak age; and their sum."""
    uninfected, profile = people.uninfected, country.profile
    total = 0.0
    for age in range(OLDEST):
        risk = lanes.take(profile, lanes.maximum(age - shift, 0.0))
        exposed[MALE, age] = risk * uninfected[MALE, age]
        exposed[FEMALE, age] = risk * female_ratio * uninfected[FEMALE, age]
        total += exposed[MALE, age] + exposed[FEMALE, age]
    return total


def advance_aids(people: People, surviving: lanes.Array, mortality: float) -> tuple[float, float]:
    """The third equation, less its new cases. Gives deaths, and the children they leave.

    Children are those of Appendix 1.5 before its constant C.
    """
    aids = people.aids
    deaths = 0.0
    children = 0.0
    for sex in range(SEXES):
        deaths += aids[sex, OLDEST]
        for age in range(OLDEST - 1, -1, -1):
            # The paper ignores age here, which would let AIDS lengthen the lives of the very old.
            living = aids[sex, age] * lanes.minimum(1.0 - mortality, surviving[sex, age])
            dead = aids[sex, age] - living
            aids[sex, age + 1] = living
            deaths += dead
            if 20 <= age <= 40:
                children += dead * ((age - 20) / 20)
    return deaths, children


def advance_hiv(
    people: People,
    youngest: int,
    surviving: lanes.Array,
    progression: lanes.Array,
    care_cost: lanes.Array,
) -> tuple[float, float]:
    """The second equation, less its new cases. Gives deaths, and the cost of those who remain."""
    _, _, hiv, cases, aids = people
    last = DURATIONS - 1
    deaths = 0.0
    cost = 0.0
    for sex in range(SEXES):
        deaths += hiv[sex, OLDEST]
        for age in range(OLDEST - 1, youngest - 2, -1):
            alive = surviving[sex, age]
            # The open class keeps its own members, and gains those of the class below.
            kept = cases[sex, age, last] * lanes.maximum(0.0, alive - progression[last])
            remaining = kept
            spent = kept * care_cost[last]
            for duration in range(last - 1, -1, -1):
                share = lanes.maximum(0.0, alive - progression[duration])
                staying = cases[sex, age, duration] * share
                cases[sex, age + 1, duration + 1] = staying
                remaining += staying
                spent += staying * care_cost[duration + 1]
            cases[sex, age + 1, last] += kept

            living = hiv[sex, age] * alive
            deaths += hiv[sex, age] - living
            cost += spent
            aids[sex, age + 1] += lanes.maximum(0.0, living - remaining)
            hiv[sex, age + 1] = remaining
    return deaths, cost


def advance_uninfected(
    people: People, surviving: lanes.Array, exposed: lanes.Array, incidence: float, migration: float
) -> tuple[float, float, float]:
    """The first equation, with and without the epidemic. Gives deaths, infections and migrants."""
    without_hiv, uninfected, hiv, cases, _ = people
    deaths = 0.0
    infections = 0.0
    migrants = 0.0
    for sex in range(SEXES):
        deaths += uninfected[sex, OLDEST]
        for age in range(OLDEST - 1, -1, -1):
            living_without_hiv = without_hiv[sex, age] * surviving[sex, age]
            arriving = living_without_hiv * migration
            without_hiv[sex, age + 1] = living_without_hiv + arriving

            living = uninfected[sex, age] * surviving[sex, age]
            infected = lanes.minimum(exposed[sex, age] * incidence, living)
            arriving = lanes.maximum(arriving, infected - living)
            uninfected[sex, age + 1] = living - infected + arriving
            cases[sex, age + 1, 0] = infected
            hiv[sex, age + 1] += infected

            deaths += uninfected[sex, age] - living
            infections += infected
            migrants += arriving
    return deaths, infections, migrants


def add_births(persons: lanes.Array, country: Country, fertility_scale: float) -> float:
    """Fill age 0 with the year's births to the women among `persons`."""
    fertility = country.fertility
    births = 0.0
    for age in range(1, AGES):
        births += fertility[age] * persons[FEMALE, age]
    births = births * fertility_scale
    persons[MALE, 0] = BOYS_AT_BIRTH * births
    persons[FEMALE, 0] = (1.0 - BOYS_AT_BIRTH) * births
    return births


def cost_of_care(people: People, care_cost: lanes.Array) -> float:
    """Appendix 1.3 for people with HIV. Later years get it from `advance_hiv`, in the same pass."""
    cost = 0.0
    for sex in range(SEXES):
        for age in range(AGES):
            for duration in range(DURATIONS):
                cost += people.hiv_by_duration[sex, age, duration] * care_cost[duration]
    return cost
