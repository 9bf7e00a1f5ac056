"""τ on the scale of readings, and where in a reading the shift falls."""

import math
from functools import cached_property

import numpy as np
from scipy import special

from stopline.arrays import Floats
from stopline.model.lifetimes import ContinuousLifetime
from stopline.model.plant import Plant

# Readings whose shifted share is tabulated. In later ones it is as good as uniform.
_TABULATED = 24
_SHARE_EDGES = np.unique(np.concatenate([np.linspace(0, 1, 257), np.geomspace(1e-6, 0.05, 40)]))
# The cumulative hazards before and after which a shift is too rare to matter.
_HEAD_HAZARD, _TAIL_HAZARD = 1e-7, 25.0
# A time that varies by fewer readings than this does not average over its place in a reading.
FEW_READINGS = 4
# Ranges of the shifted share, where that share depends on the reading.
_SHARE_GROUPS = 4
# Standard deviations from its mean within which a climb ends.
_REACH = 5


class ShiftTime:
    """The law of τ in readings.

    The shift falls in reading t + 1 if t < τ ≤ t + 1, and t + 1 − τ is that reading's shifted
    share. `shares` and `share_weights` are its distribution. Where the share depends on t, shares
    are put in `groups` equal ranges, whose joint law with t is exact.
    """

    def __init__(self, plant: Plant) -> None:
        self.mean = plant.units_per_cycle / plant.units_per_reading
        self.law = plant.in_control_time.with_mean(self.mean)
        self.spread = self.mean * self.law.cv
        self.is_sharp = self.spread < FEW_READINGS
        if isinstance(self.law, ContinuousLifetime):
            first, last = self.law.time_at_hazard(np.array([_HEAD_HAZARD, _TAIL_HAZARD]))
            self.latest = float(last)
            self.shares, self.share_weights = self._tabulate_shares(self.law, math.floor(first))
        else:
            self.latest = self.mean
            end = float(round(self.mean))
            end += float(self.law.survival(np.array([end]))[0])
            self.shares, self.share_weights = np.array([max(end - self.mean, 0)]), np.ones(1)
        self.mean_share = float(self.shares @ self.share_weights)
        # Besides a narrow τ, a falling hazard bunches the shifts at the start of the first reading.
        uneven = self.is_sharp or self.law.survival(np.ones(1))[0] < 0.98
        self.groups = _SHARE_GROUPS if self.spread > 0 and uneven else 1
        self._joint = np.empty((self.groups, 0))
        self._survival = np.empty(0)

    def _tabulate_shares(self, law: ContinuousLifetime, first: int) -> tuple[Floats, Floats]:
        edges = _SHARE_EDGES
        if self.spread < 0.2:
            quantiles = law.time_at_hazard(-np.log1p(-np.linspace(0.004, 0.996, 125)))
            edges = np.union1d(edges, -quantiles % 1)
        ends = first + 1 + np.arange(min(_TABULATED, math.ceil(self.latest - first)), dtype=float)
        beyond = float(law.survival(ends[-1:])[0])
        weights = np.diff(edges)
        if beyond < 0.999:
            table = np.diff(law.survival(ends[:, None] - edges)).sum(axis=0)
            weights = np.maximum(table, 0) + beyond * weights
        return (edges[:-1] + edges[1:]) / 2, weights / weights.sum()

    @cached_property
    def share_groups(self) -> Floats:
        return np.minimum(np.floor(self.shares * self.groups), self.groups - 1)

    @cached_property
    def group_weights(self) -> Floats:
        weights = np.bincount(self.share_groups.astype(int), self.share_weights, self.groups)
        return np.asarray(weights, dtype=float)

    def coarse_shares(self, edges: Floats) -> tuple[Floats, Floats]:
        """The mean share between each two `edges`, and its weight within each group."""
        bins = edges.size + 1
        labels = (self.share_groups * bins + np.searchsorted(edges, self.shares)).astype(int)
        weights = np.bincount(labels, self.share_weights)
        used = np.flatnonzero(weights > 1e-14)
        shares = np.bincount(labels, self.share_weights * self.shares)[used] / weights[used]
        mixture = (used // bins == np.arange(self.groups)[:, None]) * weights[used]
        return shares, mixture / np.maximum(mixture.sum(axis=1, keepdims=True), 1e-300)

    def by_reading(self, count: int) -> tuple[Floats, Floats]:
        """P(τ > t) for t ≤ count, and P(the shift is in reading t + 1, group) for t < count."""
        if self._survival.size <= count:
            fine = self.law.survival(np.arange(count * self.groups + 1) / self.groups)
            self._survival = fine[:: self.groups]
            self._joint = -np.diff(fine).reshape(count, self.groups).T[::-1]
        return self._survival[: count + 1], self._joint[:, :count]

    def share_after(self, count: int) -> float:
        """E[share; τ > count]: what a sum over the later readings adds to an integral."""
        survival, _ = self.by_reading(count)
        lived = self.mean - self.law.time_left(np.array([float(count)]))[0]
        return float(min(max(self.mean_share - (survival[:-1].sum() - lived), 0), survival[-1]))

    def delay_to_reading(self, climbs: Floats | float, spread: float) -> float:
        """The mean delay, if a statistic takes `climbs` readings from the shift to its limit and is
        looked at only when a reading ends. There is one climb for all, or one for each share.

        A climb cannot end before it starts. So it has Nakagami's distribution with this `spread`,
        which runs from the normal to the half-normal.
        """
        means = np.maximum(np.broadcast_to(climbs, self.shares.shape), 1e-9)
        if spread > 1:
            return float(means @ self.share_weights) + 0.5
        shapes = np.clip((means / (2 * spread + 1e-12)) ** 2, 0.5, 1e12)
        first = np.maximum(np.ceil(means - _REACH * spread - self.shares), 0) + self.shares
        ends = first + np.arange(math.ceil(2 * _REACH * spread))[:, None]
        unfinished = special.gammaincc(shapes, (ends * special.poch(shapes, 0.5) / means) ** 2)
        return float((first + unfinished.sum(axis=0)) @ self.share_weights)

    def mean_survival(self, times: Floats) -> Floats:
        """The mean of P(τ > t) between each two consecutive `times`."""
        if times[-1] < 1e-3 * self.mean:  # differences of time_left would cancel
            return self.law.survival((times[:-1] + times[1:]) / 2)
        return np.clip(-np.diff(self.law.time_left(times)) / np.diff(times), 0, 1)
