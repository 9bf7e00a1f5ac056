"""Which columns say when a row happened. A date and its time of day may stand apart."""

import re
from dataclasses import dataclass

import numpy as np

from stopline.logs.cells import Cell, as_text
from stopline.logs.cells.dates import has_date, is_moment, split_moment
from stopline.logs.cells.numbers import parse_number
from stopline.logs.column import Column
from stopline.logs.log import AnyLog, Test

_AT_MIDNIGHT = 0.9  # of a column's times, where it holds only dates
_CLOCKS = [re.compile(rf"([01]?\d|2[0-4]){end}") for end in (r"\.([0-5]\d)", r"??([0-5]?\d)")]


@dataclass(frozen=True)
class Stamp:
    """`date` completes a `column` that holds only times of day."""

    role: str
    column: Column
    date: Column | None = None


def _holds_days(column: Column) -> bool:
    if column.serial_kind:
        return bool(np.all(column.sample_numbers % 1 == 0))
    days = [has_date(c) and not split_moment(c)[1].strip("0:. am") for c in column.sample]
    return bool(days) and sum(days) >= _AT_MIDNIGHT * len(days)


def respell_clock_times(log: AnyLog) -> None:
    """Beside dates, starts and ends like 0830 or 8.30 are times of day, unless they only rise."""
    if not any(map(_holds_days, log.free())):
        return
    for at, column in enumerate(log.table.columns):
        timed = column.may_be("start", "end") and not (column.unit or column.may_be("downtime"))
        if not timed or not column.holds_numbers() or np.all(np.diff(column.sample_numbers) >= 0):
            continue
        texts = {cell: as_text(cell) for cell in set(column.cells) - {""}}
        for clock in _CLOCKS:
            parts = {cell: it for cell, text in texts.items() if (it := clock.fullmatch(text))}
            if len(parts) == len(texts) and any(len(text) > 2 for text in texts.values()):
                times = {cell: f"{each[1] or 0}:{each[2]:0>2}" for cell, each in parts.items()}
                cells: list[Cell] = [times.get(cell, "") for cell in column.cells]
                log.table.columns[at] = Column(column.name, column.number, cells)
                why = f"The numbers in {column.label} were read as hours and minutes of the day."
                log.note("dates_assumed", f"{why} If they are lengths, put a unit in its name.")


def find_stamp(log: AnyLog, role: str, test: Test = Column.holds_moments) -> Stamp | None:
    """The columns for "start", "end" or "timestamp", which are marked as used."""
    found = log.candidates(role, test)
    if not found:
        return None
    column = min(found, key=lambda each: each.speaks_of("plans"))
    if _holds_days(column):
        kin = [each for each in log.free() if each.may_be(role)]
        clocks = (e for e in kin if e is not column and _is_time_of_day(e, role))
        if clock := next(clocks, None):
            return claim(log, Stamp(role, clock, column))
    return claim(log, Stamp(role, column, _date_for(log, role, column)))


def guess_stamps(log: AnyLog, roles: tuple[str, ...]) -> list[Stamp]:
    """Columns of dates and times under no name for them, given the `roles` from left to right."""
    if log.is_named(*roles):
        return []
    dated = (e for e in log.free() if e.holds_dates() or (e.mostly(is_moment) and not e.may_be()))
    unknown = sorted(dated, key=lambda each: each.speaks_of("plans"))
    date = log.named("date")
    stamps: list[Stamp] = []
    for at, column in enumerate(unknown):
        if _holds_days(column) and any(map(Column.holds_clock_times, unknown[at + 1 : at + 2])):
            date = column
        elif len(stamps) < len(roles) and (date or column.holds_dates() or len(unknown) == 2):
            stamps.append(Stamp(roles[len(stamps)], column, None if column.holds_dates() else date))
    if not stamps and date:
        stamps.append(Stamp(roles[0], date))
    return [claim(log, stamp) for stamp in stamps]


def claim(log: AnyLog, stamp: Stamp) -> Stamp:
    log.use(stamp.role, stamp.column)
    if stamp.date and all(each.number != stamp.date.number for each in log.used.values()):
        log.use("end_date" if stamp.role == "end" and "date" in log.used else "date", stamp.date)
    return stamp


def _is_time_of_day(column: Column, role: str) -> bool:
    """Beside a date, numbers may be hours, 0830 or a spreadsheet's fraction of a day."""
    if column.holds_clock_times():
        return True
    hourly = column.name.strip().lower() in ("hour", "hr")
    timed = hourly or (column.rank(role) in (0, 1) and not column.unit)
    in_a_day = column.mostly(lambda cell: 0 <= parse_number(cell) <= 2400)
    return timed and column.holds_numbers() and in_a_day and not column.may_be("units")


def _date_for(log: AnyLog, role: str, column: Column) -> Column | None:
    option = "end_date" if role == "end" else "date"
    if log.is_named(option):
        return None if column.holds_dates() else log.named(option)
    if not column.holds_clock_times():
        return None
    dated = [each for each in log.free() if each.holds_dates() or each.serial_kind]
    own = next((each for each in dated if each.may_be(role)), None)
    if own or role == "end":
        return own  # an end with no date of its own takes the start's
    general = log.first("date", lambda each: each in dated)
    return general or next((each for each in dated if each.holds_dates()), None)
