"""Periods in which the line changed state part-way, so that their rate lies between the levels.

Counted at either level, they would pull the two rates together and pass for overdispersion. With
the change equally likely at any moment, the count's chance is a difference of incomplete beta
functions. The arcsine transform makes those normal, and far cheaper.
"""

import math

import numpy as np
from scipy import special

from stopline.arrays import Floats
from stopline.estimation.periods import Periods

# With the levels fewer standard deviations apart, a split period looks like a whole one.
_TELLING_GAP = 2.0
_TELLING_UNITS = 10


class SplitPeriods:
    """`telling` marks the kinds of period that are large enough to show a split."""

    def __init__(self, periods: Periods, low: float, high: float) -> None:
        units, defects = periods.units, periods.defects
        self._sharpness = 2 * np.sqrt(units + 1.5)
        self._angles = np.arcsin(np.sqrt((defects + 0.75) / (units + 1.5)))
        gap = self._sharpness * (_angle(high) - _angle(low))
        self.telling = ((gap > _TELLING_GAP) & (units >= _TELLING_UNITS)).astype(float)
        self._base = self.telling / (periods.chance_if_outlier * (units + 1))

    def chances(self, low: float, high: float) -> Floats:
        """For each kind, on the scale of `Level.chances`; 0 where it is not `telling`."""
        between = special.ndtr(self._scores(high)) - special.ndtr(self._scores(low))
        return np.asarray(self._base * between / _gap(low, high))

    def slopes(self, low: float, high: float, chances: Floats, weights: Floats) -> Floats:
        """Of Σ weight·chance, in the two log-odds."""
        total, slopes = weights @ chances, []
        scaled = weights * self._base * self._sharpness / math.sqrt(math.tau)
        for rate, sign in ((low, -1), (high, 1)):
            spread = rate * (1 - rate)
            density = scaled @ np.exp(-np.minimum(self._scores(rate) ** 2 / 2, 200))
            slopes.append(sign * (density * math.sqrt(spread) / 2 - total * spread))
        return np.asarray(np.divide(slopes, _gap(low, high)))

    def _scores(self, rate: float) -> Floats:
        return np.asarray(self._sharpness * (_angle(rate) - self._angles))


def _angle(rate: float) -> float:
    return math.asin(math.sqrt(rate))


def _gap(low: float, high: float) -> float:
    return high - low or 1.0
