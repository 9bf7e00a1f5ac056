"""When each row starts and ends, and the runs from the end of one repair to the next stop."""

from dataclasses import dataclass

import numpy as np

from stopline.arrays import Bools, Floats, Ints
from stopline.checks import SMALLEST
from stopline.errors import InputError
from stopline.estimation import Runs
from stopline.logs.cells.dates import parse_date, parse_time, split_moment
from stopline.logs.cells.durations import DAY
from stopline.logs.column import Column
from stopline.logs.limits import MAX_MACHINES, check_size
from stopline.logs.log import Meanings, RunLog
from stopline.logs.moments import Moments, read_moments
from stopline.logs.ordering import Sequence, in_time_order, report_order
from stopline.logs.quantities import lacks_unit, read_durations
from stopline.logs.runs.outcomes import stop_outcomes
from stopline.logs.runs.run_table import far_too_long
from stopline.logs.runs.working_time import shown_working_time, stated_working_time
from stopline.logs.stamps import Stamp

# When stops overlap, the one furthest along here says what the whole was.
_WEIGHTS = ("running", "pause", "censored", "shift")
_FEWEST_FOR_HOURS = 20  # runs, before their stops can show the working hours
_FAR_LONGER = 3  # than length-biased sampling makes a run that meets the night
_RUNNING, _PAUSE, _CENSORED, _SHIFT = range(4)
_ROUNDING = 600  # seconds by which times written by hand may disagree
_SWAPPED = 0.75 * DAY  # a stop past midnight so long is more likely two times swapped


@dataclass(frozen=True)
class Spans:
    """`ends` are seconds as the starts are, NaN where unknown, or None if no row has one."""

    starts: Moments
    ends: Floats | None
    end_column: Column | None


@dataclass(frozen=True)
class _Gaps:
    """The spells between stops, each described by the stop that ends it."""

    rows: Ints
    starts: Floats
    ends: Floats
    kinds: Ints
    known: Bools  # False where the spell's start is not in the log


def from_stops(log: RunLog, spans: Spans, machines: Ints) -> Runs:
    outcomes = stop_outcomes(log, instants=spans.ends is None)
    starts = spans.starts.seconds
    ends = starts.copy() if spans.ends is None else spans.ends.copy()
    if spans.end_column:
        why = "the stop ends before it starts, so the run after it is not known. Correct it."
        log.flag(ends < starts, "ends_before_start", why, spans.end_column)
        if np.isnan(ends[log.kept]).all():
            log.require(spans.end_column, np.isnan(ends), "a time")
        why = "no readable end, so the run after this stop is not known. Fill it in."
        log.flag(np.isnan(ends), "missing_end", why, spans.end_column)
    elif not (outcomes == "running").any() and spans.starts.on_clock:
        why = "The log does not say how long stops lasted, so each run includes a repair."
        log.note("no_stop_lengths", f"{why} If it does say, set end_column or downtime_column.")
    rows = np.flatnonzero(log.kept)
    rows = rows[np.argsort(machines[rows], kind="stable")]
    groups = np.split(rows, np.flatnonzero(np.diff(machines[rows])) + 1)
    check_size("machines", len(groups), MAX_MACHINES)
    sequences = [in_time_order(group, starts, np.fmax(starts, ends)) for group in groups]
    report_order(log, sequences, spans.starts.stamp.date or spans.starts.stamp.column)
    gaps = _gaps(log, spans, sequences, ends, outcomes)
    return _runs(log, gaps, *_running_seconds(log, spans, gaps))


def _gaps(log: RunLog, spans: Spans, orders: list[Sequence], ends: Floats, why: Meanings) -> _Gaps:
    is_state_log = spans.ends is None and bool((why == "running").any())
    open_ended = ~(ends >= spans.starts.seconds)
    rows = np.concatenate([each.rows for each in orders])
    fresh = np.concatenate([np.diff(each.pieces, prepend=-1) != 0 for each in orders])
    starts, ends = spans.starts.seconds[rows], np.fmax(spans.starts.seconds, ends)[rows]
    kinds = np.select([why[rows] == name for name in _WEIGHTS], range(4))
    last = np.cumsum([len(each.rows) for each in orders]) - 1
    if is_state_log:  # a state lasts until the next row
        ends = np.where(np.append(fresh[1:], True), starts, np.roll(starts, -1))
    # A machine last seen running, or known to have run until `log_end`, has a run still going.
    until = log_end(log, spans.starts)
    seen = np.where(kinds[last] == _RUNNING, ends[last], np.nan) if until is None else until
    closing = np.maximum(seen, ends[last])
    last, closing = last[~np.isnan(closing)], closing[~np.isnan(closing)]
    rows, fresh = np.insert(rows, last + 1, rows[last]), np.insert(fresh, last + 1, False)
    starts, ends = np.insert(starts, last + 1, closing), np.insert(ends, last + 1, closing)
    real = np.insert(np.ones(len(kinds), dtype=bool), last + 1, False)
    kinds = np.insert(kinds, last + 1, _CENSORED)

    stops = kinds != _RUNNING
    if not (stops & real).any():
        raise InputError("running_values", "Every row says that the line was running. Add stops.")
    stops_so_far = np.cumsum(stops)
    leading = stops_so_far == (stops_so_far - stops)[fresh][np.cumsum(fresh) - 1]
    fault = "running before any stop was logged, so the time since the repair is not known."
    log.leave_out(rows[leading], "before_first_stop", fault)
    pieces = np.cumsum(fresh)[stops]
    rows, starts, ends, kinds, real = (each[stops] for each in (rows, starts, ends, kinds, real))
    fresh = np.diff(pieces, prepend=-1) != 0
    # The latest end so far within each piece, which ranks keep apart.
    distinct, ranks = np.unique(ends, return_inverse=True)
    reach = distinct[np.maximum.accumulate(pieces * len(distinct) + ranks) % len(distinct)]
    before = np.roll(reach, 1)
    joined = ~fresh & (starts <= before)
    if not is_state_log:
        fault = "starts before the stop above it is over, or as it ends. They count as one stop."
        log.flag(rows[joined & real], "overlapping_stops", fault, spans.starts.stamp.column)
    heads = np.flatnonzero(~joined)
    tails = np.append(heads[1:], len(rows)) - 1
    kind = np.maximum.reduceat(kinds, heads)
    if log.options.min_stop:
        short = reach[tails] - starts[heads] < log.options.min_stop * log.unit_seconds
        kind[short & real[tails] & ~open_ended[rows[tails]]] = _PAUSE
    unknown = fresh | np.roll(open_ended[rows], 1)
    return _Gaps(rows[heads], before[heads], starts[heads], kind, ~unknown[heads])


def _running_seconds(log: RunLog, spans: Spans, gaps: _Gaps) -> tuple[Floats, Bools]:
    """The running time in each gap, and whether it is known."""
    seconds, known = np.where(gaps.known, gaps.ends - gaps.starts, 0), gaps.known
    options, moments = log.options, spans.starts
    stated = options.running_hours or options.running_days
    if stated and not (moments.dated or (moments.on_clock and not options.running_days)):
        raise InputError("running_hours", "Running hours and days need a log with dates and times.")
    shown = None if stated or not moments.dated else shown_working_time(moments.local[log.kept])
    week = stated_working_time(options.running_hours, options.running_days) if stated else shown
    if week is None:
        return seconds, known
    local = gaps.ends + np.nan_to_num(moments.offsets[gaps.rows])
    running = np.round(week.between(local - seconds, local), 3)
    crossing = known & (running < seconds - 1)
    if stated:
        why = "the line was not due to run at any time since the stop before. Check running_hours."
        log.flag(gaps.rows[crossing & (running <= 0)], "outside_running_hours", why)
    if stated or not crossing.any():
        return running, known
    if known.sum() < _FEWEST_FOR_HOURS or week.doubtful:
        why = f"No stop begins {week.idle}, but that is no proof, so it counted as running time."
        log.note("idle_time_counted", f"{why} If the line is idle then, set running_hours.")
        return seconds, known
    # A run that meets the night is a long one, on average by this much. If those of the log are
    # far longer still, its days begin and end at no set hour, and their running time is not known.
    within = seconds[known & ~crossing]
    usual = np.sum(within**2) / np.sum(within) if len(within) >= 2 * crossing.sum() else np.inf
    irregular = np.median(running[crossing]) > _FAR_LONGER * usual
    outcome = "Runs that span it were left out" if irregular else "It was not counted as running"
    why = f"No stop begins {week.idle}, so the line was taken to be idle then. {outcome}."
    log.note("idle_time_assumed", f"{why} Set running_hours and running_days; 0-24 counts it all.")
    if not irregular:
        return running, known
    why = "the first stop after a night or weekend, so the run before it has no known length."
    log.flag(gaps.rows[crossing], "after_idle_time", why)
    return running, known & ~crossing


def _runs(log: RunLog, gaps: _Gaps, seconds: Floats, known: Bools) -> Runs:
    """Gaps joined across pauses. One whose age is not known is dropped up to the next renewal."""
    opens = np.roll(gaps.kinds != _PAUSE, 1) | ~known
    heads = np.flatnonzero(opens)
    tails = np.append(heads[1:], len(opens)) - 1
    lengths = np.add.reduceat(seconds, heads) / log.unit_seconds
    usable = known[heads] & (lengths >= SMALLEST)
    longest = log.options.max_run or max(far_too_long(lengths[usable]), DAY / log.unit_seconds)
    why = "so long after the last stop that the run was left out as a shutdown. Or set max_run."
    log.flag(gaps.rows[tails[usable & (lengths > longest)]], "long_gap", why)
    usable &= lengths <= longest
    if not usable.any():
        why = "The log has no run to measure: that takes a repair and the same machine's next stop."
        raise InputError("body", f"{why} Send more, or check shift_values, min_stop and max_run.")
    upper = np.where(gaps.kinds[tails] == _SHIFT, lengths, np.inf)
    return Runs(lengths[usable], upper[usable])


def read_spans(log: RunLog, start: Stamp, end: Stamp | None, downtime: Column | None) -> Spans:
    starts, *rest = read_moments(log, start, *([end] if end else []))
    unread = np.isnan(starts.seconds)
    if start.date and unread.any():
        days = read_moments(log, Stamp("date", start.date))[0].seconds
        log.require(start.date, unread & np.isnan(days), "a date")
    log.require(start.column, unread, "a date or time")
    ends = None
    if end:
        ends = rest[0].seconds.copy()
        if end.column.holds_clock_times() and (end.date is None or end.date is start.date):
            late = ends < starts.seconds
            ends[late] += DAY
            why = "ends before it starts, so it was taken to end the next day. Check for a swap."
            log.flag(late & (ends - starts.seconds > _SWAPPED), "past_midnight", why, end.column)
    if downtime and not (end and lacks_unit(log, downtime)):
        if starts.on_clock and lacks_unit(log, downtime):
            fault = f"{log.cell(downtime, log.kept)} has no unit."
            raise InputError("duration_unit", f"{fault} Set duration_unit, such as minute or hour.")
        lengths = read_durations(log, "downtime", downtime, [start.column]) * log.unit_seconds
        stated = starts.seconds + lengths
        ends = stated if ends is None or not end else _reconciled(log, ends, stated, downtime, end)
    return Spans(starts, ends, end.column if end else downtime)


def _reconciled(log: RunLog, ends: Floats, stated: Floats, column: Column, end: Stamp) -> Floats:
    """The ends, with the stated lengths filling in blanks and the days that a clock cannot show."""
    if end.column.holds_clock_times() and end.date is None:
        later = ends + DAY * np.round((stated - ends) / DAY)
        ends = np.where((later > ends) & (np.abs(stated - later) < _ROUNDING), later, ends)
    why = "does not match the start and end, which were used. Check all three."
    log.flag(np.abs(stated - ends) > _ROUNDING, "length_mismatch", why, column)
    return np.where(np.isnan(ends), stated, ends)


def log_end(log: RunLog, starts: Moments) -> float | None:
    """The moment up to which the caller says that the log is complete."""
    if log.options.log_end is None:
        return None
    date, time = split_moment(log.options.log_end)
    clock, offset = parse_time(time or "0:00")
    seconds = parse_date(date, "ymd") + clock if date[:4].isdigit() else np.nan
    if np.isnan(seconds) or not starts.dated:
        raise InputError("log_end", "Must be a time like 2026-03-31T18:00, for a log with dates.")
    last = int(np.nanargmax(np.where(log.kept, starts.seconds, np.nan)))
    if not np.isnan(starts.offsets[last]):
        seconds -= starts.offsets[last] if np.isnan(offset) else offset
    if seconds < starts.seconds[last]:
        where = log.cell(starts.stamp.date or starts.stamp.column, last)
        raise InputError("log_end", f"Must not come before the log's last row: {where}.")
    return float(seconds)
