"""Minimise a vectorised function of one positive variable over several ranges at once."""

from collections.abc import Callable

import numpy as np

from stopline.arrays import Floats

_SAMPLES = np.linspace(0, 1, 9)


def zoom_to_minimum(
    function: Callable[[Floats], Floats], lows: Floats, highs: Floats, tolerance: float
) -> float:
    """The best point, to a relative `tolerance`, given one valley in each range.

    Each round samples every range, narrows it to the neighbours of its best sample, and drops
    it if a convex valley there could not reach below the best value seen.
    """
    left, right = np.log(lows), np.log(highs)
    while True:
        points = left[:, None] + (right - left)[:, None] * _SAMPLES
        values = function(np.exp(points).ravel()).reshape(points.shape)
        rows, best = np.arange(len(points)), values.argmin(axis=1)
        lowest = values[rows, best]
        winner = int(lowest.argmin())
        if (right - left).max() < tolerance:
            return float(np.exp(points[winner, best[winner]]))
        before, after = np.maximum(best - 1, 0), np.minimum(best + 1, len(_SAMPLES) - 1)
        rise = np.maximum(values[rows, before], values[rows, after]) - lowest
        alive = lowest - rise <= lowest[winner]
        left, right = points[rows, before][alive], points[rows, after][alive]
