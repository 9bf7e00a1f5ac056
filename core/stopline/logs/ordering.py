"""Rows in time order, and the rows whose dates cannot be right."""

from bisect import bisect_right
from dataclasses import dataclass

import numpy as np

from stopline.arrays import Bools, Floats, Ints
from stopline.logs.column import Column
from stopline.logs.log import AnyLog

# With more rows than this out of place, the file was never meant to be in time order.
_STRAY_SHARE = 0.2
_FAR = 3  # longest steps between rows in order: further off, a row does not belong with them


@dataclass(frozen=True)
class Sequence:
    """`rows` in time order. A misdated row stays where the file has it, between its neighbours.

    `pieces` numbers the stretches within which one row's time can be taken from another's.
    """

    rows: Ints
    pieces: Ints
    misdated: Ints
    moved: Ints
    shuffled: bool = False


def in_time_order(rows: Ints, starts: Floats, ends: Floats) -> Sequence:
    """`rows` are positions in `starts` and `ends`, in the order of the file."""
    none = rows[:0]
    steps = np.diff(starts[rows])
    if np.sum(steps < 0) > np.sum(steps > 0):
        rows, steps = rows[::-1], -steps[::-1]
    whole = np.zeros(len(rows), dtype=np.int64)
    if not (steps < 0).any():
        return Sequence(rows, whole, none, none)
    times = starts[rows]
    steady = _longest_rising(times)
    if np.sum(~steady) > max(1, _STRAY_SHARE * len(rows)):
        return Sequence(rows[np.argsort(times, kind="stable")], whole, none, none, shuffled=True)
    margin = _FAR * float(np.diff(times[steady]).max(initial=0))
    jumps = np.abs(steps) > margin
    blocks = np.cumsum(np.concatenate([[0], (steady[1:] != steady[:-1]) | jumps]))
    misfit = ~steady & _has_no_place(times, ends[rows], steady, margin)
    misdated = np.isin(blocks, blocks[misfit])
    # A misdated row sorts just after the last steady row above it.
    keys = np.where(misdated, np.maximum.accumulate(np.where(steady, times, -np.inf)), times)
    order = np.argsort(keys, kind="stable")
    marks = np.where(misdated, blocks, -1)[order]
    pieces = np.cumsum(np.concatenate([[0], marks[1:] != marks[:-1]]))
    return Sequence(rows[order], pieces, rows[misdated], rows[~steady & ~misdated])


def report_order(log: AnyLog, sequences: list[Sequence], column: Column) -> None:
    if any(each.shuffled for each in sequences):
        why = f"The rows were not in time order, so they were sorted by {column.label}."
        log.note("rows_sorted", f"{why} If they should have been, check the dates and date_order.")
    why = "out of step with the rows around, so no time was measured from those. Correct the date."
    log.flag(np.concatenate([each.misdated for each in sequences]), "wrong_date", why, column)
    why = "out of time order, and moved into place. Check the date."
    log.flag(np.concatenate([each.moved for each in sequences]), "out_of_order", why, column)


def _longest_rising(times: Floats) -> Bools:
    tails: list[float] = []
    lengths = []
    for time in times.tolist():
        length = bisect_right(tails, time)
        tails[length : length + 1] = [time]
        lengths.append(length)
    chosen, wanted = np.zeros(len(times), dtype=bool), len(tails) - 1
    for at in range(len(times) - 1, -1, -1):
        if lengths[at] == wanted:
            chosen[at], wanted = True, wanted - 1
    return chosen


def _has_no_place(times: Floats, ends: Floats, steady: Bools, margin: float) -> Bools:
    """Whether a row lies far outside the log's span, or overlaps a row that is in order."""
    known = times[steady]
    outside = (times < known[0] - margin) | (times > known[-1] + margin)
    after = np.searchsorted(known, times, side="right")
    before_end = np.concatenate([[-np.inf], ends[steady]])[after]
    before_start = np.concatenate([[-np.inf], known])[after]
    after_start = np.concatenate([known, [np.inf]])[after]
    repeats = (times == before_start) & (ends == before_end)
    return np.asarray(outside | (((times < before_end) | (ends > after_start)) & ~repeats))
