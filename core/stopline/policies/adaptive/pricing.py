"""N and D of an adaptive rule, by recursion from old age back to the repair.

Three functions of the odds are carried back: the delay still to come on a shifted line, and the
false alarms and the delay still to come on a line in control. The counts follow the plant, and the
odds follow the rule, so the two need not agree.
"""

import math
from dataclasses import replace

import numpy as np

from stopline.arrays import Floats
from stopline.errors import SolverError
from stopline.model.cost import Accuracy, Performance, endless_performance, performance
from stopline.model.plant import Plant
from stopline.policies import never
from stopline.policies.adaptive.grid import FRESH, Grid, projection, transition
from stopline.policies.adaptive.line import Line, first_reading_at
from stopline.policies.adaptive.repetition import Chain, Solver, repeat
from stopline.policies.adaptive.stretches import (
    FINE,
    FINEST,
    ROUGH,
    Resolution,
    Stretch,
    stretches_of,
)
from stopline.rules import AdaptiveRule, NeverRule

# The columns of the values that are carried back.
_SHIFTED_DELAY, _ALARMS, _DELAY = range(3)
# A delay of this many cycles is as good as endless, and too long to compute.
_ENDLESS = 1e9
# Each resolution errs several times less than the one before, so costs this close are enough.
_CHECKS = ((FINE, 0.012), (FINEST, 0.1))
_ACCURACY = Accuracy("markov_chain", 0.01)


def price(plant: Plant, rule: AdaptiveRule) -> Performance:
    """Refines the calculation until two resolutions agree."""
    cost = performance_at(plant, rule, ROUGH).avoidable_cost_rate
    for resolution, tolerance in _CHECKS:
        figures = performance_at(plant, rule, resolution)
        previous, cost = cost, figures.avoidable_cost_rate
        if math.isclose(cost, previous, rel_tol=tolerance, abs_tol=1e-12 * figures.cost_rate):
            return replace(figures, **_ACCURACY._asdict())
    raise SolverError(
        "The cost of this adaptive rule on this plant did not converge. Simulate it instead."
    )


def performance_at(plant: Plant, rule: AdaptiveRule, resolution: Resolution) -> Performance:
    line = Line.under(plant, rule)
    if rule.change_at is not None and first_reading_at(rule.change_at / line.reading_time) == 1:
        return never.price(plant, NeverRule(change_at=rule.change_at))
    stretches = stretches_of(line, rule, resolution)
    last = stretches[-1]
    values = np.zeros((last.grid.size, 3))
    longest, never_stops = _ENDLESS * max(line.law.mean, 1), False
    if rule.change_at is None:
        # An age long past any shift: the line runs on as it is, until it is stopped.
        final = _Reading(line, last, last.grid)
        values[:, _SHIFTED_DELAY] = final.shifted.inverse(1e-3 / longest)(last.grid.one)
        never_stops = last.grid.is_open and not final.shifted.leak.any()
    else:
        # What is left between the last reading and the change.
        ends = np.array([last.start + last.readings, rule.change_at / line.reading_time])
        left, alive = ends[1] - ends[0], float(line.law.survival(ends)[0])
        in_control = -float(np.diff(line.law.time_left(ends))[0]) / alive if alive else 0
        values[:, _SHIFTED_DELAY] = left * last.grid.one
        values[:, _DELAY] = min(max(left - in_control, 0), left) * last.grid.one

    for index in reversed(range(len(stretches))):
        before = stretches[index - 1].grid if index else FRESH
        values = _carry_back(line, stretches[index], values, before)

    alarms, delay = float(values[0, _ALARMS]), float(values[0, _DELAY])
    # A chance of a false alarm that is all but zero can come out just below it.
    alarms = 0.0 if -1e-3 < alarms < 0 else alarms
    if never_stops or not -1e-6 <= delay < longest:
        return endless_performance(plant, alarms)
    return performance(plant, alarms, max(delay, 0.0) * line.reading_time, rule.change_at)


def _carry_back(line: Line, stretch: Stretch, values: Floats, before: Grid) -> Floats:
    """From the values at the end of a stretch to those at its start, on the grid `before`."""
    grid, readings = stretch.grid, stretch.readings
    if readings > 1 and before is not FRESH and math.isclose(before.log_top, grid.log_top):
        values = repeat(_Reading(line, stretch, grid), values, readings, stretch.leaps)
        return values if before is grid else projection(before, grid) @ values
    # Odds above a new threshold get one more reading in which to fall below it.
    if readings > 1:
        values = repeat(_Reading(line, stretch, grid), values, readings - 1, stretch.leaps)
    return _Reading(line, stretch, before).step(values)


class _Reading:
    """One reading of a stretch, from the odds on `source` to those on the stretch's own grid."""

    def __init__(self, line: Line, stretch: Stretch, source: Grid) -> None:
        target, believed = stretch.grid, stretch.believed_hazard
        self._one = source.one
        shifted = transition(source, target, line.shifted, believed)
        self.shifted = Chain(shifted.matrix, shifted.stop, source.one)
        self._in_control: Chain | None = None
        if not stretch.may_be_in_control:
            return
        stays, shifts = math.exp(-stretch.hazard), -math.expm1(-stretch.hazard)
        in_control = transition(source, target, line.in_control, believed)
        self._alarms = stays * in_control.stop
        matrix = stays * in_control.matrix
        matrix[:, 0] += self._alarms
        self._in_control = Chain(matrix, shifts * source.one, source.one)
        outcomes, share = line.shift_in(stretch.start + math.ceil(stretch.readings / 2))
        self._missed = shifts * transition(source, target, outcomes, believed).matrix
        self._first_delay = shifts * share * source.one

    def step(self, values: Floats) -> Floats:
        result = np.zeros((len(self._one), 3))
        result[:, _SHIFTED_DELAY] = self._one + self.shifted.matrix @ values[:, _SHIFTED_DELAY]
        if self._in_control:
            result[:, _ALARMS:] = self._in_control.matrix @ values[:, _ALARMS:]
            self._add_sources(result, values[:, _SHIFTED_DELAY])
        return result

    def solver(self, inertia: float) -> Solver:
        shifted = self.shifted.inverse(inertia)
        in_control = self._in_control.inverse(inertia) if self._in_control else None

        def solve(values: Floats) -> Floats:
            result = inertia * values
            result[:, _SHIFTED_DELAY] = shifted(result[:, _SHIFTED_DELAY] + self._one)
            if in_control:
                self._add_sources(result, result[:, _SHIFTED_DELAY])
                result[:, _ALARMS:] = in_control(result[:, _ALARMS:])
            return result

        return solve

    def _add_sources(self, values: Floats, shifted_delay: Floats) -> None:
        values[:, _ALARMS] += self._alarms
        values[:, _DELAY] += self._first_delay + self._missed @ shifted_delay
