"""Which columns count a log's units and defects, and their values."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from stopline.arrays import Floats
from stopline.errors import InputError
from stopline.logs.cells import Column, listed
from stopline.logs.cells.booleans import IS_DEFECT, YES_NO, word, words
from stopline.logs.cells.numbers import is_number
from stopline.logs.columns import (
    assume,
    find,
    holds_numbers,
    is_named,
    mostly,
    on_offer,
    strangers,
)
from stopline.logs.counts.production import CountLog
from stopline.logs.labels import distinct_words, read_labels
from stopline.logs.names import name_words, rank
from stopline.logs.quantities import blanks, read_numbers, require
from stopline.plant import MAX_UNITS_PER_READING

Pair = Literal["units, defects", "good, defects", "units, good", "verdicts"]


@dataclass(frozen=True)
class Tallies:
    """Two counts for each row, as `pair` names them. "verdicts" are units and defects too."""

    pair: Pair
    columns: list[Column]
    values: Floats

    def units_and_defects(self, values: Floats) -> tuple[Floats, Floats]:
        one, other = values
        if self.pair == "good, defects":
            return one + other, other
        return (one, one - other) if self.pair == "units, good" else (one, other)


def _holds_verdicts(column: Column) -> bool:
    return mostly(column, lambda cell: word(cell) in IS_DEFECT or word(cell) in (*YES_NO, "-1"))


def _holds_flags(column: Column) -> bool:
    if not _holds_verdicts(column):
        return False
    return {key for key in distinct_words(column) if is_number(key)} <= {"0", "1", "-1"}


def read_tallies(log: CountLog) -> Tallies:
    found: dict[str, Column] = {}
    for role in ("result", "defects", "good", "units"):
        if column := _find(log, role, found):
            found[role] = log.use(role, column)
    result, defects, good, units = map(found.get, ("result", "defects", "good", "units"))
    counted = [each for each in (defects, good) if each and holds_numbers(each)]
    sized = units or log.options.units_per_row
    if result and not is_named(log, "result") and (len(counted) == 2 or (counted and sized)):
        del log.used["result"]  # a historian's "Quality: Good", or a batch's release
        result = None
    if result:
        return _from_verdicts(
            log, "result", result, units if is_named(log, "units") or _small(units) else None
        )
    if len(counted) == 2 and defects and good and not (units and _is_sure(log, units)):
        return _counted(log, "good, defects", good, defects)
    if counted and sized:
        tallies = _counted(
            log, "units, defects" if counted[0] is defects else "units, good", units, counted[0]
        )
        if len(counted) == 2 and good:
            why = "good and defective units do not add up to the total, which was used."
            total, bad = tallies.values
            log.flag(
                np.abs(read_numbers(log, good, whole=True) + bad - total) > 0,
                "sum_mismatch",
                why,
                good,
            )
        return tallies
    for role, column in (("defects", defects), ("good", good)):
        if column and _holds_flags(column):
            return _from_verdicts(log, role, column, None)
    if sized and (rate := find(log, "defect_rate")):
        return _from_rates(log, units, rate)
    return _from_strangers(log, units, counted[0] if counted else None)


def _find(log: CountLog, role: str, found: dict[str, Column]) -> Column | None:
    if role == "result":
        if any(is_named(log, other) for other in ("defects", "good", "defect_rate")):
            return find(log, role, lambda _: False)
        # "Status" and "Quality" often head something else, so they yield to any count.
        stated = log.options.defect_values is not None
        return find(log, role, lambda each: stated or _holds_flags(each))
    if role == "units":
        serial = "result" in found or not found
        return find(log, role, lambda e: holds_numbers(e) and not (serial and _all_differ(e)))
    return find(log, role, lambda each: holds_numbers(each) or _holds_flags(each))


def _all_differ(column: Column) -> bool:
    """Whether a column named "unit" or "part" numbers them rather than counts them."""
    return name_words(column.name) in (["unit"], ["n"]) and len(set(column.sample)) == len(
        column.sample
    )


def _small(units: Column | None) -> bool:
    """Whether a count beside a verdict is a quantity that the verdict covers."""
    return units is not None and name_words(units.name) in (
        ["qty"],
        ["quantity"],
        ["count"],
        ["pieces"],
    )


def _is_sure(log: CountLog, units: Column) -> bool:
    if is_named(log, "units"):
        return True
    return rank(units.name, "units") == 0 and not is_named(log, "good")


def _whole(log: CountLog, column: Column, *, blank_is_zero: bool = False) -> Floats:
    values = read_numbers(log, column, whole=True)
    if blank_is_zero and np.isnan(values).any() and not (values == 0).any():
        blank = blanks(column)
        why = "blank in a column that has no zeros, so it was read as 0."
        log.flag(blank, "blank_as_zero", why, column)
        values[blank] = 0
    whole = (values >= 0) & (np.abs(values - np.round(values)) < 1e-6)
    require(log, column, ~whole, "a whole number of 0 or more")
    return np.round(values)


def _sizes(log: CountLog, units: Column | None) -> Floats:
    if units and log.options.units_per_row is None:
        return _whole(log, units)
    log.used.pop("units", None)
    return np.full(log.size, float(log.options.units_per_row or 1))


def _counted(log: CountLog, pair: Pair, one: Column | None, other: Column) -> Tallies:
    if pair == "good, defects" and one:
        log.used.pop("units", None)
        first = _whole(log, one)
    else:
        first = _sizes(log, one)
    second = _whole(log, other, blank_is_zero=pair != "units, good")
    return Tallies(pair, [one or other, other], np.array([first, second]))


def _from_rates(log: CountLog, units: Column | None, column: Column) -> Tallies:
    sizes, name = _sizes(log, units), name_words(column.name)
    signed = any("%" in str(cell) for cell in column.sample)
    bare = [cell.rstrip("% ") if isinstance(cell, str) else cell for cell in column.cells]
    rates = read_numbers(log, Column(column.name, column.number, bare))
    log.use("defect_rate", column)
    require(log, column, ~(rates >= 0), "a defect rate")
    scales = {"fraction": 1.0, "percent": 0.01, "ppm": 1e-6}
    kind = "ppm" if "ppm" in name else "percent"
    if not signed and "ppm" not in name and rates[log.kept].max() <= 1:
        # A spreadsheet keeps 2% as 0.02 under any name. The right scale gives whole defects.
        as_fraction, as_percent = ((sizes * rates * scale)[log.kept] for scale in (1, 0.01))
        off = [np.abs(each - np.round(each)).mean() for each in (as_fraction, as_percent)]
        said = bool({"percent", "pct"} & set(name))
        if not said or (as_percent.max() < 0.5 and off[0] <= off[1]):
            kind = "fraction"
    log.use("defect_rate", column, kind)
    log.note(
        "defects_derived",
        f"Defects were worked out from {column.label}, read as a {kind} of the units, and "
        "rounded. Send the counts themselves if you have them.",
    )
    defects = np.round(sizes * rates * scales[kind])
    return Tallies("verdicts", [units or column, column], np.array([sizes, defects]))


def _from_verdicts(log: CountLog, role: str, column: Column, units: Column | None) -> Tallies:
    for other in {"result", "defects", "good"} - {role}:
        log.used.pop(other, None)
    log.use(role, column)
    present, listing = distinct_words(column), log.options.defect_values
    stated = None if listing is None else words(listing)
    if stated is not None and not stated & present:
        raise InputError(
            "defect_values",
            f"No row has any of these in {column.label}. It has {listed(sorted(present))}.",
        )
    yes_no = YES_NO | {"-1": "1" not in present}  # Access writes true as -1
    if "t" not in present:
        del yes_no["f"]
    yes_is_bad = role == "defects" or (
        role == "result" and stated is None and _yes_is_rarer(log, column, yes_no)
    )

    def meaning(key: str) -> str:
        if not key:  # where only defects are marked, a blank is a good unit
            return "good" if {meaning(each) for each in present} == {"defect"} else ""
        bad = IS_DEFECT.get(key) if key not in yes_no else yes_no[key] == yes_is_bad
        return {True: "defect", False: "good", None: ""}[bad if stated is None else key in stated]

    verdicts = read_labels(log, column, meaning)
    strange = (verdicts == "") & ~blanks(column)
    if strange.sum() > max(1, 0.2 * np.sum(verdicts == "defect")):
        raise InputError(
            "defect_values",
            f"It is not clear whether {log.cell(column, int(strange.argmax()))} is a defect. "
            f"Set defect_values to those that are, out of {listed(sorted(present))}.",
        )
    require(log, column, verdicts == "", "a pass or a fail")
    sizes = _sizes(log, units)
    if role != "result" and holds_numbers(column):
        log.note(
            "rows_assumed",
            f"No column counts units and {column.label} never exceeds 1, so each row was taken as "
            "one unit. If rows are periods, set units_column or units_per_row.",
        )
    return Tallies(
        "verdicts", [units or column, column], np.array([sizes, sizes * (verdicts == "defect")])
    )


def _yes_is_rarer(log: CountLog, column: Column, yes_no: dict[str, bool]) -> bool:
    """Under a name like "result", 1 may be either. Defects are the fewer."""
    keys = {cell: key for cell in set(column.cells) if (key := word(cell)) in yes_no}
    if not keys:
        return False
    answers = [yes_no[keys[cell]] for cell in column.cells if cell in keys]
    share = sum(answers) / len(answers)
    example = log.cell(column, next(at for at, cell in enumerate(column.cells) if cell in keys))
    if 0.4 < share < 0.6:
        raise InputError(
            "defect_values",
            f"It is not clear whether {example} is a pass or a fail. Set defect_values to the "
            f"value that is a fail, out of {listed(sorted(set(keys.values())))}.",
        )
    bad = sorted({key for key in keys.values() if yes_no[key] == (share < 0.5)})
    log.note(
        "values_assumed",
        f"In {column.label}, {f'the rarer value, {listed(bad)},' if bad else 'no value'} was taken "
        "as a defect. Set defect_values to confirm or change that.",
    )
    return share < 0.5


def _from_strangers(log: CountLog, units: Column | None, counted: Column | None) -> Tallies:
    numbers = strangers(log, holds_numbers)
    flags = strangers(log, _holds_flags)
    sized = units or log.options.units_per_row
    if not (counted or sized) and len(flags) == 1 and set(numbers) <= set(flags):
        return _from_verdicts(log, "result", flags[0], None)
    if counted is None and log.options.units_per_row and len(numbers) == 1:
        defects = log.use("defects", assume(log, "defects", numbers[0], "the defects"))
        return _counted(log, "units, defects", None, defects)
    if counted is None and units is None and len(numbers) == 2 and not numbers[0].name:
        sums = [np.nansum(read_numbers(log, each, whole=True)) for each in numbers]
        defects, units = numbers if sums[0] <= sums[1] else numbers[::-1]
        log.use("units", assume(log, "units", units, "the units, good and bad together"))
        log.use("defects", assume(log, "defects", defects, "the defects"))
        return _counted(log, "units, defects", units, defects)
    if counted:
        raise InputError(
            "units_column",
            f"The counts in {counted.label} need the units that they are out of. Set units_column, "
            f"or units_per_row if it is always the same. {on_offer(log)}",
        )
    raise InputError(
        "defects_column",
        "No column is known to count defects or to say pass or fail. Set defects_column and "
        f"units_column, or result_column and defect_values. {on_offer(log)}",
    )


def check_periods(log: CountLog, tallies: Tallies, units: Floats, defects: Floats) -> None:
    """Leave out periods that cannot be. The arrays have an entry for each row of the log."""
    wrong = ((defects > units) | (defects < 0)) & log.kept
    if wrong.sum() > log.kept.sum() / 2:
        raise InputError(
            "units_column",
            f"{log.cell(tallies.columns[1], int(wrong.argmax()))} is more than the row's units, as "
            "in most rows. Check that the two columns are not swapped.",
        )
    why = "more than the period's units, which must count good and bad together."
    log.leave_out(wrong, "more_than_units", why, tallies.columns[1])
    why = "too many units for one period."
    log.leave_out(units > MAX_UNITS_PER_READING, "unreadable_value", why, tallies.columns[0])
    if not units[log.kept].any():
        raise InputError("units_column", "No row has any units. Send periods when the line ran.")
