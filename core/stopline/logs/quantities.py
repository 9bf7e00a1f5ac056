"""Columns of numbers and of durations. A cell that cannot be read is NaN."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from stopline.arrays import Floats
from stopline.checks import LARGEST
from stopline.errors import InputError
from stopline.logs.cells import convert, is_missing
from stopline.logs.cells.booleans import word
from stopline.logs.cells.durations import INPUT_SECONDS, UNIT_WORDS, spelled_seconds
from stopline.logs.cells.numbers import DecimalMark, has_two_readings, infer_mark, parse_number
from stopline.logs.column import Column
from stopline.logs.log import AnyLog

_PLAIN = re.compile(r"[\d.\n-]*", re.ASCII)
_THREE_DECIMALS = re.compile(r"[.,]\d{3}(?!\d)")
_TWO_PART_CLOCK = re.compile(r"\d+:\d\d")


def read_numbers(log: AnyLog, column: Column, *, whole: bool = False) -> Floats:
    """`whole` says that the column counts things, so that 1.234 is over a thousand."""
    texts = [cell for cell in column.cells if isinstance(cell, str)]
    joined = "\n".join(texts)
    mark = log.options.decimal or "point"
    if not log.options.decimal and _THREE_DECIMALS.search(joined):
        mark = _decimal_mark(log, column, whole)
    if mark == "point" and _PLAIN.fullmatch(joined):
        with suppress(ValueError):
            values = np.fromiter(map(float, column.cells), np.float64, log.size)
            return np.where(np.abs(values) <= LARGEST, values, np.nan)
    return convert(column.cells, lambda cell: parse_number(cell, mark))


def _decimal_mark(log: AnyLog, column: Column, whole: bool) -> DecimalMark:
    doubtful = next((at for at, cell in enumerate(column.cells) if has_two_readings(cell)), None)
    if doubtful is None or (log.table.origin.format == "json" and "," not in str(column.sample)):
        return "point"
    nearby = (cell for each in log.table.columns if each is not column for cell in each.sample)
    cells = [column.cells[doubtful], *column.sample, *column.cells[:2000]]
    mark, certain = infer_mark(cells, nearby, log.table.origin.delimiter, whole=whole)
    where = log.cell(column, doubtful)
    if mark is None:
        doubt = f"{where} may have a decimal mark or a thousands separator."
        raise InputError("decimal", f"{doubt} Set decimal to point or comma.")
    if not certain:
        why = f"{where} was read as {parse_number(column.cells[doubtful], mark):g}."
        log.note("decimal_assumed", f"{why} If that is wrong, set decimal to point or comma.")
    log.decimal = mark
    return mark


def unit_of(log: AnyLog, column: Column, others: Sequence[Column] = ()) -> str | None:
    """The unit of a column's bare numbers. `others` are columns that would share it."""
    stated = (each.unit for each in others)
    return column.unit or log.options.duration_unit or next(filter(None, stated), None)


def lacks_unit(log: AnyLog, column: Column) -> bool:
    return column.holds_numbers() and not (unit_of(log, column) or _unit_column(log))


def _unit_column(log: AnyLog) -> Column | None:
    """A column that gives each row's unit of time."""
    named = (each for each in log.table.columns if each.may_be("unit"))
    return next((each for each in named if each.mostly(lambda c: word(c) in UNIT_WORDS)), None)


def read_durations(log: AnyLog, role: str, column: Column, others: Sequence[Column] = ()) -> Floats:
    """Lengths of time, in the result's unit."""
    values, unit = read_numbers(log, column), unit_of(log, column, others)
    if not column.unit and (units := _unit_column(log)):
        log.use(role, column)
        sizes = {key: INPUT_SECONDS[each] for key, each in UNIT_WORDS.items()}
        seconds = values * convert(units.cells, lambda cell: sizes.get(word(cell), np.nan))
        log.use("unit", units)
        why = "no unit of time, though other rows have one. Fill it in to use the row."
        log.leave_out(np.isnan(seconds) & ~np.isnan(values), "unreadable_value", why, units)
        return seconds / log.unit_seconds
    rest = np.flatnonzero(np.isnan(values))
    cells = [column.cells[at] for at in rest]
    minutes = (log.options.duration_unit or unit) in ("minute", "second")
    spelled = convert(cells, lambda c: spelled_seconds(c, log.decimal or "point", minutes=minutes))
    is_spelled = not np.isnan(spelled).all()
    bare = np.flatnonzero(np.abs(values) > 0)
    if not unit and is_spelled:
        if bare.size and not log.options.time_unit:
            fault = f"{log.cell(column, int(bare[0]))} has no unit, though other cells have."
            raise InputError("duration_unit", f"{fault} Set duration_unit.")
        if short := next((c for c in cells[:50] if _TWO_PART_CLOCK.fullmatch(str(c))), None):
            why = f"{short!r} in {column.label} was read as hours and minutes."
            log.note("time_unit_assumed", f"{why} Else set duration_unit to minute.")
    elif not unit and bare.size and not log.options.time_unit:
        why = "The log does not state the unit of its times, so they were taken as hours."
        log.note("time_unit_assumed", f"{why} If not, set duration_unit, such as minute or year.")
    if unit and log.options.duration_unit not in (None, unit):
        why = f"The name of {column.label} gives its unit as the {unit}"
        log.note("unit_from_name", f"{why}, so duration_unit was not applied to it.")
    values = values * (INPUT_SECONDS[unit or log.time_unit] / log.unit_seconds)
    values[rest] = spelled / log.unit_seconds
    log.use(role, column, unit or (log.time_unit if bare.size else None))
    return values


def drop_unlabelled_total(log: AnyLog, *columns: Floats) -> None:
    """Leave out a last row that adds up those above it."""
    rows = np.flatnonzero(log.kept)
    if len(rows) < 4:
        return
    last, above = rows[-1], rows[:-1]
    sums = all(math.isclose(each[last], each[above].sum(), rel_tol=1e-9) for each in columns)
    # A short list may add up by chance. A total also lacks a cell that the other rows have.
    ends = ((each.cells[last], each.cells[above[-1]]) for each in log.table.columns)
    sparse = any(is_missing(cell) and not is_missing(before) for cell, before in ends)
    stands_out = columns[0][last] > 2 * columns[0][above].max()
    if sums and stands_out and (sparse or len(columns) > 1 or len(rows) > 8):
        log.leave_out(rows[-1:], "totals", "the sum of the rows above it.")
