"""A shift that always comes at the same age."""

from dataclasses import dataclass

import numpy as np

from stopline.arrays import Floats
from stopline.model.lifetimes.base import Lifetime

# Ages this close, relatively, are one instant: three inspections 0.3 apart reach 0.9.
SAME_INSTANT = 1e-12


@dataclass(frozen=True)
class Deterministic(Lifetime):
    """τ equals its mean. A shift at the instant of a stop counts as found."""

    distribution = "deterministic"

    @property
    def cv(self) -> float:
        return 0.0

    def survival(self, time: Floats) -> Floats:
        return np.where(time < self.mean * (1 - SAME_INSTANT), 1.0, 0.0)

    def time_left(self, time: Floats) -> Floats:
        return np.maximum(self.mean - time, 0)

    def quadrature(self) -> tuple[Floats, Floats]:
        return np.array([float(self.mean)]), np.ones(1)

    def sample(self, generator: np.random.Generator, count: int) -> Floats:
        return np.full(count, float(self.mean))
