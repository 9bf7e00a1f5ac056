"""A log's running totals as counts for each period, with a report of what the counters did."""

import numpy as np

from stopline.arrays import Floats, Ints
from stopline.logs.counts.tallies import Tallies
from stopline.logs.log import CountLog
from stopline.running.counters import Kind, count_series

_LEAP = 10  # usual periods

_LEFT_OUT: dict[Kind, tuple[str, str]] = {
    "dropout": ("dropout", "a counter shows 0 and then carries on, as if its signal was lost."),
    "glitch": ("spike", "the totals do not fit the rows on either side. The next makes up for it."),
    "late": ("fell", "the totals are below an earlier row's, from which later rows carry on."),
    "set_back": ("fell", "a total was moved, but not as by a reset. The period was not counted."),
    "held": ("spike", "the totals do not fit the rows before, and no later row bears them out."),
}
_RESET = "the counter was reset or rolled over. Units made just before a reset may be missing."
_LATE = "the defect total rose by more than the unit total, so the rest went to the next period."


def per_period(log: CountLog, rows: Ints, tallies: Tallies, totals: list[bool]) -> Floats:
    """The tallies of each row's own period, in the columns that `totals` marks.

    `rows` are in time order. A row that marks no period's end gets NaN.
    """
    column = tallies.columns[totals.index(True)]
    given = tallies.values[:, rows]
    one, other = (
        each if total else np.cumsum(each) for each, total in zip(given, totals, strict=True)
    )
    series = count_series(one, other, nested=tallies.pair != "good, defects")
    values = np.full_like(tallies.values, np.nan)
    values[:, rows] = series.units, series.defects
    values[:, rows[0]] = given[:, 0]

    def of(kind: Kind) -> Ints:
        return rows[series.kinds.get(kind, [])]

    for kind, (code, why) in _LEFT_OUT.items():
        log.leave_out(of(kind), f"counter_{code}", why, column)
        if kind != "set_back":
            values[:, of(kind)] = np.nan
    log.flag(np.concatenate([of("reset"), of("wrapped")]), "counter_reset", _RESET, column)
    why = "a total fell to 0, which was read as a reset. If its signal was lost, remove these rows."
    log.flag(of("blind"), "counter_reset", why, tallies.columns[1])
    if len(rows) > 2 and given[0, 0] == 0 and series.units[1] > _LEAP * series.pace > 0:
        why = "the total leaps from 0, as when a signal comes back. The period was not counted."
        log.leave_out(rows[1:2], "counter_dropout", why, column)
    fresh = totals[0] and 0 < given[0, 0] <= 1.5 * series.pace and given[1, 0] >= 0
    if len(rows) > 1 and not fresh:
        why = "the total at the start, from which the next row is counted."
        log.leave_out(rows[:1], "first_total", why, column)
    log.flag(of("early"), "late_defects", _LATE)
    return values
