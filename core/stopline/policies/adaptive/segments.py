"""A short list of levels in place of a long one."""

import numpy as np

from stopline.arrays import Floats, Ints

_MOST_SEGMENTS = 40


def fewest_segments(levels: Floats, weights: Floats, variance: float) -> list[tuple[int, float]]:
    """The first index and the level of each of the fewest runs that fit within `variance`.

    The misfit is the weighted sum of squares, and dynamic programming finds the best runs (Fisher,
    "On grouping for maximum homogeneity", 1958).
    """
    centre = float(weights @ levels / weights.sum())
    offsets = levels - centre
    mass, first, second = (
        np.cumsum(np.triu(np.tile(weights * offsets**power, (len(levels), 1))), axis=1)
        for power in range(3)
    )
    means = first / np.maximum(mass, 1e-300)
    misfit = np.where(mass > 0, second - first * means, np.inf)  # of the run from row to column

    best = misfit[0]
    starts: list[Ints] = []
    while best[-1] > variance and len(starts) + 1 < min(_MOST_SEGMENTS, len(levels)):
        options = best[:-1, None] + misfit[1:]
        starts.append(options.argmin(axis=0) + 1)
        best = options.min(axis=0)

    segments, last = [], len(levels) - 1
    for choices in reversed(starts):
        start = int(choices[last])
        segments.append((start, centre + float(means[start, last])))
        last = start - 1
    return [(0, centre + float(means[0, last])), *reversed(segments)]
