"""How often a Brownian motion climbs to a limit, if it restarts from zero each time.

The n-th crossing is the first passage to n·limit, so the mean count is Σ P(maximum ≥ n·limit).
This is Eq. 11 inverted term by term. Where the limit is small the sum is long, and the
Euler–Maclaurin formula takes its place.
"""

import math

import numpy as np
from scipy import special

from stopline.arrays import Floats

_ROOT_PI = math.sqrt(math.pi)

# Both the series and the direct sum are good to 1e-11 on their side of the switch.
_SERIES_BELOW = 0.5
_TERMS = np.arange(1.0, 11.0)
_ONES = np.ones_like(_TERMS)
_BERNOULLI = (1 / 6, 1 / 30, 1 / 42, 1 / 30, 5 / 66, 691 / 2730, 7 / 6, 3617 / 510, 43867 / 798)
_POWERS = np.arange(-1.0, 2 * len(_BERNOULLI), 2)
_COEFFICIENTS = (
    np.array([1.0] + [b / ((2 * k - 1) * math.factorial(k)) for k, b in enumerate(_BERNOULLI, 1)])
    / _ROOT_PI
)
_SLOPES = _COEFFICIENTS * _POWERS
# With a drift, the series needs a limit below this, and a downward drift no steeper than this.
_DENSE_LIMIT, _DENSE_FALL = 0.25, 0.15


def level_crossings(heights: Floats, weights: Floats) -> tuple[float, float]:
    """Σ weight·Σₙ erfc(n·height), and its derivative in ln height.

    Without drift, and with height = limit/√(2·variance), this is the mean count.
    """
    low = heights < _SERIES_BELOW
    low_heights, low_weights = heights[low], weights[low]
    powers = np.vander(low_heights * low_heights, len(_POWERS), increasing=True)
    series = (low_weights / low_heights) @ powers
    high = ~low & (heights < 26)  # beyond, erfc underflows
    high_weights = weights[high]
    multiples = heights[high][:, None] * _TERMS
    count = series @ _COEFFICIENTS - low_weights.sum() / 2
    count += high_weights @ special.erfc(multiples) @ _ONES
    falling = high_weights @ (multiples * np.exp(-multiples * multiples)) @ _ONES
    return float(count), float(series @ _SLOPES - 2 / _ROOT_PI * falling)


def drifting_crossings(limit: Floats, drift: Floats) -> Floats:
    """The mean count for each limit and total drift, both in standard deviations."""
    counts = np.empty_like(limit)
    dense = (limit < _DENSE_LIMIT) & (limit * drift > -_DENSE_FALL)
    if dense.any():
        counts[dense] = _dense_crossings(limit[dense], drift[dense])
    if not dense.all():
        counts[~dense] = _sparse_crossings(limit[~dense], drift[~dense])
    return counts


def _dense_crossings(limit: Floats, drift: Floats) -> Floats:
    drift = np.where(drift == 0, 1e-100, drift)
    bell = np.exp(-drift * drift / 2) / math.sqrt(math.tau)
    # Far below zero the first two terms cancel to nothing, and the third is the whole answer.
    mean_maximum = drift * special.ndtr(drift) + bell + special.erf(drift / 2**0.5) / (2 * drift)
    density_at_zero = 2 * (bell - drift * special.ndtr(-drift))
    return np.asarray(mean_maximum / limit - 0.5 + limit * density_at_zero / 12)


def _sparse_crossings(limit: Floats, drift: Floats) -> Floats:
    reach = 7.5  # standard deviations beyond which a level is certain, or out of reach
    certain = np.floor(np.maximum(drift - reach, 0) / limit)
    # Against a downward drift the maximum is at most exponential, with rate 2·|drift|.
    highest = np.where(drift < -2, reach**2 / np.maximum(-4 * drift, 1), reach + drift.clip(0))
    terms = int(np.max(highest / limit - certain)) + 1
    levels = (certain[:, None] + np.arange(1, terms + 1)) * limit[:, None]
    drift = drift[:, None]
    # Paths that reach a level and end below it, by reflection. Each form is safe on its side.
    mirrored = (levels + drift) / 2**0.5
    returned = np.where(
        mirrored > 0,
        special.erfcx(np.abs(mirrored)) * np.exp(-((levels - drift) ** 2) / 2),
        special.erfc(np.minimum(mirrored, 0)) * np.exp(np.minimum(2 * drift * levels, 0)),
    )
    return np.asarray(certain + (special.ndtr(drift - levels) + returned / 2).sum(axis=1))
