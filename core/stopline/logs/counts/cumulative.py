"""Whether a log's counts are running totals, or each row's own."""

import numpy as np

from stopline.arrays import Floats
from stopline.logs.cells import Column
from stopline.logs.log import Log
from stopline.logs.names import is_running_total
from stopline.logs.options import DefectRateOptions


def find_totals(log: Log[DefectRateOptions], columns: list[Column], values: Floats) -> list[bool]:
    """Which of two columns, the larger count first, are running totals."""
    if log.options.cumulative is not None:
        return [log.options.cumulative] * 2
    steps = np.diff(values)
    ups, downs = np.sum(steps > 0, axis=1), np.sum(steps < 0, axis=1)
    plainly = (ups >= 10) & (ups >= 9 * downs)
    # Totals rise together. Counts of separate periods fall as often as they rise.
    together = np.sum((steps[0] > 0) & (steps[1] < 0)) <= (0.1 * ups[0] if ups[0] >= 20 else 0)
    wide = values[0].max() >= 3 * values[0].min()
    if any(is_running_total(each.name) for each in columns):
        rising = ups[0] > downs[0]
    else:
        # By itself, a count that creeps up is more likely a line that is gathering speed.
        plainly[0] &= wide or (together and ups[1] > 0) or not values[1].any()
        rising = plainly[0] or (wide and ups[0] >= max(4, 1.8 * downs[0]) and _falls_far(values[0]))
    # A short log is no proof, but it may rise too steadily for chance.
    possible = (
        ups[0] >= max(2, downs[0])
        and not np.any((steps[0] > 0) & (steps[1] < 0))
        and _falls_far(values[0])
    )
    if possible and ups[1]:
        rising |= _rises_evenly(values[0]) or (ups[0] >= 4 and ups[1] >= 3 and not downs.any())
    if rising and (together or plainly[1]):
        found = [True, True]
    else:
        found = [bool(plainly[0]), bool(plainly[1])]
    if any(found):
        labels = " and ".join(
            each.label for each, total in zip(columns, found, strict=True) if total
        )
        log.note(
            "running_totals_assumed",
            f"The values in {labels} keep rising, so they were read as running totals. "
            "If each row counts its own period, set cumulative to false.",
        )
    elif possible:
        log.note(
            "rows_assumed",
            f"The values in {columns[0].label} mostly rise, but each row was taken to count its "
            "own period. If they are running totals, set cumulative to true.",
        )
    return found


def _rises_evenly(totals: Floats) -> bool:
    """Whether a counter that starts from 0, here and at each fall, makes as much in each period."""
    steps = np.diff(totals, prepend=0.0)
    made = np.where(steps < 0, totals, steps)
    return bool(made.std() <= 0.1 * made.mean())


def _falls_far(totals: Floats) -> bool:
    falls = np.flatnonzero(np.diff(totals) < 0)
    return bool(np.sum(totals[falls + 1] <= 0.7 * totals[falls]) >= 0.8 * len(falls))
