"""Logs that cover several machines."""

import re
from dataclasses import replace

import numpy as np

from stopline.arrays import Ints
from stopline.errors import InputError
from stopline.logs.cells import as_text, convert, is_missing, listed
from stopline.logs.cells.booleans import word
from stopline.logs.column import Column
from stopline.logs.log import AnyLog

_CODE = re.compile(r"[^\W\d]\D{0,20}\d{1,6}\w?")


def machine_column(log: AnyLog) -> Column | None:
    # "Line" also heads row numbers.
    return log.first("machine", lambda c: not c.numbers_the_rows() or len(set(c.cells)) < log.size)


def point_out_machines(log: AnyLog, before: int = 0) -> None:
    """Labels that recur may name machines: those like K-7, and any to the left of `before`."""
    for each in () if log.is_settled("machine") else log.free():
        known = each.may_be() and not each.may_be("unit", "tag", "id")
        labels = 1 < len(each.sample_words) <= len(each.sample) / 2 and not each.holds_dates()
        coded = each.mostly(lambda cell: bool(_CODE.fullmatch(str(cell))))
        other = known or each.speaks_of("people") or each.speaks_of("batches")
        if labels and not other and (coded or (each.number < before and not each.holds_codes())):
            fix = "If they name machines, set machine_column to it; if not, to none."
            log.ignore(each, f"All rows were taken as one machine's. {fix}")


def machine_numbers(column: Column) -> tuple[Ints, list[str]]:
    """Each row's machine, from 0 or else -1 for none, and their names."""
    words = {cell: word(cell) for cell in dict.fromkeys(column.cells) if not is_missing(cell)}
    index = {each: number for number, each in enumerate(dict.fromkeys(words.values()))}
    names = {each: as_text(cell) for cell, each in reversed(words.items())}
    numbers = convert(column.cells, lambda cell: index[words[cell]] if cell in words else -1)
    return numbers.astype(np.int64), [names[each] for each in index]


def filled_down(log: AnyLog, numbers: Ints) -> Ints:
    """`numbers`, with each blank taken for the machine above it if the cells were merged.

    Merged cells start in the first row, and name a machine once for its whole block of rows.
    """
    written, stated = np.flatnonzero(numbers >= 0), log.options.fill_down
    if len(written) in (0, log.size) or not (column := log.column("machine")):
        return np.maximum(numbers, 0)
    again = written[1:][np.diff(numbers[written]) == 0]
    # A block also ends with that of a merged column to its left, such as the day's.
    for outer in log.table.columns[: column.number - 1]:
        if "" in outer.cells:
            again = again[[outer.cells[at] == "" for at in again]]
    merged = written[0] == 0 and not again.size
    if stated is False or (stated is None and not merged and numbers.max() > 0):
        why = "no machine. If a blank means the machine above it, set fill_down to true."
        log.leave_out(numbers < 0, "missing_value", why, column)
        return np.maximum(numbers, 0)
    log.remarks.append("a blank machine is the one above it")
    if stated is None and not (merged and len(written) == numbers.max() + 1):
        why = "no machine, so the one above was taken. If it is none, set fill_down to false."
        log.flag(numbers < 0, "filled_down", why, column)
    above = np.maximum.accumulate(np.where(numbers >= 0, np.arange(log.size), written[0]))
    return numbers[above]


def only_machine(log: AnyLog) -> None:
    """Keep the rows of the machine that the caller asked for."""
    if (wanted := log.options.machine) is None:
        return
    column = machine_column(log)
    if column is None:
        raise log.lacking("machine", "Name the column that holds machines.")
    numbers, names = machine_numbers(log.use("machine", column))
    known = [word(name) for name in names]
    if word(wanted) not in known:
        raise InputError("machine", f"No row has {wanted!r}. The machines are {listed(names)}.")
    others = filled_down(log, numbers) != known.index(word(wanted))
    log.leave_out(others, "other_machine", "another machine's.")
    log.table, log.kept = log.table.only(log.kept), log.kept[log.kept]
    log.size = len(log.kept)
    del log.used["machine"]
    log.options = replace(log.options, fill_down=True)
