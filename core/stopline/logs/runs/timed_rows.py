"""Rows with times of day: which columns hold them, and whether the rows are stops or runs."""

from dataclasses import replace

import numpy as np

from stopline.arrays import Ints
from stopline.errors import InputError
from stopline.estimation import Runs
from stopline.logs.cells import Column
from stopline.logs.cells.booleans import IS_SHIFT, RUNNING, word
from stopline.logs.cells.durations import DAY
from stopline.logs.columns import holds_dates, holds_durations, holds_numbers
from stopline.logs.labels import distinct_words
from stopline.logs.moments import read_moments
from stopline.logs.names import is_running_total, name_words, rank, speaks_of_runs, speaks_of_stops
from stopline.logs.quantities import blanks, lacks_unit, require
from stopline.logs.report import Layout
from stopline.logs.runs.outcomes import RunLog, event_column, run_outcomes
from stopline.logs.runs.run_table import checked_runs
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
    respell_clock_times,
)


def find_stamps(log: RunLog, duration: Column | None) -> tuple[Stamp | None, Stamp | None]:
    """Each row's start and end. `duration` is a column that is neither."""

    def holds_starts(column: Column) -> bool:
        return column is not duration and (holds_moments(column) or _is_elapsed(column, "start"))

    def holds_ends(column: Column) -> bool:
        if holds_clock_times(column) and rank(column.name, "downtime") == 0:
            return start is not None and holds_clock_times(start.column)  # else it is a length
        return column is not duration and (holds_moments(column) or _is_elapsed(column, "end"))

    respell_clock_times(log)
    # An hour meter counts running time alone, so it is better than any clock.
    meters = (each for each in log.free() if is_running_total(each.name) and holds_numbers(each))
    meter = next((each for each in meters if rank(each.name, "duration") is not None), None)
    if meter and not duration and not log.is_named("start"):
        log.assume("start", meter, "the running time at each stop")
        return claim(log, Stamp("start", meter)), None
    start = find_stamp(log, "start", holds_starts)
    if start is None and (stamp := find_stamp(log, "timestamp", holds_starts)):
        del log.used["timestamp"]
        start = claim(log, Stamp("start", stamp.column, stamp.date))
    end = find_stamp(log, "end", holds_ends)
    if start is None and end is None and not duration:
        guessed = guess_stamps(log, ("start", "end"))
        for stamp in guessed:
            log.assume(stamp.role, stamp.column, f"each row's {stamp.role}")
        start, end = (*guessed, None, None)[:2]
    elif start is None and end and not duration:  # a lone "repaired at" or "completed"
        del log.used["end"]
        start, end = claim(log, Stamp("start", end.column, end.date)), None
    if start and end and _stop_comes_first(log, start, end):
        stopped = claim(log, Stamp("start", end.column, start.date))
        return stopped, claim(log, Stamp("end", start.column))
    return start, end


def _is_elapsed(column: Column, role: str) -> bool:
    plainly = rank(column.name, role) == 0 or (role == "end" and speaks_of_stops(column.name))
    counts = any(rank(column.name, other) is not None for other in ("units", "downtime"))
    return holds_numbers(column) and plainly and (not counts or column.name.lower() == "stop")


def _stop_comes_first(log: RunLog, start: Stamp, end: Stamp) -> bool:
    """Under "Stop time, Start time", the line stops and then starts again."""
    chosen = log.is_named("start") or log.is_named("end") or end.date is not None
    reversed_names = rank(end.column.name, "end") == 2 and not speaks_of_stops(start.column.name)
    return not chosen and reversed_names and end.column.number < start.column.number


def is_stop_length(log: RunLog, start: Stamp, duration: Column, machines: Ints) -> bool:
    """Whether a plain "duration" beside a time is that of a stop."""
    has_own = any(each is not duration for each in log.candidates("downtime", holds_durations))
    if log.options.rows_are or has_own or rank(duration.name, "downtime") is None:
        return False
    if speaks_of_runs(start.column.name):
        return False
    if any(speaks_of_stops(each.name) for each in (start.column, *log.free())):
        return True
    if event_column(log):
        return False
    reason = log.first("reason")
    if reason and lacks_unit(log, duration):
        raise InputError(
            "rows_are",
            f"{log.cell(duration, 0)} may be the length of a run or of a stop. Set rows_are "
            "to runs or stops, and duration_unit to the unit.",
        )
    unit = log.options.duration_unit or log.time_unit
    trial = RunLog(log.table, replace(log.options, duration_unit=unit), [])
    try:
        spans = read_spans(trial, start, None, duration)
    except InputError:  # times that cannot be read matter only to a log of stops
        if reason:
            raise
    else:
        share = _covered_share(trial, spans, machines)
        timed = bool(np.any(spans.starts.local[trial.kept] % DAY))
        if timed and share > 1.5 and lacks_unit(log, duration):
            raise InputError(
                "duration_unit",
                f"{log.cell(duration, 0)} has no unit, and in {unit}s the rows would overlap. "
                "Set duration_unit, and rows_are to runs or stops.",
            )
        # Beside bare dates and no reasons, a length is more often that of a run.
        if share < 0.3 and (timed or reason) and not lacks_unit(log, duration):
            return True
    log.note(
        "rows_assumed",
        f"The times in {duration.label} were taken as those of runs. "
        "If they are those of stops, set rows_are to stops.",
    )
    return False


def from_times(log: RunLog, start: Stamp, end: Stamp | None, machines: Ints) -> tuple[Runs, Layout]:
    downtime = log.first("downtime", holds_durations)
    if log.options.rows_are == "stops" and log.is_named("duration"):
        downtime = downtime or log.first("duration")
    if not (end or downtime or log.options.rows_are or log.is_named("start")):
        _check_rows_are_stops(log, start)
    if end and _repair_comes_first(log, start, end):
        start, end = claim(log, replace(end, role="start")), claim(log, replace(start, role="end"))
        return _from_run_times(log, read_spans(log, start, end, None)), "run_log"
    spans = read_spans(log, start, end, downtime)
    if _rows_are(log, spans, machines) == "stops":
        return from_stops(log, spans, machines), "stop_log"
    return _from_run_times(log, spans), "run_log"


def _repair_comes_first(log: RunLog, failed: Stamp, repaired: Stamp) -> bool:
    """Under "Repaired at, Failed at", a row may be the run from the one to the other."""
    chosen = log.is_named("start") or log.is_named("end") or log.options.rows_are == "stops"
    if chosen or repaired.column.number > failed.column.number or not holds_dates(repaired.column):
        return False
    failures, repairs = read_moments(RunLog(log.table, log.options, []), failed, repaired)
    lengths = failures.seconds - repairs.seconds
    return bool(np.sum(lengths > 0) > np.sum(lengths <= 0))


def _from_run_times(log: RunLog, spans: Spans) -> Runs:
    if spans.ends is None or spans.end_column is None:
        raise InputError("end_column", f"Name the column with each run's end. {log.on_offer()}")
    starts, until = spans.starts, log_end(log, spans.starts)
    going = np.isnan(spans.ends) & blanks(spans.end_column)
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
    return checked_runs(log, spans.end_column, lengths, upper)


def _check_rows_are_stops(log: RunLog, start: Stamp) -> None:
    """A time alone makes a row a stop only if nothing beside it could be a run or a count."""
    if rank(start.column.name, "start") is not None or log.first("reason"):
        return
    counted = any(log.first(role, holds_numbers) for role in ("defects", "good", "units"))
    if counted or log.strangers(holds_durations):
        raise InputError(
            "duration_column",
            "No column is known to hold run lengths. Name it, or set rows_are to stops if each "
            f"row is a stop. Counts of defects give the defect rates instead. {log.on_offer()}",
        )


def _rows_are(log: RunLog, spans: Spans, machines: Ints) -> str:
    if log.options.rows_are or spans.end_column is None:
        return log.options.rows_are or "stops"
    start, end = spans.starts.stamp.column.name, spans.end_column.name
    is_downtime = rank(end, "downtime") == 0 and "end" not in log.used
    if speaks_of_stops(start) or is_downtime or {"failure", "failed"} & set(name_words(start)):
        return "stops"
    if speaks_of_runs(start):
        return "runs"
    states = log.first("reason", lambda each: bool(RUNNING & set(map(word, each.sample))))
    # In a log of states the rows cover all of the time, and the running ones take turns with stops.
    has_stops = states and (
        not distinct_words(states) <= IS_SHIFT.keys() or _covered_share(log, spans, machines) == 1
    )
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
