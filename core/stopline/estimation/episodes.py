"""Stretches out of control, from each period's probability of being so."""

import numpy as np

from stopline.arrays import Floats, Ints
from stopline.estimation.observations import Counts
from stopline.estimation.results import Episode

# A stretch must reach the first to count, and is not broken by a dip that stays above the second.
_LIKELY, _UNLIKELY = 0.75, 0.25


def find_episodes(counts: Counts, places: Ints, probability: Floats) -> tuple[Episode, ...]:
    """`places` are the periods that `probability` speaks of. Empty periods between are bridged."""
    inside = np.flatnonzero(probability >= min(0.5, probability.max()))
    dips = np.cumsum(probability < _UNLIKELY)[inside]
    opens = np.flatnonzero(np.diff(dips, prepend=-1))
    closes = np.append(opens[1:], len(inside)) - 1
    peaks = np.maximum.reduceat(probability[inside], opens)
    kept = peaks >= min(_LIKELY, peaks.max())
    firsts, lasts = places[inside[opens[kept]]], places[inside[closes[kept]]]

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
