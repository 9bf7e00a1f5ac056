"""How defects arise on a line. Every solver asks here.

Outside a burst, a unit is defective with probability (1 − share)·p₁·W, plus p₂ − p₁ after the
shift. W is the level of the wander: a Markov jump process with a gamma law. Bursts are the runs of
a Gilbert channel (Gilbert, Bell Syst. Tech. J. 39, 1960). Both cause overdispersion: counts that
vary more than the binomial's.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np
from scipy import special

from stopline.arrays import Floats
from stopline.model.variation import Bursts, Wander

_Number = TypeVar("_Number", float, Floats)

# A level that varies less than this share of the rate is taken as constant.
_LEAST_CV = 1e-6
# Below this many redraws in a span, the closed forms lose their digits and their series take over.
_FEW_REDRAWS = 0.01


def binomial_variance(rate: _Number, units: float = 1.0) -> _Number:
    """Of the count of independent defects."""
    return units * rate * (1 - rate)


class Level(NamedTuple):
    """The mean of W over a reading: `floor` plus a gamma variable.

    It has the true mean, variance and skewness. The next reading keeps it with probability
    `persistence`, which gives long sums their true variance, and otherwise draws afresh.
    """

    floor: float
    shape: float
    scale: float
    persistence: float

    def above(self, level: Floats) -> Floats:
        """The probability of exceeding `level`."""
        return np.asarray(
            special.gammaincc(self.shape, np.maximum(level - self.floor, 0) / self.scale)
        )

    def range(self, below: float, above: float) -> tuple[float, float]:
        """The levels that leave these probabilities outside."""
        low, high = special.gammainccinv(self.shape, [1 - below, above]) * self.scale + self.floor
        return float(low), float(high)


@dataclass(frozen=True)
class Defects:
    """`wander` and `bursts` are None where they would change nothing."""

    in_control: float  # p₁
    shifted: float  # p₂
    wander: Wander | None = None
    bursts: Bursts | None = None

    def __post_init__(self) -> None:
        if self.bursts and self.bursts.share * self.in_control == 0:
            object.__setattr__(self, "bursts", None)
        if self.wander and (self.wander.cv < _LEAST_CV or self.ordinary == 0):
            object.__setattr__(self, "wander", None)

    @property
    def are_independent(self) -> bool:
        return self.wander is None and self.bursts is None

    @property
    def parameters(self) -> list[float]:
        wander, bursts = self.wander, self.bursts
        of_wander = [wander.cv, wander.duration or math.inf] if wander else [0, 0]
        of_bursts = [bursts.share, bursts.size] if bursts else [0, 0]
        return [self.in_control, self.rise, *of_wander, *of_bursts]

    @property
    def rise(self) -> float:
        return self.shifted - self.in_control

    @property
    def in_bursts(self) -> float:
        """The share of all units that bursts spoil."""
        return self.bursts.share * self.in_control if self.bursts else 0.0

    @property
    def ordinary(self) -> float:
        """The mean in-control defect rate outside bursts."""
        return self.in_control - self.in_bursts

    def level(self, span: float) -> Level | None:
        """Over readings that last `span`, in the time unit of the wander."""
        if self.wander is None:
            return None
        x = span / (self.wander.duration or math.inf)
        # The chances that two, and three, random moments of a reading share a level.
        two = float(_shared_by_two(np.array(x)))
        three = 1 - x / 2 if x < _FEW_REDRAWS else 6 * (x - 2 + (x + 2) * math.exp(-x)) / x**3
        scale = self.wander.cv**2 * three / two
        shape = self.wander.cv**2 * two / scale**2
        return Level(max(1 - shape * scale, 0), shape, scale, (2 - x * two) / (2 + x * two))

    def variance(self, span: Floats, production_rate: float) -> Floats:
        """Of the in-control count in a `span` of time. Rough if that is as short as a burst."""
        units = span * production_rate
        variance: Floats = binomial_variance(self.in_control) * units
        if self.bursts:
            variance += np.minimum(2 * (self.bursts.size - 1), units) * self.in_bursts * units
        if self.wander:
            shared = _shared_by_two(span / (self.wander.duration or math.inf))
            variance += (self.ordinary * units * self.wander.cv) ** 2 * shared
        return np.asarray(variance)

    def visibility(self, span: float, production_rate: float) -> float:
        """How clearly one reading shows the level: the wander's variance over all the rest."""
        if self.wander is None:
            return 0.0
        steady = replace(self, wander=None).variance(np.array(span), production_rate)
        return float(self.variance(np.array(span), production_rate) / steady - 1)


def _shared_by_two(redraws: Floats) -> Floats:
    many = np.maximum(redraws, _FEW_REDRAWS)
    series = 1 - redraws / 3 + np.minimum(redraws, 1) ** 2 / 12
    exact = 2 * (many + np.expm1(-many)) / many**2
    return np.asarray(np.where(redraws < _FEW_REDRAWS, series, exact))
