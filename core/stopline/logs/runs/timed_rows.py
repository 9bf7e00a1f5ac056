"""Rows with times of day: which columns hold them, and whether the rows are stops or runs."""

from dataclasses import replace

import numpy as np

from stopline.arrays import Floats, Ints
from stopline.errors import InputError
from stopline.estimation import Runs
from stopline.logs.cells import Column
from stopline.logs.cells.booleans import IS_SHIFT, RUNNING, word
from stopline.logs.cells.durations import DAY
from stopline.logs.cells.numbers import parse_number
from stopline.logs.columns import holds_codes, holds_dates, holds_durations, holds_numbers
from stopline.logs.labels import distinct_words
from stopline.logs.machines import filled_down, machine_numbers
from stopline.logs.moments import read_moments
from stopline.logs.names import (
    is_planned,
    is_running_total,
    name_words,
    rank,
    speaks_of_runs,
    speaks_of_stops,
    unit_in,
)
from stopline.logs.quantities import blanks, lacks_unit, read_durations, require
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

# Shares of the time from one row's start to the next that the usual row lasts. Runs fill most of
# it and stops little; with no end to confirm a length, it takes more to call it either.
_RUNS_COVER, _STOPS_COVER, _NO_RUN_COVERS, _OVERLAP = 0.5, 0.3, 0.1, 1.5
_MOST_RIVALS = 40  # columns tried as the end, to bound the work


def find_stamps(
    log: RunLog, duration: Column | None, machines: Ints
) -> tuple[Stamp | None, Stamp | None]:
    """Each row's start and end. `duration` is a column that is neither."""
    dated = any(map(holds_dates, log.free()))

    def holds_starts(column: Column) -> bool:
        return column is not duration and (
            holds_moments(column) or _is_elapsed(column, "start", dated)
        )

    def holds_ends(column: Column) -> bool:
        if holds_clock_times(column) and rank(column.name, "downtime") == 0:
            return start is not None and holds_clock_times(start.column)  # else it is a length
        if column is duration or (start and holds_numbers(column) > holds_numbers(start.column)):
            return False
        return holds_moments(column) or _is_elapsed(column, "end", dated)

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
        start = claim(log, replace(stamp, role="start"))
    end = find_stamp(log, "end", holds_ends)
    if start is None and end and is_planned(end.column.name) and any(map(holds_dates, log.free())):
        del log.used["end"]
        end = None
    if start is None and end is None:
        start, end, *_ = (
            *guess_stamps(log, ("start",) if duration else ("start", "end")),
            None,
            None,
        )
        for stamp in filter(None, () if duration else (start, end)):
            log.assume(stamp.role, stamp.column, f"each row's {stamp.role}")
    elif start is None and end and not duration:  # a lone "repaired at" or "completed"
        del log.used["end"]
        start, end = claim(log, replace(end, role="start")), None
    if start and end and _stop_comes_first(log, start, end):
        stopped = claim(log, Stamp("start", end.column, start.date))
        return stopped, claim(log, Stamp("end", start.column))
    if start and not (duration or log.is_named("end") or log.options.rows_are == "runs"):
        end = _checked_end(log, start, end, machines)
    return start, end


def _is_elapsed(column: Column, role: str, dated: bool) -> bool:
    """Whether numbers are running times. Beside dates, a "start value" may be any measurement."""
    plainly = rank(column.name, role) == 0 or (role == "end" and speaks_of_stops(column.name))
    counts = any(rank(column.name, other) is not None for other in ("units", "downtime"))
    values = list(map(parse_number, column.sample))
    timed = unit_in(column.name) or is_running_total(column.name) or values == sorted(values)
    timed = timed or not dated or len(set(name_words(column.name)) - {"time"}) == 1
    return bool(
        holds_numbers(column)
        and plainly
        and timed
        and (not counts or column.name.lower() == "stop")
    )


def _checked_end(log: RunLog, start: Stamp, end: Stamp | None, machines: Ints) -> Stamp | None:
    """The end that fits the starts. A machine's stops do not overlap, though their deadlines do."""

    def share(stamp: Stamp) -> float:
        starts, ends = _peek(log, start, stamp)
        return _covered_share(starts, ends, machines)

    named = rank(start.column.name, "start")
    if speaks_of_runs(start.column.name) or (not end and log.first("downtime", holds_durations)):
        return end
    planned = end and is_planned(end.column.name) and not is_planned(start.column.name)
    rivals = [
        Stamp("end", each)
        for each in log.free()[:_MOST_RIVALS]
        if holds_dates(each) and not is_planned(each.name) and rank(each.name, "start") is None
        if planned or not end or named != 0 or rank(each.name, "end") is not None
    ]
    of_one_machine = named == 2 or (named != 0 and "machine" in log.used)
    covered = share(end) if end and not planned and (rivals or of_one_machine) else 0.0
    if end and not planned and covered <= _RUNS_COVER:
        return end
    fitting = [each for each in rivals if 0 < share(each) < _RUNS_COVER]
    if end and not (fitting or planned or (of_one_machine and covered > 1)):
        return end
    if end:
        del log.used["end"]
        log.note(
            "column_ignored",
            f"The times in {end.column.label} look like deadlines, not like the ends of stops, so "
            "they were not used. If they are the ends, set end_column to it.",
        )
    for stamp in fitting[:1]:
        log.assume("end", stamp.column, "each row's end")
    return claim(log, fitting[0]) if fitting else None


def _peek(log: RunLog, *stamps: Stamp) -> list[Floats]:
    """Times in seconds, or NaN if they cannot be read. Nothing is recorded."""
    try:
        return [each.seconds for each in read_moments(RunLog(log.table, log.options, []), *stamps)]
    except InputError:
        return [np.full(log.size, np.nan)] * len(stamps)


def _stop_comes_first(log: RunLog, start: Stamp, end: Stamp) -> bool:
    """Under "Stop time, Start time", the line stops and then starts again."""
    chosen = log.is_named("start") or log.is_named("end") or end.date is not None
    reversed_names = rank(end.column.name, "end") == 2 and not speaks_of_stops(start.column.name)
    return not chosen and reversed_names and end.column.number < start.column.number


def is_stop_length(log: RunLog, start: Stamp, duration: Column, machines: Ints) -> bool:
    """Whether a length beside a time is that of a stop. A doubt is put to the caller."""
    has_own = any(each is not duration for each in log.candidates("downtime", holds_durations))
    if log.options.rows_are or has_own or speaks_of_runs(start.column.name):
        return False
    may_be = rank(duration.name, "downtime") is not None and rank(duration.name, "duration") != 0
    if may_be and any(speaks_of_stops(each.name) for each in (start.column, *log.free())):
        return True
    if event_column(log):
        return False
    reason, unitless = log.first("reason"), lacks_unit(log, duration)
    if may_be and reason and unitless:
        raise InputError(
            "rows_are",
            f"{log.cell(duration, 0)} may be the length of a run or of a stop. Set rows_are "
            "to runs or stops, and duration_unit to the unit.",
        )
    trial = RunLog(log.table, log.options, [])
    (starts,) = _peek(log, start)
    ends = starts + read_durations(trial, "duration", duration) * log.unit_seconds
    share, timed = _covered_share(starts, ends, machines), bool(np.any(starts % DAY > 0))
    if may_be and timed and unitless and share > _OVERLAP:
        raise InputError(
            "duration_unit",
            f"{log.cell(duration, 0)} has no unit, and in {log.time_unit}s rows would "
            "overlap. Set duration_unit, and rows_are to runs or stops.",
        )
    # Beside bare dates and no reasons, a length is more often that of a run.
    brief = share < _STOPS_COVER or np.isnan(starts).all()
    if may_be and brief and (timed or reason) and not unitless:
        return True
    if may_be or share < _NO_RUN_COVERS or (unitless and rank(duration.name, "duration")):
        log.note(
            "rows_assumed",
            f"The values in {duration.label} were taken as the lengths of runs. If the rows are "
            f"stops, at the times in {start.column.label}, set rows_are to stops.",
        )
    return False


def from_times(
    log: RunLog, start: Stamp, end: Stamp | None, machine: Column | None
) -> tuple[Runs, Layout]:
    downtime = log.first("downtime", holds_durations)
    if log.options.rows_are == "stops" and log.is_named("duration"):
        downtime = downtime or log.first("duration")
    if not (end or downtime or log.options.rows_are or log.is_named("start")):
        _check_rows_are_stops(log, start)
    if end and _repair_comes_first(log, start, end):
        start, end = claim(log, replace(end, role="start")), claim(log, replace(start, role="end"))
        return _from_run_times(log, read_spans(log, start, end, None)), "run_log"
    spans = read_spans(log, start, end, downtime)
    machines = machine_numbers(machine)[0] if machine else np.zeros(log.size, dtype=np.int64)
    if _rows_are(log, spans, machines) == "runs":
        return _from_run_times(log, spans), "run_log"
    machines = filled_down(log, machine, machines) if machine else machines
    return from_stops(log, spans, machines), "stop_log"


def _repair_comes_first(log: RunLog, failed: Stamp, repaired: Stamp) -> bool:
    """Under "Repaired at, Failed at", a row may be the run from the one to the other."""
    chosen = log.is_named("start") or log.is_named("end") or log.options.rows_are == "stops"
    if chosen or repaired.column.number > failed.column.number or not holds_dates(repaired.column):
        return False
    failures, repairs = _peek(log, failed, repaired)
    return bool(np.sum(failures > repairs) > np.sum(failures <= repairs))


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
    upper = np.where((run_outcomes(log, log.kept & ~going) == "shift") & ~going, lengths, np.inf)
    return checked_runs(log, spans.end_column, lengths, upper)


def _check_rows_are_stops(log: RunLog, start: Stamp) -> None:
    """A time alone makes a row a stop only if nothing beside it could be a run or a count."""
    if rank(start.column.name, "start") is not None or log.first("reason"):
        return
    counted = any(log.first(role, holds_numbers) for role in ("defects", "good", "units"))
    if counted or log.strangers(lambda each: holds_durations(each) and not holds_codes(each)):
        raise InputError(
            "duration_column",
            "No column is known to hold run lengths. Name it, or set rows_are to stops if each "
            f"row is a stop. Counts of defects give the defect rates instead. {log.on_offer()}",
        )


def _rows_are(log: RunLog, spans: Spans, machines: Ints) -> str:
    if log.options.rows_are or spans.end_column is None or spans.ends is None:
        return log.options.rows_are or "stops"
    start, end = spans.starts.stamp.column, spans.end_column
    is_downtime = rank(end.name, "downtime") == 0 and "end" not in log.used
    failed = {"failure", "failed", "reported"} & set(name_words(start.name))
    if speaks_of_stops(start.name) or is_downtime or failed:
        return "stops"
    if speaks_of_runs(start.name):
        return "runs"
    states = log.first("reason", lambda each: bool(RUNNING & set(map(word, each.sample))))
    share = _covered_share(spans.starts.seconds, spans.ends, machines)
    # In a log of states the rows cover all of the time, and the running ones take turns with stops.
    has_stops = states and (not distinct_words(states) <= IS_SHIFT.keys() or share == 1)
    kind = "runs" if not has_stops and share > _RUNS_COVER else "stops"
    log.note(
        "rows_assumed",
        f"Going by how much of the time lies between {start.label} and {end.label}, the rows were "
        f"taken as {kind}. If not, set rows_are to {'stops' if kind == 'runs' else 'runs'}.",
    )
    return kind


def _covered_share(starts: Floats, ends: Floats, machines: Ints) -> float:
    """The usual row's length, as a share of the time until the same machine's next row."""
    rows = np.flatnonzero(ends >= starts)
    rows = rows[np.lexsort((starts[rows], machines[rows]))]
    steps, lengths = np.diff(starts[rows]), (ends - starts)[rows][:-1]
    pairs = (np.diff(machines[rows]) == 0) & (steps > 0)
    return float(np.median(lengths[pairs] / steps[pairs])) if pairs.any() else 1.0
