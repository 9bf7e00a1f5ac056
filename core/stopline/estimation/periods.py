"""A log's periods, made few enough to fit quickly.

Rows with hardly any defects are pooled. Periods of nearly the same size and rate are then of one
kind, and share the work. Only the likelihood sees this: rates come from the rows themselves.
"""

import math
from functools import cached_property

import numpy as np

from stopline.arrays import Bools, Floats, Ints
from stopline.estimation.chain import Chain

# Periods are pooled in pairs while that gives a typical defect fewer new neighbours than this.
# Past it, simulated episodes of a few defects each began to blur.
_NEW_NEIGHBOURS = 1.5
_QUICK_PERIODS = 1000  # so few need no pooling, unless they are too small to hold a burst
_SMALL_UNITS, _FEWEST_PERIODS = 16, 128
# A run of defective units is kept in one period if it is this unlikely, and no longer than this.
_UNLIKELY_RUN, _LONGEST_RUN = 1e-4, 512
_FEWEST_RUNS = 4  # fewer may be shifts, or counting errors
_PEAK_WIDTHS = (4, 32, 256)  # periods
_SIZE_STEP = 0.08  # in ln units
_COUNT_STEP = 0.25  # in standard deviations, which adds 0.5% to a count's variance


class Periods:
    """`units` and `defects` are in time order; `sizes` and `counts` stand for them, by kind."""

    def __init__(self, units: Floats, defects: Floats) -> None:
        self.units, self.defects, self.count = units, defects, len(units)
        self.rate = float(defects.sum() / units.sum())
        self.mean_units = float(units.mean())
        _, group = np.unique(np.round(np.log(units) / _SIZE_STEP), return_inverse=True)
        self.group_sizes: Floats = np.round(np.bincount(group, units) / np.bincount(group))
        sizes = self.group_sizes[group]
        # The rarer of good and bad units is the one whose count must be kept.
        rarer = np.minimum(defects, units - defects) * sizes / units
        step = 2 ** np.floor(np.log2(np.maximum(_COUNT_STEP * np.sqrt(rarer), 1)))
        rarer = np.round(rarer / step) * step
        counts, place = np.unique(
            np.where(2 * defects <= units, rarer, sizes - rarer), return_inverse=True
        )
        keys, self.kinds = np.unique(group * len(counts) + place, return_inverse=True)
        self.groups: Ints = keys // len(counts)
        self.sizes: Floats = self.group_sizes[self.groups]
        self.counts: Floats = counts[keys % len(counts)]

    @cached_property
    def chain(self) -> Chain:
        return Chain(self.kinds)

    def excerpt(self, stretches: int, length: int) -> "Periods":
        """Stretches from all over the log, end to end, and those with its highest peaks."""
        count = self.count // length
        chosen = set(np.linspace(0, count - 1, stretches).astype(int).tolist())
        excess = np.append(0, np.cumsum(self.defects - self.rate * self.units))
        for width in _PEAK_WIDTHS:
            chosen.add(int((excess[width:] - excess[:-width]).argmax() + width // 2) // length)
        kept = np.isin(np.arange(self.count) // length, list(chosen))
        return Periods(self.units[kept], self.defects[kept])


def pool(units: Floats, defects: Floats) -> Ints:
    """The first row of each period. Every row has units, and some are good and some bad."""
    in_run = _inside_runs(units, defects)
    if np.count_nonzero(in_run[1:] > in_run[:-1]) < _FEWEST_RUNS:
        in_run[:] = False
    may_start = np.append(0, np.flatnonzero(~(in_run[:-1] | in_run[1:])) + 1)
    firsts, rows = may_start, 1
    while len(firsts) > _QUICK_PERIODS or (
        len(firsts) >= _FEWEST_PERIODS and units.sum() < _SMALL_UNITS * len(firsts)
    ):
        counts = np.add.reduceat(defects * ~in_run, firsts)
        if counts[1:] @ counts[:-1] > _NEW_NEIGHBOURS * counts.sum():
            break
        rows *= 2
        places = np.unique(np.searchsorted(may_start, np.arange(0, len(units), rows)))
        firsts = may_start[places[places < len(may_start)]]
    return firsts


def _inside_runs(units: Floats, defects: Floats) -> Bools:
    """Whether each row ends in what looks like a burst."""
    made = np.cumsum(units)
    run = made - np.maximum.accumulate(np.where(defects < units, made, 0))
    unlikely = run * math.log(defects.sum() / units.sum()) < math.log(_UNLIKELY_RUN)
    return np.asarray(unlikely & (run <= _LONGEST_RUN) & (units < _LONGEST_RUN / 4))
