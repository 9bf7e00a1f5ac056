"""A machine's age at each of its failures, to the lengths of its runs.

Ages only ever rise. So do lifetimes that were sorted, and the rest of the table tells them apart.
"""

import math

import numpy as np
from scipy import special

from stopline.arrays import Bools, Floats, Ints
from stopline.logs.cells import Column
from stopline.logs.columns import holds_dates
from stopline.logs.machines import machine_numbers
from stopline.logs.names import rank
from stopline.logs.runs.outcomes import RunLog

_CHANCE = 0.01  # lengths in no order rise throughout this seldom, at most
# A first age of more mean runs than this was not counted from a repair. An exponential run is
# as long once in 150 times.
_LONGEST_FIRST = 5
_MOST_GROUPINGS = 20  # columns tried as the machine's, to bound the work


def without_ages(log: RunLog, column: Column, values: Floats, shifted: Bools) -> Floats:
    """`values` as they are, or if they are ages, the rise in each since its machine's last."""
    stated = log.options.cumulative
    lifetimes = rank(column.name, "duration") == 1 or log.first("entry") or log.first("count")
    if stated is False or (stated is None and lifetimes):
        return values
    dated, doubtful = any(map(holds_dates, log.free())), False
    for machines in _groupings(log):
        rows = np.flatnonzero(log.kept)
        rows = rows[np.argsort(machines[rows], kind="stable")]
        if np.sum(np.diff(values[rows]) < 0) > np.sum(np.diff(values[rows]) > 0):
            rows = rows[::-1]  # newest first
        heads = np.diff(machines[rows], prepend=-1) != 0
        steps = np.where(heads, values[rows], np.diff(values[rows], prepend=0))
        sizes = np.bincount(np.cumsum(heads), steps > 0)
        unlikely = special.gammaln(sizes + 1).sum() > -math.log(_CHANCE)
        if heads.all() or not ((steps >= 0).all() and (unlikely or stated)):
            continue
        late = heads & (steps > _LONGEST_FIRST * steps[~heads].mean())
        # A record of ages closes with each machine's age when it was last seen running.
        last = np.roll(heads, -1)
        closed = heads.sum() > 1 and np.array_equal(~shifted[rows], last)
        if stated or closed or (dated and "machine" in log.used and (steps > 0).all()):
            log.remarks.append("they are ages, so a run is the rise since the machine's last row")
            if not stated:
                _ask(log, column, "were read as ages. If each is a run's length", "false")
            why = "the age at the start, from which the next run is counted."
            log.leave_out(log.mask(rows[late]), "first_total", why, column)
            lengths = values.copy()
            lengths[rows] = steps
            return lengths
        from_a_meter = values[rows].min() > values[rows].max() / 2
        doubtful |= dated or bool(shifted[rows][~last].all() and (from_a_meter or not late.any()))
    if stated:
        why = "falls, so it is no age. Set machine_column, or sort each machine's rows by age."
        log.leave_out(log.kept, "unreadable_value", why, column)
    if doubtful:
        _ask(log, column, "were taken as sorted run lengths. If they are a machine's ages", "true")
    return values


def _groupings(log: RunLog) -> list[Ints]:
    """Each row's machine, in every way that the table allows."""
    named = (each for each in log.table.columns if "machine" in log.used)
    machine = next((each for each in named if each.number == log.used["machine"].number), None)
    others = [] if machine or log.is_named("machine") else log.free()[:_MOST_GROUPINGS]
    repeating = [each for each in others if 1 < len(set(each.cells)) <= log.size / 2]
    whole = [] if machine else [np.zeros(log.size, dtype=np.int64)]
    return [*whole, *(machine_numbers(each)[0] for each in ([machine] if machine else repeating))]


def _ask(log: RunLog, column: Column, reading: str, other: str) -> None:
    message = f"The times in {column.label} only ever rise. They {reading}, set cumulative to"
    log.note("rows_assumed", f"{message} {other}.")
