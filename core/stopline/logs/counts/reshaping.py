"""Columns that a log of counts holds in another shape."""

import math
from dataclasses import replace

import numpy as np

from stopline.errors import InputError
from stopline.logs.cells import Cell, Column, as_text, listed
from stopline.logs.columns import Columns, holds_numbers, undecided
from stopline.logs.counts.verdicts import holds_flags
from stopline.logs.formats.table import Table
from stopline.logs.limits import check_shape
from stopline.logs.log import Log
from stopline.logs.names import rank, same_name
from stopline.logs.options import DefectRateOptions
from stopline.logs.quantities import empties, read_numbers
from stopline.logs.stamps import Stamp, find_stamp, guess_stamps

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
            total += np.where(empties(column), 0, read_numbers(log, column, whole=True))
    cells: list[Cell] = ["unreadable" if math.isnan(each) else each for each in total.tolist()]
    number = max(each.number for each in table.columns) + 1
    return replace(table, columns=[*table.columns, Column(name, number, cells)])


def _tags_and_values(
    log: Log[DefectRateOptions], stamp: Stamp, given: list[str]
) -> tuple[Column, Column, list[Cell]] | None:
    """The column whose cells name counts, the column of their values, and those tags."""
    stated = log.named("tag")
    for tags in filter(None, [stated]) if log.is_named("tag") else log.free():
        known = stated or rank(tags.name, "tag") is not None
        # Under another name, tags show by repeating each time, and are not verdicts.
        times = stamp.column.cells[: 2 * _MOST_TAGS]
        if not known and (
            holds_numbers(tags) or holds_flags(tags) or 2 * len(set(times)) > len(times)
        ):
            continue
        wanted = [
            tag
            for tag in dict.fromkeys(tags.cells if known else tags.cells[: _MOST_TAGS**2])
            if any(rank(as_text(tag), role) is not None for role in _COUNTS)
            or any(same_name(as_text(tag), name) for name in given)
        ]
        if not (0 if stated else 1) < len(wanted) <= _MOST_TAGS:
            continue
        counted = Columns(
            log.table.only(np.array([cell in wanted for cell in tags.cells])), log.options
        )
        numeric = counted.candidates("value", holds_numbers) or counted.strangers(holds_numbers)
        numeric = numeric or counted.candidates("units", holds_numbers)
        if len(numeric) > 1 and rank(numeric[0].name, "value") is None:
            raise undecided("value", numeric)
        if numeric:
            return tags, next(e for e in log.table.columns if e.number == numeric[0].number), wanted
    if stated:
        raise InputError(
            "units_column",
            f"Set units_column and defects_column to tags in {stated.label}, and value_column to "
            f"the column with their values. It has {listed(dict.fromkeys(stated.cells))}.",
        )
    return None


def _with_tags_as_columns(table: Table, options: DefectRateOptions) -> Table:
    """A historian's row for each time and tag, as a row for each time, numbered as its first."""
    counts = [options.named_columns().get(role, "") for role in _COUNTS]
    log = Log(table, replace(options, units_column=None, defects_column=None, good_column=None), [])
    stamp = find_stamp(log, "timestamp") or next(iter(guess_stamps(log, ("timestamp",))), None)
    if stamp is None and log.named("tag"):
        raise InputError("timestamp_column", f"Name the column with the times. {log.on_offer()}")
    if stamp is None or not (found := _tags_and_values(log, stamp, "+".join(counts).split("+"))):
        return table
    tags, values, wanted = found
    keys = [each for each in (stamp.date, stamp.column, log.first("machine")) if each]
    places: dict[tuple[Cell, ...], int] = {}
    readings: dict[Cell, dict[int, Cell]] = {tag: {} for tag in wanted}
    firsts: list[int] = []
    others, clashes = [], 0
    for at, key in enumerate(zip(*(each.cells for each in keys), strict=True)):
        if tags.cells[at] not in readings:
            others.append(int(table.rows[at]))
            continue
        if key not in places:
            places[key] = len(firsts)
            firsts.append(at)
        reading = readings[tags.cells[at]]
        clashes += reading.get(places[key], values.cells[at]) != values.cells[at]
        reading[places[key]] = values.cells[at]
    if 2 * clashes >= len(firsts):
        raise InputError(
            "machine_column",
            f"A tag in {tags.label} has several values at one time. Name the column that tells "
            f"them apart, or set tag_column to none. {log.on_offer()}",
        )
    check_shape(len(firsts), len(wanted))
    columns = [Column(each.name, each.number, [each.cells[at] for at in firsts]) for each in keys]
    columns += [
        Column(as_text(tag), number, [cells.get(at, "") for at in range(len(firsts))])
        for number, (tag, cells) in enumerate(readings.items(), len(table.columns) + 1)
    ]
    skipped = {**table.skipped, "other_tag": others}
    return Table(table.origin, columns, table.rows[np.array(firsts)], table.header_row, skipped)
