"""The best threshold at each age, by backward induction on Bellman's equation for optimal stopping.

With a false alarm priced at η readings of delay, let J(R) be the cost to come, divided by the
chance that the line is in control. Dividing turns the average over the next count into one at the
in-control rate alone. With s the chance of staying in control for a reading, and up to a constant,

    J(R) = min(η + J(0),  R + s·E[J(R′) a reading later])
"""

import math
from dataclasses import dataclass

import numpy as np

from stopline.arrays import Floats
from stopline.errors import SolverError
from stopline.policies.adaptive import ages
from stopline.policies.adaptive.grid import TERMS, Grid, Transition, transition
from stopline.policies.adaptive.layout import SEARCH_STEP, SEARCH_STEPS, search_grid
from stopline.policies.adaptive.line import Line
from stopline.policies.adaptive.repetition import Chain, Solver, repeat
from stopline.rules.shiryaev import cumulative_hazard

# After this many of the odds' own time scales, the rest of a stretch changes no decision.
_MEMORY = 24
# Leaps across a stretch, and moves of the window of thresholds before the search gives up.
_LEAPS, _MOST_MOVES = 3, 100


@dataclass(frozen=True)
class ThresholdCurve:
    """The best log odds at which to stop, from each of `starts` (in readings) to the next."""

    starts: Floats
    readings: Floats
    levels: Floats
    hazards: Floats  # a reading
    importance: Floats  # roughly, the share of the stops that each level decides


@dataclass(frozen=True)
class _CostToGo:
    """J − J(0), in false alarms. It is 1 above the grid."""

    grid: Grid
    values: Floats


def best_thresholds(line: Line, eta: float, density: float) -> ThresholdCurve:
    typical = _estimate(line, eta, 1 / (line.law.mean * min(line.law.cv, 1)))
    knots = ages.knots(line, np.zeros(1), np.array([typical]), density)
    # The first decision follows the first reading.
    knots = np.union1d(np.maximum(knots, 1), [1.0, 2.0] if knots[-1] < 2 else [1.0])
    readings = np.diff(knots)
    cumulative = cumulative_hazard(line.law, knots)
    hazards = np.minimum(ages.rises(cumulative) / readings, 700.0)

    levels = np.empty(len(readings))
    later, correction = None, 0.0
    for index in reversed(range(len(readings))):
        estimate = _estimate(line, eta, hazards[index])
        length = readings[index] if later else math.inf
        guess = min(estimate + correction, math.log(eta))
        levels[index], later = _best_level(line, eta, hazards[index], length, guess, later)
        correction = levels[index] - estimate

    # A level decides the stops that follow the shifts just before it, or that age alone brings on.
    before = cumulative_hazard(line.law, knots - 1)
    reach = np.logaddexp(0, levels)
    spans = np.minimum(ages.rises(before), reach + 1)
    by_age = np.exp(-np.maximum(before[:-1] - reach, 0)) * spans
    shifts = -np.diff(np.exp(-before))
    importance = shifts + by_age / max(by_age.sum(), 1e-300)
    # The lower a level, the more false alarms it raises for each shift.
    importance *= np.exp(np.logaddexp(0, -levels))
    own_hazards = np.minimum(ages.rises(before) / readings, 700.0)
    importance = importance / importance.sum() + 1e-12
    return ThresholdCurve(knots[:-1], readings, levels, own_hazards, importance)


def _estimate(line: Line, eta: float, hazard: float) -> float:
    """ln R from the two limits: counts alone give η·information, and age alone √(2ηh) + ηh."""
    odds = eta * (line.information + hazard) + math.sqrt(2 * eta * hazard)
    return math.log(min(odds + eta / (10 * line.law.mean), eta))


def _best_level(
    line: Line, eta: float, hazard: float, readings: float, guess: float, later: _CostToGo | None
) -> tuple[float, _CostToGo]:
    """Moves the window of thresholds until the best is inside it, or the search turns back."""
    heading = 0
    for _ in range(_MOST_MOVES):
        search = _Search(line, eta, hazard, readings, guess, later)
        step = search.descend()
        if abs(step) < SEARCH_STEPS or step * heading < 0:
            return guess + SEARCH_STEP * search.refine(step), search.cost(step)
        guess, heading = guess + SEARCH_STEP * step * 1.5, step
    raise SolverError("The search for the adaptive rule's thresholds did not converge.")


class _Search:
    """Compares thresholds over one stretch. Each is an edge of one grid, so they share a matrix."""

    def __init__(
        self,
        line: Line,
        eta: float,
        hazard: float,
        readings: float,
        guess: float,
        later: _CostToGo | None,
    ) -> None:
        self._grid = grid = search_grid(guess, hazard, line.information)
        self._hazard = hazard
        self._running = grid.odds() / eta
        pace = line.information + hazard * (1 + math.exp(-guess))
        self._readings = min(readings, math.ceil(_MEMORY / max(pace, 1e-30))) - 1
        self._last = self._running.copy()
        if later:
            move = transition(grid, later.grid, line.in_control, hazard)
            self._last += math.exp(-hazard) * (move.matrix @ later.values + move.stop)
        self._move = transition(grid, grid, line.in_control, hazard) if self._readings else None
        self._values: dict[int, Floats] = {}

    def descend(self) -> int:
        """The steps from the guess to the cheapest threshold."""
        step = 0
        for heading in (1, -1):
            while abs(step) < SEARCH_STEPS and self._mean(step + heading) < self._mean(step):
                step += heading
            if step:
                break
        return step

    def refine(self, step: int) -> float:
        if abs(step) == SEARCH_STEPS:
            return step
        below, at, above = (self._mean(step + side) for side in (-1, 0, 1))
        curvature = below - 2 * at + above
        return step + (below - above) / (2 * curvature) if curvature > 0 else step

    def cost(self, step: int) -> _CostToGo:
        values = self._solved(step)
        grid = Grid(self._grid.log_floor, self._grid.edges[: len(values) // TERMS + 1])
        return _CostToGo(grid, values - values[0] * grid.one)

    def _mean(self, step: int) -> float:
        """The best threshold minimises J at every R, so any average of J can judge it."""
        values, widths = self._solved(step), self._grid.widths
        means = values[1::TERMS]
        return float(means @ widths[: len(means)] + (1 + values[0]) * widths[len(means) :].sum())

    def _solved(self, step: int) -> Floats:
        if step not in self._values:
            size = self._grid.size - TERMS * (SEARCH_STEPS - step)
            values = self._last[:size]
            if self._move:
                reading = _Reading(self._move, self._grid.one, self._running[:size], self._hazard)
                values = repeat(reading, values, self._readings, _LEAPS)
            self._values[step] = values
        return self._values[step]


class _Reading:
    """One reading, if the line is stopped in every cell that `running` does not reach."""

    def __init__(self, move: Transition, one: Floats, running: Floats, hazard: float) -> None:
        size, stays = len(running), math.exp(-hazard)
        alarms = stays * (move.stop[:size] + move.matrix[:size, size:] @ one[size:])
        matrix = stays * move.matrix[:size, :size]
        matrix[:, 0] += alarms
        self._chain = Chain(matrix, -math.expm1(-hazard) * one[:size], one[:size])
        self._source = running + alarms

    def step(self, values: Floats) -> Floats:
        return self._chain.matrix @ values + self._source

    def solver(self, inertia: float) -> Solver:
        inverse = self._chain.inverse(inertia)
        return lambda values: inverse(inertia * values + self._source)
