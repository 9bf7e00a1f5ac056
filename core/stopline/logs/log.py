"""A table being read, and the record of every choice made about it."""

import difflib
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from stopline.arrays import Bools, Ints
from stopline.errors import InputError
from stopline.logs import report
from stopline.logs.cells import Cell, is_missing, listed, plain, shown
from stopline.logs.cells.booleans import word, words
from stopline.logs.cells.dates import DateOrder
from stopline.logs.cells.numbers import DecimalMark
from stopline.logs.column import Column
from stopline.logs.formats.table import Table
from stopline.logs.names import same_name
from stopline.logs.options import DefectRateOptions, InControlTimeOptions, LogOptions
from stopline.logs.report import FileReport, Finding, Layout, UsedColumn, ValueMeaning
from stopline.model.time_units import SECONDS, TimeUnit
from stopline.notices import Notice

Options = TypeVar("Options", bound=LogOptions, covariant=True)
Test = Callable[[Column], bool]
Rows = Bools | Ints  # a mask, or positions
Meanings = NDArray[np.str_]

_SKIPPED = {
    "title": "a title, note or row of units above the data.",
    "totals": "a total or an average of other rows.",
    "repeated_header": "the header again.",
    "other_tag": "a tag that is not used.",
    "extra_cells": "more cells than the header has names. Quote any value with a delimiter in it.",
}
# Leaving these out loses no data, so they are listed without a warning.
_HARMLESS = {*_SKIPPED, "other_machine", "first_total", "before_first_stop"} - {"extra_cells"}
_FEW_SLIPS = 3  # unreadable cells that condemn no column, however short


class Log(Generic[Options]):
    """Rows are addressed by their position in the table; `kept` marks those still in use."""

    def __init__(self, table: Table, options: Options, notices: Sequence[Notice] = ()) -> None:
        self.table, self.options, self.size = table, options, len(table.rows)
        self.used: dict[str, UsedColumn] = {}  # the columns that have a role so far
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
        skipped = ((code, np.sort(numbers)) for code, numbers in table.skipped.items() if numbers)
        self._left_out = [report.finding(c, f": {_SKIPPED[c]}", at, []) for c, at in skipped]

    def use(self, role: str, column: Column, unit: str | None = None) -> Column:
        self.used[role] = UsedColumn(role, shown(column.name) or None, column.number, unit)
        return column

    def is_named(self, *roles: str) -> bool:
        """Whether the caller settled any of these roles, with a column or with "none"."""
        return not self.options.named_columns().keys().isdisjoint(roles)

    def is_settled(self, role: str) -> bool:
        return role in self.used or self.is_named(role)

    def column(self, role: str) -> Column | None:
        """The column in use for a role."""
        number = self.used[role].number if role in self.used else None
        return next((each for each in self.table.columns if each.number == number), None)

    def named(self, role: str) -> Column | None:
        """The column that the caller gave for a role."""
        given, columns = self.options.named_columns().get(role), self.table.columns
        if given is None:
            return None
        found = [each for each in columns if each.name and each.name == given.strip()]
        found = found or [each for each in columns if same_name(each.name, given)]
        found = found or [each for each in columns if str(each.number) == given.strip()]
        if len(found) > 1:
            numbers = " or ".join(str(each.number) for each in found[:5])
            raise InputError(f"{role}_column", f"Several are named {given!r}. Give {numbers}.")
        if found or plain(given) == "none":
            return found[0] if found else None
        close = difflib.get_close_matches(given, [each.name[:100] for each in columns], 1)
        hint = f" Did you mean {close[0]!r}?" if close else ""
        raise self.lacking(role, f"There is no column {given!r}.{hint}")

    def lacking(self, role: str, why: str) -> InputError:
        """The refusal of a log for want of a column, with those that it has."""
        names = [each.name for each in self.table.columns if each.name]
        numbers = f"has no header, so give a column's number, from 1 to {len(self.table.columns)}"
        offer = f"The log's columns are {listed(names)}." if names else f"The log {numbers}."
        return InputError(f"{role}_column", f"{why} {offer}")

    def free(self) -> list[Column]:
        """The filled columns that have no part yet."""
        taken = {each.number for each in self.used.values()}
        roles = self.options.named_columns().keys() - {"tag", "value"}  # gone after reshaping
        taken |= {each.number for role in sorted(roles) if (each := self.named(role))}
        return [each for each in self.table.columns if each.number not in taken and each.sample]

    def has_dates(self) -> bool:
        return any(each.holds_dates() for each in self.free())

    def strangers(self, test: Test) -> list[Column]:
        """Free columns whose names say nothing, so that only their cells can."""
        unknown = (each for each in self.free() if not each.may_be())
        return [each for each in unknown if test(each) and not each.numbers_the_rows()]

    def candidates(self, role: str, test: Test | None = None) -> list[Column]:
        """The columns that may play a role, surest first."""
        if self.is_named(role):
            return [column] if (column := self.named(role)) else []
        ranked = sorted((e for e in self.free() if e.may_be(role)), key=lambda e: e.rank(role) or 0)
        return [each for each in ranked if test is None or test(each)]

    def first(self, role: str, test: Test | None = None) -> Column | None:
        return next(iter(self.candidates(role, test)), None)

    def find(self, role: str, test: Test | None = None) -> Column | None:
        """The column for a role. Two that are as likely, and differ, are the caller's to settle."""
        found = self.candidates(role, test)
        if not found:
            return None
        rivals = [each for each in found if each.rank(role) == found[0].rank(role)]
        rivals = [each for each in rivals if not each.speaks_of("totals")] or rivals
        if any(each.cells != rivals[0].cells for each in rivals[1:]):
            raise undecided(role, rivals)
        return rivals[0]

    def note(self, code: str, message: str) -> None:
        if (notice := Notice(code, message)) not in self._notices:
            self._notices.append(notice)

    def assume(self, role: str, column: Column, meaning: str) -> Column:
        reading = f"Going by its cells, {column.label} was taken as {meaning}."
        self.note("column_assumed", f"{reading} Set {role}_column to confirm it, or name another.")
        return self.use(role, column)

    def ignore(self, column: Column, advice: str) -> None:
        self.note("column_ignored", f"The values in {column.label} were not used. {advice}")

    def cell(self, column: Column, rows: int | Bools) -> str:
        """A cell, or the first of several, as a message names it."""
        at = rows if isinstance(rows, int) else int(rows.argmax())
        return f"{shown(column.cells[at])!r} in row {self.table.rows[at]}, {column.label}"

    def unclear(self, field: str, column: Column, rows: int | Bools, meaning: str) -> InputError:
        """The refusal of a label that may or may not have a `meaning`, such as "a defect"."""
        doubt = f"It is not clear whether {self.cell(column, rows)} means {meaning}."
        labels = listed(sorted(column.words))
        return InputError(field, f"{doubt} Set {field} to those that do, out of {labels}.")

    def stated(self, field: str, column: Column) -> set[str]:
        """The labels that the caller listed in a parameter."""
        if (listing := getattr(self.options, field)) is None:
            return set()
        if not words(listing) & column.words:
            labels = listed(sorted(column.words))
            raise InputError(field, f"No row has any of these in {column.label}. It has {labels}.")
        return words(listing)

    def read_labels(self, column: Column, meaning: Callable[[str], str]) -> Meanings:
        """The `meaning` of each cell's word, which is "" for a blank. "" back means not known."""
        places: dict[Cell, int] = {}
        index: dict[str, int] = {}
        for cell in dict.fromkeys(column.cells):
            places[cell] = index.setdefault("" if is_missing(cell) else word(cell), len(index))
        numbers = np.fromiter(map(places.__getitem__, column.cells), np.int64)
        _, firsts, counts = np.unique(numbers, return_index=True, return_counts=True)
        meanings = list(map(meaning, index))
        gaps = column.where(lambda cell: cell != "" and is_missing(cell)) & self.kept
        if gaps.any() and (taken := meanings[index[""]]):
            why = f"{self.cell(column, gaps)} was read as a blank, which there means {taken}."
            self.note("values_assumed", f"{why} If it is not known, take its row out.")
        found = zip(firsts, meanings, counts.tolist(), strict=True)
        self.values += [ValueMeaning(shown(column.cells[at]), it, n) for at, it, n in found if it]
        return np.array(meanings)[numbers]

    def require(self, column: Column, unread: Bools, kind: str) -> None:
        """Leave out the rows where a needed column holds no `kind`, such as "a number"."""
        if not (unread := unread & self.kept).any():
            return
        blank = column.blanks()
        wrong, filled = unread & ~blank, self.kept & ~blank
        if (unread == self.kept).all() or wrong.sum() > max(_FEW_SLIPS, filled.sum() / 2):
            role = next((r for r, each in self.used.items() if each.number == column.number), None)
            field = f"{role}_column" if hasattr(self.options, f"{role}_column") else "body"
            fault = f"{self.cell(column, wrong if wrong.any() else unread)} is not {kind}"
            raise InputError(field, f"{fault}, nor are most. Correct them, or name another column.")
        why = "no value. Fill it in to use the row."
        self.leave_out(unread & blank, "missing_value", why, column)
        self.leave_out(wrong, "unreadable_value", f"not {kind}. Correct it to use the row.", column)

    def leave_out(self, rows: Rows, code: str, why: str, column: Column | None = None) -> None:
        if found := self._about(rows, code, why, column):
            self._left_out.append(found)
            self.kept = self.kept & ~self.mask(rows)
            if not self.kept.any():
                raise InputError("body", f"No row can be used. {found.message}")

    def flag(self, rows: Rows, code: str, why: str, column: Column | None = None) -> None:
        """Point out rows that stay in use."""
        if found := self._about(rows, code, why, column):
            self._suspect.append(found)

    def mask(self, positions: Rows) -> Bools:
        rows = np.zeros(self.size, dtype=bool)
        rows[positions] = True
        return rows

    def _about(self, rows: Rows, code: str, why: str, column: Column | None) -> Finding | None:
        at = np.flatnonzero(self.mask(rows) & self.kept)
        if not at.size:
            return None
        ids = [self.ids.cells[each] for each in at.tolist()] if self.ids else []
        value = shown(column.cells[at[0]]) if column else ""
        example = f" ({value!r}{', …' if at.size > 1 else ''})" if value else ""
        where = f", {column.label}{example}" if column else ""
        found = report.finding(code, f"{where}: {why}", self.table.rows[at], ids)
        return replace(found, column=shown(column.name) or column.label) if column else found

    def warnings(self) -> list[Notice]:
        lost = [each for each in self._left_out if each.code not in _HARMLESS]
        notices = self._notices + [Notice("rows_left_out", f"Left out. {e.message}") for e in lost]
        return notices + [Notice("suspect_rows", each.message) for each in self._suspect]

    def report(self, layout: Layout) -> FileReport:
        table, taken = self.table, {each.number for each in self.used.values()}
        ignored = [e for e in table.columns if e.number not in taken and (e.name or any(e.cells))]
        rows_used = int(self.kept.sum())
        file = FileReport(
            **vars(table.origin),
            header_row=table.header_row,
            date_order=self.date_order,
            decimal=self.decimal,
            layout=layout,
            columns=tuple(sorted(self.used.values(), key=lambda each: each.number)),
            ignored_columns=tuple(shown(each.name) or each.label for each in ignored),
            values=tuple(sorted(self.values, key=lambda each: -each.count)),
            value_count=len(self.values),
            rows=rows_used + sum(each.count for each in self._left_out),
            rows_used=rows_used,
            left_out=tuple(self._left_out),
            suspect=tuple(self._suspect),
        )
        return report.summarised(file, self.remarks)


AnyLog = Log[LogOptions]
CountLog = Log[DefectRateOptions]
RunLog = Log[InControlTimeOptions]


def undecided(role: str, rivals: Sequence[Column]) -> InputError:
    labels = " and ".join(each.label for each in rivals[:5])
    joined = ", or to several joined by + (%2B in a URL) for their sum" if role == "defects" else ""
    doubt = f"Each of {labels} may hold the {role.replace('_', ' ')}."
    return InputError(f"{role}_column", f"{doubt} Set {role}_column to the right one{joined}.")
