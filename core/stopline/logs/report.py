"""How a log was read. Lists are cut short, and each comes with a full count."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from stopline.arrays import Ints
from stopline.logs.cells import Cell, Format, shown
from stopline.logs.cells.dates import DateOrder
from stopline.logs.cells.numbers import DecimalMark
from stopline.printing.printable import Result

Layout = Literal[
    "run_lengths", "check_intervals", "run_log", "stop_log", "counts", "running_totals", "pass_fail"
]

MOST_LISTED = 50
_RANGES_IN_A_MESSAGE = 3
_ROWS_ARE: dict[Layout, str] = {
    "run_lengths": "the lengths of runs",
    "check_intervals": "shifts between two checks",
    "run_log": "runs with a start and an end",
    "stop_log": "stops, with the runs between them",
    "counts": "the counts of one period each",
    "running_totals": "readings of running totals",
    "pass_fail": "units that pass or fail",
}


@dataclass(frozen=True)
class UsedColumn:
    """`role` plus `_column` is the option that names another. `number` counts from 1."""

    role: str
    name: str | None
    number: int
    unit: str | None


@dataclass(frozen=True)
class ValueMeaning:
    """What a label such as "yes" or "Changeover" was taken to mean, and in how many rows."""

    value: str
    meaning: str
    count: int


@dataclass(frozen=True)
class RowRange:
    """Neighbouring rows, numbered from 1 as in a spreadsheet, with their ids if the log has any."""

    first_row: int
    last_row: int
    first_id: str | None
    last_id: str | None


@dataclass(frozen=True)
class Finding:
    """`count` rows with one thing wrong."""

    code: str
    message: str
    column: str | None
    count: int
    rows: tuple[RowRange, ...]


@dataclass(frozen=True, kw_only=True)
class FileReport(Result):
    """How a log was read.

    Args:
        format, encoding, delimiter, sheet, header_row, date_order, decimal: How it is written.
        layout: What its rows are.
        columns, ignored_columns: Those that were used, each with its role, and the others.
        values, value_count: What its commonest labels were taken to mean, and how many it has.
        rows, rows_used: All filled rows but the header, and those less the ones in `left_out`.
        left_out, suspect: Rows that were not used, and rows that were but look wrong.
        summary: How the file was understood, in one sentence.

    >>> from stopline.logs import estimate_defect_rates
    >>> file = estimate_defect_rates(b"good;bad\\n99;1\\n98;2\\n").file
    >>> file.layout, file.delimiter, file.rows_used
    ('counts', 'semicolon', 2)
    """

    format: Format
    encoding: str | None
    delimiter: str | None
    sheet: str | None
    header_row: int | None
    date_order: DateOrder | None
    decimal: DecimalMark | None
    layout: Layout
    columns: tuple[UsedColumn, ...]
    ignored_columns: tuple[str, ...]
    values: tuple[ValueMeaning, ...]
    value_count: int
    rows: int
    rows_used: int
    left_out: tuple[Finding, ...]
    suspect: tuple[Finding, ...]
    summary: str = ""  # how the file was understood, in one sentence


def summarised(file: FileReport, remarks: list[str]) -> FileReport:
    parts = []
    for each in file.columns:
        name = repr(each.name) if each.name else f"column {each.number}"
        unit = f" ({each.unit})" if each.unit else ""
        parts.append(f"{name} as {each.role.replace('_', ' ')}{unit}")
    read = f"Read {file.rows_used:,} of {file.rows:,} rows as {_ROWS_ARE[file.layout]}, taking "
    sentence = "; ".join([read + ", ".join(parts), *remarks])
    return replace(file, summary=f"{sentence}.", values=file.values[:MOST_LISTED])


def finding(code: str, why: str, numbers: Ints, ids: list[Cell]) -> Finding:
    def id_at(index: int) -> str | None:
        return shown(ids[index]) or None if ids else None

    breaks = np.flatnonzero(np.diff(numbers) > 1)[:MOST_LISTED].tolist()
    bounds = zip([0, *(at + 1 for at in breaks)], [*breaks, len(numbers) - 1], strict=True)
    ranges = [RowRange(int(numbers[a]), int(numbers[b]), id_at(a), id_at(b)) for a, b in bounds]
    where = ", ".join(map(_spelled, ranges[:_RANGES_IN_A_MESSAGE]))
    if len(ranges) > _RANGES_IN_A_MESSAGE:
        where += f" and others, {len(numbers):,} in all"
    message = f"{'Rows' if len(numbers) > 1 else 'Row'} {where}{why}"
    return Finding(code, message, None, len(numbers), tuple(ranges[:MOST_LISTED]))


def _spelled(rows: RowRange) -> str:
    if rows.first_row == rows.last_row:
        return f"{rows.first_row}" + (f" (id {rows.first_id})" if rows.first_id else "")
    ids = f" (ids {rows.first_id} to {rows.last_id})" if rows.first_id and rows.last_id else ""
    return f"{rows.first_row} to {rows.last_row}{ids}"
