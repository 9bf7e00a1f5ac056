"""A table being read, and the record of every choice made about it."""

import numpy as np

from stopline.arrays import Bools, Ints
from stopline.errors import InputError
from stopline.logs.cells import Column, shown
from stopline.logs.cells.dates import DateOrder
from stopline.logs.cells.numbers import DecimalMark
from stopline.logs.columns import Columns, Options
from stopline.logs.formats.table import Table
from stopline.logs.report import MOST_LISTED, FileReport, Finding, Layout, RowRange, ValueMeaning
from stopline.model.time_units import SECONDS, TimeUnit
from stopline.notices import Notice

_SKIPPED = {
    "title": "a title, note or row of units above the data.",
    "totals": "a total or an average of other rows.",
    "repeated_header": "the header again.",
    "other_tag": "a tag that is not used.",
    "extra_cells": "more cells than the header has names. Quote any value with a delimiter in it.",
}
# Leaving these out loses no data, so they are listed without a warning.
_HARMLESS = frozenset(_SKIPPED) - {"extra_cells"} | {
    "other_machine",
    "first_total",
    "before_first_stop",
}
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


class Log(Columns[Options]):
    """Rows are addressed by their position in the table; `kept` marks those still in use."""

    def __init__(self, table: Table, options: Options, notices: list[Notice]) -> None:
        super().__init__(table, options)
        self.size = len(table.rows)
        self.kept = np.ones(self.size, dtype=bool)
        self.time_unit: TimeUnit = options.time_unit or "hour"
        self.unit_seconds = float(SECONDS[self.time_unit])
        self.date_order: DateOrder | None = options.date_order
        self.decimal: DecimalMark | None = options.decimal
        self.ids: Column | None = None
        self.values: list[ValueMeaning] = []
        self.remarks: list[str] = []  # clauses for the report's summary
        self._notices = list(notices)
        self._suspect: list[Finding] = []
        self._left_out = [
            _finding(code, _SKIPPED[code], np.array(sorted(numbers)))
            for code, numbers in table.skipped.items()
            if numbers
        ]

    def note(self, code: str, message: str) -> None:
        if (notice := Notice(code, message)) not in self._notices:
            self._notices.append(notice)

    def assume(self, role: str, column: Column, meaning: str) -> Column:
        self.note(
            "column_assumed",
            f"Going by its cells, {column.label} was taken as {meaning}. "
            f"Set {role}_column to confirm it, or to name another.",
        )
        return column

    def cell(self, column: Column, position: int) -> str:
        """A cell as a message names it."""
        row = self.table.rows[position]
        return f"{shown(column.cells[position])!r} in row {row}, {column.label}"

    def leave_out(self, rows: Bools, code: str, why: str, column: Column | None = None) -> None:
        if finding := self._about(rows, code, why, column):
            self._left_out.append(finding)
            self.kept = self.kept & ~rows
            if not self.kept.any():
                raise InputError("body", f"No row can be used. {finding.message}")

    def drop_left_out(self) -> None:
        """Take the rows that were left out from the table, so that its columns hold none."""
        self.table = self.table.only(self.kept)
        self.size = len(self.table.rows)
        self.kept = np.ones(self.size, dtype=bool)

    def flag(self, rows: Bools, code: str, why: str, column: Column | None = None) -> None:
        """Point out rows that stay in use."""
        if finding := self._about(rows, code, why, column):
            self._suspect.append(finding)

    def mask(self, positions: Ints) -> Bools:
        rows = np.zeros(self.size, dtype=bool)
        rows[positions] = True
        return rows

    def _about(self, rows: Bools, code: str, why: str, column: Column | None) -> Finding | None:
        positions = np.flatnonzero(rows & self.kept)
        if not positions.size:
            return None
        return _finding(code, why, self.table.rows[positions], positions, self.ids, column)

    def warnings(self) -> list[Notice]:
        lost = [each for each in self._left_out if each.code not in _HARMLESS]
        return [
            *self._notices,
            *(Notice("rows_left_out", f"Left out. {each.message}") for each in lost),
            *(Notice("suspect_rows", each.message) for each in self._suspect),
        ]

    def report(self, layout: Layout) -> FileReport:
        table, taken = self.table, {each.number for each in self.used.values()}
        ignored = [each for each in table.columns if each.number not in taken]
        rows_used = int(self.kept.sum())
        rows = rows_used + sum(each.count for each in self._left_out)
        columns = tuple(sorted(self.used.values(), key=lambda each: each.number))
        parts = ", ".join(
            f"{repr(each.name) if each.name else f'column {each.number}'} as "
            + each.role.replace("_", " ")
            + (f" ({each.unit})" if each.unit else "")
            for each in columns
        )
        reading = f"Read {rows_used:,} of {rows:,} rows as {_ROWS_ARE[layout]}, taking {parts}"
        return FileReport(
            summary="; ".join([reading, *self.remarks]) + ".",
            format=table.origin.format,
            encoding=table.origin.encoding,
            delimiter=table.origin.delimiter,
            sheet=table.origin.sheet,
            header_row=table.header_row,
            date_order=self.date_order,
            decimal=self.decimal,
            layout=layout,
            columns=columns,
            ignored_columns=tuple(
                shown(each.name) or each.label for each in ignored if each.name or any(each.cells)
            ),
            values=tuple(sorted(self.values, key=lambda each: -each.count)[:MOST_LISTED]),
            value_count=len(self.values),
            rows=rows,
            rows_used=rows_used,
            left_out=tuple(self._left_out),
            suspect=tuple(self._suspect),
        )


def _finding(
    code: str,
    why: str,
    numbers: Ints,
    positions: Ints | None = None,
    ids: Column | None = None,
    column: Column | None = None,
) -> Finding:
    def id_at(index: int) -> str | None:
        return shown(ids.cells[positions[index]]) or None if ids and positions is not None else None

    breaks = np.flatnonzero(np.diff(numbers) > 1)[:MOST_LISTED].tolist()
    bounds = zip([0, *(at + 1 for at in breaks)], [*breaks, len(numbers) - 1], strict=True)
    ranges = [RowRange(int(numbers[a]), int(numbers[b]), id_at(a), id_at(b)) for a, b in bounds]
    where = ", ".join(map(_spelled, ranges[:_RANGES_IN_A_MESSAGE]))
    if len(ranges) > _RANGES_IN_A_MESSAGE:
        where += f" and others, {len(numbers):,} in all"
    if column and positions is not None:
        where += f", {column.label}"
        if value := shown(column.cells[positions[0]]):
            where += f" ({value!r}{', …' if len(numbers) > 1 else ''})"
    return Finding(
        code,
        f"{'Rows' if len(numbers) > 1 else 'Row'} {where}: {why}",
        (shown(column.name) or column.label) if column else None,
        len(numbers),
        tuple(ranges[:MOST_LISTED]),
    )


def _spelled(rows: RowRange) -> str:
    if rows.first_row == rows.last_row:
        return f"{rows.first_row}" + (f" (id {rows.first_id})" if rows.first_id else "")
    ids = f" (ids {rows.first_id} to {rows.last_id})" if rows.first_id and rows.last_id else ""
    return f"{rows.first_row} to {rows.last_row}{ids}"
