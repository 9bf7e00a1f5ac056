"""The strip of defect counts in which an excursion from zero stays alive.

After t readings with j defects the statistic is j − c·t, so the excursion lives while
c·t < j < c·t + limit. Counts only grow, so all the readings between two moves of these whole-number
edges can be taken as one step, exactly, whatever the reference.
"""

import math
from dataclasses import dataclass

import numpy as np

from stopline.arrays import Floats, Ints
from stopline.policies.cusum.shift_time import ShiftTime
from stopline.policies.cusum.walk import Walk

# With fewer readings than this to a step, grouping them saves less than it costs.
_LEAST_GROUP = 4.0
# The fewest steps in a mean time to the shift.
_STEPS_PER_CYCLE = 48


@dataclass(frozen=True)
class Strip:
    """Step i ends after `ends[i]` readings. It lifts the lowest live count by `lifts[i]`, and
    leaves `widths[i]` live counts."""

    ends: Floats
    lifts: Floats
    widths: Ints


@dataclass(frozen=True)
class Stride:
    """The most readings in one step: `early` until the shift has surely come, and then `late`."""

    early: float
    late: float
    until: float

    @classmethod
    def of(cls, before: Walk, shift: ShiftTime) -> "Stride":
        """Early steps are short enough to time their events against the shift."""
        pace = before.units * max(before.reference, 2 * before.rate)
        late = 1 / pace if pace else math.inf
        early = min(late, max(shift.mean, late) / _STEPS_PER_CYCLE)
        if early < _LEAST_GROUP:
            return cls(1, 1, math.inf)
        return cls(early, late, 1.2 * shift.latest + 4 * early)

    @property
    def grouped(self) -> bool:
        return self.early > 1


def step_count(before: Walk, length: float, stride: Stride) -> float:
    """About how many steps `count_strip` would hold."""
    if not stride.grouped:
        return length
    moves = length * before.units * before.reference
    return max(min(length, stride.until) / stride.early, length / stride.late) + moves + 2


def count_strip(before: Walk, limit: float, length: float, stride: Stride) -> Strip:
    """The first `length` readings of the strip, with readings grouped where `stride` allows."""
    allowance = before.units * before.reference
    if not stride.grouped:
        whole, part = divmod(allowance, 1)
        ends = np.arange(1.0, math.ceil(length) + 1)
        lowest, stop = np.floor(part * ends) + 1, np.ceil(part * ends + limit)
    else:
        whole, last = 0.0, float(math.ceil(length) + 1)
        crossed = np.arange(1.0, math.floor(allowance * last) + 2) if allowance else np.empty(0)
        lower_moves = np.ceil(crossed / allowance)
        upper_moves = np.floor((crossed + math.ceil(limit) - 1 - limit) / allowance)
        marks = [1, np.ceil(stride.until), last]
        cuts = np.unique(np.clip(np.concatenate([marks, lower_moves, upper_moves]), 1, last))
        ends = _subdivide(cuts, np.where(cuts[:-1] < stride.until, stride.early, stride.late))
        lowest = 1.0 + np.searchsorted(lower_moves, ends, side="right")
        stop = float(math.ceil(limit)) + np.searchsorted(upper_moves, ends, side="left")
    lifts = whole + lowest - np.concatenate([[0], lowest[:-1]])
    return Strip(ends, lifts, np.maximum(stop - lowest, 0).astype(np.int64))


def cell_strip(cells: int, length: float) -> Strip:
    """The strip of a statistic rounded to cells, which stands still."""
    ends = np.arange(1.0, math.ceil(length) + 1)
    return Strip(ends, (ends == 1) * 1.0, np.full(ends.size, cells))


def _subdivide(cuts: Floats, longest: Floats) -> Floats:
    gaps = np.diff(cuts)
    pieces = np.maximum(np.ceil(gaps / (longest + 1)), 1).astype(int)
    if pieces.max() == 1:
        return cuts
    rank = np.arange(pieces.sum()) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    starts = np.repeat(cuts[:-1], pieces) + rank * np.repeat(np.floor(gaps / pieces), pieces)
    return np.append(starts, cuts[-1])
