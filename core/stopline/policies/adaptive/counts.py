"""How many defects a reading holds, as counts and their weights."""

import math

import numpy as np
from scipy import special

from stopline.arrays import Floats
from stopline.model.defects import binomial_variance

# Up to these standard deviations, the weights are exact: by recurrence, and by convolution.
_EXACT_SPREAD = 40.0
_CONVOLVED_SPREAD = 8.0
# Counts are kept to this many standard deviations from the mean, and this many more for a skew.
_REACH, _SKEW_REACH = 10, 16


def binomial(units: float, rate: float, stride: float) -> tuple[Floats, Floats]:
    """Counts about `stride` apart, and weights that give the binomial's smooth averages."""
    mean, spread = units * rate, math.sqrt(binomial_variance(rate, units))
    if spread == 0:
        return np.array([mean]), np.ones(1)
    step, reach = max(math.floor(stride), 1), _REACH * spread + _SKEW_REACH
    first, last = max(math.ceil(mean - reach), 0), min(math.floor(mean + reach), units)
    if spread <= _EXACT_SPREAD:
        counts = np.arange(first, last + 1.0)
        growth = np.log((units - counts[:-1]) / counts[1:] * (rate / (1 - rate)))
        counts, logs = counts[::step], np.concatenate(([0.0], np.cumsum(growth)))[::step]
    else:
        # Stirling's formula, arranged so that 1e12 units do not cancel away the digits.
        counts = np.arange(first, last + 1.0, step)
        excess = counts - mean
        logs = -special.xlog1py(counts + 0.5, excess / mean)
        logs -= special.xlog1py(units - counts + 0.5, -excess / (units - mean))
    weight = np.exp(logs - logs.max())
    return counts, weight / weight.sum()


def across_shift(
    units: float, rates: tuple[float, float], share: float, stride: float
) -> tuple[Floats, Floats]:
    """For a reading whose last `share` follows the shift. `stride` is in standard deviations."""
    low, high = rates
    shifted = min(math.floor(share * units), units - 1)
    part = min(share * units - shifted, 1)
    groups = [(units - shifted - 1, low), (1, min(low + part * (high - low), 1)), (shifted, high)]
    spread = math.sqrt(sum(binomial_variance(rate, size) for size, rate in groups))
    if spread > _CONVOLVED_SPREAD:
        # One binomial with the same mean, narrowed to the same spread.
        rate = low + share * (high - low)
        mean, wider = units * rate, math.sqrt(binomial_variance(rate, units))
        counts, weight = binomial(units, rate, stride * wider)
        return mean + (counts - mean) * min(spread / wider, 1), weight
    first, weight = 0.0, np.ones(1)
    for size, rate in groups:
        counts, chances = binomial(size, rate, 1)
        first, weight = first + counts[0], np.convolve(weight, chances)
    return first + np.arange(len(weight), dtype=np.float64), weight
