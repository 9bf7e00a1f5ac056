"""Columns of dates and times, as seconds. A cell that cannot be read is NaN."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from stopline.arrays import Floats
from stopline.errors import InputError
from stopline.logs.cells import convert, dates
from stopline.logs.cells.dates import DateOrder, is_date, parse_date, parse_time
from stopline.logs.cells.durations import DAY
from stopline.logs.column import Column
from stopline.logs.log import AnyLog
from stopline.logs.quantities import read_durations, read_numbers
from stopline.logs.stamps import Stamp

_DAWNS = (6, 7, 5, 8, 4, 9)  # hours at which a working day may begin, the commonest first
_BUSY_DAY = 8  # rows; a log so dense skips no weeks between its days
_ISO = re.compile(r"(?:\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?)?\n)*+", re.ASCII)
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


@dataclass(frozen=True)
class Moments:
    """Seconds since 1970 if `dated`, in UTC where there is an offset; else from any origin."""

    stamp: Stamp
    seconds: Floats
    offsets: Floats
    dated: bool
    on_clock: bool = True

    def at(self, position: int) -> datetime | None:
        seconds, offset = float(self.seconds[position]), float(self.offsets[position])
        return dates.to_datetime(seconds, offset) if self.dated and math.isfinite(seconds) else None

    @property
    def local(self) -> Floats:
        return self.seconds + np.nan_to_num(self.offsets)


def read_moments(log: AnyLog, *stamps: Stamp) -> list[Moments]:
    """Stamps share one date order. One with no date at all follows the stamp before it."""
    columns = {c.number: c for stamp in stamps for c in (stamp.column, stamp.date) if c}
    ready = {n: v for n, c in columns.items() if (v := _without_parsing(log, c)) is not None}
    order = settle_date_order(log, [c for n, c in columns.items() if n not in ready])
    moments: list[Moments] = []
    for stamp in stamps:
        column, offsets = stamp.column, np.full(log.size, np.nan)
        if column.number in ready:
            seconds, dated = ready[column.number], True
        elif column.holds_numbers() and not column.holds_dates() and not stamp.date:
            elapsed = read_durations(log, stamp.role, column, list(columns.values()))
            moments.append(Moments(stamp, elapsed * log.unit_seconds, offsets, False, False))
            continue
        else:
            seconds, offsets = _times(log, column, bool(stamp.date))
            dated = not column.holds_clock_times() or stamp.date is not None
            if dated:
                at = stamp.date or column
                days = ready[at.number] // DAY * DAY if at.number in ready else _days(at, order)
                if stamp.date and not moments and stamps[-1].date in (None, stamp.date):
                    days = _calendar_days(log, stamp.date, days, seconds)
                seconds = seconds + days
        if not dated and moments:
            earlier = moments[-1]
            seconds, dated = earlier.local // DAY * DAY + seconds, earlier.dated
            offsets = np.where(np.isnan(offsets), earlier.offsets, offsets)
        elif not dated:
            seconds = _unwrapped(log, column, seconds)
        offsets = _filled_offsets(log, column, offsets, seconds)
        moments.append(Moments(stamp, seconds - np.nan_to_num(offsets), offsets, dated))
    return moments


def peek(log: AnyLog, *stamps: Stamp) -> list[Floats]:
    """Times in seconds, or NaN if they cannot be read. Nothing is recorded."""
    with suppress(InputError):
        return [each.seconds for each in read_moments(AnyLog(log.table, log.options), *stamps)]
    return [np.full(log.size, np.nan)] * len(stamps)


def _without_parsing(log: AnyLog, column: Column) -> Floats | None:
    """Serial dates, and plain ISO 8601, which numpy reads many times faster."""
    seconds = None
    if serial := column.serial_kind:
        kind, origin, step = serial
        why = f"The numbers in {column.label} were read as {kind}."
        log.note("dates_assumed", f"{why} If they are running times, put their unit in its name.")
        seconds = np.round((read_numbers(log, column) - origin) * step, 2 if origin else 3)
    elif not column.holds_clock_times():
        with suppress(TypeError, ValueError):
            if _ISO.fullmatch("\n".join(column.cells) + "\n"):  # type: ignore[arg-type]
                seconds = np.array(column.cells, dtype="datetime64[us]").astype(np.int64) / 1e6
    return None if seconds is None else np.where(dates.in_calendar(seconds), seconds, np.nan)


def _days(column: Column, order: DateOrder) -> Floats:
    days = convert(column.moment_parts[0], lambda text: parse_date(str(text), order))
    if any(column.moment_parts[1]):
        return days
    # People write a date once for all of its rows, and merged cells are read that way.
    return days[np.maximum.accumulate(np.where(column.empties(), 0, np.arange(len(days))))]


def _calendar_days(log: AnyLog, column: Column, days: Floats, times: Floats) -> Floats:
    """A night shift's small hours are often filed under the day on which the shift began."""

    def steps_back(dawn: int) -> int:
        return int(np.sum(np.diff(days + times + DAY * (times < dawn * 3600)) < 0))

    as_written = steps_back(0)
    dawn = min(_DAWNS, key=steps_back) if as_written > 1 else 0
    if not dawn or steps_back(dawn) > as_written / 10:
        return days
    why = f"Times before {dawn:02d}:00 follow the evening of the date in {column.label}, so they"
    log.note("dates_assumed", f"{why} were put on the next day. If wrongly, sort the rows by time.")
    return np.asarray(days + DAY * (times < dawn * 3600))


def _times(log: AnyLog, column: Column, needed: bool) -> tuple[Floats, Floats]:
    """Seconds since midnight, and offsets from UTC."""
    if needed and column.holds_numbers():
        return _numeric_times(log, column), np.full(log.size, np.nan)
    parsed = {text: parse_time(text) for text in set(column.moment_parts[1])}
    if not needed and not column.holds_clock_times():
        parsed[""] = (0.0, math.nan)
    seconds, offsets = np.array([parsed[text] for text in column.moment_parts[1]]).T
    return np.where([cell == "" for cell in column.cells], np.nan, seconds), offsets


def _numeric_times(log: AnyLog, column: Column) -> Floats:
    values = read_numbers(log, column)
    values[(values < 0) | (values > 2400)] = np.nan
    largest = np.nanmax(values, initial=0)
    if largest <= 1 and column.unit != "hour":
        kind, seconds = "fractions of a day", np.round(values * DAY, 2)
    elif largest <= 24:
        kind, seconds = "hours of the day", values * 3600
    else:
        hours, minutes = np.divmod(values, 100)
        kind, seconds = "hhmm", np.where(minutes < 60, hours * 3600 + minutes * 60, np.nan)
    why = f"The numbers in {column.label} were read as {kind}."
    log.note("dates_assumed", f"{why} If they are not, write them as 08:30.")
    return seconds


def _unwrapped(log: AnyLog, column: Column, seconds: Floats) -> Floats:
    known = ~np.isnan(seconds)
    steps = np.diff(seconds[known], prepend=seconds[known][:1])
    backwards = np.sum(steps < 0) > 2 * np.sum(steps > 0)
    if (days := -1 * np.cumsum(steps > 0) if backwards else np.cumsum(steps < 0)).any():
        why = f"The log has no dates, so a new day begins wherever {column.label} passes midnight."
        log.note("dates_assumed", f"{why} Add dates if rows may be out of order or days apart.")
    seconds[known] += days * DAY
    return seconds


def _filled_offsets(log: AnyLog, column: Column, offsets: Floats, seconds: Floats) -> Floats:
    given = ~np.isnan(offsets)
    if given.all() or not given.any():
        return offsets
    why = "no time zone, though other rows have one. The nearest above was used."
    log.flag(~given & ~np.isnan(seconds), "missing_zone", why, column)
    return offsets[np.maximum.accumulate(np.where(given, np.arange(log.size), given.argmax()))]


def settle_date_order(log: AnyLog, columns: list[Column]) -> DateOrder:
    if log.date_order and not log.options.date_order:
        return log.date_order
    spelled = dict.fromkeys(text for each in columns for text in each.moment_parts[0])
    if not (texts := list(filter(dates.needs_order, spelled))):
        return log.date_order or "dmy"

    def where(text: str) -> str:
        column = next(each for each in columns if text in each.moment_parts[0])
        return log.cell(column, column.moment_parts[0].index(text))

    orders = dates.possible_orders(texts)
    order = orders[0]
    if given := log.options.date_order:
        unread = [text for text in texts if math.isnan(parse_date(text, given))]
        if unread and not any(math.isnan(parse_date(text, order)) for text in texts):
            fault = f"{where(unread[0])} cannot have the {_ORDER_NAMES[given]}, as date_order says."
            raise InputError("date_order", f"{fault} Set it to {order}, or correct the row.")
        return given
    rival: DateOrder = "mdy" if order == "dmy" else "dmy"
    for text in texts:
        if math.isnan(parse_date(text, order)) and not math.isnan(parse_date(text, rival)):
            fault = f"{where(text)} has the {_ORDER_NAMES[rival]}, unlike other dates. Correct it,"
            raise InputError("date_order", f"{fault} or set date_order to {order} to leave it out.")
    if len(orders) > 1:
        differing = (t for t in texts if parse_date(t, orders[0]) != parse_date(t, orders[1]))
        ways = " or the ".join(_ORDER_NAMES[each] for each in orders)
        doubt = f"{where(next(differing, texts[0]))} may have the {ways}."
        days = set(filter(is_date, spelled))
        plausible = [each for each in orders if _is_unbroken(days, each, log.size)]
        # One date alone gives the same lengths of time in any order.
        if len(days) > 1 and len(plausible) != 1:
            raise InputError("date_order", f"{doubt} Set date_order to {' or '.join(orders)}.")
        order = plausible[0] if plausible else order
        log.note("date_order_assumed", f"{doubt} It was read as {order}; date_order changes that.")
    log.date_order = order
    return order


def _is_unbroken(texts: set[str], order: DateOrder, rows: int) -> bool:
    """Whether busy days follow one another, a weekend apart at most, and not a month."""
    days = np.unique([parse_date(text, order) for text in texts])
    return 3 <= len(days) <= rows / _BUSY_DAY and bool(np.diff(days).max() <= 4 * DAY)
