"""A log to `Runs`: tell from its columns what its rows are, and read them as that."""

import numpy as np

from stopline.arrays import Ints
from stopline.errors import InputError
from stopline.estimation import Runs
from stopline.logs.cells import Column, listed
from stopline.logs.cells.booleans import IS_SHIFT, YES_NO, word
from stopline.logs.columns import holds_dates, holds_durations, numbers_the_rows, undecided
from stopline.logs.machines import machine_column, machine_numbers
from stopline.logs.names import is_running_total, name_words, rank
from stopline.logs.report import Layout
from stopline.logs.runs.outcomes import RunLog
from stopline.logs.runs.run_table import from_checks, from_lengths
from stopline.logs.runs.timed_rows import find_stamps, from_times, is_stop_length
from stopline.logs.stamps import holds_clock_times, holds_moments

_ONLY_FOR_STOPS = ("min_stop", "pause_values", "running_values")
_ONLY_WITH_TIMES = ("running_hours", "running_days", "log_end")


def read_runs(log: RunLog) -> tuple[Runs, Layout]:
    runs, layout = _read(log, _machines(log))
    unused: tuple[str, ...] = () if layout == "stop_log" else _ONLY_FOR_STOPS
    unused += () if layout in ("stop_log", "run_log") else _ONLY_WITH_TIMES
    for role in ("event", "entry", "reason"):
        empty = (e for e in log.table.columns if not e.sample and rank(e.name, role) is not None)
        if role not in log.used and (column := next(empty, None)):
            log.note("empty_column", f"No row has a value in {column.label}. Check the export.")
    for role, other in (("last_good", "first_bad"), ("first_bad", "last_good")):
        if layout == "run_lengths" and (bound := log.first(role, holds_durations)):
            log.note(
                "column_ignored",
                f"The times in {bound.label} were not used. If shifts are only known to lie "
                f"between two checks, set {role}_column to it, and {other}_column.",
            )
    if given := [name for name in unused if getattr(log.options, name) is not None]:
        log.note(
            "parameters_ignored",
            f"The log was read as {layout}, to which {' and '.join(given)} cannot apply. "
            "If its rows are stops, set rows_are to stops.",
        )
    return runs, layout


def _read(log: RunLog, machines: Ints) -> tuple[Runs, Layout]:
    if checks := _check_columns(log):
        return from_checks(log, *checks), "check_intervals"
    duration = None if _is_said_to_be_stops(log) else _duration_column(log)
    if duration and (log.is_named("duration") or rank(duration.name, "duration") in (0, 1)):
        return from_lengths(log, duration), "run_lengths"
    unclaimed = dict(log.used)
    start, end = find_stamps(log, duration)
    if start and (end or not duration or is_stop_length(log, start, duration, machines)):
        return from_times(log, start, end, machines)
    log.used = unclaimed
    if duration:
        return from_lengths(log, duration), "run_lengths"
    return _from_strangers(log), "run_lengths"


def _machines(log: RunLog) -> Ints:
    column = machine_column(log)
    if column is None:
        return np.zeros(log.size, dtype=np.int64)
    numbers, names = machine_numbers(log.use("machine", column))
    if 1 < len(names) < log.size:
        log.note(
            "machines_pooled",
            f"The runs of {len(names):,} machines ({listed(names, 5)}) were fitted together. Set "
            f"machine to fit one, or machine_column to none if {column.label} names parts of one.",
        )
    return numbers


def _is_said_to_be_stops(log: RunLog) -> bool:
    timed = any(log.is_named(role) for role in ("end", "downtime"))
    return log.options.rows_are == "stops" or (timed and not log.is_named("duration"))


def _check_columns(log: RunLog) -> tuple[Column, Column] | None:
    def holds_times(column: Column) -> bool:
        return holds_durations(column) or holds_dates(column)

    good, bad = log.find("last_good", holds_times), log.find("first_bad", holds_times)
    if good and bad:
        # Beside run lengths, "min" and "max" are those of some measurement.
        vague = rank(bad.name, "first_bad") == 2 and not log.is_named("first_bad")
        lengths = vague and log.first("duration", lambda each: each not in (good, bad))
        return None if lengths else (good, bad)
    for role, other, column in (("last_good", "first_bad", good), ("first_bad", "last_good", bad)):
        if column and (log.is_named(role) or rank(column.name, role) == 0):
            blank = (each for each in log.table.columns if rank(each.name, other) == 0)
            if empty := next((each for each in blank if not each.sample), None):
                return (column, empty) if good else (empty, column)
            if not log.is_named(other) and not log.is_named("duration"):
                raise InputError(
                    f"{other}_column",
                    f"{column.label.capitalize()} gives one end of each interval. "
                    f"Name the column with the other. {log.on_offer()}",
                )
    return None


def _holds_bits(column: Column) -> bool:
    return set(map(word, column.sample)) <= {"0", "1"}


def _duration_column(log: RunLog) -> Column | None:
    dated = any(map(holds_dates, log.free()))
    several = dated or len(log.candidates("duration", holds_durations)) > 1

    def holds_lengths(column: Column) -> bool:
        time_of_day = holds_clock_times(column) and rank(column.name, "timestamp") == 1
        stamped = holds_moments(column) and rank(column.name, "start") is not None
        if (dated and (time_of_day or stamped)) or (several and _holds_bits(column)):
            return False
        return holds_durations(column) and not is_running_total(column.name)

    def numbers_runs(column: Column) -> bool:
        bare = name_words(column.name) in (["run"], ["operation"], ["service"])
        return bare and (len(found) > 1 or numbers_the_rows(column))

    found = log.candidates("duration", holds_lengths)
    return log.find("duration", lambda each: each in found and not numbers_runs(each))


def _is_nameless(column: Column) -> bool:
    return name_words(column.name) in ([], ["x"], ["value"])


def _from_strangers(log: RunLog) -> Runs:
    def holds_flags(column: Column) -> bool:
        return {word(cell) for cell in column.sample} <= YES_NO.keys() | IS_SHIFT.keys()

    lengths = log.strangers(lambda each: holds_durations(each) and not holds_flags(each))
    if len(log.table.columns) == 1 and _is_nameless(log.table.columns[0]):
        lengths = [each for each in log.free() if holds_durations(each)]
    if len(lengths) > 1:
        raise undecided("duration", lengths)
    if not lengths or log.options.rows_are == "stops":
        raise InputError(
            "start_column" if _is_said_to_be_stops(log) else "duration_column",
            "No column is known to hold run lengths or the times of stops. Set duration_column, "
            "or start_column and end_column, or last_good_column and first_bad_column. "
            f"{log.on_offer()}",
        )
    flags = [each for each in log.strangers(holds_flags) if not each.name and each not in lengths]
    if len(log.table.columns) > 1 or lengths[0].name:
        log.assume("duration", lengths[0], "the run lengths")
    return from_lengths(log, lengths[0], flags[0] if len(flags) == 1 else None)
