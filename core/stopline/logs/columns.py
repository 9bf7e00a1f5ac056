"""Which column plays which part: the one the caller named, or the one whose name and cells fit."""

import difflib
from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

from stopline.errors import InputError
from stopline.logs.cells import Cell, Column, listed, plain, shown
from stopline.logs.cells.dates import has_date
from stopline.logs.cells.durations import is_spelled_duration
from stopline.logs.cells.numbers import is_number, parse_number
from stopline.logs.formats.table import Table
from stopline.logs.names import is_known, is_running_total, rank, same_name
from stopline.logs.options import LogOptions
from stopline.logs.report import UsedColumn

Options = TypeVar("Options", bound=LogOptions, covariant=True)
Test = Callable[[Column], bool]


def mostly(column: Column, test: Callable[[Cell], bool]) -> bool:
    return bool(column.sample) and 2 * sum(map(test, column.sample)) >= len(column.sample)


def holds_numbers(column: Column) -> bool:
    return mostly(column, is_number)


def holds_durations(column: Column) -> bool:
    def is_duration(cell: Cell) -> bool:
        bare = cell.strip("+>< -") if isinstance(cell, str) else cell
        return is_number(bare) or is_spelled_duration(bare)

    return mostly(column, is_duration)


def holds_dates(column: Column) -> bool:
    return mostly(column, has_date)


def holds_codes(column: Column) -> bool:
    """Whether a column repeats single digits, as a priority or a crew's number does."""
    values = set(map(parse_number, column.sample))
    return values <= set(range(10)) and len(values) < len(column.sample)


def numbers_the_rows(column: Column) -> bool:
    first = [parse_number(cell) for cell in column.cells[:20]]
    return (
        len(first) > 2 and first[0] in (0, 1) and first == [first[0] + n for n in range(len(first))]
    )


class Columns(Generic[Options]):
    """A table's columns. `used` holds those that have a role so far."""

    def __init__(self, table: Table, options: Options) -> None:
        self.table = table
        self.options = options
        self.used: dict[str, UsedColumn] = {}

    def use(self, role: str, column: Column, unit: str | None = None) -> Column:
        self.used[role] = UsedColumn(role, shown(column.name) or None, column.number, unit)
        return column

    def is_named(self, role: str) -> bool:
        """Whether the caller settled this role, with a column or with "none"."""
        return role in self.options.named_columns()

    def named(self, role: str) -> Column | None:
        """The column that the caller gave for a role."""
        given, columns = self.options.named_columns().get(role), self.table.columns
        if given is None:
            return None
        field = f"{role}_column"
        found = [each for each in columns if each.name and each.name == given.strip()]
        found = found or [each for each in columns if same_name(each.name, given)]
        found = found or [each for each in columns if str(each.number) == given.strip()]
        if len(found) > 1:
            numbers = " or ".join(str(each.number) for each in found[:5])
            raise InputError(
                field, f"Several columns are named {given!r}. Give a number: {numbers}."
            )
        if found or plain(given) == "none":
            return found[0] if found else None
        close = difflib.get_close_matches(given, [each.name[:100] for each in columns], 1)
        hint = f" Did you mean {close[0]!r}?" if close else ""
        raise InputError(field, f"There is no column {given!r}.{hint} {self.on_offer()}")

    def on_offer(self) -> str:
        columns = self.table.columns
        if any(each.name for each in columns):
            return f"The log's columns are {listed(each.name for each in columns if each.name)}."
        return f"The log has no header, so give a column's number, from 1 to {len(columns)}."

    def free(self) -> list[Column]:
        """The filled columns that have no part yet."""
        taken = {each.number for each in self.used.values()}
        roles = self.options.named_columns().keys() - {"tag", "value"}  # gone after reshaping
        taken |= {each.number for role in sorted(roles) if (each := self.named(role))}
        return [each for each in self.table.columns if each.number not in taken and each.sample]

    def strangers(self, test: Test) -> list[Column]:
        """Free columns whose names say nothing, so that only their cells can."""
        unknown = (each for each in self.free() if not is_known(each.name))
        return [each for each in unknown if test(each) and not numbers_the_rows(each)]

    def candidates(self, role: str, test: Test | None = None) -> list[Column]:
        """The columns that may play a role, surest first."""
        if self.is_named(role):
            return [column] if (column := self.named(role)) else []
        ranked = [
            (place, each) for each in self.free() if (place := rank(each.name, role)) is not None
        ]
        ranked.sort(key=lambda pair: pair[0])
        return [each for _, each in ranked if test is None or test(each)]

    def first(self, role: str, test: Test | None = None) -> Column | None:
        return next(iter(self.candidates(role, test)), None)

    def find(self, role: str, test: Test | None = None) -> Column | None:
        """The column for a role. Two that are as likely, and differ, are the caller's to settle."""
        found = self.candidates(role, test)
        if not found:
            return None
        best = rank(found[0].name, role)
        rivals = [each for each in found if rank(each.name, role) == best]
        rivals = [each for each in rivals if not is_running_total(each.name)] or rivals
        if any(each.cells != rivals[0].cells for each in rivals[1:]):
            raise undecided(role, rivals)
        return rivals[0]


def undecided(role: str, rivals: Sequence[Column]) -> InputError:
    labels = " and ".join(each.label for each in rivals[:5])
    joined = ", or to several joined by + (%2B in a URL) for their sum" if role == "defects" else ""
    return InputError(
        f"{role}_column",
        f"Each of {labels} may hold the {role.replace('_', ' ')}. "
        f"Set {role}_column to the name or number of the right one{joined}.",
    )
