"""A log to `Runs`: tell from its columns what its rows are, and read them as that."""

from dataclasses import replace
from typing import Any

import numpy as np

from stopline.errors import InputError
from stopline.estimation import Runs
from stopline.logs.cells import Column, convert, listed
from stopline.logs.cells.booleans import IS_SHIFT, YES_NO, word
from stopline.logs.cells.numbers import parse_number
from stopline.logs.columns import (
    holds_codes,
    holds_dates,
    holds_durations,
    holds_numbers,
    numbers_the_rows,
    undecided,
)
from stopline.logs.labels import distinct_words
from stopline.logs.machines import machine_column, machine_numbers
from stopline.logs.names import is_running_total, name_words, rank, unit_in
from stopline.logs.quantities import blanks
from stopline.logs.report import Layout
from stopline.logs.runs.outcomes import RunLog, event_column
from stopline.logs.runs.run_table import from_checks, from_lengths
from stopline.logs.runs.timed_rows import find_stamps, from_times, is_stop_length
from stopline.logs.runs.unused import point_out_unused
from stopline.logs.stamps import holds_clock_times, holds_moments, serial_kind

# How R's Surv() and lifelines name two ages of a run.
_AGE_PAIRS = ("start stop", "tstart tstop", "time time2", "time1 time2", "time0 time1")


def read_runs(log: RunLog) -> tuple[Runs, Layout]:
    runs, layout = _read(log)
    point_out_unused(log, layout)
    return runs, layout


def _read(log: RunLog) -> tuple[Runs, Layout]:
    machines = np.zeros(log.size, dtype=np.int64)
    if machine := machine_column(log):
        machines, names = machine_numbers(log.use("machine", machine))
        if 1 < len(names) < log.size:
            log.note(
                "machines_pooled",
                f"The runs of {len(names):,} machines ({listed(names, 5)}) were pooled. "
                f"Set machine to fit one, or machine_column to none if {machine.label} has parts.",
            )
    if checks := _check_columns(log) or _pair_of_ages(log, machine):
        return from_checks(log, *checks), "check_intervals"
    duration = None if _is_said_to_be_stops(log) else _duration_column(log)
    if duration and (log.is_named("duration") or rank(duration.name, "duration") == 1):
        return from_lengths(log, duration), "run_lengths"
    unclaimed = dict(log.used)
    start, end = find_stamps(log, duration, machines)
    end = None if duration and rank(duration.name, "duration") == 0 else end
    if start and (end or not duration or is_stop_length(log, start, duration, machines)):
        return from_times(log, start, end, machine)
    log.used = unclaimed
    return from_lengths(log, duration) if duration else _from_strangers(log), "run_lengths"


def _pair_of_ages(log: RunLog, machine: Column | None) -> tuple[Column, Column] | None:
    """A start and an end that are not on a clock, but ages between which a run shifted.

    That is Minitab's table of arbitrary censoring, and R's of type "interval". In R's counting
    process form a run is watched from the one age to the other: those columns are named instead.
    """
    if log.options.rows_are or log.options.named_columns().keys() & {"start", "end", "duration"}:
        return None
    numeric = {each.name.lower(): each for each in log.free() if holds_numbers(each)}
    names = next((each for pair in _AGE_PAIRS if set(each := pair.split()) <= numeric.keys()), [])
    start, end = (
        map(numeric.get, names)
        if names
        else (log.first(e, holds_numbers) for e in ("start", "end"))
    )
    if not start or not end or any(map(holds_dates, log.free())):
        return None
    event = event_column(log)
    if event is None:
        gaps = "*" in start.cells + end.cells or (blanks(start).any() and not serial_kind(end))
        counted = log.first(
            "count",
            lambda each: not rank(each.name, "count") or 1 in map(parse_number, each.sample),
        )
        return (start, end) if gaps or counted or "time2" in names else None
    if "time2" in names and "3" in distinct_words(event[1]):
        return start, end
    if names:
        starts, ends = (convert(each.cells, parse_number) for each in (start, end))
        order = np.argsort(starts)
        overlap = np.sum(starts[order][1:] < ends[order][:-1]) > log.size / 2
        unit = machine or log.ids
        pairs = zip(unit.cells, event[1].cells, strict=True) if unit else ()
        failed = [name for name, cell in pairs if YES_NO.get(word(cell)) == (event[0] == "event")]
        # A unit that fails twice was repaired, so its times are on a clock.
        are_ages = overlap and len(set(failed)) == len(failed)
        roles = ("entry_column", "duration_column") if are_ages else ("start_column", "end_column")
        chosen: dict[str, Any] = dict(zip(roles, (start.name, end.name), strict=True))
        log.options = replace(log.options, **chosen)
        if are_ages:
            log.note(
                "rows_assumed",
                f"The rows overlap, so {start.label} and {end.label} were taken as the ages "
                "between which a run was watched. If they are on one clock, set rows_are to runs.",
            )
    return None


def _is_said_to_be_stops(log: RunLog) -> bool:
    timed = any(log.is_named(role) for role in ("end", "downtime"))
    return log.options.rows_are == "stops" or (timed and not log.is_named("duration"))


def _check_columns(log: RunLog) -> tuple[Column, Column] | None:
    def holds_times(column: Column) -> bool:
        endless = any(str(cell).lower() in ("inf", "-inf") for cell in column.sample)
        return holds_durations(column) or holds_dates(column) or endless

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


def _duration_column(log: RunLog) -> Column | None:
    dated = any(map(holds_dates, log.free()))
    several = dated or len(log.candidates("duration", holds_durations)) > 1

    def holds_lengths(column: Column) -> bool:
        time_of_day = holds_clock_times(column) and rank(column.name, "timestamp") == 1
        stamped = holds_moments(column) and rank(column.name, "start") is not None
        code = (
            holds_codes(column)
            and not unit_in(column.name)
            and (rank(column.name, "duration") or 0) > 3
        )
        bits = set(map(word, column.sample)) <= {"0", "1"}
        if (dated and (time_of_day or stamped or code)) or (several and bits):
            return False
        return holds_durations(column) and not is_running_total(column.name)

    def numbers_runs(column: Column) -> bool:
        bare = name_words(column.name) in (["run"], ["operation"], ["service"])
        return bare and (len(found) > 1 or numbers_the_rows(column))

    found = log.candidates("duration", holds_lengths)
    return log.find("duration", lambda each: each in found and not numbers_runs(each))


def _is_nameless(column: Column) -> bool:
    return name_words(column.name) in ([], ["value"])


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
