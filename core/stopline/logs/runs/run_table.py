"""Tables with a row for each run."""

import math
import re
from dataclasses import replace

import numpy as np

from stopline.arrays import Bools, Floats, Ints
from stopline.checks import LARGEST, SMALLEST
from stopline.errors import InputError
from stopline.estimation import Runs
from stopline.logs.cells import Cell, Column, convert, plain
from stopline.logs.cells.numbers import parse_number
from stopline.logs.columns import holds_dates, holds_durations, holds_numbers
from stopline.logs.labels import distinct_words
from stopline.logs.limits import MAX_ROWS, check_size
from stopline.logs.moments import read_moments
from stopline.logs.names import name_words, rank
from stopline.logs.quantities import (
    blanks,
    drop_unlabelled_total,
    empties,
    read_durations,
    read_numbers,
    require,
)
from stopline.logs.runs.ages import without_ages
from stopline.logs.runs.outcomes import RunLog, event_column, run_outcomes
from stopline.logs.stamps import Stamp, find_stamp

_NEVER = frozenset({"inf", "+inf", "infinity", "∞", "never", "running", "still running"})
_FEWEST_FOR_A_TAIL = 10
_FEW_ALIKE = 20  # the most runs that end alike in a usual row of a grouped table


def from_lengths(log: RunLog, column: Column, flags: Column | None = None) -> Runs:
    """A length written as 500+ or >500 had not shifted yet, and 500- or <500 had already."""
    marks = convert(column.cells, _mark)
    if marks.any():
        cells = [
            cell.strip("+><- ") if _mark(cell) and isinstance(cell, str) else cell
            for cell in column.cells
        ]
        column = replace(column, cells=cells)
    entry = _entry_column(log, column)
    lengths = read_durations(log, "duration", column, [entry] if entry else [])
    require(log, column, np.isnan(lengths), "a length of time")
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
    if holds_dates(good) or holds_dates(bad):
        lower, upper = _ages_at_checks(log, good, bad)
    else:
        if rank(good.name, "last_good") == 2:  # beside "max", "min" is no minute
            good = replace(good, name=re.sub(r"(?i)min(?![a-z])", "minimum", good.name, count=1))
        lower = read_durations(log, "last_good", good, [bad])
        upper = read_durations(log, "first_bad", bad, [good])
    never = blanks(bad) | (convert(bad.cells, lambda cell: plain(str(cell)) in _NEVER) > 0)
    unseen = blanks(good) | (convert(good.cells, lambda cell: plain(str(cell)) == "-inf") > 0)
    why = "no good check, so the shift was taken to come before the first check."
    log.flag(empties(good) & ~never, "blank_as_zero", why, good)
    lower[unseen & ~never] = 0
    upper[never] = np.inf
    # Shifts whose time is known may have it in a column of their own.
    unchecked = blanks(good) & blanks(bad)
    if unchecked.any() and (exact := log.find("duration", holds_durations)):
        lengths = read_durations(log, "duration", exact, [good, bad])
        timed = unchecked & ~np.isnan(lengths)
        lower[timed] = upper[timed] = lengths[timed]
    require(log, good, np.isnan(lower), "a time")
    require(log, bad, np.isnan(upper), "a time")
    # With R's codes of 2 and 3, only an interval's second time means anything.
    coded = (event := event_column(log)) and event[0] == "event" and "3" in distinct_words(event[1])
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
        raise InputError(
            "start_column",
            f"The checks in {good.label} are dates, so each run needs the time of its repair too. "
            "Set start_column, or give the checks as running times.",
        )
    began, *checks = read_moments(log, start, Stamp("last_good", good), Stamp("first_bad", bad))
    require(log, start.column, np.isnan(began.seconds), "a date and time")
    lower, upper = ((each.seconds - began.seconds) / log.unit_seconds for each in checks)
    return lower, upper


def _entry_column(log: RunLog, lengths: Column) -> Column | None:
    return log.find("entry", lambda each: each.number != lengths.number and holds_durations(each))


def checked_runs(log: RunLog, column: Column, lower: Floats, upper: Floats) -> Runs:
    """Runs from the rows that can be, with their entry ages and counts if the table has any."""
    empty = (lower < 0) | (upper <= 0) | ((lower == 0) & (upper == np.inf))
    log.leave_out(empty, "not_positive", "a run must last longer than 0. Correct it.", column)
    unusable = _out_of_range(lower) | _out_of_range(np.where(upper == np.inf, 0, upper))
    log.leave_out(unusable, "unreadable_value", "too small or too large for a time.", column)
    entry = np.zeros(log.size)
    if ages := _entry_column(log, column):
        new = convert(ages.cells, lambda cell: plain(str(cell)) in ("", "-inf")) > 0
        entry = np.where(new, 0, read_durations(log, "entry", ages, [column]))
        require(log, ages, np.isnan(entry) | _out_of_range(entry), "an age")
        why = "first seen at or after its own end. Count all of a run's times from its repair."
        lower = np.where((lower == 0) & (upper > entry), entry, lower)
        log.leave_out((entry > lower) | (entry == upper), "entry_too_late", why, ages)
    if log.options.max_run:
        log.leave_out(lower > log.options.max_run, "long_gap", "longer than max_run.", column)
    else:
        shifts = log.kept & (upper < np.inf)
        why = "far longer than the other runs. Correct it, or set max_run to leave it out."
        log.flag(shifts & (lower > far_too_long(lower[shifts])), "long_run", why, column)
    rows = np.repeat(np.arange(log.size), _repeats(log))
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
    outside: Bools = (times != 0) & ((times < SMALLEST) | (times > LARGEST))
    return outside


def _repeats(log: RunLog) -> Ints:
    def counts_runs(column: Column) -> bool:
        # A large "quantity" is what the run made.
        counts = np.array([parse_number(cell) for cell in column.sample])
        small = np.mean(counts <= _FEW_ALIKE) >= 0.25 and not np.any(counts % 1 > 0)
        plain_count = small and not {"weight", "wt", "w"} & set(name_words(column.name))
        weights = small and 1 in counts
        return holds_numbers(column) and (plain_count or weights or rank(column.name, "count") == 0)

    column = log.find("count", counts_runs)
    if column is None:
        return log.kept.astype(np.int64)
    counts = read_numbers(log, log.use("count", column), whole=True)
    if (parts := counts % 1 > 0).any():
        raise InputError(
            "count_column",
            f"{log.cell(column, int(parts.argmax()))} is no whole number of runs. Round the "
            "weights, or set count_column to none to count each row once.",
        )
    require(log, column, ~(counts >= 0), "a whole number")
    counts = np.where(log.kept, counts, 0)
    if not counts.any():
        raise InputError("count_column", f"Every count in {column.label} is 0. Name another.")
    check_size(f"runs, going by {column.label}", int(counts.sum()), MAX_ROWS)
    if not log.is_named("count"):
        log.note(
            "column_assumed",
            f"Each row was counted as many times as {column.label} says. "
            "If that is not a number of runs, set count_column to none.",
        )
    return counts.astype(np.int64)
