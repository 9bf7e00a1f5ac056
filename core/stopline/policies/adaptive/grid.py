"""Functions of the odds R, and what one reading does to them.

A function is held as its value at R = 0, then three Legendre coefficients for each cell of
y = ln(1 + R/floor). The last cell ends at the threshold. A reading acts by discontinuous Galerkin
projection, with each integral split wherever the reading carries R across an edge. So a move far
smaller than a cell adds no false diffusion, and a jump over the threshold is counted exactly.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stopline.arrays import Floats
from stopline.policies.adaptive.outcomes import Outcomes
from stopline.rules import shiryaev

TERMS = 3
_NODES, _WEIGHTS = (column[:, None] for column in np.polynomial.legendre.leggauss(TERMS))
_NORMS = (2 * np.arange(TERMS) + 1.0)[:, None, None]
# R/floor has to fit a float.
DEEPEST = 690.0


@dataclass(frozen=True, eq=False)
class Grid:
    log_floor: float
    edges: Floats
    # Under a threshold of 1, odds above the last edge are held there instead of stopping the line.
    is_open: bool = False

    @property
    def size(self) -> int:
        return 1 + TERMS * (len(self.edges) - 1)

    @cached_property
    def widths(self) -> Floats:
        return np.diff(self.edges)

    @cached_property
    def scaled_odds(self) -> Floats:
        """R/floor at the edges."""
        return np.expm1(self.edges)

    @cached_property
    def log_top(self) -> float:
        return self.log_floor + math.log(self.scaled_odds[-1])

    @cached_property
    def one(self) -> Floats:
        """The constant function."""
        one = np.zeros(self.size)
        one[0] = one[1::TERMS] = 1
        return one

    def odds(self) -> Floats:
        """The function R."""
        values = np.expm1(self.edges[:-1] + self.widths * (_NODES + 1) / 2)
        terms = (_NORMS * _legendre(_NODES) * _WEIGHTS / 2 * values).sum(axis=1)
        return np.concatenate(([0.0], terms.T.ravel() * math.exp(self.log_floor)))


# A line just repaired: R = 0, and no cells.
FRESH = Grid(0.0, np.zeros(1))


@dataclass(frozen=True)
class Transition:
    """E[f(R′); no stop] = `matrix` @ f, and the chance of a stop, as functions of R."""

    matrix: Floats
    stop: Floats


def transition(source: Grid, target: Grid, outcomes: Outcomes, hazard: float) -> Transition:
    """One reading, over which the rule's cumulative hazard rises by `hazard`."""
    outcomes = outcomes.near(target.log_top - log_inflow(hazard))
    gain, inflow = shiryaev.odds_step(
        np.zeros(1), np.array([hazard]), outcomes.log_ratio, outcomes.log_ratio_within
    )
    stops = inflow >= (np.inf if target.is_open else target.log_top)
    weight = outcomes.weight[~stops]
    slope = np.exp(np.clip(gain[~stops] + source.log_floor - target.log_floor, -DEEPEST, DEEPEST))
    offset = np.exp(np.minimum(inflow[~stops] - target.log_floor, DEEPEST))

    # The columns of one more cell collect what crosses the threshold.
    table = np.zeros((source.size, target.size + TERMS))
    if weight.size:
        table[0] = _row_from_zero(target, offset, weight)
        if source.size > 1:
            table[1:] = _rows_from_cells(source, target, slope, offset, weight)
    stop = table[:, target.size] + outcomes.weight[stops].sum() * source.one
    return Transition(table[:, : target.size], stop)


def projection(source: Grid, target: Grid) -> Floats:
    """The matrix that takes a function on `target` to `source`, which has the same threshold."""
    return transition(source, target, Outcomes(np.zeros(1), np.zeros(1), np.ones(1)), 0.0).matrix


def log_inflow(hazard: float) -> float:
    """ln R after one reading from R = 0, if its count says nothing."""
    return hazard + math.log(-math.expm1(-hazard)) if hazard > 0 else -math.inf


def _row_from_zero(target: Grid, offset: Floats, weight: Floats) -> Floats:
    moved = offset > 0
    landing = np.minimum(np.log1p(offset), target.edges[-1])
    cell = np.searchsorted(target.edges[1:-1], landing, side="right")
    terms = _legendre(2 * (landing - target.edges[cell]) / target.widths[cell] - 1)
    columns = 1 + TERMS * cell + np.arange(TERMS)[:, None]
    row = np.bincount(columns.ravel(), (terms * weight * moved).ravel(), target.size + TERMS)
    row[0] = weight[~moved].sum()
    return np.asarray(row, dtype=float)


def _rows_from_cells(
    source: Grid, target: Grid, slope: Floats, offset: Floats, weight: Floats
) -> Floats:
    """For outcomes that each take R/floor to slope·R/floor + offset."""
    cells, target_cells = len(source.widths), len(target.widths)
    with np.errstate(over="ignore"):
        origins = (target.scaled_odds[1:] - offset[:, None]) / slope[:, None]
    cuts = np.empty((len(weight), cells + 1 + target_cells))
    cuts[:, : cells + 1] = source.edges
    cuts[:, cells + 1 :] = np.minimum(np.log1p(np.maximum(origins, 0)), source.edges[-1])
    order = np.argsort(cuts, axis=1, kind="stable")
    cuts.sort(axis=1)
    lengths = cuts[:, 1:] - cuts[:, :-1]
    outcome, place = np.nonzero(lengths > 0)
    # Each cut so far is an edge of either the source or the target.
    to_cell = np.cumsum(order > cells, axis=1)[outcome, place]
    from_cell = place - to_cell
    length, width = lengths[outcome, place], source.widths[from_cell]

    points = cuts[outcome, place] + length * ((_NODES + 1) / 2)
    with np.errstate(over="ignore"):
        landing = np.log1p(slope[outcome] * np.expm1(points) + offset[outcome])
    inside = np.minimum(to_cell, target_cells - 1)
    after = _legendre(
        np.minimum(2 * (landing - target.edges[inside]) / target.widths[inside], 2) - 1
    )
    before = _legendre(2 * (points - source.edges[from_cell]) / width - 1)
    before *= _NORMS * _WEIGHTS / 2
    before *= weight[outcome] * length / width
    blocks = np.einsum("iqp,jqp->ijp", before, after)

    columns = target.size + TERMS
    corner = TERMS * (from_cell * columns + (inside if target.is_open else to_cell)) + 1
    within_block = np.arange(TERMS)[:, None, None] * columns + np.arange(TERMS)[:, None]
    sums = np.bincount((corner + within_block).ravel(), blocks.ravel(), TERMS * cells * columns)
    return np.asarray(sums, dtype=float).reshape(-1, columns)


def _legendre(points: Floats) -> Floats:
    terms = np.empty((TERMS, *points.shape))
    terms[0], terms[1], terms[2] = 1, points, 1.5 * points * points - 0.5
    return terms
