"""What a run of readings without defects does to an adaptive rule's odds, in constant time.

Each clean reading maps R to R·gain + inflow, and so does any run of them. Its gain is exact. Its
inflow sums the chance of a shift in each reading times the likelihood ratio of the readings since.
Ages are cut into cells, at most 0.1% wide, within which that chance is taken to change
geometrically: the sum then has a closed form, good to about 1e-6. Whole cells come from a table.
Where cycles are short, each reading is a cell, and the table alone gives the answer.

A run must not pass a *checkpoint*. Between checkpoints the threshold is constant, and odds that
reach it on clean readings stay there, so the end of a run tells whether it crossed.
"""

import math

import numpy as np

from stopline.arrays import Bools, Floats
from stopline.model.lifetimes import ContinuousLifetime
from stopline.model.lifetimes.deterministic import SAME_INSTANT
from stopline.rules import AdaptiveRule, shiryaev
from stopline.running.simulation.defects import LAST_READING

_CELL_GROWTH = 1e-3
# Cumulative hazards at which cells also end, for lifetimes too narrow for the grid of ages.
_CELL_HAZARDS = np.concatenate(
    [np.geomspace(1e-300, 1e-9, 1000), np.geomspace(1e-9, 0.1, 2000), np.geomspace(0.1, 700, 4000)]
)
# The table restarts whenever its odds may have grown by this many e-folds. Differences of its
# entries would otherwise lose their digits.
_MOST_GROWTH = 10.0
# Readings are cells of their own for this many mean in-control times, if that is few enough.
_LISTED_CYCLES = 3
_MOST_LISTED = 2**18


def scan(log_gain: Floats, log_inflow: Floats) -> Floats:
    """ln R after each step along the last axis, from R = 0. Pairs of steps are merged in turn."""
    count = log_gain.shape[-1]
    if count == 1:
        return log_inflow
    first, second = np.s_[..., : count - 1 : 2], np.s_[..., 1::2]
    path = np.empty_like(log_inflow)
    path[second] = scan(
        log_gain[first] + log_gain[second],
        shiryaev.next_log_odds(log_inflow[first], log_gain[second], log_inflow[second]),
    )
    path[..., 0] = log_inflow[..., 0]
    path[..., 2::2] = shiryaev.next_log_odds(
        path[..., 1 : count - 1 : 2], log_gain[..., 2::2], log_inflow[..., 2::2]
    )
    return path


class CleanRuns:
    """Ages here are numbers of readings, each of `units` units and `reading_time` long."""

    def __init__(self, rule: AdaptiveRule, units: int, reading_time: float) -> None:
        self.rule = rule
        self.reading_time = reading_time
        rates = rule.defect_rate_in_control, rule.defect_rate_out_of_control
        # Finite even where p₂ = 1, so that it can be multiplied by a count of zero.
        self.log_ratio = max(float(shiryaev.log_likelihood_ratio(*rates, units, 0)), -1e100)
        self.log_ratio_within = float(shiryaev.log_likelihood_ratio_within(*rates, units, 0))

        changes = self._threshold_changes()
        listed = max(_LISTED_CYCLES * rule.in_control_time.mean / reading_time, 4096)
        self._listed = int(listed) if listed <= _MOST_LISTED else 0
        ends = np.concatenate([np.arange(self._listed + 1), self._cell_ends()])
        self._knots = knots = np.union1d(ends, changes)
        self._hazards = shiryaev.cumulative_hazard(rule.in_control_time, knots * reading_time)
        hazards = self._hazards
        self._slopes = self._log_density_slopes()
        gain, inflow = self._within_cell(
            np.diff(knots), hazards[:-1], hazards[1:], np.arange(len(knots) - 1)
        )
        growth = np.cumsum(np.clip(gain, 0, _MOST_GROWTH)) // _MOST_GROWTH
        restarts = np.diff(growth, prepend=0) > 0
        gain[restarts], inflow[restarts] = -np.inf, -np.inf
        with np.errstate(invalid="ignore"):
            self._log_odds = np.append(-np.inf, scan(gain, inflow))
        marks = knots[:-1][restarts], knots[1:][restarts], changes, self._last_rises()
        self.checkpoints = np.union1d(np.concatenate(marks), [LAST_READING])

    def lists(self, readings: Floats) -> bool:
        """Whether each of `readings` has its own row in the table."""
        return bool(readings.max(initial=0) <= self._listed)

    def hazard(self, readings: Floats) -> Floats:
        if self.lists(readings):
            return self._hazards[readings.astype(np.intp)]
        return shiryaev.cumulative_hazard(self.rule.in_control_time, readings * self.reading_time)

    def stopping_log_odds(self, readings: Floats) -> Floats:
        return self.rule.stopping_log_odds(readings * self.reading_time)

    def step(
        self, start: Floats, end: Floats, start_hazard: Floats, end_hazard: Floats
    ) -> tuple[Floats, Floats]:
        """ln gain and ln inflow of the clean readings after `start`, up to and with `end`."""
        knots, hazards = self._knots, self._hazards
        if self.lists(end):
            gain, inflow = self._whole_cells(start.astype(np.intp), end.astype(np.intp))
            certain = end_hazard == np.inf
            gain[certain], inflow[certain] = 0, np.inf
            return gain, inflow
        cell = np.minimum(np.searchsorted(knots, start, side="right"), len(knots) - 1) - 1
        gain, inflow = self._within_cell(end - start, start_hazard, end_hazard, cell)
        long = (end > knots[cell + 1]) & (end_hazard < np.inf)
        if long.any():
            first, last = cell[long] + 1, np.searchsorted(knots, end[long]) - 1
            _, head = self._within_cell(
                knots[first] - start[long], start_hazard[long], hazards[first], first - 1
            )
            tail = self._within_cell(end[long] - knots[last], hazards[last], end_hazard[long], last)
            inflow[long] = shiryaev.next_log_odds(
                shiryaev.next_log_odds(head, *self._whole_cells(first, last)), *tail
            )
        return gain, inflow

    def _whole_cells(self, first: np.ndarray, last: np.ndarray) -> tuple[Floats, Floats]:
        """From knot to knot: the inflow is the table's odds, less what they inherit."""
        count, log_odds = self._knots[last] - self._knots[first], self._log_odds[last]
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            gain = self._hazards[last] - self._hazards[first] + count * self.log_ratio
            inherited = np.fmin(self._log_odds[first] + gain - log_odds, 0)
            return gain, log_odds + np.log(-np.expm1(inherited))

    def _within_cell(
        self, count: Floats, start_hazard: Floats, end_hazard: Floats, cell: np.ndarray
    ) -> tuple[Floats, Floats]:
        """A run as one long reading, whose Λ̄ is averaged over the readings that might shift."""
        slope, terms = self._slopes[cell], np.maximum(count, 1)
        fading = _log_geometric_sum(self.log_ratio - slope, terms) - _log_geometric_sum(
            -slope, terms
        )
        return shiryaev.odds_step(
            start_hazard, end_hazard, count * self.log_ratio, self.log_ratio_within + fading
        )

    def _cell_ends(self) -> Floats:
        law = self.rule.in_control_time
        if isinstance(law, ContinuousLifetime):
            ages = np.exp(np.arange(0, math.log(LAST_READING), _CELL_GROWTH))
            ends = np.append(ages, law.time_at_hazard(_CELL_HAZARDS) / self.reading_time)
        else:
            ends = np.zeros(0)
        return np.union1d(np.minimum(np.floor(ends), LAST_READING), [0, LAST_READING])

    def _log_density_slopes(self) -> Floats:
        """For each cell, ln of the factor by which the chance of a shift changes per reading."""
        law = self.rule.in_control_time
        middles = (self._knots[:-1] + self._knots[1:]) / 2 * self.reading_time
        if not isinstance(law, ContinuousLifetime):
            return np.zeros(len(middles))
        with np.errstate(over="ignore"):
            slopes = law.log_density_slope(middles) * self.reading_time
        return np.asarray(np.clip(slopes, -1e3, 1e3))

    def _threshold_changes(self) -> Floats:
        """The last reading under each threshold and the first under the next."""
        wanted = np.array([step.from_time for step in self.rule.thresholds[1:]])
        near = np.ceil(wanted / (1 + SAME_INSTANT) / self.reading_time)
        around = np.clip(near[:, None] + np.arange(-2, 2), 1, LAST_READING).ravel()
        first = around[self.stopping_log_odds(around) != self.stopping_log_odds(around - 1)]
        return np.union1d(first - 1, first)

    def _can_rise(self, readings: Floats) -> Bools:
        """Whether a clean reading keeps odds that were at the threshold at or above it."""
        level = np.minimum(self.stopping_log_odds(readings), 1e300)
        step = shiryaev.odds_step(
            self.hazard(readings - 1), self.hazard(readings), self.log_ratio, self.log_ratio_within
        )
        return shiryaev.next_log_odds(level, *step) >= level

    def _last_rises(self) -> Floats:
        """The readings after which a falling hazard cannot lift the odds to the threshold."""
        knots = self._knots[1:]
        rising = self._can_rise(knots)
        turns = np.flatnonzero(rising[:-1] & ~rising[1:])
        low, high = knots[turns], knots[turns + 1]
        while (high - low > 1).any():
            middle = low + np.floor((high - low) / 2)
            rising = self._can_rise(middle)
            low, high = np.where(rising, middle, low), np.where(rising, high, middle)
        return low


def _log_geometric_sum(log_ratio: Floats, terms: Floats) -> Floats:
    """ln(1 + r + r² + …), to `terms` terms."""
    falling = np.minimum(-np.abs(log_ratio), -1e-200)
    rescale = np.maximum(log_ratio, 0) * (terms - 1)
    return np.asarray(rescale + np.log(np.expm1(falling * terms) / np.expm1(falling)))
