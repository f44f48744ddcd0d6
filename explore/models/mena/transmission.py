"""The yearly risk of infection, by needle and by sex: equations 12 and 14, and Table C2."""

from typing import NamedTuple

from explore import lanes

GROUPS = 5
SEX_WORKERS, MALE_IDUS, FEMALE_IDUS, OTHER_MEN, OTHER_WOMEN = range(GROUPS)

# Table C2 by row: partners a year times acts with each.
ACTS_A_YEAR = (
    5.0 * 10 + 30 * 10,
    5.0 * 10 + 5 * 40 + 1 * 10,
    5.0 * 40 + 2 * 10,
    0.8 * 5 + 0.016 * 10 + 2 * 50,
    0.008 * 10 + 2 * 50,
)


class Virus(NamedTuple):
    """The risk of one exposure, and what multiplies it. Table C3 should have held these."""

    to_woman: float
    to_man: float
    per_injection: float
    non_ulcerative_cofactor: float
    ulcerative_cofactor: float
    both_stds_cofactor: float
    condom_effectiveness: float


class Behaviour(NamedTuple):
    condom_use: float
    needle_sharing: float
    injections: float
    sexual_activity: float
    std_prevalence: float


class PartnerRisk(NamedTuple):
    """The risk of a year with one infected partner, at each number of acts in Table C2."""

    acts_5: float
    acts_10: float
    acts_40: float
    acts_50: float


class Exposure(NamedTuple):
    """What equations 12 and 14 take from behaviour. It changes only when a programme starts."""

    to_woman: PartnerRisk
    to_man: PartnerRisk
    shared_injections: float


def either(first: float, second: float) -> float:
    """The chance of at least one of two independent events."""
    return first + (1.0 - first) * second


def risk_in_one_std_state(per_act: float, sexual_activity: float) -> PartnerRisk:
    """1 − (1 − r)^n of equation 14. Every n is a sum of fives, so one power serves them all."""
    lanes.require(per_act < 1.0, "the risk of one sexual act, with its STD cofactor, reaches 1")
    acts_5 = -lanes.expm1(5.0 * sexual_activity * lanes.log1p(-per_act))
    acts_10 = either(acts_5, acts_5)
    acts_20 = either(acts_10, acts_10)
    acts_40 = either(acts_20, acts_20)
    return PartnerRisk(acts_5, acts_10, acts_40, either(acts_40, acts_10))


def over_std_states(
    with_std: float, none: float, first: float, second: float, both: float
) -> float:
    """Equation 14's sum over s. The three states with an STD are equally common."""
    return (1.0 - with_std) * none + with_std * (1.0 / 3.0) * (first + second + both)


def partner_risk(per_act: float, virus: Virus, behaviour: Behaviour) -> PartnerRisk:
    protected = per_act * (1.0 - behaviour.condom_use * virus.condom_effectiveness)
    activity, with_std = behaviour.sexual_activity, behaviour.std_prevalence
    none = risk_in_one_std_state(protected, activity)
    mild = risk_in_one_std_state(protected * virus.non_ulcerative_cofactor, activity)
    ulcer = risk_in_one_std_state(protected * virus.ulcerative_cofactor, activity)
    both = risk_in_one_std_state(protected * virus.both_stds_cofactor, activity)
    return PartnerRisk(
        over_std_states(with_std, none.acts_5, mild.acts_5, ulcer.acts_5, both.acts_5),
        over_std_states(with_std, none.acts_10, mild.acts_10, ulcer.acts_10, both.acts_10),
        over_std_states(with_std, none.acts_40, mild.acts_40, ulcer.acts_40, both.acts_40),
        over_std_states(with_std, none.acts_50, mild.acts_50, ulcer.acts_50, both.acts_50),
    )


def exposure_of(virus: Virus, behaviour: Behaviour) -> Exposure:
    return Exposure(
        partner_risk(virus.to_woman, virus, behaviour),
        partner_risk(virus.to_man, virus, behaviour),
        behaviour.injections * behaviour.needle_sharing,
    )


def choose_risk(condition: bool, if_true: PartnerRisk, if_false: PartnerRisk) -> PartnerRisk:
    return PartnerRisk(
        lanes.where(condition, if_true.acts_5, if_false.acts_5),
        lanes.where(condition, if_true.acts_10, if_false.acts_10),
        lanes.where(condition, if_true.acts_40, if_false.acts_40),
        lanes.where(condition, if_true.acts_50, if_false.acts_50),
    )


def choose_exposure(condition: bool, if_true: Exposure, if_false: Exposure) -> Exposure:
    return Exposure(
        choose_risk(condition, if_true.to_woman, if_false.to_woman),
        choose_risk(condition, if_true.to_man, if_false.to_man),
        lanes.where(condition, if_true.shared_injections, if_false.shared_injections),
    )


def needle_risk(idu_prevalence: float, per_injection: float, shared_injections: float) -> float:
    """Equation 12: an injector's risk over a year of needles shared at random."""
    return -lanes.expm1(shared_injections * lanes.log1p(-idu_prevalence * per_injection))


def sexual_risk(
    prevalence: lanes.Array, exposure: Exposure, sexual_activity: float
) -> tuple[float, float, float, float, float]:
    """Equation 14: each group's risk over a year, from the non-zero cells of Table C2.

    `male_idu_40` is the log of the chance of escaping one male injector over 40 acts.
    """
    to_woman, to_man = exposure.to_woman, exposure.to_man
    sex_worker_5 = lanes.log1p(-prevalence[SEX_WORKERS] * to_man.acts_5)
    sex_worker_10 = lanes.log1p(-prevalence[SEX_WORKERS] * to_man.acts_10)
    male_idu_10 = lanes.log1p(-prevalence[MALE_IDUS] * to_woman.acts_10)
    male_idu_40 = lanes.log1p(-prevalence[MALE_IDUS] * to_woman.acts_40)
    female_idu_10 = lanes.log1p(-prevalence[FEMALE_IDUS] * to_man.acts_10)
    female_idu_40 = lanes.log1p(-prevalence[FEMALE_IDUS] * to_man.acts_40)
    man_10 = lanes.log1p(-prevalence[OTHER_MEN] * to_woman.acts_10)
    man_50 = lanes.log1p(-prevalence[OTHER_MEN] * to_woman.acts_50)
    woman_10 = lanes.log1p(-prevalence[OTHER_WOMEN] * to_man.acts_10)
    woman_50 = lanes.log1p(-prevalence[OTHER_WOMEN] * to_man.acts_50)
    return (
        -lanes.expm1(sexual_activity * (5.0 * male_idu_10 + 30.0 * man_10)),
        -lanes.expm1(sexual_activity * (5.0 * sex_worker_10 + 5.0 * female_idu_40 + woman_10)),
        -lanes.expm1(sexual_activity * (5.0 * male_idu_40 + 2.0 * man_10)),
        -lanes.expm1(
            sexual_activity * (0.8 * sex_worker_5 + 0.016 * female_idu_10 + 2.0 * woman_50)
        ),
        -lanes.expm1(sexual_activity * (0.008 * male_idu_10 + 2.0 * man_50)),
    )
