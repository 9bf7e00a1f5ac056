"""The strip of defect counts in which an excursion from zero stays alive.

After t readings with j defects the statistic is j − c·t, so the excursion lives while
c·t < j < c·t + limit. Counts only grow, so all the readings between two moves of these whole-number
edges can be taken as one step, exactly, whatever the reference.
"""

import math
from dataclasses import dataclass

import numpy as np

from stopline.arrays import Floats, Ints
from stopline.policies.cusum.walk import Walk

# With fewer readings than this to a step, grouping them saves less than it costs.
_LEAST_GROUP = 4.0


@dataclass(frozen=True)
class Strip:
    """Step i ends after `ends[i]` readings. It lifts the lowest live count by `lifts[i]`, and
    leaves `widths[i]` live counts."""

    ends: Floats
    lifts: Floats
    widths: Ints


def longest_step(before: Walk, readings_per_cycle: float) -> float:
    """The most readings in one step: few enough to time its events against the shift."""
    pace = before.units * max(before.reference, 2 * before.rate)
    if pace == 0:
        return math.inf
    longest = min(1 / pace, max(readings_per_cycle / 24, 1 / (48 * pace)))
    return longest if longest >= _LEAST_GROUP else 1.0


def step_count(before: Walk, length: float, longest: float) -> float:
    """About how many steps `count_strip` would hold."""
    if longest == 1:
        return length
    return length * (1 / longest + before.units * before.reference) + 2


def count_strip(before: Walk, limit: float, length: float, longest: float) -> Strip:
    """The first `length` readings of the strip, in steps of at most `longest`."""
    allowance = before.units * before.reference
    if longest == 1:
        whole, part = divmod(allowance, 1)
        ends = np.arange(1.0, math.ceil(length) + 1)
        lowest, stop = np.floor(part * ends) + 1, np.ceil(part * ends + limit)
    else:
        whole, last = 0.0, float(math.ceil(length) + 1)
        crossed = np.arange(1.0, math.floor(allowance * last) + 2) if allowance else np.empty(0)
        lower_moves = np.ceil(crossed / allowance)
        upper_moves = np.floor((crossed + math.ceil(limit) - 1 - limit) / allowance)
        cuts = np.unique(np.clip(np.concatenate([[1, last], lower_moves, upper_moves]), 1, last))
        ends = _subdivide(cuts, longest)
        lowest = 1.0 + np.searchsorted(lower_moves, ends, side="right")
        stop = float(math.ceil(limit)) + np.searchsorted(upper_moves, ends, side="left")
    lifts = whole + lowest - np.concatenate([[0], lowest[:-1]])
    return Strip(ends, lifts, np.maximum(stop - lowest, 0).astype(np.int64))


def cell_strip(cells: int, length: float) -> Strip:
    """The strip of a statistic rounded to cells, which stands still."""
    ends = np.arange(1.0, math.ceil(length) + 1)
    return Strip(ends, (ends == 1) * 1.0, np.full(ends.size, cells))


def _subdivide(cuts: Floats, longest: float) -> Floats:
    gaps = np.diff(cuts)
    pieces = np.maximum(np.ceil(gaps / (longest + 1)), 1).astype(int)
    if pieces.max() == 1:
        return cuts
    rank = np.arange(pieces.sum()) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    starts = np.repeat(cuts[:-1], pieces) + rank * np.repeat(np.floor(gaps / pieces), pieces)
    return np.append(starts, cuts[-1])
