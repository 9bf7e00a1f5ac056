"""Tables of reliability tools that keep failures and survivors in columns of their own.

These are the FR and FNRN formats of the `reliability` package, which list the times of each, and
the life tables of lifelines and of R's `survfit`, which count each at every time.
"""

from dataclasses import replace

import numpy as np

from stopline.errors import InputError
from stopline.logs.cells import Cell, Column
from stopline.logs.cells.numbers import parse_number
from stopline.logs.columns import Columns, holds_durations, holds_numbers
from stopline.logs.formats.table import Table
from stopline.logs.labels import distinct_words
from stopline.logs.names import name_words, rank, unit_in
from stopline.logs.options import InControlTimeOptions

_Side = tuple[Column, Column | None]  # times, and how many runs each stands for


def stacked(table: Table, options: InControlTimeOptions) -> Table:
    """The table with a row for each time and outcome, numbered as the row that it came from."""
    named = options.named_columns().keys() - {"machine"}
    sides = [] if named or options.rows_are == "stops" else _sides(Columns(table, options))
    entries = [
        (at, times.cells[at], "censored" if side else "failed", counts.cells[at] if counts else 1.0)
        for at in range(len(table.rows) if sides else 0)
        for side, (times, counts) in enumerate(sides)
        if times.cells[at] not in ("", "NaN") and not (counts and _is_none(counts.cells[at]))
    ]
    if not entries:
        return table
    places, *cells = map(list, zip(*entries, strict=True))
    unit = unit_in(sides[0][0].name)
    names = [f"duration ({unit})" if unit else "duration", "outcome", "frequency"]
    names = names if any(counts for _, counts in sides) else names[:2]
    columns = [Column(name, at + 1, cells[at]) for at, name in enumerate(names)]
    for each in table.columns:
        if rank(each.name, "machine") is not None:
            columns.append(Column(each.name, len(columns) + 1, [each.cells[at] for at in places]))
    return replace(table, columns=columns, rows=table.rows[places])


def _is_none(count: Cell) -> bool:
    return count == "" or parse_number(count) == 0


def _is_count(column: Column) -> bool:
    return name_words(column.name)[0] in ("n", "no", "num", "number")


def _sides(table: Columns[InControlTimeOptions]) -> list[_Side]:
    failed = sorted(table.candidates("failures", holds_numbers), key=_is_count)
    going = sorted(table.candidates("survivors", holds_numbers), key=_is_count)
    rest = [each for each in table.free() if each.name and each not in failed + going]
    time = table.first("duration", lambda each: each in rest and holds_durations(each))
    are_flags = going and distinct_words(going[0]) <= {"0", "1"} and not _is_count(going[0])
    if time and failed and (at_risk := table.first("at_risk", holds_numbers)):
        _check_all_counted(at_risk, failed[:1] + going[:1])
    elif are_flags and (not failed or "0" not in distinct_words(failed[0])):
        return []
    if time and len(failed) == len(going) == 1:
        pairs = zip(failed[0].cells, going[0].cells, strict=True)
        one_each = all(parse_number(one) + parse_number(other) == 1 for one, other in pairs)
        return [] if one_each else [(time, failed[0]), (time, going[0])]
    if going and not failed and len(rest) == 1 and holds_numbers(rest[0]):
        # Lists of times differ in length, unlike a column of codes and its runs.
        lists = table.table.origin.format == "json" or "" in rest[0].cells + going[0].cells
        codes = distinct_words(going[0]) <= {"-1", "0", "1", "2"}
        return [(rest[0], None), (going[0], None)] if lists and not codes else []
    if rest or not failed or _is_count(failed[0]) or are_flags:
        return []
    if len(failed + going) == 1 and rank(failed[0].name, "duration") is not None:
        return []
    return [(side[0], side[1] if side[1:] else None) for side in (failed, going) if side]


def _check_all_counted(at_risk: Column, counts: list[Column]) -> None:
    ended = np.nansum([parse_number(cell) for each in counts for cell in each.cells])
    if ended != (most := parse_number(at_risk.sample[0])):
        raise InputError(
            "count_column",
            f"The table ends {ended:g} runs, but {at_risk.label} starts with {most:g}, so some "
            "enter late or are not listed. Send a row for each run, or set count_column.",
        )
