"""The lognormal distribution. Its shape is σ, the standard deviation of ln τ."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from stopline.arrays import Floats
from stopline.model.lifetimes.base import ContinuousLifetime


@dataclass(frozen=True)
class Lognormal(ContinuousLifetime):
    distribution = "lognormal"

    @staticmethod
    def shape_for_cv(cv: float) -> float:
        return math.sqrt(math.log1p(cv**2))

    @property
    def cv(self) -> float:
        return math.sqrt(math.expm1(self.shape**2))

    @property
    def scale(self) -> float:
        """The median."""
        return self.mean * math.exp(-(self.shape**2) / 2)

    def _score(self, time: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(time / self.scale) / self.shape

    def survival(self, time: Floats) -> Floats:
        return special.ndtr(-self._score(time))

    def cumulative_hazard(self, time: Floats) -> Floats:
        return -special.log_ndtr(-self._score(time))

    def time_at_hazard(self, cumulative_hazard: Floats) -> Floats:
        return self.scale * np.exp(-self.shape * special.ndtri_exp(-cumulative_hazard))

    def log_density(self, time: Floats) -> Floats:
        return -(self._score(time) ** 2) / 2 - np.log(time * self.shape * math.sqrt(math.tau))

    def log_density_slope(self, time: Floats) -> Floats:
        return -(self._score(time) / self.shape + 1) / time

    def time_left(self, time: Floats) -> Floats:
        beyond: Floats = special.ndtr(self.shape - self._score(time))
        return np.maximum(self.mean * beyond - time * self.survival(time), 0)

    def sample(self, generator: np.random.Generator, count: int) -> Floats:
        return generator.lognormal(math.log(self.scale), self.shape, count)
