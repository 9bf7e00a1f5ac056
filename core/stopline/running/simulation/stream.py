"""The readings of many lines with wander and bursts, drawn a stretch at a time.

The lines' stretches are laid end to end on one axis of units, so that each step is one operation on
arrays. A stop changes nothing on a line, so readings can be drawn before the rule sees them.
"""

import math
from typing import NamedTuple

import numpy as np

from stopline.arrays import Floats, Ints
from stopline.model.plant import Plant

# With fewer defects in a reading than this, it is quicker to draw the defects than the readings.
_SPARSE = 0.1
# With more redraws or bursts than this between two events, they are not drawn one by one.
_CROWDED = 20


class Rows(NamedTuple):
    """A row for each event and a column for each line. Readings that are left out are clean.

    `readings` counts from the start of the stretch. A column repeats its last reading, with no
    defects, to fill its height.
    """

    readings: Floats
    defects: Floats


class Stream:
    """Each line keeps its level, and the units left in a burst that is running."""

    def __init__(self, plant: Plant, generator: np.random.Generator, count: int) -> None:
        self._plant, self._defects, self._random = plant, plant.defects, generator
        self._levels = self._fresh_levels(count, 1.0)
        self._burst_left = np.zeros(count)

    @staticmethod
    def density(rate: float, units: int) -> float:
        """Roughly the share of readings that `events` returns, at this defect rate."""
        return rate * units if rate * units < _SPARSE else 1.0

    def readings(self, lines: Ints, lengths: Floats, units: int, shifts: Floats) -> Floats:
        """The defects of every reading, in rows. `shifts` is the units until each line's shift."""
        starts = np.concatenate(([0], np.cumsum(lengths))) * units
        ends = np.arange(0, starts[-1] + 1, units, dtype=float)
        knots, rates = self._rates(lines, starts, shifts, units)
        expected = np.diff(np.interp(ends, knots, _totals(rates * np.diff(knots))))
        spoiled = self._spoiled(lines, starts, ends, units)
        counts = spoiled + self._random.binomial(units - spoiled, np.clip(expected / units, 0, 1))
        rows = np.zeros((len(lines), int(lengths.max())))
        rows[np.arange(rows.shape[1]) < lengths[:, None]] = counts
        return np.ascontiguousarray(rows.T)

    def events(
        self, lines: Ints, lengths: Floats, shifts: Floats, rate: float, longest_run: float
    ) -> Rows:
        """The readings that have defects at about `rate`, and one in every `longest_run`."""
        units = self._plant.units_per_reading
        if self.density(rate, units) == 1:
            counts = self.readings(lines, lengths, units, shifts)
            return Rows(np.minimum(np.arange(1.0, len(counts) + 1)[:, None], lengths), counts)
        firsts = np.concatenate(([0], np.cumsum(lengths)))
        starts = firsts * units
        gap = min(1 / max(rate, 1e-300), longest_run * units)
        knots, rates = self._rates(lines, starts, shifts, gap)
        # A unit is defective if a Poisson process with this hazard has a point in it.
        hazards = _totals(-np.log1p(-np.minimum(rates, 1 - 1e-9)) * np.diff(knots))
        bad = np.floor(np.interp(self._points(hazards[-1], 1.0), hazards, knots))
        if self._defects.bursts:
            begins, ends = self._bursts(lines, starts)
            sizes = (ends - begins).astype(np.intp)
            in_runs = np.repeat(begins - _totals(sizes)[:-1], sizes) + np.arange(sizes.sum())
            bad = np.concatenate((bad, in_runs))
        hit = np.minimum(np.unique(bad) // units, firsts[-1] - 1)
        marks = np.concatenate((firsts[1:] - 1, np.arange(0, firsts[-1], longest_run)))
        events = np.union1d(hit, marks)
        owner = np.searchsorted(firsts, events, side="right") - 1
        row = np.arange(len(events)) - np.searchsorted(events, firsts)[owner]
        readings = np.tile(lengths, (row.max() + 1, 1))
        defects = np.zeros(readings.shape)
        readings[row, owner] = events - firsts[owner] + 1
        defects[row, owner] = np.bincount(np.searchsorted(events, hit), minlength=len(events))
        return Rows(readings, defects)

    def _points(self, length: float, gap: float) -> Floats:
        """Of a Poisson process, in order."""
        sums = np.cumsum(self._random.standard_exponential(self._random.poisson(length / gap) + 1))
        return np.asarray(sums[:-1] * (length / sums[-1]))

    def _fresh_levels(self, count: int, narrowing: float) -> Floats:
        if self._defects.wander is None:
            return np.ones(count)
        variance = self._defects.wander.cv**2 * narrowing
        return self._random.gamma(1 / variance, variance, count)

    def _rates(
        self, lines: Ints, starts: Floats, shifts: Floats, grain: float
    ) -> tuple[Floats, Floats]:
        """The places at which the ordinary defect rate changes, and the rate between them."""
        wander = self._defects.wander
        life = wander.duration if wander and wander.duration else math.inf
        life *= self._plant.production_rate
        if grain < _CROWDED * life:
            narrowing, redraws = 1.0, self._points(starts[-1], life)
        else:  # Levels too brief to be seen give way to their mean over each grain.
            narrowing, redraws = 2 * life / grain, np.arange(0, starts[-1], grain, dtype=float)
        shift_places = starts[:-1] + shifts
        inside = shift_places[(shifts > 0) & (shift_places < starts[1:])]
        changes = np.concatenate((starts[:-1], redraws))
        order = np.argsort(changes, kind="stable")
        levels = np.concatenate((self._levels[lines], self._fresh_levels(len(redraws), narrowing)))
        changes, levels = changes[order], levels[order]
        self._levels[lines] = levels[np.searchsorted(changes, starts[1:]) - 1]
        knots = np.union1d(changes, inside)
        is_shifted = knots >= shift_places[np.searchsorted(starts, knots, side="right") - 1]
        rates = self._defects.ordinary * levels[np.searchsorted(changes, knots, side="right") - 1]
        return np.append(knots, starts[-1]), np.minimum(rates + self._defects.rise * is_shifted, 1)

    def _bursts(self, lines: Ints, starts: Floats) -> tuple[Floats, Floats]:
        """The first unit of each run of spoiled units, and the one after its last."""
        size = self._defects.bursts.size if self._defects.bursts else 1
        fresh = np.floor(self._points(starts[-1], size / self._defects.in_bursts))
        begins = np.concatenate((starts[:-1], fresh))
        sizes = np.concatenate(
            (self._burst_left[lines], self._random.geometric(1 / size, len(fresh)))
        )
        order = np.argsort(begins, kind="stable")
        begins, ends = begins[order], (begins + sizes)[order]
        owner = np.searchsorted(starts, begins, side="right") - 1
        left = np.zeros(len(lines))
        np.maximum.at(left, owner, ends - starts[owner + 1])
        self._burst_left[lines] = left
        ends = np.maximum.accumulate(np.minimum(ends, starts[owner + 1]))
        begins = np.maximum(begins, np.concatenate(([0], ends[:-1])))
        return np.asarray(begins[ends > begins]), np.asarray(ends[ends > begins])

    def _spoiled(self, lines: Ints, starts: Floats, edges: Floats, units: int) -> Ints:
        """The units of each reading that bursts spoil."""
        spoiled, bursts = np.zeros(len(edges) - 1, dtype=np.int64), self._defects.bursts
        if bursts is None:
            return spoiled
        runs = units * self._defects.in_bursts / bursts.size
        if runs > _CROWDED:
            begun = self._random.poisson(runs, len(spoiled))
            longer = self._random.negative_binomial(np.maximum(begun, 1), 1 / bursts.size)
            return np.asarray(np.minimum(begun + longer * (begun > 0), units))
        begins, ends = self._bursts(lines, starts)
        if len(begins):
            totals = _totals(ends - begins)
            knots, so_far = (
                np.column_stack((begins, ends)),
                np.column_stack((totals[:-1], totals[1:])),
            )
            spoiled[:] = np.round(np.diff(np.interp(edges, knots.ravel(), so_far.ravel())))
        return spoiled


def _totals(steps: Floats | Ints) -> Floats:
    return np.concatenate(([0.0], np.cumsum(steps)))
