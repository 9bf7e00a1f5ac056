"""Tables with a row for each run."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import special

from stopline.arrays import Bools, Floats, Ints
from stopline.checks import LARGEST, SMALLEST
from stopline.errors import InputError
from stopline.estimation import Runs
from stopline.logs.cells import Cell, convert, plain
from stopline.logs.column import Column
from stopline.logs.limits import MAX_ROWS, check_size
from stopline.logs.log import RunLog
from stopline.logs.machines import machine_numbers
from stopline.logs.moments import peek, read_moments
from stopline.logs.quantities import drop_unlabelled_total, read_durations, read_numbers
from stopline.logs.runs.outcomes import event_column, run_outcomes
from stopline.logs.stamps import Stamp, find_stamp

_NEVER = frozenset({"inf", "+inf", "infinity", "∞", "never", "running", "still running"})
_FEWEST_FOR_A_TAIL = 10
FEW_ALIKE = 20  # the most runs that end alike in a usual row of a grouped table
CHANCE = 0.01  # a pattern that lengths in no order show less often than this is no accident
_SLIPS = 0.05  # the share of ages that may be mistyped
# A first age of more mean runs than this was not counted from a repair. An exponential run is
# as long once in 150 times.
_LONGEST_FIRST = 5
_MOST_GROUPINGS = 20  # columns tried as the machine's, to bound the work


def from_lengths(log: RunLog, column: Column, flags: Column | None = None) -> Runs:
    """A length written as 500+ or >500 had not shifted yet, and 500- or <500 had already."""
    marks = convert(column.cells, _mark)
    if marks.any():
        bare = [str(cell).strip("+><- ") if _mark(cell) else cell for cell in column.cells]
        column = replace(column, cells=bare)
    entry = _entry_column(log, column)
    lengths = read_durations(log, "duration", column, [entry] if entry else [])
    log.require(column, np.isnan(lengths), "a length of time")
    drop_unlabelled_total(log, lengths)
    outcomes = run_outcomes(log, marks == 0, lengths, flags)
    why = "shifted between two times, but has one. Set last_good_column and first_bad_column."
    log.leave_out(outcomes == "interval", "missing_value", why, column)
    early = (outcomes == "left_censored") | (marks < 0)
    shifted = ((outcomes == "shift") & (marks == 0)) | early
    lengths = without_ages(log, column, lengths, shifted)
    upper = np.where(shifted, lengths, np.inf)
    return checked_runs(log, column, np.where(early, 0, lengths), upper)


def _mark(cell: Cell) -> int:
    text = cell if isinstance(cell, str) and len(cell) > 1 else "  "
    return (text[0] == ">" or text[-1] == "+") - (text[0] == "<" or text[-1] == "-")


def from_checks(log: RunLog, good: Column, bad: Column) -> Runs:
    """No good check means a shift before the first; no bad check means no shift yet."""
    log.use("last_good", good)
    log.use("first_bad", bad)
    if good.holds_dates() or bad.holds_dates():
        lower, upper = _ages_at_checks(log, good, bad)
    else:
        if good.rank("last_good") == 2:  # beside "max", "min" is no minute
            good = replace(good, name=re.sub(r"(?i)min(?![a-z])", "minimum", good.name, count=1))
        lower = read_durations(log, "last_good", good, [bad])
        upper = read_durations(log, "first_bad", bad, [good])
    never = bad.blanks() | bad.where(lambda cell: plain(str(cell)) in _NEVER)
    unseen = good.blanks() | good.where(lambda cell: plain(str(cell)) == "-inf")
    why = "no good check, so the shift was taken to come before the first check."
    log.flag(good.empties() & ~never, "blank_as_zero", why, good)
    lower[unseen & ~never] = 0
    upper[never] = np.inf
    # Shifts whose time is known may have it in a column of their own.
    unchecked = good.blanks() & bad.blanks()
    if unchecked.any() and (exact := log.find("duration", Column.holds_durations)):
        lengths = read_durations(log, "duration", exact, [good, bad])
        timed = unchecked & ~np.isnan(lengths)
        lower[timed] = upper[timed] = lengths[timed]
    log.require(good, np.isnan(lower), "a time")
    log.require(bad, np.isnan(upper), "a time")
    # With R's codes of 2 and 3, only an interval's second time means anything.
    coded = (event := event_column(log)) and event[0] == "event" and "3" in event[1].words
    if event and (coded or (lower == upper).any()):
        outcomes = run_outcomes(log, (lower == upper) | bool(coded), lower)
        single = (outcomes != "interval") if coded else (lower == upper)
        upper[single] = np.where(outcomes == "censored", np.inf, lower)[single]
        lower[single & (outcomes == "left_censored")] = 0
    why = "the first bad check comes before the last good one. Check that they are not swapped."
    log.leave_out(upper < lower, "ends_before_start", why, bad)
    return checked_runs(log, good, lower, upper)


def _ages_at_checks(log: RunLog, good: Column, bad: Column) -> tuple[Floats, Floats]:
    start = find_stamp(log, "start") or find_stamp(log, "end")
    if start is None:
        raise log.lacking("start", f"The checks in {good.label} are dates. Name each run's start.")
    began, *checks = read_moments(log, start, Stamp("last_good", good), Stamp("first_bad", bad))
    log.require(start.column, np.isnan(began.seconds), "a date and time")
    lower, upper = ((each.seconds - began.seconds) / log.unit_seconds for each in checks)
    return lower, upper


def _entry_column(log: RunLog, lengths: Column) -> Column | None:
    return log.find("entry", lambda each: each.number != lengths.number and each.holds_durations())


def checked_runs(log: RunLog, column: Column, lower: Floats, upper: Floats) -> Runs:
    """Runs from the rows that can be, with their entry ages and counts if the table has any."""
    empty = (lower < 0) | (upper <= 0) | ((lower == 0) & (upper == np.inf))
    log.leave_out(empty, "not_positive", "a run must last longer than 0. Correct it.", column)
    unusable = _out_of_range(lower) | _out_of_range(np.where(upper == np.inf, 0, upper))
    log.leave_out(unusable, "unreadable_value", "too small or too large for a time.", column)
    entry = np.zeros(log.size)
    if ages := _entry_column(log, column):
        new = ages.where(lambda cell: plain(str(cell)) in ("", "-inf"))
        entry = np.where(new, 0, read_durations(log, "entry", ages, [column]))
        log.require(ages, np.isnan(entry) | _out_of_range(entry), "an age")
        why = "first seen at or after its own end. Count all of a run's times from its repair."
        lower = np.where((lower == 0) & (upper > entry), entry, lower)
        log.leave_out((entry > lower) | (entry == upper), "entry_too_late", why, ages)
    if log.options.max_run:
        log.leave_out(lower > log.options.max_run, "long_gap", "longer than max_run.", column)
    else:
        shifts = log.kept & (upper < np.inf)
        why = "far longer than the other runs. Correct it, or set max_run to leave it out."
        log.flag(shifts & (lower > far_too_long(lower[shifts])), "long_run", why, column)
    rows = np.repeat(np.arange(log.size), _repeats(log, np.where(lower > 0, lower, upper)))
    return Runs(lower[rows], upper[rows], entry[rows])


def far_too_long(lengths: Floats) -> float:
    """A length that a lognormal through the median and ninth decile puts five σ out.

    The lognormal has the longest tail of the distributions on offer.
    """
    lengths = lengths[lengths > 0]
    if len(lengths) < _FEWEST_FOR_A_TAIL:
        return math.inf
    median, decile = np.quantile(lengths, [0.5, 0.9], method="lower").tolist()
    # A few runs say little about the tail, so they get more room.
    return float(decile * max(4, (decile / median) ** 3) * (1 + 20 / len(lengths)))


def _out_of_range(times: Floats) -> Bools:
    return np.asarray((times != 0) & ((times < SMALLEST) | (times > LARGEST)))


def _repeats(log: RunLog, lengths: Floats) -> Ints:
    def counts_runs(column: Column) -> bool:
        counts, name = column.sample_numbers, set(column.name_words)
        if not column.holds_numbers() or column.rank("count") == 0:
            return column.holds_numbers()
        if np.any(counts % 1 > 0) or name & {"weight", "wt", "w"}:
            return 1 in counts and not np.any(counts % 1 > 0)
        # A large "quantity" is what the run made, and so is any count that grows with its length.
        grouped = any(e.value in ("F", "C", "S") for e in log.values)
        rates = column.numbers()[log.kept] / lengths[log.kept]
        made = not (grouped or name & {"n", "count", "counts"}) or rates.std() < rates.mean() / 4
        made &= "first_bad" not in log.used
        return bool(np.mean(counts <= FEW_ALIKE) >= 0.25 or not (made or counts.sum() > MAX_ROWS))

    column = log.find("count", counts_runs)
    if column is None:
        return log.kept.astype(np.int64)
    counts = read_numbers(log, log.use("count", column), whole=True)
    if (parts := counts % 1 > 0).any():
        fault = f"{log.cell(column, parts)} is no whole number of runs."
        raise InputError("count_column", f"{fault} Round it, or set count_column to none.")
    log.require(column, ~(counts >= 0), "a whole number")
    counts = np.where(log.kept, counts, 0)
    if not counts.any():
        raise InputError("count_column", f"Every count in {column.label} is 0. Name another.")
    check_size(f"runs, going by {column.label}", int(counts.sum()), MAX_ROWS)
    if not log.is_named("count"):
        log.assume("count", column, "the number of runs that each row stands for")
    return counts.astype(np.int64)


def without_ages(log: RunLog, column: Column, values: Floats, shifted: Bools) -> Floats:
    """`values` as they are, or if they are ages, the rise in each since its machine's last.

    Ages only ever rise. So do sorted lifetimes, and the rest of the table tells them apart.
    """
    stated = log.options.cumulative
    if stated is False or (stated is None and (log.first("entry") or log.first("count"))):
        return values
    dates, doubtful = [each for each in log.free() if each.holds_dates()], False
    rise = f"The times in {column.label} rise as ages do, and were read as"
    kept = np.flatnonzero(log.kept)
    for machines in _groupings(log):
        rows = kept[np.argsort(machines[kept], kind="stable")]
        heads = np.diff(machines[rows], prepend=-1) != 0
        written = np.diff(values[rows])[~heads[1:]]
        falls = min(np.sum(written < 0), np.sum(written > 0))  # the newest may come first
        rows = kept[np.lexsort((~shifted[kept], values[kept], machines[kept]))]
        steps = np.where(heads, values[rows], np.diff(values[rows], prepend=0))
        sizes = np.bincount(np.cumsum(heads), steps > 0)
        # A record of ages closes with each machine's age when it was last seen running.
        last, several = np.roll(heads, -1), heads.sum() > 1
        closed = several and np.array_equal(~shifted[rows], last)
        rising = falls <= _SLIPS * len(written)
        orders = rising * special.gammaln(sizes + 1) + closed * np.log(np.maximum(sizes, 1))
        unlikely = orders.sum() > -math.log(CHANCE) and (several or column.rank("duration") != 1)
        if heads.all() or steps.min() < 0 or not (unlikely or stated):
            continue
        late = heads & (steps > _LONGEST_FIRST * steps[~heads].mean())
        # Ages rise with the date of their row too.
        times = peek(log, Stamp("start", dates[0]))[0] if len(dates) == 1 else np.zeros(log.size)
        dated = np.all((np.diff(times[rows]) > 0)[~heads[1:]]) and (steps > 0).all()
        if not falls and (stated or closed or dated):
            log.remarks.append("they are ages, so a run is the rise since the machine's last row")
            if not stated:
                log.note("rows_assumed", f"{rise} ages. If they are not, set cumulative to false.")
            why = "the age at the start, from which the next run is counted."
            log.leave_out(rows[late], "first_total", why, column)
            lengths = values.copy()
            lengths[rows] = steps
            return lengths
        from_a_meter = values[rows].min() > values[rows].max() / 2
        # A machine's lifetimes would be sorted by chance, unless the whole table is.
        apart = several and "machine" in log.used and np.any(np.diff(values[kept]) < 0)
        doubtful |= bool(apart or (shifted[rows][~last].all() and (from_a_meter or not late.any())))
    if stated:
        why = f"A machine's times in {column.label} fall, so they are no ages."
        raise InputError("cumulative", f"{why} Set machine_column, or sort its rows by age.")
    if doubtful:
        log.note("rows_assumed", f"{rise} run lengths. If they are ages, set cumulative to true.")
    return values


def _groupings(log: RunLog) -> Iterator[Ints]:
    """Each row's machine, in every way that the table allows."""
    if not (machine := log.column("machine")):
        yield np.zeros(log.size, dtype=np.int64)
    others = [] if machine or log.is_named("machine") else log.free()[:_MOST_GROUPINGS]
    for each in [machine] if machine else (e for e in others if 1 < len(set(e.cells)) < log.size):
        yield machine_numbers(each)[0] + 1
