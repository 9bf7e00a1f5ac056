"""The statistic's steps, one a reading: X − c, with X ~ Binomial(n, p) and c = n·reference."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from stopline.model.defects import binomial_variance

# An excursion is followed until all but e^−16 of it has ended.
_E_FOLDS = 16.0
_TILTS = np.geomspace(1e-9, 1, 48)
# Past this tilt, e^tilt swamps every other term of a float.
_STEEP = 30.0


@dataclass(frozen=True)
class Walk:
    """The unfloored statistic at one defect rate. Time is in readings, height in defects."""

    units: int
    rate: float
    reference: float

    @property
    def drift(self) -> float:
        return self.units * (self.rate - self.reference)

    @property
    def variance(self) -> float:
        return binomial_variance(self.rate, self.units)

    @property
    def spread(self) -> float:
        return math.sqrt(self.variance)

    @property
    def third_cumulant(self) -> float:
        return self.variance * (1 - 2 * self.rate)

    def run_spread(self, limit: float) -> float:
        """The standard deviation of the readings that a rising walk takes to reach `limit`."""
        return self.spread * math.sqrt(limit / self.drift + 1) / self.drift

    def exponent(self) -> float:
        """Lundberg's θ ≠ 0 with E[exp(−θ·step)] = 1: of the drift's sign, and maybe infinite."""
        rate, reference = self.rate, self.reference
        gap = rate - reference
        if not (0 < rate < 1 and 0 < reference < 1):
            return math.copysign(math.inf, gap)
        half = self._centring_tilt()
        if abs(half) < 1e-4:
            return 2 * half

        def excess(tilt: float) -> float:
            return _log_mgf(rate, -tilt) + reference * tilt

        far = 2 * half
        while excess(far) <= 0:
            far *= 2
        return optimize.brentq(excess, half, far, rtol=1e-9)

    def excursion_length(self, limit: float) -> float:
        """Readings by which a walk between zero and `limit` has all but surely left.

        This is Chernoff's bound at the best of a range of tilts. The tilt that removes the drift
        gains the decay of a driftless walk between two walls.
        """
        rate, reference = self.rate, self.reference
        if rate == 0:
            return 1.0
        inside = rate < 1 and reference > 0
        centring = self._centring_tilt() if inside else math.inf
        tilts = _TILTS * max(-600.0, min(centring, _STEEP if rate < 1 else 1e6))
        if rate == 1:
            decay = tilts * (1 - reference)
        else:
            decay = -np.log1p(rate * np.expm1(-tilts)) - reference * tilts
        if inside and centring < _STEEP:
            variance = reference * (1 - reference)
            # Each wall moves out by Siegmund's overshoot, 0.6 of a step.
            width = limit + 1 + 1.2 * math.sqrt(self.units * variance)
            decay[-1] = max(decay[-1], 0) + variance * (math.pi / width) ** 2 / 2
        if centring < 0:
            # The rare excursions that climb against the drift are the false alarms.
            tilts, decay = tilts[-1:], decay[-1:]
        lengths = (np.abs(tilts) * limit + _E_FOLDS) / np.maximum(decay, 1e-200)
        return 1 + float(lengths.min()) / self.units

    def _centring_tilt(self) -> float:
        gap, rate, reference = self.rate - self.reference, self.rate, self.reference
        if abs(gap) < 0.1 * min(reference, 1 - reference):
            return math.log1p(gap / (reference * (1 - rate)))
        return math.log(rate / reference) + math.log((1 - reference) / (1 - rate))


def _log_mgf(rate: float, tilt: float) -> float:
    if tilt > _STEEP:
        return tilt + math.log(rate + (1 - rate) * math.exp(-tilt))
    return math.log1p(rate * math.expm1(tilt))
