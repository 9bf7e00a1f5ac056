"""How many defects a stretch of units holds: exactly, or rounded to cells."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from stopline.arrays import Floats
from stopline.policies.cusum.shift_time import ShiftTime
from stopline.policies.cusum.walk import Walk

# Past this variance a count is normal with a skew, to about 1e-5, and betainc grows slow.
_NORMAL_VARIANCE = 1e6
# The reading with the shift needs absolute accuracy only, so it turns normal much sooner.
_MIXED_NORMAL_VARIANCE = 64.0
_MOST_SHARE_CELLS = 40
# Standard deviations beyond which a count has no weight in that reading: 2e-9.
_REACH = 6


def binomial_tails(units: Floats, rate: float, counts: Floats) -> tuple[Floats, Floats]:
    """P(X ≤ count) and P(X > count), each accurate where it is small."""
    mean = units * rate
    variance = mean * (1 - rate)
    if variance.min() > _NORMAL_VARIANCE:
        score = normal_score(counts + 0.5, mean, variance, variance * (1 - 2 * rate))
        return special.ndtr(score), special.ndtr(-score)
    inside = (counts >= 0) & (counts < units)
    defective, good = np.where(inside, counts + 1, 1), np.where(inside, units - counts, 1)
    high = counts + 1 > mean
    small = np.zeros(inside.shape)
    special.betainc(defective, good, rate, out=small, where=inside & high)
    special.betaincc(defective, good, rate, out=small, where=inside & ~high)
    high = np.where(inside, high, counts >= 0)
    return np.where(high, 1 - small, small), np.where(high, small, 1 - small)


def masses(below: Floats, above: Floats) -> Floats:
    """The probabilities between consecutive counts, from whichever tail is the smaller."""
    return np.where(below[..., 1:] < 0.5, np.diff(below), -np.diff(above))


def normal_score(count: Floats, mean: Floats, variance: Floats, third: Floats) -> Floats:
    """The normal score of a count with a slight skew (Wilson and Hilferty, 1931)."""
    skew = third / variance**1.5
    score = (count - mean) / np.sqrt(variance)
    root = np.cbrt(1 + skew * score / 2)
    return np.asarray(3 * score / (root**2 + root + 1) + skew / 6)


@dataclass(frozen=True)
class StepDistribution:
    """Defects in readings. With a `cell`, a count is instead a step of the statistic, in cells."""

    before: Walk
    after: Walk
    cell: float | None = None

    def tails(self, walk: Walk, readings: Floats, counts: Floats) -> tuple[Floats, Floats]:
        units = readings[:, None] * walk.units
        if self.cell is None:
            return binomial_tails(units, walk.rate, counts)
        offsets = (counts + 0.5) * self.cell - walk.drift
        spread = float(self._unrounded_spread(np.array(walk.variance)))
        if walk.spread < max(self.cell, 2):
            return special.ndtr(offsets[None] / spread), special.ndtr(-offsets[None] / spread)
        defects = walk.units * walk.rate + offsets * walk.spread / spread
        return binomial_tails(units, walk.rate, defects - 0.5)

    def _unrounded_spread(self, variance: Floats) -> Floats:
        """Less the cell²/12 that rounding adds (Sheppard), but wide enough to keep the mean."""
        cell = self.cell or 0.0
        return np.sqrt(np.maximum(variance - cell**2 / 12, cell**2 / 4))

    def shift_reading(self, shift: ShiftTime, counts: Floats) -> Floats:
        """P(X ≤ count) in the reading that holds the shift, for each group of shifted shares."""
        before, after = self.before, self.after
        shares, mixture = self._share_nodes(shift, counts)
        shifted, part = np.divmod(shares[:, None] * before.units, 1)
        rates = np.hstack(
            np.broadcast_arrays(before.rate, after.rate, before.rate + part * self._rise)
        )
        units = np.hstack([before.units - shifted - 1, shifted, np.ones_like(part)])
        mean, variance, third = (
            (units * moment).sum(axis=1, keepdims=True)
            for moment in (rates, rates * (1 - rates), rates * (1 - rates) * (1 - 2 * rates))
        )
        if self.cell is not None:
            spread = self._unrounded_spread(variance)
            defects = (counts + 0.5) * self.cell + before.units * before.reference
            third = np.where(variance > max(self.cell, 2) ** 2, third, 0)
            return mixture @ special.ndtr(normal_score(defects, mean, spread**2, third))
        below = np.empty((shares.size, counts.size))
        wide = variance[:, 0] > _MIXED_NORMAL_VARIANCE
        if wide.any():
            score = normal_score(counts + 0.5, mean[wide], variance[wide], third[wide])
            below[wide] = special.ndtr(score)
        if not wide.all():
            narrow = ~wide
            spread_of_widest = math.sqrt(variance[narrow].max())
            below[narrow] = _sum_of_binomials(
                units[narrow], rates[narrow], spread_of_widest, counts
            )
        return mixture @ below

    @property
    def _rise(self) -> float:
        return self.after.rate - self.before.rate

    def _share_nodes(self, shift: ShiftTime, counts: Floats) -> tuple[Floats, Floats]:
        """A few shares and, for each group, their weights: close together where `counts` fall."""
        before, units = self.before, self.before.units
        ends = counts[[0, -1]]
        if self.cell is not None:
            ends = ends * self.cell + units * before.reference
        spread = math.sqrt(min(abs(ends[1]), max(before.variance, self.after.variance))) + 0.5
        mean, rise = units * before.rate, units * self._rise
        low, high = np.clip((ends + np.array([-1, 1]) * _REACH * spread - mean) / rise, 0, 1)
        cells = 0
        if units > 1:
            finest = max(before.spread, math.sqrt(min(rise, 1)) / 2)
            cells = min(_MOST_SHARE_CELLS, math.ceil(6 * (high - low) * rise / finest) + 1)
        return shift.coarse_shares(np.linspace(low, high, cells + 1) if cells else np.empty(0))


def _sum_of_binomials(units: Floats, rates: Floats, spread: float, counts: Floats) -> Floats:
    """P(X ≤ count) for the sum over each row, by inverting its characteristic function."""
    size = 2 * math.ceil(_REACH * spread + 8) + 1
    least = np.round((units * rates).sum(axis=1, keepdims=True)) - size // 2
    angles = np.arange(size // 2 + 1) * (-2j * np.pi / size)
    # Mostly defective units are counted by their good ones, which keeps the phase small.
    flipped = rates > 0.5
    turn = np.where(flipped[..., None], np.expm1(-angles), np.expm1(angles))
    logs = special.log1p(np.minimum(rates, 1 - rates)[..., None] * turn)
    certain = (units * flipped).sum(axis=1, keepdims=True)
    spectrum = np.exp((units[..., None] * logs).sum(axis=1) + (certain - least) * angles)
    below = np.cumsum(np.fft.irfft(spectrum, size), axis=1)
    places = np.clip(counts - least, -1, size - 1).astype(int)
    return np.where(places < 0, 0, np.take_along_axis(below, places, axis=1))
