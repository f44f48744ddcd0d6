"""A couple's expected utility as a function of children and schooling (eq. 8 to 12 and 14)."""

from typing import NamedTuple

from explore import lanes
from explore.models.kenya.economy import (
    Economy,
    adult_labour,
    full_learning,
    productivity,
    school_quality,
    wage,
)


class Household(NamedTuple):
    """Eq. 8 with eq. 4 and 9 to 12 substituted. For n children with schooling e:

    λ = 1 + learning · e^ε
    c₁ = budget − n · (upkeep + tuition · e)
    c₂ = pension · (labour + n · (labour_a_child + labour_a_skill · λ))
         / (adults + n · adults_a_child)^A
    U = young_weight · ln c₁ + old_weight · ln c₂ + altruism · n · (1 − λ^−η)

    `upkeep` is net of a child's earnings, and `tuition` includes the earnings forgone.
    """

    learning: float
    budget: float
    upkeep: float
    tuition: float
    pension: float
    labour: float
    labour_a_child: float
    labour_a_skill: float
    adults: float
    adults_a_child: float
    young_weight: float
    old_weight: float
    altruism: float
    land_exponent: float
    schooling_elasticity: float
    altruism_curvature: float


class Child(NamedTuple):
    """What one child with a given schooling costs and yields."""

    cost: float
    learned: float  # λ − 1
    labour: float
    shortfall: float  # λ^−η


def household(
    economy: Economy,
    t: int,
    people: lanes.Array,
    capital: lanes.Array,
    survival: lanes.Array,
    past_schooling: float,
    eldest: float,
    school_cost: float,
) -> Household:
    """The problem in period t, for parents who expect `survival`, and `eldest` over 65 at t + 2."""
    couples = (people[t, 2] + people[t, 3] + people[t, 4]) / 2
    unit_wage = wage(economy, t, people)
    child_wage = unit_wage * economy.child_efficiency

    # Parents expect the next decade to repeat the last one's fertility and schooling (eq. 11, 12).
    past_fertility = people[t - 1, 1] / (people[t - 1, 2] + people[t - 1, 3])
    heirs = past_fertility * survival[t + 1, 1]
    teaching = 2 * school_quality(economy, t + 1) * past_schooling**economy.schooling_elasticity

    next_parents = people[t, 2] * survival[t, 2]
    reaches_old_age = survival[t, 3] * survival[t + 1, 4]
    group_4 = next_parents * survival[t + 1, 3]
    group_5 = people[t, 3] * reaches_old_age
    group_6 = people[t, 4] * survival[t, 4] * survival[t + 1, 5]
    elders_labour = group_4 * capital[t] + group_5 * capital[t - 1] + group_6 * capital[t - 2]
    reaches_group_4 = survival[t, 1] * survival[t + 1, 2] * survival[t + 2, 3]
    impatience = (1 + economy.time_preference) ** 20
    elders_share = economy.old_age_share
    return Household(
        learning=full_learning(economy, t, people, capital),
        budget=unit_wage * (1 - elders_share) * adult_labour(t, people, capital) / couples,
        upkeep=(economy.child_cost * capital[t] - child_wage) / couples,
        tuition=(school_cost + child_wage) / couples,
        pension=2 * productivity(economy, t + 2) * elders_share / (group_5 + group_6 + eldest),
        labour=heirs * next_parents * (1 + teaching * capital[t]) + elders_labour,
        labour_a_child=survival[t, 1] * heirs,
        labour_a_skill=survival[t, 1] * (heirs * teaching + survival[t + 1, 2]),
        adults=heirs * next_parents + group_4 + group_5 + group_6,
        adults_a_child=survival[t, 1] * (heirs + survival[t + 1, 2]),
        young_weight=economy.consumption_weight,
        old_weight=economy.consumption_weight / impatience * reaches_old_age,
        altruism=reaches_group_4 / (people[t, 2] + people[t, 3]),
        land_exponent=economy.land_exponent,
        schooling_elasticity=economy.schooling_elasticity,
        altruism_curvature=economy.altruism_curvature,
    )


def schooled(home: Household, schooling: float) -> Child:
    learned = home.learning * schooling**home.schooling_elasticity
    capital = 1 + learned
    return Child(
        cost=home.upkeep + home.tuition * schooling,
        learned=learned,
        labour=home.labour_a_child + home.labour_a_skill * capital,
        shortfall=capital**-home.altruism_curvature,
    )


def consumption(home: Household, child: Child, children: float) -> float:
    """c₁ (eq. 9)."""
    return home.budget - children * child.cost


def utility(home: Household, child: Child, children: float) -> float:
    """Eq. 8, with c₂ from eq. 10."""
    crowding = (home.adults + children * home.adults_a_child) ** home.land_exponent
    in_old_age = home.pension * (home.labour + children * child.labour) / crowding
    return (
        home.young_weight * lanes.log(consumption(home, child, children))
        + home.old_weight * lanes.log(in_old_age)
        + home.altruism * children * (1 - child.shortfall)
    )


def return_to_children(home: Household, child: Child, children: float) -> tuple[float, float]:
    """∂U/∂n but for the consumption given up (eq. 14), and its own derivative in n."""
    labour = child.labour / (home.labour + children * child.labour)
    crowding = home.adults_a_child / (home.adults + children * home.adults_a_child)
    support = home.old_weight * (labour - home.land_exponent * crowding)
    slope = home.old_weight * (home.land_exponent * crowding * crowding - labour * labour)
    return support + home.altruism * (1 - child.shortfall), slope


def return_to_schooling(home: Household, child: Child, children: float, schooling: float) -> float:
    """∂U/∂e a child, but for the consumption given up (eq. 14)."""
    support = home.old_weight * home.labour_a_skill / (home.labour + children * child.labour)
    pride = home.altruism * home.altruism_curvature * child.shortfall / (1 + child.learned)
    return (support + pride) * home.schooling_elasticity * child.learned / schooling
