"""Many points as a few weighted ones, over which a smooth function has the same sum.

Points are put in narrow cells, and each cell is replaced by nodes with its moments. A search
then costs the same for half a million runs as for a few thousand.
"""

import numpy as np

from stopline.arrays import Floats, Ints

_CELLS = 150
_PAIR_CELLS = (40, 12)


def condense(points: Floats) -> tuple[Floats, Floats]:
    """Nodes and weights: a two-point Gauss rule for each cell, which is exact for cubics."""
    distinct, repeats = np.unique(points, return_counts=True)
    if len(distinct) <= 4 * _CELLS:
        return distinct, repeats.astype(float)
    cell, sizes = _occupied(_cells(points, _CELLS))
    mean = _average(points, cell, sizes)
    offsets = points - mean[cell]
    variance = _average(offsets**2, cell, sizes)
    lean = _ratio(_average(offsets**2 * offsets, cell, sizes), 2 * variance)
    reach = np.sqrt(variance + lean**2)
    tilt = _ratio(lean, reach)
    return (
        np.concatenate([mean + lean - reach, mean + lean + reach]),
        np.concatenate([sizes * (1 + tilt), sizes * (1 - tilt)]) / 2,
    )


def condense_pairs(first: Floats, second: Floats) -> tuple[Floats, Floats, Floats]:
    """Both coordinates and weights: four nodes for each cell, with its mean and covariance."""
    distinct, repeats = np.unique(first + 1j * second, return_counts=True)
    rows, columns = _PAIR_CELLS
    if len(distinct) <= 16 * rows * columns:
        return distinct.real, distinct.imag, repeats.astype(float)
    row, column = _cells(first, rows), _cells(second, columns)
    cell, sizes = _occupied(row * (column.max() + 1) + column)
    first_mean, second_mean = _average(first, cell, sizes), _average(second, cell, sizes)
    across, up = first - first_mean[cell], second - second_mean[cell]
    reach = np.sqrt(_average(across**2, cell, sizes))
    shared = _ratio(_average(across * up, cell, sizes), reach)
    own = np.sqrt(np.maximum(_average(up**2, cell, sizes) - shared**2, 0))
    corners = [(-1, -1), (-1, 1), (1, -1), (1, 1)]
    return (
        np.concatenate([first_mean + i * reach for i, _ in corners]),
        np.concatenate([second_mean + i * shared + j * own for i, j in corners]),
        np.tile(sizes / 4, 4),
    )


def _cells(points: Floats, count: int) -> Ints:
    """Cells that are narrow both where points crowd and where they are sparse."""
    ordered = np.sort(points)
    even = np.linspace(ordered[0], ordered[-1], count, endpoint=False)
    edges = np.union1d(even, ordered[:: len(points) // count])
    return np.searchsorted(edges, points, side="right")


def _occupied(cell: Ints) -> tuple[Ints, Floats]:
    sizes = np.bincount(cell)
    return (np.cumsum(sizes > 0) - 1)[cell], sizes[sizes > 0].astype(float)


def _average(values: Floats, cell: Ints, sizes: Floats) -> Floats:
    return np.asarray(np.bincount(cell, values) / sizes, dtype=float)


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return top / np.where(bottom > 0, bottom, 1.0)
