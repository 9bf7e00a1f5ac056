"""The candidate distributions, seen in log time.

Each has a location μ and a spread σ, and is a function of the score z = (ln τ − μ)/σ. Unlike a
`Lifetime`, a family takes any spread, and many at once, which is what a search needs.
"""

import math
from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np
from scipy import special

from stopline.arrays import Floats
from stopline.model.lifetimes import ContinuousLifetime, Exponential, Gamma, Lognormal, Weibull

# Below this the incomplete gamma functions underflow, and their leading terms take over.
_TINY = 1e-280


class Family(ABC):
    law: ClassVar[type[ContinuousLifetime]]
    parameters: ClassVar[int] = 2
    shape_power: ClassVar[float]  # shape = σ to this power

    @abstractmethod
    def log_density(self, score: Floats, spread: Floats) -> Floats:
        """ln of the density of the score."""

    @abstractmethod
    def log_survival(self, score: Floats, spread: Floats) -> Floats:
        """ln P(Z > score), with full relative accuracy in both tails."""

    @abstractmethod
    def log_mean(self, spread: Floats) -> Floats:
        """ln E[τ] at μ = 0."""

    @abstractmethod
    def cv(self, spread: float) -> float:
        """The standard deviation of τ over its mean."""

    def log_scale(self, spread: Floats) -> Floats:
        """ln of the scale parameter at μ = 0."""
        return np.zeros_like(spread)

    def spread_for_cv(self, cv: float) -> float:
        return math.pow(self.law.shape_for_cv(cv), 1 / self.shape_power)


class WeibullFamily(Family):
    law: ClassVar[type[ContinuousLifetime]] = Weibull
    shape_power = -1.0

    def log_density(self, score: Floats, spread: Floats) -> Floats:
        return score - np.exp(score)

    def log_survival(self, score: Floats, spread: Floats) -> Floats:
        return -np.exp(score)

    def log_mean(self, spread: Floats) -> Floats:
        return special.gammaln(1 + spread)

    def cv(self, spread: float) -> float:
        if spread < 1e-5:  # the two terms below would cancel
            return spread * math.pi / math.sqrt(6)
        return math.sqrt(math.expm1(math.lgamma(1 + 2 * spread) - 2 * math.lgamma(1 + spread)))


class ExponentialFamily(WeibullFamily):
    """The Weibull with its spread held at 1."""

    law = Exponential
    parameters = 1


class LognormalFamily(Family):
    law = Lognormal
    shape_power = 1.0

    def log_density(self, score: Floats, spread: Floats) -> Floats:
        return -(score**2 + math.log(math.tau)) / 2

    def log_survival(self, score: Floats, spread: Floats) -> Floats:
        return special.log_ndtr(-score)

    def log_mean(self, spread: Floats) -> Floats:
        return spread**2 / 2

    def cv(self, spread: float) -> float:
        return math.sqrt(math.expm1(spread**2))


class GammaFamily(Family):
    """μ is the log of the mean, and σ is the cv."""

    law = Gamma
    shape_power = -2.0

    def log_density(self, score: Floats, spread: Floats) -> Floats:
        shape, log_ratio = spread**-2, score * spread
        # The normaliser is Stirling's remainder, whose direct form cancels at a large shape.
        direct = (shape - 0.5) * np.log(shape) - shape - special.gammaln(shape)
        series = -math.log(math.tau) / 2 - 1 / (12 * shape) + 1 / (360 * shape**3)
        return shape * (log_ratio - np.expm1(log_ratio)) + np.where(shape < 100, direct, series)

    def log_survival(self, score: Floats, spread: Floats) -> Floats:
        spread = np.broadcast_to(spread, score.shape)
        shape = spread**-2
        log_scaled = score * spread + np.log(shape)
        scaled = np.exp(log_scaled)
        result = np.empty_like(score)
        # Below shape + 1 the lower function is both the more accurate and the faster one.
        early = scaled < shape + 1
        result[early] = np.log1p(-special.gammainc(shape[early], scaled[early]))
        result[~early] = np.log(special.gammaincc(shape[~early], scaled[~early]))
        if (late := result < math.log(_TINY)).any():
            excess = scaled[late] - shape[late] + 1
            hazard = spread[late] * (excess + (shape[late] - 1) / (excess + 2))
            result[late] = self.log_density(score[late], spread[late]) - np.log(hazard)
        if (soon := scaled < _TINY).any():
            log_lower = shape[soon] * log_scaled[soon] - special.gammaln(shape[soon] + 1)
            result[soon] = np.log1p(-np.exp(log_lower))
        return result

    def log_mean(self, spread: Floats) -> Floats:
        return np.zeros_like(spread)

    def log_scale(self, spread: Floats) -> Floats:
        return 2 * np.log(spread)

    def cv(self, spread: float) -> float:
        return spread


EXPONENTIAL = ExponentialFamily()
FAMILIES: tuple[Family, ...] = (EXPONENTIAL, GammaFamily(), WeibullFamily(), LognormalFamily())
