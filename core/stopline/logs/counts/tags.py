"""A historian's long export, with a row for each time and tag, to a column for each tag."""

import numpy as np

from stopline.logs.cells import Cell, Column, as_text
from stopline.logs.columns import first, holds_numbers
from stopline.logs.formats.table import Table
from stopline.logs.limits import check_shape
from stopline.logs.log import Log
from stopline.logs.names import rank, same_name
from stopline.logs.options import DefectRateOptions
from stopline.logs.stamps import find_stamp

_COUNTS = ("units", "defects", "good")
_MOST_TAGS = 50


def with_tags_as_columns(table: Table, options: DefectRateOptions) -> Table:
    """The table itself unless it is such an export. Each time takes the number of its first row."""
    log = Log(table, options, [])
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
    own = {role: name for role, name in options.named_columns().items() if role not in _COUNTS}
    log.options = DefectRateOptions(**{f"{role}_column": name for role, name in own.items()})  # type: ignore[arg-type]
    stamp = find_stamp(log, "timestamp")
    if stamp is None:
        return table
    keys = [each for each in (stamp.date, stamp.column, first(log, "machine")) if each]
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
