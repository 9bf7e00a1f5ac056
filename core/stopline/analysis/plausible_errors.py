"""How far off a plant's figures may well be, and a rule retuned to allow for that."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from stopline.model.lifetimes import Gamma, Lognormal, Weibull, lifetime
from stopline.model.plant import Plant
from stopline.policies.cusum.lattice import LatticeRule
from stopline.rules import AdaptiveRule, ControlRule, CusumRule
from stopline.rules.cusum import simplest_between
from stopline.wording import number, percent

# Each is about one standard error of an estimate from modest data: the rate from a hundred defects,
# the shift from a few episodes, and the cv from ten runs.
_RATE_ERROR = 0.1
_SHIFT_ERROR = 0.2
_CV_ERROR = 0.25
# No machine wears out to the minute: this cv is added to any.
_LEAST_CV = 0.02
# No rule leans on the timing of a shift that varies by more than this.
_LOOSE_CV = 0.3
# The share of its move that a reference may give up to be a simpler fraction.
_SLACK = 0.1


@dataclass(frozen=True)
class InputRisk:
    """One way in which a plant may be misdescribed."""

    # The plant with a share of that error, or the same plant if the error does not apply.
    apply: Callable[[Plant, float], Plant]
    words: Callable[[Plant, Plant], str]  # from the plant as given and as it may be


def _higher_rate(plant: Plant, share: float) -> Plant:
    low, high = plant.defect_rate_in_control, plant.defect_rate_out_of_control
    rate = low + share * min(_RATE_ERROR * low, (high - low) / 2)
    return replace(plant, defect_rate_in_control=rate) if rate < high else plant


def _smaller_shift(plant: Plant, share: float) -> Plant:
    low, high = plant.defect_rate_in_control, plant.defect_rate_out_of_control
    rate = high - share * _SHIFT_ERROR * (high - low)
    return replace(plant, defect_rate_out_of_control=rate) if rate > low else plant


def _looser_time(plant: Plant, share: float) -> Plant:
    law = plant.in_control_time
    if law.cv > _LOOSE_CV:
        return plant
    cv = law.cv + share * (math.hypot((1 + _CV_ERROR) * law.cv, _LEAST_CV) - law.cv)
    family = law.distribution if isinstance(law, Weibull | Lognormal) else Gamma.distribution
    return replace(plant, in_control_time=lifetime(family, mean=law.mean, cv=cv))


def _rates(name: str, real: float, given: float) -> str:
    digits = max(3, 2 + math.ceil(math.log10(given / abs(real - given))))
    return f"the {name} defect rate is {percent(real, digits)} and not {percent(given, digits)}"


HIGHER_RATE = InputRisk(
    _higher_rate,
    lambda given, real: _rates(
        "in-control", real.defect_rate_in_control, given.defect_rate_in_control
    ),
)
SMALLER_SHIFT = InputRisk(
    _smaller_shift,
    lambda given, real: _rates(
        "shifted", real.defect_rate_out_of_control, given.defect_rate_out_of_control
    ),
)
LOOSER_TIME = InputRisk(
    _looser_time,
    lambda given, real: (
        f"the time in control has a cv of {number(real.in_control_time.cv, 2)} and not "
        f"{number(given.in_control_time.cv, 2)}"
    ),
)
RISKS = (HIGHER_RATE, SMALLER_SHIFT, LOOSER_TIME)


def with_errors(plant: Plant, risks: Iterable[InputRisk], share: float = 1.0) -> Plant:
    for risk in risks:
        plant = risk.apply(plant, share)
    return plant


# Each of these gives a rule that stands to the `other` plant as `rule` does to the `given` one, or
# None if that takes a new design. It is nearly as good as one, and takes no time.


def retuned_control(rule: ControlRule, given: Plant, other: Plant) -> ControlRule:
    return replace(rule, reference=other.defect_rate_in_control)


def retuned_cusum(rule: CusumRule, given: Plant, other: Plant) -> CusumRule | None:
    if other.in_control_time != given.in_control_time:
        return None
    low, new_low = given.defect_rate_in_control, other.defect_rate_in_control
    narrowing = other.excess_defect_rate / given.excess_defect_rate
    target = new_low + (rule.reference - low) * narrowing
    # The limit keeps the false alarms' exponent, which goes as drift × limit / variance.
    limit = rule.limit * (new_low / low if low else 1) / narrowing
    slack = _SLACK * min(abs(target - rule.reference), abs(target - new_low))
    reference = simplest_between(target - slack, target + slack)
    whole = LatticeRule.near(reference, limit, rule.block_units or given.units_per_reading)
    return replace(rule, reference=float(reference), limit=whole.limit)


def retuned_adaptive(rule: AdaptiveRule, given: Plant, other: Plant) -> AdaptiveRule | None:
    if given.in_control_time.cv == 0:  # any threshold would do, so this one is arbitrary
        return None
    return replace(
        rule,
        defect_rate_in_control=other.defect_rate_in_control,
        defect_rate_out_of_control=other.defect_rate_out_of_control,
        in_control_time=other.in_control_time,
    )
