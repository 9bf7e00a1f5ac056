"""Corrections for where the shift falls: within a reading, or between a clock's ticks."""

import math

import numpy as np
from scipy import special

from stopline.arrays import Floats
from stopline.policies.cusum.response import Response
from stopline.policies.cusum.shift_time import ShiftTime
from stopline.policies.cusum.walk import Walk

# The variance of |X| over that of a normal X: 1 − 2/π.
_HALF_NORMAL = 0.36


def wait_for_reading(delay: float, before: Walk, after: Walk, shift: ShiftTime) -> float:
    """A diffusion's delay, given that the floor and the limit act only at the ends of readings."""
    if after.drift <= 0:
        return delay
    # The statistic's variance at the shift: free, reflected at zero, or settled above it.
    variance = before.variance * shift.mean
    if before.drift * shift.mean < math.sqrt(variance):
        variance = min(
            _HALF_NORMAL * variance, (before.variance / max(-2 * before.drift, 1e-50)) ** 2
        )
    blur = math.sqrt(variance + after.variance * delay) / after.drift
    # The fall before the shift, in its reading, cancels some of the rise after it.
    fall = max(-before.drift - before.spread / 2, 0)
    lost = np.minimum(shift.shares, (1 - shift.shares) * fall / after.drift)
    climbing = max(delay - 0.5, 0) + lost
    return float((climbing + _up_to_whole(climbing - shift.shares, blur)) @ shift.share_weights)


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
    left = float(_up_to_whole(np.array(last * rate), math.sqrt(ticks * variance) * rate))
    delay = float(delays.mean()) + (left - 0.5) * run * before.drift / after.drift
    return last * rate + left - 1, max(delay, 0) + response.discrete * shift.mean_share


def _up_to_whole(centres: Floats, blur: float) -> Floats:
    """E[⌈X⌉ − X] for normal X, around each of `centres`."""
    part = centres % 1
    if blur > 1:
        return np.full_like(part, 0.5)
    scores = (part[..., None] - np.arange(-6, 8)) / max(blur, 1e-9)
    return np.asarray(special.ndtr(scores).sum(axis=-1) - 6 - part)
