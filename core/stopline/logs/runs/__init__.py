"""A log to `Runs`: tell from its columns what its rows are, and read them as that."""

from dataclasses import replace
from typing import Any

import numpy as np

from stopline.estimation import Runs
from stopline.logs.cells import listed
from stopline.logs.cells.booleans import IS_SHIFT, YES_NO, word
from stopline.logs.column import Column
from stopline.logs.log import RunLog, undecided
from stopline.logs.machines import machine_column, machine_numbers
from stopline.logs.report import Layout
from stopline.logs.runs.outcomes import event_column
from stopline.logs.runs.run_table import CHANCE, FEW_ALIKE, from_checks, from_lengths
from stopline.logs.runs.timed_rows import find_stamps, from_times, is_stop_length, unknown_lengths

# How R's Surv() and lifelines name two ages of a run.
_AGE_PAIRS = ("start stop", "tstart tstop", "time time2", "time1 time2", "time0 time1")
_ONLY_FOR_STOPS = ("min_stop", "pause_values", "running_values")
_ONLY_WITH_TIMES = ("running_hours", "running_days", "log_end")
_MOST_OUTCOMES = 3  # failed, still running, and taken out early


def read_runs(log: RunLog) -> tuple[Runs, Layout]:
    machines = np.zeros(log.size, dtype=np.int64)
    if machine := machine_column(log):
        machines, names = machine_numbers(log.use("machine", machine))
        if 1 < len(names) < log.size:
            why = f"The runs of {len(names):,} machines ({listed(names, 5)}) were fitted together."
            log.note("machines_pooled", f"{why} Set machine to fit one, or machine_column to none.")
    if checks := _check_columns(log) or _pair_of_ages(log):
        return from_checks(log, *checks), "check_intervals"
    timed = log.is_named("end", "downtime") and not log.is_named("duration")
    of_stops = timed or log.options.rows_are == "stops"
    duration = None if of_stops else _duration_column(log)
    if duration and (log.is_named("duration") or duration.rank("duration") == 1):
        return from_lengths(log, duration), "run_lengths"
    unclaimed = dict(log.used)
    start, end = find_stamps(log, duration, machines)
    end = None if duration and duration.rank("duration") == 0 else end
    # Beside a date whose name says nothing of stops, an unknown number is more likely a length.
    if start and not (end or duration or start.column.may_be("start", "timestamp")):
        start = None if start.column.may_be() and unknown_lengths(log) else start
    if start and (end or not duration or is_stop_length(log, start, duration, machines)):
        return from_times(log, start, end, machines)
    log.used = unclaimed
    if duration and duration.name_words == ["x"]:
        log.assume("duration", duration, "the run lengths")
    runs = from_lengths(log, duration) if duration else _from_strangers(log, of_stops)
    return runs, "run_lengths"


def _pair_of_ages(log: RunLog) -> tuple[Column, Column] | None:
    """A start and an end that are not on a clock, but ages between which a run shifted.

    That is Minitab's table of arbitrary censoring, and R's of type "interval". In R's counting
    process form a run is watched from the one age to the other: those columns are named instead.
    """
    if log.options.rows_are or log.is_named("start", "end", "duration"):
        return None
    numeric = {each.name.lower(): each for each in log.free() if each.holds_numbers()}
    names = next((each for pair in _AGE_PAIRS if set(each := pair.split()) <= numeric.keys()), [])
    named = [log.first(role, Column.holds_numbers) for role in ("start", "end")]
    start, end = [numeric[name] for name in names] or named
    if not start or not end or log.has_dates():
        return None
    event = event_column(log)
    if event is None:
        gaps = "*" in start.cells + end.cells or "time2" in names
        binned = np.isin(end.numbers(), start.numbers()).mean() >= 0.5
        counted = log.first("count", lambda each: bool(binned) or each.rank("count") == 0)
        likely = counted or (start.blanks().any() and not end.serial_kind)
        if not gaps and likely and not log.first("reason"):
            why = f"Each run was taken to shift between the ages in {start.label} and {end.label}."
            log.note("rows_assumed", f"{why} If those are times on a clock, set rows_are.")
            return start, end
        return (start, end) if gaps else None
    if "time2" in names and "3" in event[1].words:
        return start, end
    if names:
        starts, ends = (each.numbers() for each in (start, end))
        order = np.argsort(starts)
        overlap = np.sum(starts[order][1:] < ends[order][:-1]) > log.size / 2
        unit = log.column("machine") or log.ids
        pairs = zip(unit.cells, event[1].cells, strict=True) if unit else ()
        failed = [name for name, cell in pairs if YES_NO.get(word(cell)) == (event[0] == "event")]
        # A unit that fails twice was repaired, so its times are on a clock.
        are_ages = overlap and len(set(failed)) == len(failed)
        roles = ("entry_column", "duration_column") if are_ages else ("start_column", "end_column")
        chosen: dict[str, Any] = dict(zip(roles, (start.name, end.name), strict=True))
        log.options = replace(log.options, **chosen)
        if are_ages:
            why = f"The rows overlap, so {start.label} and {end.label} were taken as a run's ages."
            log.note("rows_assumed", f"{why} If they are times on one clock, set rows_are to runs.")
    return None


def _check_columns(log: RunLog) -> tuple[Column, Column] | None:
    def holds_times(column: Column) -> bool:
        endless = any(str(cell).lower() in ("inf", "-inf") for cell in column.sample)
        return column.holds_durations() or column.holds_dates() or endless

    good, bad = log.find("last_good", holds_times), log.find("first_bad", holds_times)
    if good and bad:
        # Beside run lengths, "min" and "max" are those of some measurement.
        vague = bad.rank("first_bad") == 2 and not log.is_named("first_bad")
        lengths = vague and log.first("duration", lambda each: each not in (good, bad))
        return None if lengths else (good, bad)
    for role, other, column in (("last_good", "first_bad", good), ("first_bad", "last_good", bad)):
        if column and (log.is_named(role) or column.rank(role) == 0):
            blank = (each for each in log.table.columns if each.rank(other) == 0)
            if empty := next((each for each in blank if not each.sample), None):
                return (column, empty) if good else (empty, column)
            if not log.is_named(other) and not log.is_named("duration"):
                raise log.lacking(other, f"Name the other end of the intervals in {column.label}.")
    return None


def _duration_column(log: RunLog) -> Column | None:
    dated = log.has_dates()
    several = dated or len(log.candidates("duration", Column.holds_durations)) > 1

    def holds_lengths(column: Column) -> bool:
        time_of_day = column.holds_clock_times() and column.rank("timestamp") == 1
        stamped = column.holds_moments() and column.may_be("start")
        code = column.holds_codes() and not column.unit and (column.rank("duration") or 0) > 3
        bits = column.sample_words <= {"0", "1"}
        if (dated and (time_of_day or stamped or code)) or (several and bits):
            return False
        return column.holds_durations() and not column.speaks_of("totals")

    found = log.candidates("duration", holds_lengths)
    bare = (each for each in found if each.speaks_of("serials"))
    serials = [e for e in bare if found[1:] or np.all(np.diff(e.numbers()) == 1)]
    return log.find("duration", lambda each: each in found and each not in serials)


def _from_strangers(log: RunLog, of_stops: bool) -> Runs:
    def holds_flags(column: Column) -> bool:
        return column.sample_words <= YES_NO.keys() | IS_SHIFT.keys()

    lengths = log.strangers(lambda each: each.holds_durations() and not holds_flags(each))
    if len(log.table.columns) == 1 and log.table.columns[0].name_words in ([], ["value"]):
        lengths = [each for each in log.free() if each.holds_durations()]
    if len(lengths) > 1:
        raise undecided("duration", lengths)
    if not lengths or log.options.rows_are == "stops":
        fix = "Set duration_column, start_column, or last_good_column and first_bad_column."
        why = "No column is known to hold run lengths or the times of stops."
        raise log.lacking("start" if of_stops else "duration", f"{why} {fix}")
    flags = [each for each in log.strangers(holds_flags) if not each.name and each not in lengths]
    if len(log.table.columns) > 1 or lengths[0].name:
        log.assume("duration", lengths[0], "the run lengths")
    return from_lengths(log, lengths[0], flags[0] if len(flags) == 1 else None)


def point_out_unused(log: RunLog, layout: Layout) -> None:
    """Columns and parameters that the reading passed over, though they might have changed it."""
    for role in ("event", "entry", "reason"):
        empty = (e for e in log.table.columns if not e.sample and e.may_be(role))
        if role not in log.used and (column := next(empty, None)):
            log.note("empty_column", f"No row has a value in {column.label}. Check the export.")
    if layout in ("run_lengths", "run_log") and not {"event", "censored", "reason"} & {*log.used}:
        _all_shifted(log, layout)
    for column in log.free() if layout in ("run_lengths", "check_intervals") else ():
        if advice := _advice(log, column):
            log.ignore(column, advice)
    unused: tuple[str, ...] = () if layout == "stop_log" else _ONLY_FOR_STOPS
    unused += () if layout in ("stop_log", "run_log") else _ONLY_WITH_TIMES
    if given := [name for name in unused if getattr(log.options, name) is not None]:
        why = f"The log was read as {layout}, to which {' and '.join(given)} cannot apply."
        log.note("parameters_ignored", f"{why} If its rows are stops, set rows_are to stops.")


def _all_shifted(log: RunLog, layout: Layout) -> None:
    log.remarks.append("no column records failures, so a run not marked + ended in a shift")
    status = next(filter(_may_be_status, log.free()), None)
    said = any(each.speaks_of("failures") for each in log.table.columns if each not in log.free())
    batches = any(each.speaks_of("batches") for each in log.free())
    batches |= layout == "run_log" or bool(log.first("units", Column.holds_numbers))
    if not log.is_named("event") and (status or (batches and not said)):
        why = "No row is known to record a failure, so every run was taken to end in a shift."
        fix = f"If {status.label if status else 'a column'} says which did, set event_column to it."
        log.note("all_runs_shifted", f"{why} A batch that simply finished did not. {fix}")


def _may_be_status(column: Column) -> bool:
    values = column.sample_words
    few = len(values) <= (2 if column.holds_numbers() else _MOST_OUTCOMES)
    varies = 1 < len(set(column.cells)) < len(column.cells) and not column.holds_dates()
    return values <= YES_NO.keys() or (few and varies and not column.may_be("event"))


def _advice(log: RunLog, column: Column) -> str | None:
    if not column.holds_durations():
        return None
    if column.may_be("last_good", "first_bad") and not log.is_settled("last_good"):
        return "If shifts lie between two checks, set last_good_column and first_bad_column."
    if column.name_words == ["tr"]:
        return "Right truncation is not fitted, so the runs may come out too short."
    lengths = log.column("duration")
    vague = lengths and not log.is_named("duration") and (lengths.rank("duration") or 0) > 1
    if vague and column.rank("duration") in (2, 3, 4) and len(column.sample_words) > _MOST_OUTCOMES:
        return "If they are the lengths of the runs, set duration_column to it."
    if lengths and not log.is_settled("entry"):
        # By chance, a value would be below its own row's length only as often as below any.
        values, ends = column.numbers(), lengths.numbers()
        longer = 1 - np.searchsorted(np.sort(ends), values, side="right") / log.size
        if np.all(values < ends) and np.prod(longer) < CHANCE:
            return "If they are the ages at which runs were first seen, set entry_column to it."
    if log.is_settled("count") or column.sample_words <= {"0", "1"}:
        return None
    if "weight" in column.name_words and np.median(column.sample_numbers) > FEW_ALIKE:
        return None  # that of a part
    if column.may_be("count", "failures", "survivors") or _counts_rows(log, column):
        return "If they say how many runs each row stands for, set count_column to it."
    return None


def _counts_rows(log: RunLog, column: Column) -> bool:
    """Whether a column may count rows that were alike: then no two are, and its values recur."""
    counts = column.sample_numbers
    whole = np.all((counts >= 1) & (counts % 1 == 0)) and counts.max() > 2
    # Among other columns, codes and serial numbers take each value about as often. Counts do not.
    likely = _MOST_OUTCOMES < len(set(counts)) < len(counts) and len(log.free()) == 1
    likely |= counts.min() <= 2 and (len(set(counts)) < counts.max() or np.mean(counts == 1) >= 0.5)
    known = column.rank("id") == 1 or column.may_be("event")
    taken = {each.number for each in log.used.values()}
    rows = zip(*(each.cells for each in log.table.columns if each.number in taken), strict=True)
    return bool(whole and likely and not known and len(set(rows)) == log.size)
