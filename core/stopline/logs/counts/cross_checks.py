"""Whether the rest of a log agrees with the columns that were taken for its counts."""

import numpy as np

from stopline.arrays import Floats
from stopline.logs.cells import Column, convert
from stopline.logs.cells.numbers import parse_number
from stopline.logs.columns import holds_codes, holds_numbers
from stopline.logs.counts.production import CountLog
from stopline.logs.names import is_known, is_planned, rank

PER_UNIT = (
    "Defects per unit, as on a u chart or a c chart, are not defective units: "
    "count each faulty unit once."
)
_NEARLY_ALL = 0.9  # of rows: a few slips of the pen do not disprove a sum
_MOST_LOST = 0.25  # a total further above the good units than this is more likely a target
_LEAST_RUNNING, _MOST_RUNNING = 0.1, 1.5  # shares of the time between rows
_MOST_COLUMNS = 50  # that are tried, to bound the work


def _numbers(column: Column) -> Floats:
    return np.nan_to_num(convert(column.cells, parse_number))


def _others(log: CountLog) -> list[Column]:
    return [e for e in log.free()[:_MOST_COLUMNS] if holds_numbers(e) and not is_planned(e.name)]


def _exceeds(total: Floats, good: Floats, defects: Floats) -> bool:
    """Whether a total is the good units, the defects and, in many rows, a few units more."""
    rest = total - good - defects
    close = rest.sum() <= _MOST_LOST * total.sum()
    return bool(np.mean(rest >= 0) >= _NEARLY_ALL and np.mean(rest > 0) > 1 - _NEARLY_ALL and close)


def is_partial(log: CountLog, units: Column, good: Column, defects: Column, counts: Floats) -> bool:
    """Whether `defects` holds only some kinds of reject, so that total less good is the count."""
    rest = counts[0] - counts[1] - counts[2]
    kinds = [part for each in _others(log) if np.all((part := _numbers(each)) <= rest)]
    if rest.any() and np.array_equal(np.sum(kinds, axis=0), rest):
        return True
    slips = np.sum(rest != 0) <= 1 and log.size > 1
    partial = not slips and _exceeds(*counts) and rank(units.name, "units") in (0, 1, None)
    if partial or (not slips and _exceeds(*counts)):
        log.note(
            "column_assumed",
            f"In many rows {units.label} is more than {good.label} and {defects.label} together. "
            + (
                "Total less good was taken as the defects. Set defects_column to use that alone."
                if partial
                else "It was not used. If it is the total, set units_column and good_column."
            ),
        )
    return partial


def check_others(log: CountLog, column: Column, units: Floats, defects: Floats) -> None:
    """Point out a column that suggests more rejects than were counted from `column`."""
    if log.is_named("defects") or "defects" not in log.used:
        return
    lacking = "good" if "units" in log.used else "units"
    units, defects = units[log.kept], defects[log.kept]
    for other in (each for each in _others(log) if not is_known(each.name)):
        values = _numbers(other)[log.kept]
        three = (units, values) if lacking == "good" else (values, units - defects)
        # A column that moves with the units, and is nearly as large, counts them too.
        follows = np.std(values - units) < np.std(units) or np.ptp(units) == 0 < np.ptp(values)
        small = np.all(values % 1 == 0) and 0 < values.sum() < _MOST_LOST * units.sum()
        sibling = rank(column.name, "defects") == 1 and abs(other.number - column.number) == 1
        if lacking not in log.used and follows and _exceeds(*three, defects):
            advice = f"If it counts the {lacking}, set {lacking}_column to it."
        elif (
            sibling
            and small
            and "good" not in log.used
            and not (holds_codes(other) and values.all())
        ):
            advice = "If it counts another kind, set defects_column to both, joined by +."
        else:
            continue
        doubt = f"{column.label.capitalize()} may hold only some rejects, going by {other.label}."
        log.note("column_ignored", f"{doubt} {advice}")


def check_share(log: CountLog, column: Column, units: Floats, defects: Floats) -> None:
    """A line that makes more bad units than good ones is more likely a column that was misread."""
    if (share := defects[log.kept].sum() / units[log.kept].sum()) > 0.5:
        log.note(
            "mostly_defective",
            f"Going by {column.label}, {share:.0%} of the units are defective. If they are the "
            f"good ones, set good_column to it, or defect_values to the results that fail. "
            + PER_UNIT,
        )


def check_lengths(log: CountLog, column: Column, lengths: Floats, times: Floats) -> None:
    """A period's running time fits between its row's time and the next, and fills much of that."""
    gaps = np.diff(times)
    shares = (lengths[1:] / np.where(gaps > 0, gaps, np.nan))[(gaps > 0) & (lengths[1:] > 0)]
    if shares.size and not _LEAST_RUNNING <= (share := np.median(shares)) <= _MOST_RUNNING:
        log.note(
            "column_assumed",
            f"The production rate takes {column.label} as each period's running time, but that is "
            f"{share:.2g} times the time between rows. If it is not, set duration_column to none.",
        )
