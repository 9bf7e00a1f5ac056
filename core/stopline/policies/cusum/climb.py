"""A statistic that only climbs, so that being below the limit now means it has been all along.

Every probability is then that of one total count, and no state has to be followed.
"""

import math

import numpy as np
from scipy import special

from stopline.arrays import Floats
from stopline.policies.cusum.counts import binomial_tails, normal_score
from stopline.policies.cusum.excursion import Excursion
from stopline.policies.cusum.shift_time import ShiftTime
from stopline.policies.cusum.walk import Walk

# Terms of the delay to compute, over all ages and shifted shares.
_TERMS = 30_000
# A step that rises by this many standard deviations falls less than once in a hundred.
_SURE_RISE = 2.5


def only_climbs(walk: Walk) -> bool:
    return walk.drift > 0 and (walk.reference == 0 or walk.drift > _SURE_RISE * walk.spread)


def climb(before: Walk, after: Walk, limit: float, length: float, shift: ShiftTime) -> Excursion:
    allowance = before.units * before.reference
    times = np.arange(math.ceil(length) + 1.0)
    safe = np.ceil(limit + allowance * times[1:, None]) - 1
    below, above = binomial_tails(times[1:, None] * before.units, before.rate, safe)
    alive = np.append(1.0, below[:-1, 0])
    met = _delays(before, after, limit, times[:-1], shift)
    return Excursion(
        times=times,
        alive=np.append(0.0, np.cumsum(alive)),
        alarms=np.append(0.0, above[:, 0]),
        delays=np.cumsum(np.pad(met, ((0, 0), (1, 0))), axis=1),
        endless=False,
    )


def _delays(before: Walk, after: Walk, limit: float, ages: Floats, shift: ShiftTime) -> Floats:
    """For a shift in the reading after each age, the sum of P(still below) over later readings."""
    variance = max(before.variance * limit / before.drift, after.variance * limit / after.drift)
    blur = math.sqrt(variance) / after.drift
    window = 2 * math.ceil(5 * blur) + 2
    count = min(_TERMS / (ages.size * window), 8 / max(blur, 1e-3))
    shares, mixture = shift.coarse_shares(np.linspace(0, 1, math.ceil(count) + 1))
    in_control = ages[:, None] + 1 - shares
    gap = limit - before.drift * in_control - after.drift * shares
    surely_below = np.maximum(np.floor(gap / after.drift) + 1 - window // 2, 0)
    in_control = in_control[..., None]
    shifted = (shares + surely_below)[..., None] + np.arange(window)
    safe = np.ceil(limit + before.units * before.reference * np.round(in_control + shifted)) - 1
    score = normal_score(
        safe + 0.5,
        before.units * (in_control * before.rate + shifted * after.rate),
        np.maximum(in_control * before.variance + shifted * after.variance, 1e-12),
        in_control * before.third_cumulant + shifted * after.third_cumulant,
    )
    return np.asarray(mixture @ (surely_below + special.ndtr(score).sum(axis=-1)).T)
