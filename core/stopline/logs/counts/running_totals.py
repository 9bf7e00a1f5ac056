"""Counters that only rise, until they are reset, to counts for each period."""

import numpy as np

from stopline.arrays import Bools, Floats, Ints
from stopline.logs.cells import Column
from stopline.logs.log import Log
from stopline.logs.options import DefectRateOptions

# Where the usual counters start again from 0: 15, 16, 31 and 32 bits, and 4 to 9 digits.
_ROLLOVERS = np.array(sorted([2.0**15, 2.0**16, 2.0**31, 2.0**32, *10.0 ** np.arange(4, 10)]))
_MOST_LATE = 10


def dropouts(totals: Floats) -> Bools:
    """Zeros in a counter that then carries on from where it was: a lost signal, not a reset."""
    live = np.flatnonzero(totals > 0)
    lost = np.zeros(len(totals), dtype=bool)
    if len(live) > 1:
        before, after = totals[live[:-1]], totals[live[1:]]
        resumes = (after >= before) & (before > 3 * _usual_step(totals[live]))
        following = np.searchsorted(live, np.arange(len(totals)))
        lost = np.concatenate([[False], resumes, [False]])[following] & (totals == 0)
    return lost


def with_late_defects(log: Log[DefectRateOptions], rows: Ints, values: Floats) -> Floats:
    """Defects, with the few that outnumber their period's units moved on to the next periods.

    A reject counter further down the line ticks at other moments than the unit counter does.
    """
    units, defects = values
    excess = np.where(log.kept[rows], defects - units, 0)
    excess[excess > _MOST_LATE] = 0
    owed = np.cumsum(excess)
    owed -= np.minimum(np.minimum.accumulate(owed), 0)
    if owed.max() > 10 * _MOST_LATE:
        return np.array(defects)
    why = "the defect total rose by more than the unit total, so the rest went to the next period."
    log.flag(log.mask(rows[excess > 0]), "late_defects", why)
    moved: Floats = defects - np.diff(owed, prepend=0)
    return moved


def _usual_step(totals: Floats) -> float:
    """A step as large as any but the rarest."""
    steps = np.diff(totals)
    return float(np.quantile(steps[steps > 0], 0.95, method="lower")) if (steps > 0).any() else 0.0


def per_period(
    log: Log[DefectRateOptions], rows: Ints, column: Column, values: Floats, totals: list[bool]
) -> Floats:
    """The rise since the row before. `values` has a row for each column, and `column` leads."""
    lead = totals.index(True)
    counts = values.copy()
    steps = np.diff(values, prepend=0.0)
    usual = [_usual_step(each) for each in values]
    fell = steps < 0
    wrapped = np.zeros_like(fell)
    for at in np.flatnonzero(totals):
        before = values[at] - steps[at]
        limit = _ROLLOVERS[np.minimum(np.searchsorted(_ROLLOVERS, before, "right"), 9)]
        over = steps[at] + limit
        # Counters are reset together, but each rolls over by itself.
        wrapped[at] = fell[at] & (over > 0) & (over <= 1.5 * usual[at]) & ~fell[1 - at]
        wrapped[at] &= values[1 - at] > 2 * usual[1 - at] + 2
        counts[at] = np.where(wrapped[at], over, np.where(fell[at], values[at], steps[at]))
    reset = fell[lead] & ~wrapped[lead]
    if all(totals):
        # A small count may be back above its old total within the period of a reset.
        also = reset & (values[1] <= 2 * usual[1] + 2)
        # After a one-period run, the larger count need not fall either.
        unseen = fell[1] & ~wrapped[1] & ~fell[0] & (values[0] <= 1.5 * usual[0])
        counts[1, also], counts[0, unseen] = values[1, also], values[0, unseen]
    # More than a few periods' worth after a fall is a correction, and counts nothing.
    roomy = np.array([[3 * step + 10] for step in usual])
    slipped = (fell & ~wrapped & (values > roomy) & (values > 0.5 * (values - steps)))[totals].any(
        0
    )
    why = "the total fell, but not as far as a reset would take it. The period was not counted."
    log.leave_out(log.mask(rows[slipped]), "counter_fell", why, column)
    why = "the counter was reset or rolled over. Units made just before a reset may be missing."
    log.flag(log.mask(rows[fell[totals].any(axis=0)]), "counter_reset", why, column)
    if len(rows) > 1 and (lead or not 0 < values[0, 0] <= 1.5 * usual[0]):
        why = "the total at the start, from which the next row is counted."
        log.leave_out(log.mask(rows[:1]), "first_total", why, column)
    return counts
