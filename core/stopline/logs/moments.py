"""Columns of dates and times, as seconds. A cell that cannot be read is NaN."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from stopline.arrays import Floats
from stopline.logs.cells import Cell, Column, convert
from stopline.logs.cells.dates import (
    DateOrder,
    in_calendar,
    parse_date,
    parse_time,
    to_datetime,
)
from stopline.logs.cells.durations import DAY
from stopline.logs.columns import holds_dates, holds_numbers
from stopline.logs.date_order import Split, settle_date_order, split_column
from stopline.logs.log import Log
from stopline.logs.names import unit_in
from stopline.logs.options import LogOptions
from stopline.logs.quantities import read_durations, read_numbers
from stopline.logs.stamps import Stamp, holds_clock_times, serial_kind

_DAWNS = (6, 7, 5, 8, 4, 9)
_ISO = re.compile(r"(?:\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?)?\n)*+", re.ASCII)


@dataclass(frozen=True)
class Moments:
    """Seconds since 1970 if `dated`, in UTC where there is an offset; else from any origin."""

    stamp: Stamp
    seconds: Floats
    offsets: Floats
    dated: bool
    on_clock: bool = True

    def at(self, position: int) -> datetime | None:
        seconds = float(self.seconds[position])
        if not self.dated or math.isnan(seconds):
            return None
        return to_datetime(seconds, float(self.offsets[position]))

    @property
    def local(self) -> Floats:
        return self.seconds + np.nan_to_num(self.offsets)


def read_moments(log: Log[LogOptions], *stamps: Stamp) -> list[Moments]:
    """Stamps share one date order. One with no date at all follows the stamp before it."""
    columns = {c.number: c for stamp in stamps for c in (stamp.column, stamp.date) if c}
    ready = {n: v for n, c in columns.items() if (v := _without_parsing(log, c)) is not None}
    split = {n: split_column(c) for n, c in columns.items() if n not in ready}
    order = settle_date_order(log, list(split.values()))
    no_offsets = np.full(log.size, np.nan)
    moments: list[Moments] = []
    for stamp in stamps:
        column, offsets = stamp.column, no_offsets
        if column.number in ready:
            seconds, dated = ready[column.number], True
        elif holds_numbers(column) and not holds_dates(column) and not stamp.date:
            elapsed = read_durations(log, stamp.role, column, list(columns.values()))
            moments.append(Moments(stamp, elapsed * log.unit_seconds, offsets, False, False))
            continue
        else:
            seconds, offsets = _times(log, split[column.number], bool(stamp.date))
            dated = not holds_clock_times(column) or stamp.date is not None
            if dated:
                number = (stamp.date or column).number
                days = (
                    ready[number] // DAY * DAY if number in ready else _days(split[number], order)
                )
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


def _without_parsing(log: Log[LogOptions], column: Column) -> Floats | None:
    """Serial dates, and plain ISO 8601, which numpy reads many times faster."""
    seconds = None
    if serial := serial_kind(column):
        kind, origin, step = serial
        log.note(
            "dates_assumed",
            f"The numbers in {column.label} were read as {kind}. If they are running times, "
            "put their unit in the column's name.",
        )
        seconds = np.round((read_numbers(log, column) - origin) * step, 2 if origin else 3)
    elif not holds_clock_times(column):
        with suppress(TypeError, ValueError):
            if _ISO.fullmatch("\n".join(column.cells) + "\n"):  # type: ignore[arg-type]
                seconds = np.array(column.cells, dtype="datetime64[us]").astype(np.int64) / 1e6
    return None if seconds is None else np.where(in_calendar(seconds), seconds, np.nan)


def _days(split: Split, order: DateOrder) -> Floats:
    days = convert(split.dates, lambda text: parse_date(str(text), order))
    if holds_clock_times(split.column) or any(split.times):
        return days
    # People write a date once for all of its rows, and merged cells are read that way.
    written = np.array([cell != "" for cell in split.column.cells])
    return days[np.maximum.accumulate(np.where(written, np.arange(len(days)), 0))]


def _calendar_days(log: Log[LogOptions], column: Column, days: Floats, times: Floats) -> Floats:
    """A night shift's small hours are often filed under the day on which the shift began."""

    def steps_back(dawn: int) -> int:
        return int(np.sum(np.diff(days + times + DAY * (times < dawn * 3600)) < 0))

    as_written = steps_back(0)
    dawn = min(_DAWNS, key=steps_back) if as_written > 1 else 0
    if not dawn or steps_back(dawn) > as_written / 10:
        return days
    log.note(
        "dates_assumed",
        f"Times before {dawn:02d}:00 follow the evening of the date in {column.label}, so they "
        "were taken to be on the next day. If they are not, sort the rows by time.",
    )
    shifted: Floats = days + DAY * (times < dawn * 3600)
    return shifted


def _times(log: Log[LogOptions], split: Split, needed: bool) -> tuple[Floats, Floats]:
    """Seconds since midnight, and offsets from UTC."""
    if needed and holds_numbers(split.column):
        return _numeric_times(log, split.column), np.full(log.size, np.nan)
    parsed: dict[Cell, tuple[float, float]] = {text: parse_time(text) for text in set(split.times)}
    if not needed and not holds_clock_times(split.column):
        parsed[""] = (0.0, math.nan)
    both = np.array([parsed[text] for text in split.times])
    both[[cell == "" for cell in split.column.cells], 0] = np.nan
    return both[:, 0], both[:, 1]


def _numeric_times(log: Log[LogOptions], column: Column) -> Floats:
    values = read_numbers(log, column)
    values[(values < 0) | (values > 2400)] = np.nan
    largest = np.nanmax(values, initial=0)
    if largest <= 1 and unit_in(column.name) != "hour":
        kind, seconds = "fractions of a day", np.round(values * DAY, 2)
    elif largest <= 24:
        kind, seconds = "hours of the day", values * 3600
    else:
        hours, minutes = np.divmod(values, 100)
        kind, seconds = "hhmm", np.where(minutes < 60, hours * 3600 + minutes * 60, np.nan)
    log.note(
        "dates_assumed",
        f"The numbers in {column.label} were read as {kind}. If they are not, write them as 08:30.",
    )
    return seconds


def _unwrapped(log: Log[LogOptions], column: Column, seconds: Floats) -> Floats:
    known = np.flatnonzero(~np.isnan(seconds))
    steps = np.diff(seconds[known], prepend=seconds[known[:1]])
    backwards = np.sum(steps < 0) > 2 * np.sum(steps > 0)
    days = -1 * np.cumsum(steps > 0) if backwards else np.cumsum(steps < 0)
    if days.any():
        log.note(
            "dates_assumed",
            f"The log has no dates, so a new day begins wherever {column.label} passes midnight. "
            "Add dates if rows may be out of order or more than a day apart.",
        )
    unwrapped = seconds.copy()
    unwrapped[known] += days * DAY
    return unwrapped


def _filled_offsets(
    log: Log[LogOptions], column: Column, offsets: Floats, seconds: Floats
) -> Floats:
    given = ~np.isnan(offsets)
    if given.all() or not given.any():
        return offsets
    why = "no time zone, though other rows have one. The nearest above was used."
    log.flag(~given & ~np.isnan(seconds), "missing_zone", why, column)
    return offsets[np.maximum.accumulate(np.where(given, np.arange(log.size), given.argmax()))]
