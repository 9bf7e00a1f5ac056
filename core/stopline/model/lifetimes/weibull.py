"""The Weibull distribution."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import optimize, special

from stopline.arrays import Floats
from stopline.model.lifetimes.base import ContinuousLifetime


def _cv(shape: float) -> float:
    return math.sqrt(math.expm1(math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape)))


@lru_cache(maxsize=16)  # every construction asks for the shapes at the two ends of the cv range
def _shape_for_cv(cv: float) -> float:
    return optimize.brentq(lambda shape: _cv(shape) - cv, 0.1, 1e4, xtol=1e-13)


@dataclass(frozen=True)
class Weibull(ContinuousLifetime):
    distribution = "weibull"

    @staticmethod
    def shape_for_cv(cv: float) -> float:
        return _shape_for_cv(cv)

    @property
    def cv(self) -> float:
        return _cv(self.shape)

    @property
    def scale(self) -> float:
        return self.mean / math.gamma(1 + 1 / self.shape)

    def cumulative_hazard(self, time: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.power(time / self.scale, self.shape)

    def time_at_hazard(self, cumulative_hazard: Floats) -> Floats:
        return self.scale * np.power(cumulative_hazard, 1 / self.shape)

    def log_density(self, time: Floats) -> Floats:
        log_hazard: Floats = np.log(self.shape / time) + self.shape * np.log(time / self.scale)
        return log_hazard - self.cumulative_hazard(time)

    def log_density_slope(self, time: Floats) -> Floats:
        return (self.shape * (1 - self.cumulative_hazard(time)) - 1) / time

    def time_left(self, time: Floats) -> Floats:
        hazard = self.cumulative_hazard(time)
        left = self.mean * special.gammaincc(1 / self.shape, hazard)
        # With a large shape the hazard underflows long before the time is negligible.
        return np.where(hazard < 1e-17, self.mean - time, left)

    def sample(self, generator: np.random.Generator, count: int) -> Floats:
        return self.scale * generator.weibull(self.shape, count)
