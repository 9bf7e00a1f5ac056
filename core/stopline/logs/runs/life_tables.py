"""Tables of reliability tools that keep failures and survivors in columns of their own.

These are the FR and FNRN formats of the `reliability` package, which list the times of each, and
the life tables of lifelines and of R's `survfit`, which count each at every time.
"""

from dataclasses import replace

import numpy as np

from stopline.errors import InputError
from stopline.logs.cells.booleans import word
from stopline.logs.column import Column
from stopline.logs.formats.table import Table
from stopline.logs.log import Log, RunLog
from stopline.logs.options import InControlTimeOptions

_NONE = ("", "0")
_Side = tuple[Column, Column | None]  # times, and how many runs each stands for


def stacked(table: Table, options: InControlTimeOptions) -> Table:
    """The table with a row for each time and outcome, numbered as the row that it came from."""
    named = options.named_columns().keys() - {"machine"}
    sides = [] if named or options.rows_are == "stops" else _sides(Log(table, options))
    entries = [
        (at, times.cells[at], "censored" if side else "failed", counts.cells[at] if counts else 1.0)
        for at in range(len(table.rows) if sides else 0)
        for side, (times, counts) in enumerate(sides)
        if times.cells[at] not in ("", "NaN") and not (counts and word(counts.cells[at]) in _NONE)
    ]
    if not entries:
        return table
    places, *cells = map(list, zip(*entries, strict=True))
    unit = sides[0][0].unit
    names = [f"duration ({unit})" if unit else "duration", "outcome", "frequency"]
    names = names if any(counts for _, counts in sides) else names[:2]
    columns = [Column(name, at + 1, cells[at]) for at, name in enumerate(names)]
    for each in table.columns:
        if each.may_be("machine"):
            columns.append(Column(each.name, len(columns) + 1, [each.cells[at] for at in places]))
    return replace(table, columns=columns, rows=table.rows[places])


def _sides(table: RunLog) -> list[_Side]:
    found = (table.candidates(role, Column.holds_numbers) for role in ("failures", "survivors"))
    failed, going = (sorted(side, key=lambda each: each.speaks_of("numbers")) for side in found)
    rest = [each for each in table.free() if each.name and each not in failed + going]
    time = table.first("duration", lambda each: each in rest and each.holds_durations())
    are_flags = going and going[0].words <= {"0", "1"} and not going[0].speaks_of("numbers")
    if time and failed and (at_risk := table.first("at_risk", Column.holds_numbers)):
        ended = np.nansum([each.numbers() for each in failed[:1] + going[:1]])
        if ended != at_risk.sample_numbers[0]:
            why = f"The {ended:g} runs that end are not those that {at_risk.label} starts with."
            raise InputError("count_column", f"{why} Send a row for each, or set count_column.")
    elif are_flags and (not failed or "0" not in failed[0].words):
        return []
    if time and len(failed) == len(going) == 1:
        one_each = np.all(failed[0].numbers() + going[0].numbers() == 1)
        return [] if one_each else [(time, failed[0]), (time, going[0])]
    if going and not failed and len(rest) == 1 and rest[0].holds_numbers():
        # Lists of times differ in length, unlike a column of codes and its runs.
        lists = table.table.origin.format == "json" or "" in rest[0].cells + going[0].cells
        codes = going[0].words <= {"-1", "0", "1", "2"}
        return [(rest[0], None), (going[0], None)] if lists and not codes else []
    if rest or not failed or failed[0].speaks_of("numbers") or are_flags:
        return []
    if len(failed + going) == 1 and failed[0].may_be("duration"):
        return []
    return [(side[0], side[1] if side[1:] else None) for side in (failed, going) if side]
