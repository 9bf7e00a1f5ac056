"""Columns that a log of counts holds in another shape."""

import math
from dataclasses import replace

import numpy as np

from stopline.errors import InputError
from stopline.logs.cells import Cell, as_text, listed
from stopline.logs.column import Column
from stopline.logs.counts.tallies import holds_flags
from stopline.logs.formats.table import Table
from stopline.logs.limits import check_shape
from stopline.logs.log import CountLog, Log, undecided
from stopline.logs.names import same_name
from stopline.logs.options import DefectRateOptions
from stopline.logs.quantities import read_numbers
from stopline.logs.stamps import Stamp, find_stamp, guess_stamps

_SHARED = 1.1  # readings at each time, on average, below which tags are logged one by one
_COUNTS = ("units", "defects", "good")
_MOST_TAGS, _MOST_SEEN = 50, 10_000  # that count, and that are looked at: bounds on the work


def reshaped(table: Table, options: DefectRateOptions) -> Table:
    return _with_sum(_with_tags_as_columns(table, options), options)


def _with_sum(table: Table, options: DefectRateOptions) -> Table:
    """The table and, if `defects_column` is "label+cap", a column of that name with their sum."""
    name = options.defects_column
    if not name or "+" not in name or any(each.name == name for each in table.columns):
        return table
    total = np.zeros(len(table.rows))
    for part in dict.fromkeys(name.split("+")[:_MOST_TAGS]):
        log = Log(table, replace(options, defects_column=part))
        if column := log.named("defects"):
            total += np.where(column.empties(), 0, read_numbers(log, column, whole=True))
    cells: list[Cell] = ["unreadable" if math.isnan(each) else each for each in total.tolist()]
    number = max(each.number for each in table.columns) + 1
    return replace(table, columns=[*table.columns, Column(name, number, cells)])


def _counting_tags(log: CountLog, column: Column, stamp: Stamp, given: list[str]) -> list[Cell]:
    """The cells of a column that name counts, if it is one of tags."""
    # Under any other name, tags show by repeating each time, and are not verdicts.
    times, stated = stamp.column.cells[: 2 * _MOST_TAGS], log.is_named("tag")
    shaped = 2 * len(set(times)) <= len(times) and not column.holds_numbers()
    if not (stated or column.may_be("tag") or (shaped and not holds_flags(column))):
        return []
    tags = [Column(as_text(cell), 0, [cell]) for cell in dict.fromkeys(column.cells)][:_MOST_SEEN]
    named = (e for e in tags if e.may_be(*_COUNTS) or any(same_name(e.name, n) for n in given))
    wanted = [each.cells[0] for each in named]
    if stated and not wanted:
        fix = f"Set units_column and defects_column to tags in {column.label}."
        raise InputError("units_column", f"{fix} It has {listed(each.name for each in tags)}.")
    return wanted if (0 if stated else 1) < len(wanted) <= _MOST_TAGS else []


def _with_tags_as_columns(table: Table, options: DefectRateOptions) -> Table:
    """A historian's row for each time and tag, as a row for each time, numbered as its first."""
    given = "+".join(options.named_columns().get(role, "") for role in _COUNTS).split("+")
    log = Log(table, replace(options, units_column=None, defects_column=None, good_column=None))
    stamp = find_stamp(log, "timestamp") or next(iter(guess_stamps(log, ("timestamp",))), None)
    if stamp is None and log.named("tag"):
        raise log.lacking("timestamp", "Name the column with each tag's time.")
    for tags in log.candidates("tag") if log.is_named("tag") else log.free():
        if stamp and (wanted := _counting_tags(log, tags, stamp, given)):
            used = tags.where(wanted.__contains__)
            rest = Log(table.only(used), log.options)
            named = (rest.candidates(role, Column.holds_numbers) for role in ("value", "units"))
            values = next(named) or rest.strangers(Column.holds_numbers) or next(named)
            if len(values) > 1 and not values[0].may_be("value"):
                raise undecided("value", values)
            if values:
                keys = [e.number for e in (stamp.date, stamp.column, log.first("machine")) if e]
                skipped = table.skipped | {"other_tag": table.rows[~used].tolist()}
                return replace(_pivoted(rest, keys, tags.number, values[0]), skipped=skipped)
    if log.named("value"):
        raise log.lacking("tag", "Name the column with each value's tag.")
    return table


def _pivoted(log: CountLog, keys: list[int], tag: int, values: Column) -> Table:
    *kept, tags = (log.table.columns[number - 1] for number in (*keys, tag))
    firsts: dict[tuple[Cell, ...], int] = {}
    readings: dict[Cell, dict[int, Cell]] = {name: {} for name in tags.cells}
    clashes = 0
    for at, key in enumerate(zip(*(each.cells for each in kept), strict=True)):
        reading, first = readings[tags.cells[at]], firsts.setdefault(key, at)
        clashes += reading.get(first, values.cells[at]) != values.cells[at]
        reading[first] = values.cells[at]
    if 2 * clashes >= len(rows := list(firsts.values())):
        raise log.lacking("machine", "A tag has several values at one time. Name what parts them.")
    if len(readings) > 1 and log.size < _SHARED * len(rows):
        why = f"The tags in {tags.label} do not share their times."
        raise InputError("timestamp_column", f"{why} Export them at one fixed interval.")
    check_shape(len(rows), len(readings))
    columns = [replace(each, cells=[each.cells[at] for at in rows]) for each in kept]
    for number, (name, cells) in enumerate(readings.items(), len(log.table.columns) + 1):
        columns.append(Column(as_text(name), number, [cells.get(at, "") for at in rows]))
    return replace(log.table, columns=columns, rows=log.table.rows[rows])
