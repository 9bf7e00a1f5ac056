"""Shiryaev's posterior odds of a shift, on a line whose defects are independent.

(Shiryaev, "On optimum methods in quickest detection problems", Theory Probab. Appl. 8, 1963.)

With R = P(shifted)/P(not), a reading of u units with d defects, from age a to age b,
gives

    R′ = R·(S(a)/S(b))·Λ + (S(a)/S(b) − 1)·Λ̄

where S is the rule's survival function, Λ the likelihood ratio of a shift before the reading and
Λ̄ that of a shift inside it. That is R′ = R·gain + inflow, and all of it is kept in logs.
"""

import math
from typing import TypeVar, cast

import numpy as np

from stopline.arrays import Floats
from stopline.model.lifetimes import ContinuousLifetime, Lifetime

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
    if type(carried) is float and type(log_inflow) is float:  # numpy is slow on single numbers
        high, low = (carried, log_inflow) if carried > log_inflow else (log_inflow, carried)
        return high + math.log1p(math.exp(low - high) if low != high else 1.0)
    if isinstance(carried, np.ndarray) and carried.size > _LONG_ARRAY:
        larger = np.maximum(carried, log_inflow)
        with np.errstate(invalid="ignore"):  # Two equal infinities have no gap.
            gap = np.fmin(np.minimum(carried, log_inflow) - larger, 0)
        return cast("_Count", larger + np.log1p(np.exp(np.maximum(gap, _NO_EFFECT))))
    return cast("_Count", np.logaddexp(carried, log_inflow))
