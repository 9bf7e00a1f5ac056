"""What the policies need to know of τ, the running time from a repair to the next shift."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from stopline.arrays import Floats
from stopline.checks import check_positive
from stopline.errors import InputError

MIN_CV = 0.001
MAX_CV = 3.0


@dataclass(frozen=True)
class Lifetime(ABC):
    """A distribution of in-control time, as `lifetime` makes it.

    Methods take and return arrays, with times ≥ 0.

    Args:
        mean: In the plant's time unit.

    >>> from stopline import lifetime
    >>> lifetime("exponential", mean=8).survival(np.array([0.0, 8.0])).round(3).tolist()
    [1.0, 0.368]
    """

    mean: float
    distribution: ClassVar[str]

    def __post_init__(self) -> None:
        check_positive("mean", self.mean)

    def with_mean(self, mean: float) -> Self:
        """The same shape on another time scale."""
        return replace(self, mean=mean)

    @property
    @abstractmethod
    def cv(self) -> float:
        """Standard deviation over mean."""

    @abstractmethod
    def survival(self, time: Floats) -> Floats:
        """P(τ > time)."""

    @abstractmethod
    def time_left(self, time: Floats) -> Floats:
        """E[max(τ − time, 0)], which is the integral of the survival from `time` on."""

    @abstractmethod
    def quadrature(self) -> tuple[Floats, Floats]:
        """Times and weights with E[g(τ)] = Σ weight·g(time), for g smooth in log time."""

    @abstractmethod
    def sample(self, generator: np.random.Generator, count: int) -> Floats:
        """Independent draws of τ."""


@dataclass(frozen=True)
class ContinuousLifetime(Lifetime):
    """A lifetime with a density, and one shape parameter that sets its cv."""

    shape: float

    def __post_init__(self) -> None:
        super().__post_init__()
        check_positive("shape", self.shape)
        low, high = sorted((self.shape_for_cv(MIN_CV), self.shape_for_cv(MAX_CV)))
        # The slack admits the bounds as the message rounds them.
        if not low * 0.999 <= self.shape <= high * 1.001:
            raise InputError(
                "shape",
                f"Must be between {low:.4g} and {high:.4g} for the {self.distribution} "
                f"distribution (a cv of {MIN_CV:g} to {MAX_CV:g}), not {self.shape:g}. "
                "For a time that hardly varies, use the deterministic distribution.",
            )

    @staticmethod
    @abstractmethod
    def shape_for_cv(cv: float) -> float:
        """The shape that gives this coefficient of variation."""

    @abstractmethod
    def cumulative_hazard(self, time: Floats) -> Floats:
        """−ln P(τ > time), accurate in both tails."""

    @abstractmethod
    def time_at_hazard(self, cumulative_hazard: Floats) -> Floats:
        """The inverse of `cumulative_hazard`."""

    @abstractmethod
    def log_density(self, time: Floats) -> Floats:
        """ln f(time), for time > 0."""

    @abstractmethod
    def log_density_slope(self, time: Floats) -> Floats:
        """The derivative of `log_density`."""

    def survival(self, time: Floats) -> Floats:
        return np.exp(-self.cumulative_hazard(time))

    def quadrature(self) -> tuple[Floats, Floats]:
        # The trapezoid rule in log time converges geometrically. It reaches far into the upper
        # tail, which is where the false alarms of a very high limit happen.
        low, high = self.time_at_hazard(np.array([1e-12, 75.0]))
        start, end = math.log(max(low, 1e-16 * self.mean)), math.log(high)
        step = min(0.2, 0.25 * self.cv)
        times = np.exp(np.arange(end, start - step, -step))
        weights = np.exp(self.log_density(times)) * times * step
        # What lies below the first node is so early that it may count as at that node.
        weights[-1] += max(0.0, 1 - weights.sum())
        return times, weights / weights.sum()
