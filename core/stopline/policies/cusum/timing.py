"""Corrections for where the shift falls: within a reading, or between a clock's ticks."""

import math

import numpy as np
from scipy import special

from stopline.policies.cusum.response import Response
from stopline.policies.cusum.shift_time import ShiftTime
from stopline.policies.cusum.walk import Walk

# The variance of |X| over that of a normal X: 1 − 2/π.
_HALF_NORMAL = 0.36


def wait_for_reading(
    delay: float, before: Walk, after: Walk, limit: float, shift: ShiftTime
) -> float:
    """A diffusion's delay, given that the floor and the limit act only at the ends of readings."""
    if after.drift <= 0:
        return delay
    # The statistic's variance at the shift: free, reflected at zero, or settled above it.
    variance = before.variance * shift.mean
    if before.drift * shift.mean < math.sqrt(variance):
        variance = min(
            _HALF_NORMAL * variance, (before.variance / max(-2 * before.drift, 1e-50)) ** 2
        )
    variance = min(variance, limit**2 / 12)  # at most evenly spread, as a false alarm resets it
    blur = math.sqrt(variance + after.variance * delay) / after.drift
    # The fall before the shift, in its reading, cancels some of the rise after it.
    fall = max(-before.drift - before.spread / 2, 0)
    lost = np.minimum(shift.shares, (1 - shift.shares) * fall / after.drift)
    return shift.delay_to_reading(max(delay - 0.5, 0) + lost, blur)


def after_many_ticks(
    response: Response, before: Walk, after: Walk, shift: ShiftTime
) -> tuple[float, float]:
    """N and D of a rule that stops like a clock, many times before a deterministic shift.

    The time of a late stop is normal. What is left of the run at the shift sets the delay.
    """
    rate, delays = response.steady()
    run, ticks = 1 / rate, shift.mean * rate
    variance = before.run_spread(run * before.drift) ** 2
    last = shift.mean
    if response.discrete:
        variance = max(variance + 1 / 12 if variance > 0.1 else 0, run % 1 * (1 - run % 1))
        last += shift.mean_share - 0.5
    left = _up_to_whole(last * rate, math.sqrt(ticks * variance) * rate)
    delay = float(delays.mean()) + (left - 0.5) * run * before.drift / after.drift
    return last * rate + left - 1, max(delay, 0) + response.discrete * shift.mean_share


def _up_to_whole(mean: float, spread: float) -> float:
    """E[⌈X⌉ − X] for a normal X."""
    if spread > 1:
        return 0.5
    scores = (mean % 1 - np.arange(-6, 8)) / max(spread, 1e-9)
    return float(special.ndtr(scores).sum()) - 6 - mean % 1
