"""Logs that cover several machines."""

import numpy as np

from stopline.arrays import Ints
from stopline.errors import InputError
from stopline.logs.cells import Column, is_missing, listed
from stopline.logs.cells.booleans import word
from stopline.logs.columns import numbers_the_rows
from stopline.logs.formats.table import Table, without_rows
from stopline.logs.log import Log
from stopline.logs.options import LogOptions


def machine_column(log: Log[LogOptions]) -> Column | None:
    # "Line" also heads row numbers.
    return log.first("machine", lambda column: not numbers_the_rows(column) or _repeats(column))


def _repeats(column: Column) -> bool:
    return len(set(column.cells)) < len(column.cells)


def machine_numbers(column: Column) -> tuple[Ints, list[str]]:
    """Each row's machine, from 0, and their names. A blank cell continues the one above it."""
    index: dict[str, int] = {}
    names: list[str] = []
    numbers = {}
    for cell in dict.fromkeys(column.cells):
        if not is_missing(cell):
            numbers[cell] = index.setdefault(word(cell), len(index))
            if len(index) > len(names):
                names.append(cell if isinstance(cell, str) else word(cell))
    found = np.array([numbers.get(cell, -1) for cell in column.cells], dtype=np.int64)
    above = np.maximum.accumulate(np.where(found >= 0, np.arange(len(found)), 0))
    return np.maximum(found[above], 0), names


def only_machine(table: Table, options: LogOptions) -> Table:
    """The rows of the machine that the caller asked for, or else all."""
    if options.machine is None:
        return table
    log = Log(table, options, [])
    column = machine_column(log)
    if column is None:
        raise InputError("machine_column", f"Name the column that holds machines. {log.on_offer()}")
    numbers, names = machine_numbers(column)
    known = [word(name) for name in names]
    if word(options.machine) not in known:
        raise InputError(
            "machine", f"No row has {options.machine!r} in {column.label}. It has {listed(names)}."
        )
    return without_rows(table, numbers != known.index(word(options.machine)), "other_machine")
