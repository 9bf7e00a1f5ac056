"""A limit of many steps: a continuous motion between walls moved out by the walk's overshoots.

This is Siegmund's corrected diffusion approximation (Sequential Analysis, 1985, chapter 10).
The motion has the walk's drift, variance and skew, and its exact Lundberg exponent θ, so a rare
false alarm keeps its relative accuracy. What is left is of second order in step/limit.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from stopline.arrays import Floats
from stopline.policies.cusum.response import ENDLESS, Complexes, Grid, Spectrum
from stopline.policies.cusum.walk import Walk

# Past this θ·limit a rising statistic feels the floor only at the start.
_RISING = 5.0
# The formulas divide by θ, so θ·limit is kept this far from zero.
_LEAST_EXPONENT = 2e-3
# Nodes of Spitzer's integral for the overshoot.
_LOG_ANGLES = np.linspace(math.log(1e-3), math.log(1e4), 256)


@dataclass(frozen=True)
class _JumpDiffusion:
    """Reflected at 0 and stopped at `top`. The statistic's zero is at `start`.

    Its cumulant function, (drift·z + curvature·z²)/(1 − jump·z), is that of a steady drift with
    exponential jumps: the simplest that has a skew and leaves a quadratic to solve.
    """

    drift: float
    curvature: float
    jump: float
    start: float
    top: float

    @property
    def exponent(self) -> float:
        return self.drift / self.curvature

    def roots(self, s: Complexes) -> tuple[Complexes, Complexes]:
        """Where the cumulant function equals `s`: to the right of zero, and to the left."""
        slope = self.drift + self.jump * s
        root = np.sqrt(slope**2 + 4 * self.curvature * s)
        larger = (slope + np.where((slope.conj() * root).real < 0, -root, root)) / 2
        near, far = s / larger, -larger / self.curvature
        ordered = near.real > far.real
        return np.where(ordered, near, far), np.where(ordered, far, near)


class Diffusion:
    """The response of a rule whose statistic moves almost continuously."""

    discrete = False

    def __init__(self, before: Walk, after: Walk, limit: float, length: float) -> None:
        self._length = length
        centred = Walk(before.units, before.reference, before.reference)
        overshoot = _overshoot(centred) if centred.variance else 0.0
        self._before = _motion(before, limit, overshoot) if before.rate else None
        self._after = _motion(after, limit, overshoot)
        self.endless = -self._after.exponent * self._after.top > math.log(ENDLESS)

    def first_delays(self) -> Floats:
        if self.endless:
            return np.zeros(1)
        after = self._after
        height, exponent = after.top - after.start, after.exponent
        lift = math.exp(-exponent * after.start) * math.expm1(-exponent * height) / exponent
        return np.array([(height + lift) / after.drift])

    def steady(self) -> tuple[float, Floats]:
        # At zero itself the terms cancel; a small imaginary frequency errs only in second order.
        # The rate, which cancels less, times a clock over thousands of ticks and gets the smaller.
        alarms, delays = self._transforms(np.array([1e-10 + 1e-4j, 1e-6 + 0.03j]) / self._length)
        return float(alarms[0].real), delays[:, 1].real

    def spectrum(self, grid: Grid) -> Spectrum:
        return self._transforms(grid.frequencies)

    def _transforms(self, s: Complexes) -> Spectrum:
        before, after = self._before, self._after
        if before is None:
            return 0 * s, 0 * s + self.first_delays()[:, None]
        drift, start, top = before.drift, before.start, before.top
        up, down = before.roots(s)
        walls = (down - up * np.exp((down - up) * start)) / (down - up * np.exp((down - up) * top))
        alarm = np.exp(-up * (top - start)) * walls
        alive = (1 - alarm) / s
        if self.endless:
            return alarm / alive, 0 * s[None]

        # Dynkin's formula gives the time spent at the floor, then the mean of each term of the
        # run length at p₂, which is linear plus exponential in the statistic.
        floor = (alarm * np.exp(down * top) - np.exp(down * start)) / down
        rise = (drift * alive + floor - alarm * (top - start)) / s
        tilt = -after.exponent
        per_growth = (1 - before.jump * tilt) / (before.curvature * (tilt - up) * (tilt - down))
        lowest = after.start - start if tilt > 0 else max(after.start - start, 0)
        tilted = (
            alarm * math.exp(tilt * (lowest + top))
            - math.exp(tilt * (lowest + start))
            - tilt * floor * math.exp(tilt * lowest)
        ) * per_growth
        lift = (tilted / alive - math.exp(tilt * after.top)) / tilt
        delay = (after.top - after.start - rise / alive + lift) / after.drift
        return alarm / alive, delay[None]


def _motion(walk: Walk, limit: float, overshoot: float) -> _JumpDiffusion:
    exponent, drift, jump = walk.exponent(), walk.drift, (1 - 2 * walk.rate) / 3
    if exponent * limit > _RISING:
        curvature = max(walk.variance / 2 - drift * jump, 1e-9 * drift)
        reach, depth = walk.variance / (2 * drift), curvature / drift
        dip = 0.0  # the mean depth of the unfloored walk's lowest point
        if walk.reference > 0 and drift < 3 * walk.spread:
            dip = min(max(reach - _overshoot(walk) + drift / 4, 0), reach)
        start = -depth * math.log(max(dip / depth, 1e-6))
        return _JumpDiffusion(
            drift, curvature, jump, start, start + limit + reach + drift / 2 - dip
        )
    if abs(exponent) * limit < _LEAST_EXPONENT:
        curvature = walk.variance / 2
        drift = math.copysign(_LEAST_EXPONENT / limit, exponent) * curvature
    else:
        curvature = drift / max(exponent, -1e4)
        if abs(exponent) > 0.01:
            jump = (walk.variance / 2 - curvature) / drift
    skew = (1 - 2 * walk.reference) / 6
    # A steep fall would otherwise leave the statistic's mean below zero.
    start = min(max(overshoot - skew, 0), walk.variance / abs(2 * drift))
    return _JumpDiffusion(drift, curvature, jump, start, start + limit + overshoot + skew)


def _overshoot(walk: Walk) -> float:
    """Siegmund's correction, from Spitzer's identity: the walk's steps against Brownian ones."""
    if walk.rate > 0.5:  # the mirror image has the same correction, and cancels less
        walk = Walk(walk.units, 1 - walk.rate, 1 - walk.reference)
    angles = np.exp(_LOG_ANGLES) / max(1, walk.spread)
    unit = special.log1p(walk.rate * np.expm1(1j * angles)) - 1j * angles * walk.reference
    brownian = walk.variance * angles**2 / 2 - 1j * walk.drift * angles
    ratio = np.maximum(np.abs(np.expm1(walk.units * unit) / brownian), 1e-300)
    return -float(np.sum(np.log(ratio) / angles) * (_LOG_ANGLES[1] - _LOG_ANGLES[0])) / math.pi
