"""Counters that only rise, until they are reset, to counts for each period."""

import numpy as np

from stopline.arrays import Bools, Floats, Ints
from stopline.logs.cells import Column
from stopline.logs.log import Log
from stopline.logs.names import is_running_total
from stopline.logs.options import DefectRateOptions

# Where the usual counters start again from 0: 15, 16, 31 and 32 bits, and 4 to 9 digits.
_ROLLOVERS = np.array(sorted([2.0**15, 2.0**16, 2.0**31, 2.0**32, *10.0 ** np.arange(4, 10)]))
_MOST_LATE = 10


def find_totals(log: Log[DefectRateOptions], columns: list[Column], values: Floats) -> list[bool]:
    """Which of two columns, the larger count first, are running totals."""
    if log.options.cumulative is not None:
        return [log.options.cumulative] * 2
    steps = np.diff(values)
    ups, downs = np.sum(steps > 0, axis=1), np.sum(steps < 0, axis=1)
    plainly = (ups >= 10) & (ups >= 9 * downs)
    # Totals rise together. Counts of separate periods fall as often as they rise.
    together = np.sum((steps[0] > 0) & (steps[1] < 0)) <= (0.1 * ups[0] if ups[0] >= 20 else 0)
    wide = values[0].max() >= 3 * values[0].min()
    if any(is_running_total(each.name) for each in columns):
        rising = ups[0] > downs[0]
    else:
        # By itself, a count that creeps up is more likely a line that is gathering speed.
        plainly[0] &= wide or (together and ups[1] > 0) or not values[1].any()
        rising = plainly[0] or (wide and ups[0] >= max(4, 1.8 * downs[0]) and _falls_far(values[0]))
    # A short log is no proof, but it may rise too steadily for chance.
    possible = (
        ups[0] >= max(2, downs[0])
        and not np.any((steps[0] > 0) & (steps[1] < 0))
        and _falls_far(values[0])
    )
    if possible and ups[1]:
        rising |= _rises_evenly(values[0]) or (ups[0] >= 4 and ups[1] >= 3 and not downs.any())
    if rising and (together or plainly[1]):
        found = [True, True]
    else:
        found = [bool(plainly[0]), bool(plainly[1])]
    if any(found):
        labels = " and ".join(
            each.label for each, total in zip(columns, found, strict=True) if total
        )
        log.note(
            "running_totals_assumed",
            f"The values in {labels} keep rising, so they were read as running totals. "
            "If each row counts its own period, set cumulative to false.",
        )
    elif possible:
        log.note(
            "rows_assumed",
            f"The values in {columns[0].label} mostly rise, but each row was taken to count its "
            "own period. If they are running totals, set cumulative to true.",
        )
    return found


def _rises_evenly(totals: Floats) -> bool:
    """Whether a counter that starts from 0, here and at each fall, makes as much in each period."""
    steps = np.diff(totals, prepend=0.0)
    made = np.where(steps < 0, totals, steps)
    return bool(made.std() <= 0.1 * made.mean())


def _falls_far(totals: Floats) -> bool:
    falls = np.flatnonzero(np.diff(totals) < 0)
    return bool(np.sum(totals[falls + 1] <= 0.7 * totals[falls]) >= 0.8 * len(falls))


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
