"""How a log was read. Lists are cut short, and each comes with a full count."""

from dataclasses import dataclass
from typing import Literal

from stopline.logs.cells import Format
from stopline.logs.cells.dates import DateOrder
from stopline.logs.cells.numbers import DecimalMark

Layout = Literal[
    "run_lengths", "check_intervals", "run_log", "stop_log", "counts", "running_totals", "pass_fail"
]

MOST_LISTED = 50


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
class FileReport:
    """`rows_used` and the counts in `left_out` sum to `rows`: all filled rows but the header."""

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
