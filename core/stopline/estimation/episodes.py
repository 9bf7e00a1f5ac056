"""What happened when: episodes, the runs between them, and the series for a chart."""

import numpy as np

from stopline.arrays import Bools, Floats, Ints
from stopline.estimation.observations import Counts, Runs
from stopline.estimation.results import Episode, SeriesPoint

# A stretch must reach the first to count, and is not broken by a dip that stays above the second.
_LIKELY, _UNLIKELY = 0.75, 0.25
MOST_POINTS = 1000


def find_stretches(probability: Floats, peak: float = _LIKELY) -> tuple[Ints, Ints]:
    """The first and last period of each stretch out of control whose probability reaches `peak`."""
    inside = np.flatnonzero(probability >= min(0.5, probability.max()))
    dips = np.cumsum(probability < _UNLIKELY)[inside]
    opens = np.flatnonzero(np.diff(dips, prepend=-1))
    closes = np.append(opens[1:], len(inside)) - 1
    peaks = np.maximum.reduceat(probability[inside], opens)
    kept = peaks >= min(peak, peaks.max())
    return inside[opens[kept]], inside[closes[kept]]


def log_ratios(units: Floats, defects: Floats, low: float, high: float) -> Floats:
    """Of each row's likelihood at the high rate to that at the low."""
    logs = np.log(np.clip([[high, 1 - high], [low, 1 - low]], 1e-300, 1))
    by_defect, by_good = logs[0] - logs[1]
    return np.asarray(by_defect * defects + by_good * (units - defects))


def as_rows(firsts: Ints, lasts: Ints, edges: Ints, ratios: Floats) -> tuple[Ints, Ints]:
    """Where rows were pooled, each end moves to the likeliest row of its period.

    `edges` are each period's first row, and then the number of rows.
    """
    if len(edges) > len(ratios):
        return firsts, lasts
    running = np.append(0, np.cumsum(ratios))
    opens = [edges[at] + running[edges[at] : edges[at + 1]].argmin() for at in firsts]
    closes = []
    for first, at in zip(opens, lasts, strict=True):
        earliest = max(first, edges[at])
        closes.append(earliest + running[earliest + 1 : edges[at + 1] + 1].argmax())
    return np.array(opens), np.array(closes)


def episodes_at(counts: Counts, firsts: Ints, lasts: Ints) -> tuple[Episode, ...]:
    def sums(values: Ints) -> list[int]:
        running = np.cumsum(values)
        return list(map(int, running[lasts] - running[firsts] + values[firsts]))

    return tuple(
        Episode(
            first_period=first,
            last_period=last,
            units=units,
            defects=defects,
            defect_rate=defects / units,
        )
        for first, last, units, defects in zip(
            firsts.tolist(), lasts.tolist(), sums(counts.units), sums(counts.defects), strict=True
        )
    )


def runs_between(times: Floats, shifted_part: Floats, firsts: Ints, lasts: Ints) -> Runs:
    """From the end of each episode, taken as a repair, to the next one or the end of the log.

    `times` are the periods' running times. The run before the first episode began at an unknown
    time, and is left out. A shift came in an episode's first period, or late in the one before.
    """
    ends = np.cumsum(times)
    repairs = ends[lasts] - times[lasts] * (1 - shifted_part[lasts]) * (lasts > firsts)
    shifts = ends[firsts[1:]] - times[firsts[1:]] * shifted_part[firsts[1:]] - repairs[:-1]
    margin = times[firsts[1:]] / 2
    lower, upper = np.maximum(shifts - margin, 0), shifts + margin
    if lasts[-1] == len(times) - 1:
        return Runs(lower, upper)
    return Runs(np.append(lower, ends[-1] - repairs[-1]), np.append(upper, np.inf))


def thinned(
    counts: Counts, places: Ints, rates: Floats, shifted: Floats, outliers: Bools
) -> tuple[SeriesPoint, ...]:
    """`places` are the periods with units, of which the other arrays speak."""
    heads = np.arange(0, len(places), -(-len(places) // MOST_POINTS))
    units = counts.units[places].astype(float)
    made, bad, expected, left_out = (
        np.add.reduceat(values, heads)
        for values in (units, counts.defects[places], units * rates, outliers.astype(np.int64))
    )
    lasts = places[np.append(heads[1:], len(places)) - 1]
    peaks = np.clip(np.maximum.reduceat(shifted, heads), 0, 1)
    return tuple(
        SeriesPoint(
            period=int(places[heads[at]]),
            last_period=int(lasts[at]),
            units=int(made[at]),
            defects=int(bad[at]),
            defect_rate=float(bad[at] / made[at]),
            level=min(float(expected[at] / made[at]), 1.0),
            shift_probability=float(peaks[at]),
            outliers=int(left_out[at]),
        )
        for at in range(len(heads))
    )
