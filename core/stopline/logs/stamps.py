"""Which columns say when a row happened. A date and its time of day may stand apart."""

import re
from dataclasses import dataclass

from stopline.logs.cells import Cell, Column, as_text
from stopline.logs.cells.dates import has_date, has_time, is_moment, serial_scale, split_moment
from stopline.logs.cells.numbers import parse_number
from stopline.logs.columns import Test, holds_dates, holds_numbers, mostly
from stopline.logs.log import Log
from stopline.logs.names import is_known, is_planned, rank, unit_in
from stopline.logs.options import LogOptions

_NUMERIC_CLOCKS = (
    re.compile(r"([01]?\d|2[0-4])\.([0-5]\d)"),
    re.compile(r"([01]?\d|2[0-4])??([0-5]?\d)"),
)


@dataclass(frozen=True)
class Stamp:
    """`date` completes a `column` that holds only times of day."""

    role: str
    column: Column
    date: Column | None = None


def holds_clock_times(column: Column) -> bool:
    return mostly(column, lambda cell: has_time(cell) and not split_moment(cell)[0])


def serial_kind(column: Column) -> tuple[str, float, float] | None:
    """The scale of a column of numbers that are dates, as `serial_scale` gives it."""
    values = sorted(value for cell in column.sample if (value := parse_number(cell)) > 0)
    if 2 * len(values) < max(1, len(column.sample)):
        return None
    scale = serial_scale(values[len(values) // 10])
    if scale is None or scale != serial_scale(values[-1 - len(values) // 10]):
        return None
    # Hours on a meter reach the size of serial dates too.
    return None if scale[1] and unit_in(column.name) not in (None, "day") else scale


def holds_moments(column: Column) -> bool:
    return mostly(column, is_moment) or serial_kind(column) is not None


def _holds_days(column: Column) -> bool:
    def is_day(cell: Cell) -> bool:
        return has_date(cell) and not split_moment(cell)[1].strip("0:. am")

    if serial_kind(column):
        return all(parse_number(cell) % 1 == 0 for cell in column.sample)
    return holds_dates(column) and sum(map(is_day, column.sample)) >= 0.9 * len(column.sample)


def respell_clock_times(log: Log[LogOptions]) -> None:
    """Beside dates, starts and ends like 0830 or 8.30 are times of day, unless they only rise."""
    if not any(map(_holds_days, log.free())):
        return
    for at, column in enumerate(log.table.columns):
        timed = any(rank(column.name, role) is not None for role in ("start", "end"))
        if not timed or unit_in(column.name) or rank(column.name, "downtime") is not None:
            continue
        values = [parse_number(cell) for cell in column.sample]
        if not holds_numbers(column) or values == sorted(values):
            continue
        texts = {cell: as_text(cell) for cell in set(column.cells) - {""}}
        for clock in _NUMERIC_CLOCKS:
            parts = {
                cell: found for cell, text in texts.items() if (found := clock.fullmatch(text))
            }
            if len(parts) == len(texts) and any(len(text) > 2 for text in texts.values()):
                times = {cell: f"{each[1] or 0}:{each[2]:0>2}" for cell, each in parts.items()}
                cells: list[Cell] = [times.get(cell, "") for cell in column.cells]
                log.table.columns[at] = Column(column.name, column.number, cells)
                log.note(
                    "dates_assumed",
                    f"The numbers in {column.label} were read as hours and minutes of the day. "
                    "If they are running times, put their unit in the column's name.",
                )


def find_stamp(log: Log[LogOptions], role: str, test: Test = holds_moments) -> Stamp | None:
    """The columns for "start", "end" or "timestamp", which are marked as used."""
    found = log.candidates(role, test)
    if not found:
        return None
    column = min(found, key=lambda each: is_planned(each.name))
    if _holds_days(column):
        kin = [each for each in log.free() if rank(each.name, role) is not None]
        clocks = (e for e in kin if e is not column and _is_time_of_day(e, role))
        if clock := next(clocks, None):
            return claim(log, Stamp(role, clock, column))
    return claim(log, Stamp(role, column, _date_for(log, role, column)))


def guess_stamps(log: Log[LogOptions], roles: tuple[str, ...]) -> list[Stamp]:
    """Columns of dates and times under no name for them, given the `roles` from left to right."""
    if any(log.is_named(role) for role in roles):
        return []
    unknown = [
        e for e in log.free() if holds_dates(e) or (mostly(e, is_moment) and not is_known(e.name))
    ]
    unknown.sort(key=lambda each: is_planned(each.name))
    date = log.named("date")
    stamps: list[Stamp] = []
    for at, column in enumerate(unknown):
        if _holds_days(column) and any(map(holds_clock_times, unknown[at + 1 : at + 2])):
            date = column
        elif len(stamps) < len(roles) and (date or holds_dates(column) or len(unknown) == 2):
            stamps.append(Stamp(roles[len(stamps)], column, None if holds_dates(column) else date))
    if not stamps and date:
        stamps.append(Stamp(roles[0], date))
    return [claim(log, stamp) for stamp in stamps]


def claim(log: Log[LogOptions], stamp: Stamp) -> Stamp:
    log.use(stamp.role, stamp.column)
    if stamp.date and all(each.number != stamp.date.number for each in log.used.values()):
        log.use("end_date" if stamp.role == "end" and "date" in log.used else "date", stamp.date)
    return stamp


def _is_time_of_day(column: Column, role: str) -> bool:
    """Beside a date, numbers may be hours, 0830 or a spreadsheet's fraction of a day."""
    if holds_clock_times(column):
        return True
    hourly = column.name.strip().lower() in ("hour", "hr")
    timed = hourly or (rank(column.name, role) in (0, 1) and not unit_in(column.name))
    in_a_day = mostly(column, lambda cell: 0 <= parse_number(cell) <= 2400)
    return timed and holds_numbers(column) and in_a_day and rank(column.name, "units") is None


def _date_for(log: Log[LogOptions], role: str, column: Column) -> Column | None:
    option = "end_date" if role == "end" else "date"
    if log.is_named(option):
        return None if holds_dates(column) else log.named(option)
    if not holds_clock_times(column):
        return None
    dated = [each for each in log.free() if holds_dates(each) or serial_kind(each)]
    own = next((each for each in dated if rank(each.name, role) is not None), None)
    if own or role == "end":
        return own  # an end with no date of its own takes the start's
    general = log.first("date", lambda each: each in dated)
    return general or next((each for each in dated if holds_dates(each)), None)
