"""A log to `Runs`: tell from its columns what its rows are, and read them as that."""

import numpy as np

from stopline.arrays import Ints
from stopline.errors import InputError
from stopline.estimation import Runs
from stopline.logs.cells import Column, listed
from stopline.logs.cells.booleans import IS_SHIFT, YES_NO, word
from stopline.logs.columns import (
    assume,
    candidates,
    find,
    first,
    free,
    holds_dates,
    holds_durations,
    holds_numbers,
    is_named,
    on_offer,
    strangers,
    undecided,
)
from stopline.logs.machines import machine_column, machine_numbers
from stopline.logs.names import is_running_total, rank, speaks_of_runs, speaks_of_stops
from stopline.logs.quantities import require, unit_of
from stopline.logs.report import Layout
from stopline.logs.runs.outcomes import RunLog, event_column, run_outcomes
from stopline.logs.runs.run_table import checked_runs, from_checks, from_lengths
from stopline.logs.runs.spans import Spans, log_end, read_spans
from stopline.logs.runs.stop_log import from_stops
from stopline.logs.runs.working_time import stated_working_time
from stopline.logs.stamps import (
    Stamp,
    claim,
    find_stamp,
    guess_stamps,
    holds_clock_times,
    holds_moments,
)

_ONLY_FOR_STOPS = ("min_stop", "pause_values", "running_values")
_ONLY_WITH_TIMES = ("running_hours", "running_days", "log_end")


def read_runs(log: RunLog) -> tuple[Runs, Layout]:
    runs, layout = _read(log, _machines(log))
    unused: tuple[str, ...] = () if layout == "stop_log" else _ONLY_FOR_STOPS
    unused += () if layout in ("stop_log", "run_log") else _ONLY_WITH_TIMES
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
    if duration and (is_named(log, "duration") or rank(duration.name, "duration") in (0, 1)):
        return from_lengths(log, duration), "run_lengths"
    unclaimed = dict(log.used)
    start, end = _stamps(log, duration)
    if start and (end or not duration or _times_stops(log, start, duration)):
        return _from_times(log, start, end, machines)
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
    timed = any(is_named(log, role) for role in ("end", "downtime"))
    return log.options.rows_are == "stops" or (timed and not is_named(log, "duration"))


def _check_columns(log: RunLog) -> tuple[Column, Column] | None:
    def holds_times(column: Column) -> bool:
        return holds_durations(column) or holds_dates(column)

    good, bad = find(log, "last_good", holds_times), find(log, "first_bad", holds_times)
    if good and bad:
        return good, bad
    for role, other, column in (("last_good", "first_bad", good), ("first_bad", "last_good", bad)):
        if column and (is_named(log, role) or rank(column.name, role) == 0):
            blank = (each for each in log.table.columns if rank(each.name, other) == 0)
            if empty := next((each for each in blank if not each.sample), None):
                return (column, empty) if good else (empty, column)
            if not is_named(log, other) and not is_named(log, "duration"):
                raise InputError(
                    f"{other}_column",
                    f"{column.label.capitalize()} gives one end of each interval. "
                    f"Name the column with the other. {on_offer(log)}",
                )
    return None


def _duration_column(log: RunLog) -> Column | None:
    dated = any(map(holds_dates, free(log)))

    def holds_lengths(column: Column) -> bool:
        time_of_day = dated and holds_clock_times(column) and rank(column.name, "timestamp") == 1
        stamped = holds_moments(column) and rank(column.name, "start") is not None and dated
        doubtful = time_of_day or stamped or is_running_total(column.name)
        return holds_durations(column) and not doubtful

    return find(log, "duration", holds_lengths)


def _stamps(log: RunLog, duration: Column | None) -> tuple[Stamp | None, Stamp | None]:
    def holds_starts(column: Column) -> bool:
        return column is not duration and (holds_moments(column) or _is_elapsed(column, "start"))

    def holds_ends(column: Column) -> bool:
        if holds_clock_times(column) and rank(column.name, "downtime") == 0:
            return start is not None and holds_clock_times(start.column)  # else it is a length
        return column is not duration and (holds_moments(column) or _is_elapsed(column, "end"))

    start = find_stamp(log, "start", holds_starts)
    if start is None and (stamp := find_stamp(log, "timestamp", holds_starts)):
        del log.used["timestamp"]
        start = claim(log, Stamp("start", stamp.column, stamp.date))
    end = find_stamp(log, "end", holds_ends)
    if start is None and end is None and not duration:
        meters = (e for e in free(log) if is_running_total(e.name) and holds_numbers(e))
        meter = next((each for each in meters if rank(each.name, "duration") is not None), None)
        guessed = (
            [claim(log, Stamp("start", meter))] if meter else guess_stamps(log, ("start", "end"))
        )
        for stamp in guessed:
            assume(log, stamp.role, stamp.column, f"each row's {stamp.role}")
        start, end = (*guessed, None, None)[:2]
    if start and end and _stop_comes_first(log, start, end):
        start, end = Stamp("start", end.column, end.date or start.date), Stamp("end", start.column)
        claim(log, start), claim(log, end)
    return start, end


def _is_elapsed(column: Column, role: str) -> bool:
    plainly = rank(column.name, role) == 0 or (role == "end" and speaks_of_stops(column.name))
    counts = any(rank(column.name, other) is not None for other in ("units", "downtime"))
    return holds_numbers(column) and plainly and (not counts or column.name.lower() == "stop")


def _stop_comes_first(log: RunLog, start: Stamp, end: Stamp) -> bool:
    """Under "Stop time, Start time", the line stops and then starts again."""
    chosen = is_named(log, "start") or is_named(log, "end") or end.date is not None
    reversed_names = rank(end.column.name, "end") == 2 and not speaks_of_stops(start.column.name)
    return not chosen and reversed_names and end.column.number < start.column.number


def _times_stops(log: RunLog, start: Stamp, duration: Column) -> bool:
    """Whether a plain "duration" beside a time is that of a stop."""
    if log.options.rows_are or rank(duration.name, "downtime") is None:
        return bool(not log.options.rows_are and candidates(log, "downtime", holds_durations))
    if speaks_of_runs(start.column.name):
        return False
    if any(speaks_of_stops(each.name) for each in (start.column, *free(log))):
        return True
    if event_column(log):
        return False
    if holds_numbers(duration) and not unit_of(log, duration):
        if first(log, "reason"):
            raise InputError(
                "rows_are",
                f"{log.cell(duration, 0)} may be the length of a run or of a stop. Set rows_are "
                "to runs or stops, and duration_unit to the unit.",
            )
        return False
    trial = RunLog(log.table, log.options, [])
    try:
        is_brief = (
            _covered_share(trial, read_spans(trial, start, None, duration), _machines(trial)) < 0.3
        )
    except InputError:
        if first(log, "reason"):
            raise
        return False
    return is_brief


def _from_times(
    log: RunLog, start: Stamp, end: Stamp | None, machines: Ints
) -> tuple[Runs, Layout]:
    downtime = first(log, "downtime", holds_durations)
    if log.options.rows_are == "stops" and is_named(log, "duration"):
        downtime = downtime or first(log, "duration")
    if not (end or downtime or log.options.rows_are or is_named(log, "start")):
        _check_rows_are_stops(log, start)
    spans = read_spans(log, start, end, downtime)
    if _rows_are(log, spans, machines) == "stops":
        return from_stops(log, spans, machines), "stop_log"
    if spans.ends is None or spans.end_column is None:
        raise InputError("end_column", f"Name the column with each run's end. {on_offer(log)}")
    starts, until = spans.starts, log_end(log, spans.starts)
    going = np.isnan(spans.ends) & np.array([cell == "" for cell in spans.end_column.cells])
    ends = spans.ends if until is None else np.where(going, until, spans.ends)
    if until is None:
        why = "no end. If the run is still going, set log_end to count it."
        log.leave_out(going, "missing_end", why, spans.end_column)
    require(log, spans.end_column, np.isnan(ends), "a date or time")
    seconds = ends - starts.seconds
    if log.options.running_hours or log.options.running_days:
        week = stated_working_time(log.options.running_hours, log.options.running_days)
        seconds = week.between(starts.local, starts.local + seconds)
    lengths = seconds / log.unit_seconds
    upper = np.where((run_outcomes(log) == "shift") & ~going, lengths, np.inf)
    return checked_runs(log, spans.end_column, lengths, upper), "run_log"


def _check_rows_are_stops(log: RunLog, start: Stamp) -> None:
    """A time alone makes a row a stop only if nothing beside it could be a run or a count."""
    if rank(start.column.name, "start") is not None or first(log, "reason"):
        return
    counted = any(first(log, role, holds_numbers) for role in ("defects", "good", "units"))
    if counted or strangers(log, holds_durations):
        raise InputError(
            "duration_column",
            "No column is known to hold run lengths. Name it, or set rows_are to stops if each "
            f"row is a stop. Counts of defects give the defect rates instead. {on_offer(log)}",
        )


def _rows_are(log: RunLog, spans: Spans, machines: Ints) -> str:
    if log.options.rows_are or spans.end_column is None:
        return log.options.rows_are or "stops"
    start, end = spans.starts.stamp.column.name, spans.end_column.name
    if (
        speaks_of_stops(start)
        or rank(start, "start") == 2
        or rank(end, "downtime") == 0 != rank(end, "end") is None
    ):
        return "stops"
    if speaks_of_runs(start):
        return "runs"
    states = first(log, "reason", lambda each: "running" in set(map(word, each.sample)))
    has_stops = states and not {word(cell) for cell in states.sample} <= IS_SHIFT.keys()
    kind = "runs" if not has_stops and _covered_share(log, spans, machines) > 0.5 else "stops"
    log.note(
        "rows_assumed",
        f"Going by how much of the time they cover, the rows were taken as {kind}. "
        f"If they are {'stops' if kind == 'runs' else 'runs'}, set rows_are to that.",
    )
    return kind


def _covered_share(log: RunLog, spans: Spans, machines: Ints) -> float:
    """The usual row's length, as a share of the time until the same machine's next row."""
    assert spans.ends is not None
    rows = np.flatnonzero(log.kept & (spans.ends >= spans.starts.seconds))
    rows = rows[np.lexsort((spans.starts.seconds[rows], machines[rows]))]
    starts = spans.starts.seconds[rows]
    steps, lengths = np.diff(starts), (spans.ends[rows] - starts)[:-1]
    pairs = (np.diff(machines[rows]) == 0) & (steps > 0)
    return float(np.median(lengths[pairs] / steps[pairs])) if pairs.any() else 1.0


def _from_strangers(log: RunLog) -> Runs:
    def holds_flags(column: Column) -> bool:
        return {word(cell) for cell in column.sample} <= YES_NO.keys() | IS_SHIFT.keys()

    lengths = strangers(log, lambda each: holds_durations(each) and not holds_flags(each))
    if len(log.table.columns) == 1 and not log.table.columns[0].name:
        lengths = [each for each in free(log) if holds_durations(each)]
    if len(lengths) > 1:
        raise undecided("duration", lengths)
    if not lengths or log.options.rows_are == "stops":
        raise InputError(
            "start_column" if _is_said_to_be_stops(log) else "duration_column",
            "No column is known to hold run lengths or the times of stops. Set duration_column, "
            f"or start_column and end_column. {on_offer(log)}",
        )
    flags = [each for each in strangers(log, holds_flags) if not each.name and each not in lengths]
    if len(log.table.columns) > 1 or lengths[0].name:
        assume(log, "duration", lengths[0], "the run lengths")
    return from_lengths(log, lengths[0], flags[0] if len(flags) == 1 else None)
