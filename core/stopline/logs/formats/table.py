"""Rows to named columns, less the rows that are not data."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, compress, islice, zip_longest

import numpy as np

from stopline.arrays import Bools, Ints
from stopline.errors import InputError
from stopline.logs.cells import Cell, Origin, Row
from stopline.logs.cells.numbers import is_number
from stopline.logs.column import Column
from stopline.logs.formats.header import HEAD_ROWS, Header, find_header, is_value
from stopline.logs.limits import check_shape

_SUMMARY = re.compile(
    r"((grand|sub|daily|shift|day|week|month)[ -]?)?"
    r"(totals?|sum|summe|somme|suma|gesamt|gesamtergebnis|gesamtsumme|totale|totaal|totaux"
    r"|average|avg|mean|median|mittelwert|durchschnitt|moyenne|promedio)"
    r"( general| geral)? ?:?|合计|合計",
    re.IGNORECASE,
)
_SPLIT_NUMBER = re.compile(r"(^|,)\d+,\d+(,|$)")
_CHUNK_ROWS = 2000

NumberedRow = tuple[int, Row]


@dataclass(frozen=True)
class Table:
    origin: Origin
    columns: list[Column]
    rows: Ints  # each row's number in the file, from 1
    header_row: int | None = None
    # Numbers of the filled rows that are not in `columns`, by the reason why.
    skipped: dict[str, list[int]] = field(default_factory=dict)

    def only(self, rows: Bools) -> "Table":
        kept = rows.tolist()
        columns = [replace(each, cells=list(compress(each.cells, kept))) for each in self.columns]
        return replace(self, columns=columns, rows=self.rows[rows])


def filled_rows(rows: Iterable[Row]) -> Iterator[NumberedRow]:
    return ((number, row) for number, row in enumerate(rows, 1) if row.count("") < len(row))


def build_table(origin: Origin, rows: Iterable[Row], wanted: Collection[str]) -> Table:
    """`rows` are all those of the file. `wanted` are column names that the user gave."""
    filled = filled_rows(rows)
    head = list(islice(filled, HEAD_ROWS))
    if not head:
        raise InputError("body", "The log is empty. Send a CSV, TSV or XLSX file, or JSON rows.")
    top = head[0][1]
    if origin.format == "text" and len(head) == 1 and top[2:] and any(map(is_number, top)):
        fix = "With curl, use --data-binary, since -d removes the line ends."
        raise InputError("body", f"The log is a single line. Put each row on its own. {fix}")
    header = find_header([row for _, row in head], wanted)
    above = enumerate(head[: header.first_data])
    skipped = {"title": [number for at, (number, _) in above if at != header.position]}
    names = _names(header, head, origin)
    if origin.delimiter == "comma" and names:
        _check_numbers_are_whole(len(names), head[header.first_data :])
    data: Iterator[NumberedRow] = chain(head[header.first_data :], filled)
    header_row = None
    if header.position is not None:
        header_row, repeated = head[header.position]
        widest = _widest(names, head[header.first_data :]) if origin.format == "text" else None
        data = _aligned(data, repeated, widest, skipped)
    numbers, cells = _transpose(data, len(names))
    columns = [Column(n or "", at, c) for at, (n, c) in enumerate(zip_longest(names, cells), 1)]
    return without_summaries(Table(origin, columns, numbers, header_row, skipped))


def _names(header: Header, head: list[NumberedRow], origin: Origin) -> list[str]:
    """R writes row numbers with no name above them, which would shift every name by one."""
    data = [row for _, row in head[header.first_data :]]
    width = len(header.names) + 1
    numbered = all(len(r) == width and r[0] == str(n) and r[-1] for n, r in enumerate(data, 1))
    spaced = origin.delimiter in ("space", "tab")
    return ["", *header.names] if header.names and data and numbered and spaced else header.names


def _check_numbers_are_whole(width: int, data: list[NumberedRow]) -> None:
    """Refuse rows like 12,5,1 under two names, where a comma also stands inside numbers."""
    longer = [(number, row) for number, row in data if len(row) > width and is_value(row[-1])]
    split = [number for number, row in longer if _SPLIT_NUMBER.search(",".join(map(str, row)))]
    if width > 1 and 2 * len(split) > len(data):
        fault = f"Row {split[0]}, like most, has more cells than the header has names."
        raise InputError("delimiter", f"{fault} Quote numbers with commas, or name every column.")


def _widest(names: list[str], data: list[NumberedRow]) -> int | None:
    """The most cells that a row may fill, unless extra ones can only be part of a closing note."""
    lengths = Counter(len(row) for _, row in data)
    width = max(len(names), max(lengths, key=lengths.__getitem__, default=0))
    last = [row[-1] for _, row in data if len(row) == width]
    is_note = any(cell != "" for cell in last) and not any(map(is_value, last))
    return None if is_note else width


def _aligned(
    data: Iterable[NumberedRow], header: Row, widest: int | None, skipped: dict[str, list[int]]
) -> Iterator[NumberedRow]:
    for number, row in data:
        # In a single column, the name may also be a value: "fail".
        if row == header and not (len(row) == 1 and is_value(row[0])):
            skipped.setdefault("repeated_header", []).append(number)
        elif widest and len(row) > widest and any(row[widest:]):
            skipped.setdefault("extra_cells", []).append(number)
        else:
            yield number, row


def _transpose(data: Iterator[NumberedRow], width: int) -> tuple[Ints, list[list[Cell]]]:
    """A chunk at a time, so that the rows are never all held beside the columns."""
    numbers: list[int] = []
    columns: list[list[Cell]] = [[] for _ in range(width)]
    while chunk := list(islice(data, _CHUNK_ROWS)):
        rows = [row for _, row in chunk]
        width = max(width, *map(len, rows))
        check_shape(len(numbers) + len(rows), width)
        columns += [[""] * len(numbers) for _ in range(width - len(columns))]
        for column, cells in zip_longest(columns, zip_longest(*rows, fillvalue="")):
            column.extend(cells or [""] * len(rows))
        numbers += [number for number, _ in chunk]
    return np.array(numbers, dtype=np.int64), columns


def without_summaries(table: Table) -> Table:
    """The table less its rows of totals and averages."""
    size = len(table.rows)
    if not size:
        raise InputError("body", "The log has no rows of data under its header. Export it again.")
    summaries: set[int] = set()
    for column in table.columns:
        texts = {cell for cell in column.cells if isinstance(cell, str) and cell >= "A"}
        if labels := set(filter(_SUMMARY.fullmatch, texts)):
            found = [at for at, cell in enumerate(column.cells) if cell in labels]
            # Where most rows have the word, it is a value: a historian's "Average" mode.
            summaries.update(found if len(found) <= max(2, size / 3) else ())
    # The last row's label may go on: "Total hours", "Average (40 runs)".
    *above, last = table.columns[0].cells
    opening = str(last).partition(" ")[0]
    if _SUMMARY.fullmatch(opening) and all(map(is_value, above[-3:])):
        summaries.add(size - 1)
    if not summaries or len(summaries) == size:
        return table
    totals = np.isin(np.arange(size), list(summaries))
    skipped = table.skipped | {"totals": table.rows[totals].tolist()}
    return replace(table.only(~totals), skipped=skipped)
