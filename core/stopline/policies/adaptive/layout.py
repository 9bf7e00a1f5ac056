"""Where the cells of a grid go."""

import math

import numpy as np

from stopline.arrays import Floats
from stopline.policies.adaptive.grid import DEEPEST, Grid, log_inflow

# Above the log odds of any probability that a float can tell from 1.
OPEN_TOP = 45.0
# The floor below the threshold while the rule believes that a shift is impossible.
_IDLE_DEPTH = 34.0
# Widths of cells in ln R: at the threshold, at the floor and at most; and their growth with the
# distance from each end, nearby and where nothing is left to resolve.
_AT_TOP, _AT_FLOOR, _WIDEST = 0.06, 0.15, 0.7
_TOP_GROWTH, _FAR_TOP_GROWTH = 0.12, 0.4
_FLOOR_GROWTH, _FAR_FLOOR_GROWTH, _FAR_FROM_FLOOR = 0.15, 0.2, 4

# The thresholds that one search compares: this many steps to either side of its guess.
SEARCH_STEPS = 6
SEARCH_STEP = 0.12
# The best threshold does not depend on odds this far below it.
_SEARCH_DEPTH = 8.0
_SEARCH_COARSENESS = 1.6


def log_floor(log_threshold: float, hazard: float, information: float) -> float:
    """Odds below this level are soon swamped by the inflow, so one cell can hold them all."""
    if hazard == 0:
        return log_threshold - _IDLE_DEPTH
    settled = log_inflow(hazard) - math.log(max(information, 1e-300))
    # Whole numbers, so that neighbouring stretches can share a grid.
    return max(min(math.floor(min(settled, 0)) - 1, log_threshold - 2), log_threshold - DEEPEST)


def pricing_grid(log_threshold: float, floor: float, coarseness: float, renewals: float) -> Grid:
    """For a line whose odds forget their past `renewals` times in a mean cycle."""
    top = math.log1p(math.exp(log_threshold - floor))
    # A shallow grid can afford finer cells, and needs them: its odds move with little noise.
    coarseness *= min(math.sqrt(top / 10), 1)
    # Below the usual odds no false alarm starts, and the delay is linear in ln R.
    far = max(log_threshold, 0) + math.log1p(renewals) + 7
    return Grid(
        floor, _edges_below(top, _AT_TOP, coarseness, far), is_open=log_threshold == OPEN_TOP
    )


def search_grid(guess: float, hazard: float, information: float) -> Grid:
    """A grid whose last edges are the thresholds to compare."""
    levels = guess + SEARCH_STEP * np.arange(-SEARCH_STEPS, SEARCH_STEPS + 1)
    floor = max(log_floor(guess, hazard, information), guess - _SEARCH_DEPTH)
    upper = np.log1p(np.exp(levels - floor))
    edges = np.concatenate(
        (_edges_below(upper[0], SEARCH_STEP, _SEARCH_COARSENESS, math.inf)[:-1], upper)
    )
    return Grid(floor, edges)


def _edges_below(top: float, finest: float, coarseness: float, far: float) -> Floats:
    """Cells are narrow at the threshold, where values jump, and at the floor, where R lingers."""
    depths = [0.0]
    while (depth := depths[-1]) < top:
        from_top = min(finest + _TOP_GROWTH * depth, _WIDEST / math.sqrt(max(coarseness, 1)))
        from_top += _FAR_TOP_GROWTH * max(depth - far, 0)
        from_floor = _AT_FLOOR + _FLOOR_GROWTH * (top - depth)
        from_floor += _FAR_FLOOR_GROWTH * max(top - depth - _FAR_FROM_FLOOR, 0)
        depths.append(depth + coarseness * min(from_top, from_floor))
    return np.asarray(top * (1 - np.array(depths[::-1]) / depths[-1]))
