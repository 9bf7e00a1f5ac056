"""Rows with times of day: which columns hold them, and whether the rows are stops or runs."""

from dataclasses import replace

import numpy as np

from stopline.arrays import Floats, Ints
from stopline.errors import InputError
from stopline.estimation import Runs
from stopline.logs.cells.booleans import IS_SHIFT, RUNNING
from stopline.logs.cells.durations import DAY
from stopline.logs.column import Column
from stopline.logs.log import RunLog
from stopline.logs.machines import filled_down, point_out_machines
from stopline.logs.moments import peek
from stopline.logs.quantities import lacks_unit, read_durations
from stopline.logs.report import Layout
from stopline.logs.runs.outcomes import event_column, run_outcomes
from stopline.logs.runs.run_table import checked_runs
from stopline.logs.runs.stop_log import Spans, from_stops, log_end, read_spans
from stopline.logs.runs.working_time import stated_working_time
from stopline.logs.stamps import Stamp, claim, find_stamp, guess_stamps, respell_clock_times

# Shares of the time from one row's start to the next that the usual row lasts. Runs fill most of
# it and stops little; with no end to confirm a length, it takes more to call it either.
_RUNS_COVER, _STOPS_COVER, _NO_RUN_COVERS, _OVERLAP = 0.5, 0.3, 0.1, 1.5
_MOST_RIVALS = 40  # columns tried as the end, to bound the work


def find_stamps(log: RunLog, duration: Column | None, machines: Ints) -> tuple[Stamp | None, ...]:
    """Each row's start and end. `duration` is a column that is neither."""

    def holds_times(column: Column, role: str = "start") -> bool:
        return column is not duration and (column.holds_moments() or _is_elapsed(log, column, role))

    def holds_ends(column: Column) -> bool:
        if column.holds_clock_times() and column.rank("downtime") == 0:
            return start is not None and start.column.holds_clock_times()  # else it is a length
        alike = not start or start.column.holds_numbers() or not column.holds_numbers()
        return alike and holds_times(column, "end")

    respell_clock_times(log)
    # An hour meter counts running time alone, so it is better than any clock.
    meters = (each for each in log.free() if each.speaks_of("totals") and each.holds_numbers())
    meter = next((each for each in meters if each.may_be("duration")), None)
    if meter and not duration and not log.is_named("start"):
        return Stamp("start", log.assume("start", meter, "the running time at each stop")), None
    start = find_stamp(log, "start", holds_times)
    if start is None and (stamp := find_stamp(log, "timestamp", holds_times)):
        del log.used["timestamp"]
        start = claim(log, replace(stamp, role="start"))
    end = find_stamp(log, "end", holds_ends)
    if start is None and end and end.column.speaks_of("plans") and log.has_dates():
        del log.used["end"]
        end = None
    guessed: list[Stamp] = []
    if start is None and not (end and duration):
        guessed = guess_stamps(log, ("start",) if duration or end else ("start", "end"))
        if end and not (guessed and np.mean(np.less(*peek(log, guessed[0], end))) > _RUNS_COVER):
            del log.used["end"]  # nothing comes before this "repaired at" or "completed"
            return claim(log, replace(end, role="start")), None
        start, end = (*guessed, end, None)[:2]
    # Under "Stop time, Start time", the line stops and then starts again.
    chosen = log.is_named("start", "end") or (start and start.column.speaks_of("stops"))
    stop = end and not end.date and end.column.rank("end") == 2
    if start and end and stop and not chosen and end.column.number < start.column.number:
        stopped = claim(log, Stamp("start", end.column, start.date))
        return stopped, claim(log, Stamp("end", start.column))
    if start and not (duration or log.is_named("end") or log.options.rows_are == "runs"):
        end = _checked_end(log, start, end, machines)
    for stamp in (each for each in guessed if not duration and each in (start, end)):
        log.assume(stamp.role, stamp.column, f"each row's {stamp.role}")
    return start, end


def _is_elapsed(log: RunLog, column: Column, role: str) -> bool:
    """Whether numbers are running times. Beside dates, a "start value" may be any measurement."""
    plainly = column.rank(role) == 0 or (role == "end" and column.speaks_of("stops"))
    counts = column.may_be("units", "downtime") and column.name_words != ["stop"]
    bare, rises = len(set(column.name_words) - {"time"}) == 1, np.diff(column.sample_numbers) >= 0
    timed = bare or column.unit or column.speaks_of("totals") or rises.all() or not log.has_dates()
    return bool(column.holds_numbers() and plainly and timed and not counts)


def _checked_end(log: RunLog, start: Stamp, end: Stamp | None, machines: Ints) -> Stamp | None:
    """The end that fits the starts. A machine's stops do not overlap, though their deadlines do."""

    def share(stamp: Stamp) -> float:
        starts, ends = peek(log, start, stamp)
        return _covered_share(starts, ends, machines)

    named = start.column.rank("start")
    if end and end.column.speaks_of("plans") and not start.column.speaks_of("plans"):
        covered, of_stops = np.inf, True
    elif start.column.speaks_of("runs") or (not end and log.first("downtime")):
        return end
    else:
        of_stops = named == 2 or (named != 0 and "machine" in log.used and not event_column(log))
        covered = share(end) if end and (of_stops or log.has_dates()) else 0.0
    # A deadline is often a set time after the start, or lies past the next row's.
    fixed = end and log.has_dates() and np.ptp(np.subtract(*peek(log, start, end))) == 0
    due = (fixed or covered > _OVERLAP) and not event_column(log)
    implied = named == 0 or log.first("end")  # else a second time may be that of the entry
    if not due and covered <= _RUNS_COVER and (end or not implied):
        return end
    dates = (e for e in log.free()[:_MOST_RIVALS] if e.holds_dates() and not e.may_be("start"))
    rivals = (e for e in dates if not end or due or of_stops or e.may_be("end") or named != 0)
    stamps = (Stamp("end", each) for each in rivals if not each.speaks_of("plans"))
    fitting = next((e for e in stamps if 0 < share(e) < _RUNS_COVER), None)
    if end and (fitting or (of_stops and covered > 1)):
        log.ignore(end.column, "They look like deadlines. If they end the stops, set end_column.")
        del log.used["end"]
        end = None
    if fitting:
        log.assume("end", fitting.column, "each row's end")
    return fitting or end


def is_stop_length(log: RunLog, start: Stamp, duration: Column, machines: Ints) -> bool:
    """Whether a length beside a time is that of a stop. A doubt is put to the caller."""
    has_own = set(log.candidates("downtime", Column.holds_durations)) - {duration}
    if log.options.rows_are or has_own or start.column.speaks_of("runs"):
        return False
    may_be = duration.may_be("downtime") and duration.rank("duration") != 0
    if may_be and any(each.speaks_of("stops") for each in (start.column, *log.free())):
        return True
    if event_column(log):
        return False
    reason, unitless = log.first("reason"), lacks_unit(log, duration)
    if may_be and reason and unitless:
        doubt = f"{log.cell(duration, 0)} may be the length of a run or of a stop."
        raise InputError("rows_are", f"{doubt} Set rows_are to runs or stops, and duration_unit.")
    trial = RunLog(log.table, log.options)
    (starts,) = peek(log, start)
    ends = starts + read_durations(trial, "duration", duration) * log.unit_seconds
    share, timed = _covered_share(starts, ends, machines), bool(np.any(starts % DAY > 0))
    if may_be and timed and unitless and share > _OVERLAP:
        doubt = f"{log.cell(duration, 0)} has no unit, and in {log.time_unit}s rows would overlap."
        raise InputError("duration_unit", f"{doubt} Set duration_unit, and rows_are.")
    # Beside bare dates and no reasons, a length is more often that of a run.
    brief = share < _STOPS_COVER or np.isnan(starts).all()
    if may_be and brief and (timed or reason) and not unitless:
        return True
    vague = duration.rank("duration") or duration.speaks_of("serials")
    if may_be or share < _NO_RUN_COVERS or (unitless and vague):
        why = f"The values in {duration.label} were taken as the lengths of runs."
        log.note("rows_assumed", f"{why} If each row is a stop, set rows_are to stops.")
    return False


def from_times(log: RunLog, start: Stamp, end: Stamp | None, machines: Ints) -> tuple[Runs, Layout]:
    downtime = log.first("downtime", Column.holds_durations)
    if log.options.rows_are == "stops" and log.is_named("duration"):
        downtime = downtime or log.first("duration")
    # A time alone makes a row a stop only if nothing beside it could be a run or a count.
    alone = not (end or downtime or log.options.rows_are or log.is_named("start"))
    counted = any(log.first(role, Column.holds_numbers) for role in ("defects", "good", "units"))
    doubtful = unknown_lengths(log) or (counted and not log.first("reason"))
    if alone and doubtful and not start.column.may_be("start"):
        fix = "Name it, or set rows_are to stops. Counts of defects give the defect rates instead."
        raise log.lacking("duration", f"No column is known to hold run lengths. {fix}")
    if end and _repair_comes_first(log, start, end):
        start, end = claim(log, replace(end, role="start")), claim(log, replace(start, role="end"))
        return _from_run_times(log, read_spans(log, start, end, None)), "run_log"
    spans = read_spans(log, start, end, downtime)
    if _rows_are(log, spans, machines) == "runs":
        return _from_run_times(log, spans), "run_log"
    point_out_machines(log, start.column.number)
    return from_stops(log, spans, filled_down(log, machines)), "stop_log"


def _repair_comes_first(log: RunLog, failed: Stamp, repaired: Stamp) -> bool:
    """Under "Repaired at, Failed at", a row may be the run from the one to the other."""
    chosen = log.is_named("start", "end") or log.options.rows_are == "stops"
    if chosen or repaired.column.number > failed.column.number or not repaired.column.holds_dates():
        return False
    failures, repairs = peek(log, failed, repaired)
    return bool(np.sum(failures > repairs) > np.sum(failures <= repairs))


def _from_run_times(log: RunLog, spans: Spans) -> Runs:
    if spans.ends is None or spans.end_column is None:
        raise log.lacking("end", "Name the column with each run's end.")
    starts, until = spans.starts, log_end(log, spans.starts)
    going = np.isnan(spans.ends) & spans.end_column.blanks()
    ends = spans.ends if until is None else np.where(going, until, spans.ends)
    if until is None:
        why = "no end. If the run is still going, set log_end to count it."
        log.leave_out(going, "missing_end", why, spans.end_column)
    log.require(spans.end_column, np.isnan(ends), "a date or time")
    seconds = ends - starts.seconds
    if log.options.running_hours or log.options.running_days:
        week = stated_working_time(log.options.running_hours, log.options.running_days)
        seconds = week.between(starts.local, starts.local + seconds)
    lengths = seconds / log.unit_seconds
    upper = np.where((run_outcomes(log, log.kept & ~going) == "shift") & ~going, lengths, np.inf)
    return checked_runs(log, spans.end_column, lengths, upper)


def unknown_lengths(log: RunLog) -> bool:
    """Whether a column under no known name could hold run lengths, in a log with no reasons."""
    lengths = log.strangers(lambda each: each.holds_durations() and not each.holds_codes())
    return bool(lengths) and not log.first("reason")


def _rows_are(log: RunLog, spans: Spans, machines: Ints) -> str:
    if log.options.rows_are or spans.end_column is None or spans.ends is None:
        return log.options.rows_are or "stops"
    start, end = spans.starts.stamp.column, spans.end_column
    is_downtime = end.rank("downtime") == 0 and "end" not in log.used
    failed = {"failure", "failed", "reported"} & set(start.name_words)
    if start.speaks_of("stops") or is_downtime or failed:
        return "stops"
    if start.speaks_of("runs"):
        return "runs"
    states = log.first("reason", lambda each: bool(RUNNING & each.sample_words))
    share = _covered_share(spans.starts.seconds, spans.ends, machines)
    # In a log of states the rows cover all of the time, and the running ones take turns with stops.
    has_stops = states and (not states.words <= IS_SHIFT.keys() or share == 1)
    kind = "runs" if not has_stops and share > _RUNS_COVER else "stops"
    why = f"Going by the time from {start.label} to {end.label}, the rows were taken as {kind}."
    other = "stops" if kind == "runs" else "runs"
    log.note("rows_assumed", f"{why} If they are {other}, set rows_are to that.")
    return kind


def _covered_share(starts: Floats, ends: Floats, machines: Ints) -> float:
    """The usual row's length, as a share of the time until the same machine's next row."""
    rows = np.flatnonzero(ends >= starts)
    rows = rows[np.lexsort((starts[rows], machines[rows]))]
    steps, lengths = np.diff(starts[rows]), (ends - starts)[rows][:-1]
    pairs = (np.diff(machines[rows]) == 0) & (steps > 0)
    return float(np.median(lengths[pairs] / steps[pairs])) if pairs.any() else 1.0
