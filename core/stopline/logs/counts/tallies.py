"""Which columns count a log's units and defects, and their values."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from stopline.arrays import Bools, Floats
from stopline.errors import InputError
from stopline.logs.cells import listed
from stopline.logs.cells.booleans import IS_DEFECT, YES_NO, word
from stopline.logs.cells.numbers import is_number, parse_number
from stopline.logs.column import Column
from stopline.logs.counts.cross_checks import PER_UNIT, check_others, is_partial
from stopline.logs.log import CountLog
from stopline.logs.quantities import read_numbers
from stopline.model.plant import MAX_UNITS_PER_READING

Pair = Literal["units, defects", "good, defects", "units, good", "verdicts"]

_QUANTITIES = ("qty", "quantity", "count", "pieces", "units")  # that a verdict may cover
_NAME_TAGS = "If each row is a tag's reading, set units_column and defects_column to tags."
_SAMPLED = 200
_TOO_EVEN = 0.1  # from a half: neither value of such a column is plainly the rarer
_STRANGE = 0.2  # unknown labels, as a share of the defects, that could change their rate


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
    counted = [each for each in (defects, good) if each and each.holds_numbers()]
    sized = units or log.options.units_per_row
    if result and not log.is_named("result"):
        # Beside counts it is a historian's "Quality: Good", a batch's release or an OEE ratio.
        ratio = units and result.holds_numbers() and result.may_be("defect_rate")
        if len(counted) == 2 or (counted and sized) or (ratio and units and _counts_many(units)):
            del log.used["result"]
            if {"good", "bad"} <= result.words:
                log.ignore(result, "If bad marks a reading that failed, take its row out.")
            result = None
    if result:
        return _from_verdicts(log, "result", result, units)
    if good and defects and len(counted) == 2:
        if units:
            return _from_all_three(log, units, good, defects)
        return _counted(log, "good, defects", good, defects)
    if counted and sized:
        pair: Pair = "units, defects" if counted[0] is defects else "units, good"
        return _counted(log, pair, units, counted[0])
    for role, column in (("defects", defects), ("good", good)):
        if column and holds_flags(column):
            return _from_verdicts(log, role, column, None)
    # Under the name "quality", a historian also keeps words and OPC's code 192.
    shares = [e for e in log.free() if e.mostly(lambda c: parse_number(str(c).rstrip("% ")) <= 100)]
    rate = sized and log.find("defect_rate", lambda e: e in shares or "quality" not in e.name_words)
    if rate:
        return _from_rates(log, units, rate)
    return _from_strangers(log, units, counted[0] if counted else None)


def _find(log: CountLog, role: str) -> Column | None:
    if role == "result":
        counts = log.is_named("defects", "good", "defect_rate")
        stated = log.options.defect_values is not None
        return log.find(role, lambda each: not counts and (stated or holds_flags(each)))
    if role == "units":
        return log.find(role, lambda each: each.holds_numbers() and not _is_serial(each))
    # Total less good settles it between several kinds of reject.
    both = all(log.first(each, Column.holds_numbers) for each in ("units", "good"))
    choose = log.first if both and role == "defects" else log.find
    return choose(role, lambda each: each.holds_numbers() or holds_flags(each))


def _from_all_three(log: CountLog, units: Column, good: Column, defects: Column) -> Tallies:
    counts = np.array([read_numbers(log, each, whole=True) for each in (units, good, defects)])
    if not log.is_named("defects"):
        stated = log.is_named("units") and log.is_named("good")
        partial = stated or is_partial(log, units, good, defects, counts)
        del log.used["defects"]
        if partial:
            log.remarks.append(f"the defects are total less good, not {defects.label} alone")
            return _counted(log, "units, good", units, good)
        log.use("defects", log.find("defects", Column.holds_numbers) or defects)
    if not (log.is_named("units") or (units.rank("units") == 0 and not log.is_named("good"))):
        return _counted(log, "good, defects", good, defects)
    why = "good and defective units do not add up to the total, which was used."
    log.flag(np.abs(counts[0] - counts[1] - counts[2]) > 0, "sum_mismatch", why, good)
    return _counted(log, "units, defects", units, defects)


def _is_serial(column: Column) -> bool:
    """Whether a column named "unit" numbers the units rather than counts them."""
    differ = len(set(column.sample)) == len(column.sample) > 2
    return differ and (column.name_words == ["unit"] or column.numbers_the_rows())


def _counts_many(units: Column) -> bool:
    """Whether a column counts several units for each row, rather than one more in each."""
    counts = np.array([parse_number(cell) for cell in units.cells[:_SAMPLED]])
    return bool(np.mean((counts > 1) & (counts % 1 == 0)) > 0.5 > np.mean(np.diff(counts) == 1))


def _whole(log: CountLog, column: Column, *, blank_is_zero: bool = False) -> Floats:
    values = read_numbers(log, column, whole=True)
    filled = values[~np.isnan(values)]
    # In a running total, a blank is a reading that was missed.
    steps = np.diff(filled)
    is_total = log.options.cumulative or np.sum(steps > 0) > 3 * (np.sum(steps < 0) + 1)
    if blank_is_zero and len(filled) < log.size and filled.all() and not is_total:
        # Zero must be a count that the others could come down to, unless most rows have none.
        blank = column.empties()
        if 2 * blank.sum() > log.size or (filled.size and filled.mean() <= 1 + 2 * filled.std()):
            why = "blank in a column that has no zeros, so it was read as 0."
            log.flag(blank, "blank_as_zero", why, column)
            values[blank] = 0
    # A signed counter goes on below 0 when it passes its top.
    whole = ((values >= 0) | bool(is_total)) & (np.abs(values - np.round(values)) < 1e-6)
    log.require(column, ~whole, "a whole number of 0 or more")
    return np.round(values)


def _sizes(log: CountLog, units: Column | None) -> Floats:
    if units and log.options.units_per_row is None:
        return _whole(log, units)
    log.used.pop("units", None)
    return np.full(log.size, float(log.options.units_per_row or 1))


def _counted(log: CountLog, pair: Pair, one: Column | None, other: Column) -> Tallies:
    if pair == "good, defects":
        log.used.pop("units", None)
    larger = _whole(log, one) if one and pair == "good, defects" else _sizes(log, one)
    second = _whole(log, other, blank_is_zero=pair != "units, good")
    return Tallies(pair, [one or other, other], np.array([larger, second]))


def _from_rates(log: CountLog, units: Column | None, column: Column) -> Tallies:
    sizes, name = _sizes(log, units), column.name_words
    signed = any("%" in str(cell) for cell in column.sample)
    bare = [cell.rstrip("% ") if isinstance(cell, str) else cell for cell in column.cells]
    rates = read_numbers(log, replace(column, cells=bare))
    log.require(log.use("defect_rate", column), ~(rates >= 0), "a defect rate")
    scales = {"fraction": 1.0, "percent": 0.01, "ppm": 1e-6}
    kind = "ppm" if "ppm" in name else "percent"
    if not signed and "ppm" not in name and rates[log.kept].max() <= 1:
        # A spreadsheet keeps 2% as 0.02 under any name. The right scale gives whole defects.
        as_fraction, as_percent = ((sizes * rates * scale)[log.kept] for scale in (1, 0.01))
        off = [np.abs(each - np.round(each)).mean() for each in (as_fraction, as_percent)]
        said = bool({"percent", "pct"} & set(name)) and column.rank("defect_rate") != 1
        if not said or (as_percent.max() < 0.5 and off[0] <= off[1]):
            kind = "fraction"
    log.use("defect_rate", column, kind)
    are_good = column.rank("defect_rate") == 1
    shares = rates * scales[kind]
    why = f"Defects were worked out from {column.label}, as the {kind} of units that are"
    side = "good" if are_good else "defective"
    log.note("defects_derived", f"{why} {side}. If a column counts them, set defects_column.")
    defects = np.round(sizes * (1 - shares if are_good else shares))
    return Tallies("verdicts", [units or column, column], np.array([sizes, defects]))


def _from_verdicts(log: CountLog, role: str, column: Column, units: Column | None) -> Tallies:
    for other in {"result", "defects", "good"} - {role}:
        log.used.pop(other, None)
    if not (log.is_named("units") or (units and " ".join(units.name_words) in _QUANTITIES)):
        doubt = f"Each row was taken as one unit, which passes or fails by {column.label}."
        # OEE has a "quality" of 1 and a historian one of "good", for a period or a reading.
        ratio = column.may_be("defect_rate") and log.strangers(Column.holds_numbers)
        if many := next(filter(_counts_many, [units] if units else ratio or []), None):
            log.ignore(many, f"{doubt} If rows are periods, set units_column and defects_column.")
        if not log.is_named(role) and log.first("value") and (tags := log.first("tag")):
            log.ignore(tags, f"{doubt} {_NAME_TAGS}")
        units = None
    defective, sizes = read_verdicts(log, role, column), _sizes(log, units)
    if role != "result" and column.holds_numbers():
        why = f"No column counts units and {column.label} never exceeds 1, so each row is one unit."
        log.note("rows_assumed", f"{why} If rows are periods, set units_column or units_per_row.")
    return Tallies("verdicts", [units or column, column], np.array([sizes, sizes * defective]))


def _from_strangers(log: CountLog, units: Column | None, counted: Column | None) -> Tallies:
    numbers, flags = log.strangers(Column.holds_numbers), log.strangers(holds_flags)
    sized = units or log.options.units_per_row
    if not (counted or sized) and len(flags) == 1 and set(numbers) <= set(flags):
        return _from_verdicts(log, "result", flags[0], None)
    if counted is None and log.options.units_per_row and len(numbers) == 1:
        return _counted(log, "units, defects", None, log.assume("defects", numbers[0], "defects"))
    if counted is None and units is None and len(numbers) == 2 and not numbers[0].name:
        sums = [np.nansum(read_numbers(log, each, whole=True)) for each in numbers]
        defects, units = numbers if sums[0] <= sums[1] else numbers[::-1]
        log.assume("units", units, "the units, good and bad together")
        return _counted(log, "units, defects", units, log.assume("defects", defects, "defects"))
    if counted:
        fix = "Set units_column, or units_per_row if it is always the same."
        raise log.lacking("units", f"The counts in {counted.label} need their units. {fix}")
    fix = "Set defects_column and units_column, or result_column and defect_values."
    fix = _NAME_TAGS if log.first("tag") and log.first("value") else fix
    raise log.lacking("defects", f"No column is known to count defects or say pass or fail. {fix}")


def check_periods(log: CountLog, tallies: Tallies, units: Floats, defects: Floats) -> None:
    """Leave out periods that cannot be. The arrays have an entry for each row of the log."""
    wrong = ((defects > units) | (defects < 0)) & log.kept
    if wrong.sum() > log.kept.sum() / 2:
        fault = f"{log.cell(tallies.columns[1], wrong)} is more than the row's units, as in most."
        raise InputError("units_column", f"{fault} Check that they are not swapped. {PER_UNIT}")
    why = f"more than the period's units, which must count good and bad together. {PER_UNIT}"
    log.leave_out(wrong, "more_than_units", why, tallies.columns[1])
    why = "too many units for one period."
    log.leave_out(units > MAX_UNITS_PER_READING, "unreadable_value", why, tallies.columns[0])
    if not units[log.kept].any():
        raise InputError("units_column", "No period has any units. Send some, or check cumulative.")
    if tallies.pair in ("units, defects", "good, defects"):
        check_others(log, tallies.columns[1], *tallies.units_and_defects(tallies.values))
    weighed = [each for each in tallies.columns if each.speaks_of("weights")]
    if len(weighed) == 1 and not log.is_named("units", "defects"):
        why = f"The weights in {weighed[0].label} were taken as counts of units."
        log.note("column_assumed", f"{why} If they are not, set units_column and defects_column.")
    if any(each.speaks_of("flaws") for each in log.table.columns):
        log.note("values_assumed", f"Each defect was taken as a defective unit. {PER_UNIT}")
    if (share := defects[log.kept].sum() / units[log.kept].sum()) > 0.5:
        doubt = f"Going by {tallies.columns[1].label}, {share:.0%} of the units are defective."
        fix = "If those are the good ones, set good_column to it, or set defect_values."
        log.note("mostly_defective", f"{doubt} {fix} {PER_UNIT}")


def holds_flags(column: Column) -> bool:
    known = column.mostly(lambda cell: word(cell) in IS_DEFECT or word(cell) in (*YES_NO, "-1"))
    return known and set(filter(is_number, column.words)) <= {"0", "1", "-1"}


def read_verdicts(log: CountLog, role: str, column: Column) -> Bools:
    """Whether each unit is defective. `role` says what a yes means, unless it is "result"."""
    log.use(role, column)
    present, stated = column.words, log.stated("defect_values", column)
    yes_no = YES_NO | {"-1": "1" not in present}  # Access writes true as -1
    if "t" not in present:
        del yes_no["f"]
    yes_is_bad = role == "defects"
    # A name with more words in it, such as "ok_ng_flag", may be meant either way.
    if not stated and (role == "result" or (column.rank(role) and not log.is_named(role))):
        yes_is_bad = _yes_is_rarer(log, column, yes_no, role)

    def meaning(key: str) -> str:
        if not key:  # where only defects are marked, a blank is a good unit
            return "good" if {meaning(each) for each in present} == {"defect"} else ""
        bad = IS_DEFECT.get(key) if key not in yes_no else yes_no[key] == yes_is_bad
        return {True: "defect", False: "good", None: ""}[key in stated if stated else bad]

    verdicts = log.read_labels(column, meaning)
    strange = (verdicts == "") & ~column.blanks()
    if strange.sum() > max(1, _STRANGE * np.sum(verdicts == "defect")):
        raise log.unclear("defect_values", column, strange, "a defect")
    log.require(column, verdicts == "", "a pass or a fail")
    return np.asarray(verdicts == "defect")


def _yes_is_rarer(log: CountLog, column: Column, yes_no: dict[str, bool], role: str) -> bool:
    """Under a name like "result", 1 may be either. Defects are the fewer, whatever the role."""
    answered = column.where(lambda cell: word(cell) in yes_no)
    share = column.where(lambda cell: yes_no.get(word(cell), False)).sum() / max(1, answered.sum())
    rarer = bool(share < 0.5)
    if not answered.any() or role == ("defects" if rarer else "good"):
        return rarer
    if abs(share - 0.5) < _TOO_EVEN:
        raise log.unclear("defect_values", column, answered, "a defect")
    bad = sorted(key for key in column.words if yes_no.get(key) == rarer)
    taken = f"In {column.label}, {f'the rarer value, {listed(bad)},' if bad else 'no value'} was"
    log.note("values_assumed", f"{taken} taken as a defect. Set defect_values to change that.")
    return rarer
