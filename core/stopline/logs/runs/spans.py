"""When each row of a log starts and ends."""

from dataclasses import dataclass

import numpy as np

from stopline.arrays import Floats
from stopline.errors import InputError
from stopline.logs.cells.dates import parse_date, parse_time, split_moment
from stopline.logs.cells.durations import DAY
from stopline.logs.column import Column
from stopline.logs.log import RunLog
from stopline.logs.moments import Moments, read_moments
from stopline.logs.quantities import lacks_unit, read_durations
from stopline.logs.stamps import Stamp

_ROUNDING = 600  # seconds by which times written by hand may disagree
_SWAPPED = 0.75 * DAY  # a stop past midnight so long is more likely two times swapped


@dataclass(frozen=True)
class Spans:
    """`ends` are seconds as the starts are, NaN where unknown, or None if no row has one."""

    starts: Moments
    ends: Floats | None
    end_column: Column | None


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
        stated = starts.seconds + _downtimes(log, downtime, starts)
        ends = stated if ends is None or not end else _reconciled(log, ends, stated, downtime, end)
    return Spans(starts, ends, end.column if end else downtime)


def _downtimes(log: RunLog, column: Column, starts: Moments) -> Floats:
    if starts.on_clock and lacks_unit(log, column):
        fault = f"{log.cell(column, log.kept)} has no unit."
        raise InputError("duration_unit", f"{fault} Set duration_unit, such as minute or hour.")
    return read_durations(log, "downtime", column, [starts.stamp.column]) * log.unit_seconds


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
