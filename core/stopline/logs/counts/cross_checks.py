"""Whether the rest of a log agrees with the columns that were taken for its counts."""

from itertools import compress

import numpy as np

from stopline.arrays import Floats
from stopline.logs.column import Column
from stopline.logs.log import CountLog

PER_UNIT = "Defects per unit, as on a u chart, are not defective units: count a faulty unit once."
NEARLY_ALL = 0.9  # of rows: a few slips of the pen do not disprove a sum
_MOST_LOST = 0.25  # a total further above the good units than this is more likely a target
_LEAST_RUNNING, _MOST_RUNNING = 0.1, 1.5  # shares of the time between rows
_MOST_COLUMNS = 50  # that are tried, to bound the work
PLAIN_RISES = 10  # counts in no order rise so often, and hardly fall, too seldom to matter
_EVEN = 0.1  # the most that a steady line's output varies between periods, as a cv
_RESET = 0.7  # a fall to this share of the total, or less, is a reset and no slow period


def _others(log: CountLog) -> list[tuple[Column, Floats]]:
    free = (each for each in log.free()[:_MOST_COLUMNS] if not each.speaks_of("plans"))
    return [(each, np.nan_to_num(each.numbers())) for each in free if each.holds_numbers()]


def _exceeds(total: Floats, good: Floats, defects: Floats) -> bool:
    """Whether a total is the good units, the defects and, in many rows, a few units more."""
    rest = total - good - defects
    close = rest.sum() <= _MOST_LOST * total.sum()
    return bool(np.mean(rest >= 0) >= NEARLY_ALL and np.mean(rest > 0) > 1 - NEARLY_ALL and close)


def is_partial(log: CountLog, units: Column, good: Column, defects: Column, counts: Floats) -> bool:
    """Whether `defects` holds only some kinds of reject, so that total less good is the count."""
    known = ~np.isnan(counts[0] + counts[1])
    counts = np.nan_to_num(counts[:, known])
    rest = counts[0] - counts[1] - counts[2]
    kinds = [part[known] for _, part in _others(log) if np.all(part[known] <= rest)]
    if rest.any() and np.array_equal(np.sum(kinds, axis=0), rest):
        return True
    if np.sum(rest != 0) <= 1 or not _exceeds(*counts) or units.rank("units") == 2:
        return False  # a mere "quantity" may be an order's
    excess = f"In many rows {units.label} is more than {good.label} and {defects.label} together."
    log.note("column_assumed", f"{excess} Total less good was used, unless defects_column is set.")
    return True


def check_others(log: CountLog, column: Column, units: Floats, defects: Floats) -> None:
    """Point out the unused columns that contradict the units, or the defects from `column`."""
    units, defects = units[log.kept], defects[log.kept]
    settled = log.used.keys() >= {"good", "units"}
    others = [] if settled else [(e, cells[log.kept]) for e, cells in _others(log) if not e.unit]
    if any(all(values == units - defects) for _, values in others):  # the good units bear it out
        return
    counts = [(e, v) for e, v in others if not (v % 1).any() and not (e.holds_codes() and v.all())]
    if (total := log.column("units")) and not log.is_named("units"):
        for other, values in counts:
            if _may_be_units(total, units, other, values, defects):
                fix = "If they are the units, set units_column; if the good ones, good_column."
                log.ignore(other, f"They may count the units better than {total.label}. {fix}")
    if log.is_named("defects") or "defects" not in log.used:
        return
    doubt = f"Going by them, {column.label} may hold only some of the rejects."
    lacking = "good" if total else "units"
    # Other kinds of reject scatter as counts do, unlike a setting, and are no parts of this one.
    small = ((e, v) for e, v in counts if 0 < v.sum() < _MOST_LOST * units.sum())
    kinds = [e for e, v in small if np.any(v > defects) and 2 * v.var() > v.mean()]
    unknown = [each for each in kinds if not each.may_be()]
    for other, values in others:
        three = (units, values) if total else (values, units - defects)
        # A column that moves with the units, and is nearly as large, counts them too.
        follows = np.std(values - units) < np.std(units) or np.ptp(units) == 0 < np.ptp(values)
        beside = abs(other.number - column.number) == 1 and (column.rank("defects") or unknown[1:])
        if other.may_be("defect_rate") and not _is_share(values, units, defects):
            log.ignore(other, f"{doubt} To go by them instead, set defect_rate_column.")
        elif (
            follows and (other.may_be(lacking) or not other.may_be()) and _exceeds(*three, defects)
        ):
            log.ignore(other, f"{doubt} If they are the {lacking}, set {lacking}_column.")
        elif (other in kinds and other.may_be("defects")) or (other in unknown and beside):
            log.ignore(other, f"{doubt} To add them up, set defects_column to both, joined by +.")


def _may_be_units(total: Column, units: Floats, other: Column, values: Floats, bad: Floats) -> bool:
    """Whether `other` is a sample's size, or a likelier total on two of three signs."""
    vague = total.rank("units") != 0 or total.unit is not None
    fixed = np.ptp(units) == 0 < np.ptp(values) and bad.sum() < _MOST_LOST * values.sum()
    likely = other.speaks_of("samples") or sum([vague, other.may_be("units"), bool(fixed)]) > 1
    fits = np.mean(values >= bad) >= NEARLY_ALL and not np.all(np.diff(values) > 0)
    return bool(any(values != units) and (all(values == units + bad) or (likely and fits)))


def _is_share(rates: Floats, units: Floats, defects: Floats) -> bool:
    """Whether rates, of bad or of good units and on any scale, mostly round to the counts'."""
    step = np.diff(np.unique(rates)).min(initial=np.inf)
    shares = (each / np.maximum(units, 1) for each in (defects, units - defects))
    errors = (np.abs(rates - share * scale) for share in shares for scale in (1, 100, 1e6))
    return any(np.median(each) <= step for each in errors)


def check_lengths(log: CountLog, column: Column, lengths: Floats, times: Floats) -> None:
    """A period's running time fits between its row's time and the next, and fills much of that."""
    gaps = np.diff(times)
    shares = (lengths[1:] / np.where(gaps > 0, gaps, np.nan))[(gaps > 0) & (lengths[1:] > 0)]
    if shares.size and not _LEAST_RUNNING <= (share := np.median(shares)) <= _MOST_RUNNING:
        doubt = f"The running time in {column.label} is {share:.2g} times the time between rows."
        log.note("column_assumed", f"{doubt} If that is wrong, set duration_column to none.")


def find_totals(log: CountLog, columns: list[Column], values: Floats) -> list[bool]:
    """Which of two columns, the larger count first, are running totals."""
    if log.options.cumulative is not None:
        return [log.options.cumulative] * 2
    steps = np.diff(values)
    ups, downs = np.sum(steps > 0, axis=1), np.sum(steps < 0, axis=1)
    plainly = (ups >= PLAIN_RISES) & (ups >= 9 * downs)
    # Totals rise together. Counts of separate periods fall as often as they rise.
    together = np.sum((steps[0] > 0) & (steps[1] < 0)) <= (0.1 * ups[0] if ups[0] >= 20 else 0)
    wide = values[0].max() >= 3 * values[0].min()
    if any(each.speaks_of("totals") for each in columns):
        rising = ups[0] > downs[0]
    else:
        # By itself, a count that creeps up is more likely a line that is gathering speed.
        plainly[0] &= wide or (together and ups[1] > 0) or not values[1].any()
        rising = plainly[0] or (wide and ups[0] >= max(4, 1.8 * downs[0]) and _falls_far(values[0]))
    # A short log is no proof, but it may rise too steadily for chance.
    contrary = np.any((steps[0] > 0) & (steps[1] < 0))
    possible = ups[0] >= max(2, downs[0]) and not contrary and _falls_far(values[0])
    if possible and ups[1]:
        rising |= _rises_evenly(values[0]) or (ups[0] >= 4 and ups[1] >= 3 and not downs.any())
    found = [True, True] if rising and (together or plainly[1]) else plainly.tolist()
    if any(found):
        labels = " and ".join(each.label for each in compress(columns, found))
        why = f"The values in {labels} keep rising, so they were read as running totals."
        log.note("running_totals_assumed", f"{why} If they are not, set cumulative to false.")
    elif possible:
        why = f"The values in {columns[0].label} mostly rise, but were read as each period's own."
        log.note("rows_assumed", f"{why} If they are running totals, set cumulative to true.")
    return found


def _rises_evenly(totals: Floats) -> bool:
    """Whether a counter that starts from 0, here and at each fall, makes as much in each period."""
    steps = np.diff(totals, prepend=0.0)
    made = np.where(steps < 0, totals, steps)
    return bool(made.std() <= _EVEN * made.mean())


def _falls_far(totals: Floats) -> bool:
    falls = np.flatnonzero(np.diff(totals) < 0)
    return bool(np.sum(totals[falls + 1] <= _RESET * totals[falls]) >= 0.8 * len(falls))
