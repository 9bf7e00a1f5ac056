"""Columns that a log of counts holds in another shape."""

import math
from dataclasses import replace

import numpy as np

from stopline.logs.cells import Cell, Column, as_text
from stopline.logs.columns import holds_numbers
from stopline.logs.formats.table import Table
from stopline.logs.limits import check_shape
from stopline.logs.log import Log
from stopline.logs.names import rank, same_name
from stopline.logs.options import DefectRateOptions
from stopline.logs.quantities import blanks, read_numbers
from stopline.logs.stamps import find_stamp

_COUNTS = ("units", "defects", "good")
_MOST_TAGS = 50


def reshaped(table: Table, options: DefectRateOptions) -> Table:
    return _with_sum(_with_tags_as_columns(table, options), options)


def _with_sum(table: Table, options: DefectRateOptions) -> Table:
    """The table and, if `defects_column` is "label+cap", a column of that name with their sum."""
    name = options.defects_column
    if not name or "+" not in name or any(each.name == name for each in table.columns):
        return table
    total = np.zeros(len(table.rows))
    for part in dict.fromkeys(name.split("+")[:_MOST_TAGS]):
        log = Log(table, replace(options, defects_column=part), [])
        if column := log.named("defects"):
            total += np.where(blanks(column), 0, read_numbers(log, column, whole=True))
    cells: list[Cell] = ["unreadable" if math.isnan(each) else each for each in total.tolist()]
    number = max(each.number for each in table.columns) + 1
    return replace(table, columns=[*table.columns, Column(name, number, cells)])


def _with_tags_as_columns(table: Table, options: DefectRateOptions) -> Table:
    """A historian's row for each time and tag, as a row for each time, numbered as its first."""
    tags = next((each for each in table.columns if rank(each.name, "tag") is not None), None)
    values = next((each for each in table.columns if rank(each.name, "value") is not None), None)
    if not tags or not values or not holds_numbers(values):
        return table
    given = options.named_columns().values()
    wanted = [
        tag
        for tag in dict.fromkeys(tags.cells)
        if any(rank(as_text(tag), role) is not None for role in _COUNTS)
        or any(same_name(as_text(tag), name) for name in given)
    ]
    if not 1 < len(wanted) <= _MOST_TAGS:
        return table
    timing = replace(options, units_column=None, defects_column=None, good_column=None)
    log = Log(table, timing, [])
    stamp = find_stamp(log, "timestamp")
    if stamp is None:
        return table
    keys = [each for each in (stamp.date, stamp.column, log.first("machine")) if each]
    places: dict[tuple[Cell, ...], int] = {}
    readings: dict[Cell, dict[int, Cell]] = {tag: {} for tag in wanted}
    firsts: list[int] = []
    others = []
    for at, key in enumerate(zip(*(each.cells for each in keys), strict=True)):
        if tags.cells[at] not in readings:
            others.append(int(table.rows[at]))
            continue
        if key not in places:
            places[key] = len(firsts)
            firsts.append(at)
        readings[tags.cells[at]][places[key]] = values.cells[at]
    check_shape(len(firsts), len(wanted))
    columns = [Column(each.name, each.number, [each.cells[at] for at in firsts]) for each in keys]
    columns += [
        Column(as_text(tag), number, [cells.get(at, "") for at in range(len(firsts))])
        for number, (tag, cells) in enumerate(readings.items(), len(table.columns) + 1)
    ]
    skipped = {**table.skipped, "other_tag": others}
    return Table(table.origin, columns, table.rows[np.array(firsts)], table.header_row, skipped)
