"""Which columns count a log's units and defects, and their values."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from stopline.arrays import Floats
from stopline.errors import InputError
from stopline.logs.cells import Column
from stopline.logs.cells.numbers import parse_number
from stopline.logs.columns import holds_numbers, mostly, numbers_the_rows
from stopline.logs.counts.cross_checks import PER_UNIT, check_others, check_share, is_partial
from stopline.logs.counts.production import CountLog
from stopline.logs.counts.verdicts import holds_flags, read_verdicts
from stopline.logs.names import name_words, rank
from stopline.logs.quantities import blanks, empties, read_numbers, require
from stopline.model.plant import MAX_UNITS_PER_READING

Pair = Literal["units, defects", "good, defects", "units, good", "verdicts"]

_QUANTITIES = ("qty", "quantity", "count", "pieces", "units")  # that a verdict may cover
_SAMPLED = 200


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


def read_tallies(log: CountLog) -> Tallies:
    found: dict[str, Column] = {}
    by_rate = log.is_named("defect_rate") and log.first("defect_rate")
    for role in ("units",) if by_rate else ("result", "defects", "good", "units"):
        if column := _find(log, role):
            found[role] = log.use(role, column)
    result, defects, good, units = map(found.get, ("result", "defects", "good", "units"))
    counted = [each for each in (defects, good) if each and holds_numbers(each)]
    sized = units or log.options.units_per_row
    if result and not log.is_named("result"):
        # Beside counts it is a historian's "Quality: Good", a batch's release or an OEE ratio.
        ratio = units and holds_numbers(result) and rank(result.name, "defect_rate") is not None
        if len(counted) == 2 or (counted and sized) or (ratio and units and _counts_many(units)):
            del log.used["result"]
            result = None
    if result:
        return _from_verdicts(log, "result", result, units)
    if good and defects and len(counted) == 2:
        return _from_good_and_defects(log, units, good, defects)
    if counted and sized:
        return _counted(
            log, "units, defects" if counted[0] is defects else "units, good", units, counted[0]
        )
    for role, column in (("defects", defects), ("good", good)):
        if column and holds_flags(column):
            return _from_verdicts(log, role, column, None)
    if sized and (rate := log.find("defect_rate", _holds_rates)):
        return _from_rates(log, units, rate)
    return _from_strangers(log, units, counted[0] if counted else None)


def _find(log: CountLog, role: str) -> Column | None:
    if role == "result":
        counts = any(log.is_named(other) for other in ("defects", "good", "defect_rate"))
        stated = log.options.defect_values is not None
        return log.find(role, lambda each: not counts and (stated or holds_flags(each)))
    if role == "units":
        return log.find(role, lambda each: holds_numbers(each) and not _is_serial(each))
    # Total less good settles it between several kinds of reject.
    settled = role == "defects" and all(
        log.first(each, holds_numbers) for each in ("units", "good")
    )
    choose = log.first if settled else log.find
    return choose(role, lambda each: holds_numbers(each) or holds_flags(each))


def _from_good_and_defects(
    log: CountLog, units: Column | None, good: Column, defects: Column
) -> Tallies:
    if not units:
        return _counted(log, "good, defects", good, defects)
    total, passed, failed = counts = np.nan_to_num(
        [read_numbers(log, each, whole=True) for each in (units, good, defects)]
    )
    stated = log.is_named("units") and log.is_named("good")
    if not log.is_named("defects"):
        if stated or is_partial(log, units, good, defects, counts * ~blanks(good)):
            del log.used["defects"]
            log.remarks.append(f"the defects are total less good, not {defects.label} alone")
            return _counted(log, "units, good", units, good)
        log.used.pop("defects")
        log.use("defects", log.find("defects", holds_numbers) or defects)
    if not (log.is_named("units") or (rank(units.name, "units") == 0 and not log.is_named("good"))):
        return _counted(log, "good, defects", good, defects)
    tallies = _counted(log, "units, defects", units, defects)
    why = "good and defective units do not add up to the total, which was used."
    log.flag((total != passed + failed) & ~blanks(good), "sum_mismatch", why, good)
    return tallies


def _is_serial(column: Column) -> bool:
    """Whether a column named "unit" numbers the units rather than counts them."""
    differ = len(set(column.sample)) == len(column.sample) > 2
    return differ and (name_words(column.name) == ["unit"] or numbers_the_rows(column))


def _counts_many(units: Column) -> bool:
    """Whether a column counts several units for each row, rather than one more in each."""
    counts = np.array([parse_number(cell) for cell in units.cells[:_SAMPLED]])
    return bool(np.mean((counts > 1) & (counts % 1 == 0)) > 0.5 > np.mean(np.diff(counts) == 1))


def _holds_rates(column: Column) -> bool:
    """Under the name "quality", a historian also keeps words and OPC's code 192."""
    return "quality" not in name_words(column.name) or mostly(
        column, lambda cell: parse_number(str(cell).rstrip("% ")) <= 100
    )


def _whole(
    log: CountLog, column: Column, *, blank_is_zero: bool = False, signed: bool = False
) -> Floats:
    values = read_numbers(log, column, whole=True)
    filled = values[~np.isnan(values)]
    # In a running total, a blank is a reading that was missed.
    steps = np.diff(filled)
    is_total = log.options.cumulative or np.sum(steps > 0) > 3 * (np.sum(steps < 0) + 1)
    if blank_is_zero and len(filled) < log.size and filled.all() and not is_total:
        # Zero must be a count that the others could come down to, unless most rows have none.
        blank = empties(column)
        if 2 * blank.sum() > log.size or (filled.size and filled.mean() <= 1 + 2 * filled.std()):
            why = "blank in a column that has no zeros, so it was read as 0."
            log.flag(blank, "blank_as_zero", why, column)
            values[blank] = 0
    # A signed counter goes on below 0 when it passes its top.
    whole = ((values >= 0) | bool(is_total and signed)) & (np.abs(values - np.round(values)) < 1e-6)
    require(log, column, ~whole, "a whole number of 0 or more")
    return np.round(values)


def _sizes(log: CountLog, units: Column | None, *, signed: bool = False) -> Floats:
    if units and log.options.units_per_row is None:
        return _whole(log, units, signed=signed)
    log.used.pop("units", None)
    return np.full(log.size, float(log.options.units_per_row or 1))


def _counted(log: CountLog, pair: Pair, one: Column | None, other: Column) -> Tallies:
    if pair == "good, defects" and one:
        log.used.pop("units", None)
        larger = _whole(log, one, signed=True)
    else:
        larger = _sizes(log, one, signed=True)
    second = _whole(log, other, blank_is_zero=pair != "units, good", signed=True)
    return Tallies(pair, [one or other, other], np.array([larger, second]))


def _from_rates(log: CountLog, units: Column | None, column: Column) -> Tallies:
    sizes, name = _sizes(log, units), name_words(column.name)
    signed = any("%" in str(cell) for cell in column.sample)
    bare = [cell.rstrip("% ") if isinstance(cell, str) else cell for cell in column.cells]
    rates = read_numbers(log, replace(column, cells=bare))
    log.use("defect_rate", column)
    require(log, column, ~(rates >= 0), "a defect rate")
    scales = {"fraction": 1.0, "percent": 0.01, "ppm": 1e-6}
    kind = "ppm" if "ppm" in name else "percent"
    if not signed and "ppm" not in name and rates[log.kept].max() <= 1:
        # A spreadsheet keeps 2% as 0.02 under any name. The right scale gives whole defects.
        as_fraction, as_percent = ((sizes * rates * scale)[log.kept] for scale in (1, 0.01))
        off = [np.abs(each - np.round(each)).mean() for each in (as_fraction, as_percent)]
        said = bool({"percent", "pct"} & set(name)) and rank(column.name, "defect_rate") != 1
        if not said or (as_percent.max() < 0.5 and off[0] <= off[1]):
            kind = "fraction"
    log.use("defect_rate", column, kind)
    are_good = rank(column.name, "defect_rate") == 1
    shares = rates * scales[kind]
    log.note(
        "defects_derived",
        f"Defects were worked out from {column.label}, read as the {kind} of the units that are "
        f"{'good' if are_good else 'defective'}, and rounded. Or set defects_column.",
    )
    defects = np.round(sizes * (1 - shares if are_good else shares))
    return Tallies("verdicts", [units or column, column], np.array([sizes, defects]))


def _from_verdicts(log: CountLog, role: str, column: Column, units: Column | None) -> Tallies:
    for other in {"result", "defects", "good"} - {role}:
        log.used.pop(other, None)
    quantity = units and " ".join(name_words(units.name)) in _QUANTITIES
    if units and not (quantity or log.is_named("units")):
        if _counts_many(units):
            log.note(
                "column_ignored",
                f"Each row was taken as one unit, which passes or fails by {column.label}. If "
                f"{units.label} counts a row's units, set units_column to it, and defects_column.",
            )
        units = None
    defective, sizes = read_verdicts(log, role, column), _sizes(log, units)
    if role != "result" and holds_numbers(column):
        log.note(
            "rows_assumed",
            f"No column counts units and {column.label} never exceeds 1, so each row was taken as "
            "one unit. If rows are periods, set units_column or units_per_row.",
        )
    return Tallies("verdicts", [units or column, column], np.array([sizes, sizes * defective]))


def _from_strangers(log: CountLog, units: Column | None, counted: Column | None) -> Tallies:
    numbers = log.strangers(holds_numbers)
    flags = log.strangers(holds_flags)
    sized = units or log.options.units_per_row
    if not (counted or sized) and len(flags) == 1 and set(numbers) <= set(flags):
        return _from_verdicts(log, "result", flags[0], None)
    if counted is None and log.options.units_per_row and len(numbers) == 1:
        defects = log.use("defects", log.assume("defects", numbers[0], "the defects"))
        return _counted(log, "units, defects", None, defects)
    if counted is None and units is None and len(numbers) == 2 and not numbers[0].name:
        sums = [np.nansum(read_numbers(log, each, whole=True)) for each in numbers]
        defects, units = numbers if sums[0] <= sums[1] else numbers[::-1]
        log.use("units", log.assume("units", units, "the units, good and bad together"))
        log.use("defects", log.assume("defects", defects, "the defects"))
        return _counted(log, "units, defects", units, defects)
    if counted:
        raise InputError(
            "units_column",
            f"The counts in {counted.label} need the units that they are out of. Set units_column, "
            f"or units_per_row if it is always the same. {log.on_offer()}",
        )
    raise InputError(
        "defects_column",
        "No column is known to count defects or to say pass or fail. Set defects_column and "
        f"units_column, or result_column and defect_values. {log.on_offer()}",
    )


def check_periods(log: CountLog, tallies: Tallies, units: Floats, defects: Floats) -> None:
    """Leave out periods that cannot be. The arrays have an entry for each row of the log."""
    wrong = ((defects > units) | (defects < 0)) & log.kept
    if wrong.sum() > log.kept.sum() / 2:
        raise InputError(
            "units_column",
            f"{log.cell(tallies.columns[1], int(wrong.argmax()))} is more than the row's units, as "
            "in most rows. Check that the two columns are not swapped. " + PER_UNIT,
        )
    why = "more than the period's units, which must count good and bad together. "
    why += PER_UNIT
    log.leave_out(wrong, "more_than_units", why, tallies.columns[1])
    why = "too many units for one period."
    log.leave_out(units > MAX_UNITS_PER_READING, "unreadable_value", why, tallies.columns[0])
    if not units[log.kept].any():
        raise InputError("units_column", "No row has any units. Send periods when the line ran.")
    if tallies.pair in ("units, defects", "good, defects"):
        check_others(log, tallies.columns[1], *tallies.units_and_defects(tallies.values))
    check_share(log, tallies.columns[1], units, defects)
