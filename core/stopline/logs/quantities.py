"""Columns of numbers and of durations. A cell that cannot be read is NaN."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from stopline.arrays import Bools, Floats
from stopline.checks import LARGEST
from stopline.errors import InputError
from stopline.logs.cells import Cell, Column, convert, is_missing, plain
from stopline.logs.cells.durations import INPUT_SECONDS, UNIT_WORDS, spelled_seconds
from stopline.logs.cells.numbers import DecimalMark, has_two_readings, infer_mark, parse_number
from stopline.logs.columns import holds_numbers, mostly
from stopline.logs.log import Log
from stopline.logs.names import rank, unit_in
from stopline.logs.options import LogOptions

_PLAIN = re.compile(r"[\d.\n-]*", re.ASCII)
_THREE_DECIMALS = re.compile(r"[.,]\d{3}(?!\d)")
_TWO_PART_CLOCK = re.compile(r"\d+:\d\d")


def blanks(column: Column) -> Bools:
    return convert(column.cells, is_missing) > 0


def empties(column: Column) -> Bools:
    """Cells with nothing in them. Unlike NaN or null, they may stand for 0."""
    return convert(column.cells, lambda cell: cell == "") > 0


def read_numbers(log: Log[LogOptions], column: Column, *, whole: bool = False) -> Floats:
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


def _decimal_mark(log: Log[LogOptions], column: Column, whole: bool) -> DecimalMark:
    doubtful = next((at for at, cell in enumerate(column.cells) if has_two_readings(cell)), None)
    if doubtful is None or (log.table.origin.format == "json" and "," not in str(column.sample)):
        return "point"
    nearby = (cell for each in log.table.columns if each is not column for cell in each.sample)
    cells = [column.cells[doubtful], *column.sample, *column.cells[:2000]]
    mark, certain = infer_mark(cells, nearby, log.table.origin.delimiter, whole=whole)
    where = log.cell(column, doubtful)
    if mark is None:
        raise InputError(
            "decimal",
            f"{where} may have a decimal mark or a thousands separator. "
            "Set decimal to point or comma.",
        )
    if not certain:
        value = parse_number(column.cells[doubtful], mark)
        log.note(
            "decimal_assumed",
            f"{where} was read as {value:g}. If that is wrong, set decimal to "
            f"{'comma' if mark == 'point' else 'point'}.",
        )
    log.decimal = mark
    return mark


def unit_of(log: Log[LogOptions], column: Column, others: Sequence[Column] = ()) -> str | None:
    """The unit of a column's bare numbers. `others` are columns that would share it."""
    stated = (unit_in(each.name) for each in others)
    return unit_in(column.name) or log.options.duration_unit or next(filter(None, stated), None)


def lacks_unit(log: Log[LogOptions], column: Column) -> bool:
    return holds_numbers(column) and not (unit_of(log, column) or _unit_column(log))


def _unit_column(log: Log[LogOptions]) -> Column | None:
    """A column that gives each row's unit of time."""
    named = (each for each in log.table.columns if rank(each.name, "unit") is not None)
    return next((each for each in named if mostly(each, lambda c: _unit_seconds(c) > 0)), None)


def _unit_seconds(cell: Cell) -> float:
    return INPUT_SECONDS.get(UNIT_WORDS.get(plain(str(cell)), ""), math.nan)


def read_durations(
    log: Log[LogOptions], role: str, column: Column, others: Sequence[Column] = ()
) -> Floats:
    """Lengths of time, in the result's unit."""
    values, unit = read_numbers(log, column), unit_of(log, column, others)
    if not unit_in(column.name) and (units := _unit_column(log)):
        log.use(role, column)
        seconds = values * convert(log.use("unit", units).cells, _unit_seconds)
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
            raise InputError(
                "duration_unit",
                f"{log.cell(column, int(bare[0]))} has no unit, though other cells of the column "
                "have. Set duration_unit.",
            )
        _note_clock(log, column, cells)
    elif not unit and bare.size and not log.options.time_unit:
        log.note(
            "time_unit_assumed",
            "The log does not state the unit of its times, so they were taken as hours. If they "
            "are not, set duration_unit, such as minute, day or year.",
        )
    if unit and log.options.duration_unit not in (None, unit):
        log.note(
            "unit_from_name",
            f"The name of {column.label} gives its unit as the {unit}, so duration_unit was not "
            "applied to it. If the name is wrong, change it in the file.",
        )
    values = values * (INPUT_SECONDS[unit or log.time_unit] / log.unit_seconds)
    values[rest] = spelled / log.unit_seconds
    log.use(role, column, unit or (log.time_unit if bare.size else None))
    return values


def _note_clock(log: Log[LogOptions], column: Column, cells: list[Cell]) -> None:
    if short := next((c for c in cells[:50] if _TWO_PART_CLOCK.fullmatch(str(c))), None):
        log.note(
            "time_unit_assumed",
            f"{short!r} in {column.label} was read as hours and minutes. "
            "For minutes and seconds, set duration_unit to minute.",
        )


def require(log: Log[LogOptions], column: Column, unread: Bools, kind: str) -> None:
    """Leave out the rows where a column that is needed holds no `kind`, such as "a number"."""
    if not (unread & log.kept).any():
        return
    blank = blanks(column)
    wrong = unread & ~blank & log.kept
    if not (log.kept & ~unread).any() or wrong.sum() > max(3, (log.kept & ~blank).sum() / 2):
        role = next((r for r, each in log.used.items() if each.number == column.number), None)
        example = log.cell(column, int((wrong if wrong.any() else unread & log.kept).argmax()))
        raise InputError(
            f"{role}_column" if hasattr(log.options, f"{role}_column") else "body",
            f"{example} is not {kind}, nor are most of that column's cells. "
            "Correct them, or name another column.",
        )
    log.leave_out(unread & blank, "missing_value", "no value. Fill it in to use the row.", column)
    log.leave_out(wrong, "unreadable_value", f"not {kind}. Correct it to use the row.", column)


def drop_unlabelled_total(log: Log[LogOptions], *columns: Floats) -> None:
    """Leave out a last row that adds up those above it."""
    rows = np.flatnonzero(log.kept)
    if len(rows) < 4:
        return
    last, above = rows[-1], rows[:-1]
    sums = all(math.isclose(each[last], each[above].sum(), rel_tol=1e-9) for each in columns)
    # A short list may add up by chance. A total also lacks a cell that the other rows have.
    sparse = any(
        is_missing(each.cells[last]) and not is_missing(each.cells[above[-1]])
        for each in log.table.columns
    )
    stands_out = columns[0][last] > 2 * columns[0][above].max()
    if sums and stands_out and (sparse or len(columns) > 1 or len(rows) > 8):
        log.leave_out(log.mask(rows[-1:]), "totals", "the sum of the rows above it.")
