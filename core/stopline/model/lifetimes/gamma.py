"""The gamma family, with the Erlang and the exponential as special cases."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from stopline.arrays import Floats
from stopline.errors import InputError
from stopline.model.lifetimes.base import ContinuousLifetime


@dataclass(frozen=True)
class Gamma(ContinuousLifetime):
    distribution = "gamma"

    @staticmethod
    def shape_for_cv(cv: float) -> float:
        return 1 / cv**2

    @property
    def cv(self) -> float:
        return 1 / math.sqrt(self.shape)

    @property
    def scale(self) -> float:
        return self.mean / self.shape

    def survival(self, time: Floats) -> Floats:
        return np.asarray(special.gammaincc(self.shape, time / self.scale), dtype=float)

    def cumulative_hazard(self, time: Floats) -> Floats:
        scaled = np.asarray(time / self.scale)
        # Below shape + 1 the lower function is both the more accurate and the faster one.
        early = scaled < self.shape + 1
        hazard = np.empty_like(scaled)
        hazard[early] = -np.log1p(-special.gammainc(self.shape, scaled[early]))
        with np.errstate(divide="ignore"):
            hazard[~early] = -np.log(special.gammaincc(self.shape, scaled[~early]))
        return hazard

    def time_at_hazard(self, cumulative_hazard: Floats) -> Floats:
        hazard = np.asarray(cumulative_hazard, dtype=float)
        early = hazard < 1
        scaled = np.empty_like(hazard)
        scaled[early] = special.gammaincinv(self.shape, -np.expm1(-hazard[early]))
        scaled[~early] = special.gammainccinv(self.shape, np.exp(-hazard[~early]))
        return np.asarray(scaled * self.scale)

    def log_density(self, time: Floats) -> Floats:
        # Centred on the mean, so that a shape of a million does not cancel away the digits.
        ratio = time / self.mean
        centred: Floats = self.shape * (np.log(ratio) - (ratio - 1)) - np.log(time)
        return centred + _log_normaliser(self.shape)

    def log_density_slope(self, time: Floats) -> Floats:
        return (self.shape - 1) / time - 1 / self.scale

    def time_left(self, time: Floats) -> Floats:
        beyond = np.asarray(special.gammaincc(self.shape + 1, time / self.scale), dtype=float)
        return np.asarray(np.maximum(self.mean * beyond - time * self.survival(time), 0))

    def sample(self, generator: np.random.Generator, count: int) -> Floats:
        return generator.gamma(self.shape, self.scale, count)


def _log_normaliser(shape: float) -> float:
    """k·ln k − k − ln Γ(k), by Stirling's series where the direct form cancels."""
    if shape < 100:
        return shape * math.log(shape) - shape - math.lgamma(shape)
    return 0.5 * math.log(shape / math.tau) - 1 / (12 * shape) + 1 / (360 * shape**3)


@dataclass(frozen=True)
class Erlang(Gamma):
    distribution = "erlang"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.shape != round(self.shape):
            raise InputError(
                "shape",
                f"Must be a whole number for the erlang distribution, not {self.shape:g}. "
                "For a fractional shape, use gamma.",
            )


@dataclass(frozen=True)
class Exponential(Gamma):
    distribution = "exponential"
    shape: float = field(default=1.0, init=False, repr=False)
