"""Climb a model's likelihood, and measure how sharp the summit is."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from stopline.arrays import Floats
from stopline.estimation.level_models import Model

# Each round sets its scale afresh. The first is short, so that a hopeless climb ends early.
_ROUNDS = (12, 30, 30, 40, 60, 100)
# Slopes are per rough standard error.
_FLAT = 0.02
_FLAT_ENOUGH = 0.1


@dataclass(frozen=True)
class Summit:
    point: Floats
    height: float
    converged: bool


def climb(
    model: Model, start: Floats, promising: Callable[[Summit], bool] = lambda _: True
) -> Summit:
    """The nearest maximum. The climb is given up if a round ends where it is not `promising`."""
    summit = Summit(np.clip(start, *model.limits.T), -math.inf, converged=False)
    for evaluations in _ROUNDS:
        before, summit = summit, _round(model, summit.point, evaluations)
        if summit.converged or summit.height <= before.height or not promising(summit):
            break
    return summit


def _round(model: Model, start: Floats, evaluations: int) -> Summit:
    scale = model.rough_errors(start)
    least, most = (model.limits.T - start) / scale
    best = (-math.inf, start, np.zeros(len(start)))

    def loss(step: Floats) -> tuple[float, Floats]:
        nonlocal best
        point = np.clip(start + step * scale, *model.limits.T)
        height, slope = model.height_and_slope(point)
        if height > best[0]:
            best = (height, point, slope)
        return -height, -slope * scale

    optimize.minimize(
        loss,
        np.zeros(len(start)),
        jac=True,
        method="L-BFGS-B",
        bounds=optimize.Bounds(least, most),
        options={"maxfun": evaluations, "gtol": _FLAT, "ftol": 1e-14},
    )
    height, point, slope = best
    scale = model.rough_errors(point)
    steepness = np.abs(np.clip(slope * scale, *(model.limits.T - point) / scale)).max()
    return Summit(point, height, converged=bool(steepness < _FLAT_ENOUGH))


def variances(model: Model, point: Floats) -> Floats:
    """From the observed information, so they allow for the states being unknown.

    A place that sits at one of its limits is held there, and has a variance of 0.
    """
    scale = model.rough_errors(point)
    nudges = 0.01 * scale
    free = np.flatnonzero(
        (point - nudges > model.limits[:, 0]) & (point + nudges < model.limits[:, 1])
    )
    slope = model.height_and_slope(point)[1]
    information = np.zeros((len(free), len(free)))
    for row, place in enumerate(free):
        nudged = point.copy()
        nudged[place] += nudges[place]
        information[row] = ((slope - model.height_and_slope(nudged)[1]) * scale)[free] / 0.01
    bends, directions = np.linalg.eigh((information + information.T) / 2)
    result = np.zeros(len(point))
    result[free] = directions**2 @ (1 / np.maximum(np.abs(bends), 1e-4)) * scale[free] ** 2
    return result
