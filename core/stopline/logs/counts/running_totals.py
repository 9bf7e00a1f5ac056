"""A log's running totals as counts for each period, with a report of what the counters did."""

import numpy as np

from stopline.arrays import Floats, Ints
from stopline.logs.counts.tallies import Tallies
from stopline.logs.log import CountLog
from stopline.running.counters import Kind, count_series

_MOST_LATE = 10

_LEFT_OUT: dict[Kind, tuple[str, str]] = {
    "dropout": (
        "counter_dropout",
        "a counter shows 0 and then carries on, so this looks like a lost signal.",
    ),
    "glitch": (
        "counter_spike",
        "the totals do not fit the rows on either side. The next row makes up for it.",
    ),
    "late": (
        "counter_fell",
        "the totals are below those of an earlier row, and later rows carry on from that one.",
    ),
    "set_back": (
        "counter_fell",
        "a total was moved, but not as a reset would move it. The period was not counted.",
    ),
    "held": (
        "counter_spike",
        "the totals do not fit the rows before, and no later row bears them out.",
    ),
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
        log.leave_out(log.mask(of(kind)), code, why, column)
        if kind != "set_back":
            values[:, of(kind)] = np.nan
    log.flag(
        log.mask(np.concatenate([of("reset"), of("wrapped")])), "counter_reset", _RESET, column
    )
    why = "a total fell to 0, which was read as a reset. If its signal was lost, remove these rows."
    log.flag(log.mask(of("blind")), "counter_reset", why, tallies.columns[1])
    fresh = totals[0] and 0 < given[0, 0] <= 1.5 * series.pace and given[1, 0] >= 0
    if len(rows) > 1 and not fresh:
        why = "the total at the start, from which the next row is counted."
        log.leave_out(log.mask(rows[:1]), "first_total", why, column)
    if tallies.pair == "units, defects":
        _move_late_defects(log, rows[log.kept[rows]], values, of("early"))
    return values


def _move_late_defects(log: CountLog, rows: Ints, values: Floats, moved: Ints) -> None:
    """Move on the few defects that outnumber their period's units. Those of `moved` have been.

    A reject counter further down the line ticks at other moments than the unit counter does.
    """
    excess = values[1, rows] - values[0, rows]
    excess[excess > _MOST_LATE] = 0
    owed = np.cumsum(excess)
    owed -= np.minimum(np.minimum.accumulate(owed), 0)
    if owed.max() <= 10 * _MOST_LATE:
        values[1, rows] -= np.diff(owed, prepend=0)
        moved = np.concatenate([moved, rows[excess > 0]])
    log.flag(log.mask(moved), "late_defects", _LATE)
