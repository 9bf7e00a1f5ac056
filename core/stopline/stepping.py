"""How each type of rule steps from one reading to the next, for the monitor and the simulator.

Counting rules keep whole numbers of units and defects since their statistic was last zero, so
rounding never accumulates.

The adaptive rule keeps the odds R = P(shifted)/P(not). A reading of u units with d defects, from
age a to age b, gives

    R′ = R·(S(a)/S(b))·Λ + (S(a)/S(b) − 1)·Λ̄

where S is the rule's survival function, Λ the likelihood ratio of a shift before the reading and
Λ̄ that of a shift inside it. That is R′ = R·gain + inflow, and all of it is kept in logs.
"""

from typing import TypeVar, cast

import numpy as np
from scipy import special

from stopline.arrays import Floats
from stopline.model.lifetimes import ContinuousLifetime, Lifetime
from stopline.model.lifetimes.deterministic import SAME_INSTANT
from stopline.rules import AdaptiveRule, ControlRule, CusumRule, InspectionRule

CountingRule = ControlRule | CusumRule

# A statistic this close to the limit, relatively, has reached it: 5/13 and 90/13 as floats must
# act as the fractions do.
LIMIT_TOLERANCE = 1e-9

# The share of a reading that may have come after a shift inside it. The first eighth is halved
# again and again, since a long reading shows even a shift in its last moments.
_SHARE_EDGES = np.concatenate(([0], 0.5 ** np.arange(11, 3, -1), np.arange(1, 9) / 8))
_SHIFTED_SHARES = (_SHARE_EDGES[1:] + _SHARE_EDGES[:-1]) / 2
_SHARE_WEIGHTS = np.diff(_SHARE_EDGES)

# On arrays this long, numpy's vectorised exp and log1p outrun its logaddexp.
_LONG_ARRAY = 1000
# The log of a ratio too small to matter, above the range in which exp is slow.
_NO_EFFECT = -700.0

_Count = TypeVar("_Count", float, Floats)


def excess(rule: CountingRule, units: _Count, defects: _Count) -> _Count:
    """The statistic of a counting rule, from the counts since it was last zero."""
    return defects - rule.reference * units


def stopping_level(rule: CountingRule) -> float:
    """The least statistic at which a counting rule stops."""
    return rule.limit * (1 - LIMIT_TOLERANCE)


def is_floored(rule: CountingRule) -> bool:
    """Whether the counts restart after a reading that leaves the statistic at or below zero."""
    return isinstance(rule, CusumRule)


def inspections_due(rule: InspectionRule, age: Floats) -> Floats:
    """How many inspection times `age` has reached."""
    return inspections_before(rule, age * (1 + SAME_INSTANT))


def inspections_before(rule: InspectionRule, age: Floats) -> Floats:
    """How many inspection times are earlier than `age`."""
    last = rule.times[-1] if rule.times else 0.0
    repeats = np.maximum(np.ceil((age - last) / rule.repeat_every) - 1, 0)
    return np.asarray(np.searchsorted(rule.times, age) + repeats)


def inspection_time(rule: InspectionRule, done: Floats) -> Floats:
    """The age at the inspection that follows the first `done`."""
    times = np.array((0.0, *rule.times))
    listed = np.minimum(done + 1, len(rule.times))
    return np.asarray(times[listed.astype(np.intp)] + (done + 1 - listed) * rule.repeat_every)


def log_likelihood_ratio(
    in_control: float, shifted: float | Floats, units: float | Floats, defects: float | Floats
) -> Floats:
    """ln Λ: +∞ for counts impossible in control, else −∞ for counts impossible after a shift."""
    rise = np.asarray(shifted - in_control)
    good = np.asarray(units - defects)
    with np.errstate(divide="ignore", invalid="ignore"):
        of_good = np.where(good > 0, good * np.log1p(-rise / (1 - in_control)), 0.0)
    if in_control == 0:
        return np.where(np.asarray(defects) > 0, np.inf, of_good)
    return np.asarray(of_good + defects * np.log1p(rise / in_control))


def log_likelihood_ratio_within(
    in_control: float, shifted: float, units: float | Floats, defects: float | Floats
) -> Floats:
    """ln Λ̄: the ratio for a shift inside the reading, averaged over when it came."""
    rates = in_control + _SHIFTED_SHARES * (shifted - in_control)
    rates = rates.reshape((-1,) + (1,) * max(np.ndim(units), np.ndim(defects)))
    ratios = log_likelihood_ratio(in_control, rates, units, defects)
    peak = ratios.max(axis=0)
    with np.errstate(invalid="ignore"):
        # Summed in a fixed order, so that a reading's ratio does not depend on its neighbours.
        mean = peak + np.log(sum(np.exp(ratios - peak) * _SHARE_WEIGHTS.reshape(rates.shape)))
    return np.asarray(np.where(np.isinf(peak), peak, mean))


def cumulative_hazard(law: Lifetime, age: Floats) -> Floats:
    """−ln S(age), which is infinite once a shift is certain."""
    if isinstance(law, ContinuousLifetime):
        return law.cumulative_hazard(age)
    return np.where(law.survival(age) > 0, 0.0, np.inf)


def odds_step(
    hazard_before: Floats,
    hazard_after: Floats,
    log_ratio: float | Floats,
    log_ratio_within: float | Floats,
) -> tuple[Floats, Floats]:
    """ln gain and ln inflow of a reading, from the cumulative hazard at its ends, ln Λ and ln Λ̄."""
    certain = (hazard_after == np.inf) | (log_ratio == np.inf)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        hazard = np.maximum(hazard_after - hazard_before, 0)
        gain = hazard + log_ratio
        inflow = hazard + np.log(-np.expm1(-hazard)) + log_ratio_within
    return np.where(certain, 0.0, gain), np.where(certain, np.inf, inflow)


def next_log_odds(log_odds: _Count, log_gain: _Count, log_inflow: _Count) -> _Count:
    """ln R′ = ln(R·gain + inflow)."""
    carried = log_odds + log_gain
    if isinstance(carried, np.ndarray) and carried.size > _LONG_ARRAY:
        larger = np.maximum(carried, log_inflow)
        with np.errstate(invalid="ignore"):  # Two equal infinities have no gap.
            gap = np.fmin(np.minimum(carried, log_inflow) - larger, 0)
        return cast("_Count", larger + np.log1p(np.exp(np.maximum(gap, _NO_EFFECT))))
    return cast("_Count", np.logaddexp(carried, log_inflow))


class Thresholds:
    """An adaptive rule's thresholds, looked up by age."""

    def __init__(self, rule: AdaptiveRule) -> None:
        self.from_times = np.array([step.from_time for step in rule.thresholds], dtype=float)
        self.probabilities = np.array([step.probability for step in rule.thresholds], dtype=float)
        self._log_odds: Floats = special.logit(self.probabilities)

    def probability(self, age: Floats) -> Floats:
        return np.asarray(self.probabilities[self._in_force(age)])

    def stopping_log_odds(self, age: Floats) -> Floats:
        """The least ln R at which the rule stops. A threshold of 1 takes certainty."""
        return np.asarray(self._log_odds[self._in_force(age)])

    def _in_force(self, age: Floats) -> np.ndarray[tuple[int, ...], np.dtype[np.intp]]:
        return np.searchsorted(self.from_times, age * (1 + SAME_INSTANT), side="right") - 1
