"""The periods of a log, and the chance of each one's count at a given level.

A level is a beta-binomial: the log-odds of a defect vary from period to period with variance about
`wobble`, and 0 gives the binomial. A count may also, very rarely, be an outlier that follows no
level. Chances are given over the outlier's, which keeps them all within floating point.
"""

import math
from functools import cached_property

import numpy as np
from scipy import special

from stopline.arrays import Floats, Ints
from stopline.estimation.chain import Chain

_OUTLIERS_PER_LOG = 0.01
_STIRLING_FROM = 100.0


class Periods:
    """Periods that made something. Those with equal counts are of one kind, and share the work."""

    def __init__(self, units: Ints, defects: Ints) -> None:
        self.count = len(units)
        sizes, size_index = np.unique(units, return_inverse=True)
        bad, bad_index = np.unique(defects, return_inverse=True)
        keys, self.kinds = np.unique(size_index * len(bad) + bad_index, return_inverse=True)
        size_index, bad_index = np.divmod(keys, len(bad))
        self.repeats: Floats = np.bincount(self.kinds).astype(float)
        self.units: Floats = sizes[size_index].astype(float)
        self.defects: Floats = bad[bad_index].astype(float)
        self.good = self.units - self.defects
        good, good_index = np.unique(self.good, return_inverse=True)
        self.tallies = (
            (bad.astype(float), bad_index),
            (good, good_index),
            (sizes.astype(float), size_index),
        )
        self.total_units = float(self.repeats @ self.units)
        self.total_defects = float(self.repeats @ self.defects)
        self.single_units = bool(sizes[-1] == 1)
        self.outlier_chance = _OUTLIERS_PER_LOG / self.count
        # An outlier's count d has a chance in proportion to 1/(d + 1): any size of error is alike.
        harmonic = special.digamma(self.units + 2) + np.euler_gamma
        self.chance_if_outlier: Floats = 1 / ((self.defects + 1) * harmonic)
        ways = -np.log1p(self.units) - special.betaln(self.defects + 1, self.good + 1)
        self.log_base: Floats = ways - np.log(self.chance_if_outlier)

    @cached_property
    def chain(self) -> Chain:
        return Chain(self.kinds)

    def excerpt(self, stretches: int, length: int) -> "Periods":
        """Stretches from all over the log, end to end."""
        firsts = np.linspace(0, self.count - length, stretches).astype(int)
        kinds = self.kinds[(firsts[:, None] + np.arange(length)).ravel()]
        return Periods(self.units[kinds].astype(np.int64), self.defects[kinds].astype(np.int64))

    @property
    def all_alike(self) -> bool:
        """Whether every unit is good, or every unit is bad."""
        return not (self.defects.any() and self.good.any())


class Level:
    """The chance of each kind of period at one defect rate, outliers aside."""

    def __init__(self, periods: Periods, log_odds: float, wobble: float) -> None:
        self._periods = periods
        self.rate, self.good_rate = 1 / (1 + math.exp(-log_odds)), 1 / (1 + math.exp(log_odds))
        logs = periods.log_base - periods.defects * math.log1p(math.exp(-log_odds))
        logs -= periods.good * math.log1p(math.exp(log_odds))
        alpha, beta = 1 / (wobble * self.good_rate), 1 / (wobble * self.rate)
        self._slopes = []
        for start, sign, (tally, index) in zip(
            (alpha, beta, alpha + beta), (1, 1, -1), periods.tallies, strict=True
        ):
            rising, slope = _log_rising(start, tally)
            logs += (sign * rising)[index]
            self._slopes.append((slope, index))
        # The floor spares the slow arithmetic of subnormal numbers.
        self.chances: Floats = np.exp(np.maximum(logs, -200))

    def slopes(self, weights: Floats) -> tuple[float, float]:
        """Of Σ weight·ln chance, in the log-odds and in ln wobble."""
        periods, rate, good_rate = self._periods, self.rate, self.good_rate
        bad, good, made = (float(weights @ slope[index]) for slope, index in self._slopes)
        binomial = float(weights @ (good_rate * periods.defects - rate * periods.good))
        return binomial + rate * (bad - made) - good_rate * (good - made), made - bad - good


def _log_rising(start: float, steps: Floats) -> tuple[Floats, Floats]:
    """Σ ln(1 + j/start) over j < steps, and its slope in ln start. `steps` are in rising order."""
    if start < _STIRLING_FROM:
        end = start + steps
        return (
            special.gammaln(end) - math.lgamma(start) - steps * math.log(start),
            start * (special.digamma(end) - special.digamma(start)) - steps,
        )
    # Near the binomial the start is huge, and the gamma functions would cancel. Nearer still, so
    # would Stirling's series, and two terms of the logarithm's own are enough.
    few, many = np.split(steps, [np.searchsorted(steps, 1e-5 * start)])
    first = few * (few - 1) / (2 * start)
    second = first * (few - 0.5) / (3 * start)
    growth, share = np.log1p(many / start), many / (start + many)
    shortfall = start * growth - many
    rising = shortfall + (many - 0.5) * growth - share / (12 * start)
    slope = shortfall + share * (0.5 + (2 - share) / (12 * start))
    return np.concatenate([first - second, rising]), np.concatenate([2 * second - first, slope])
