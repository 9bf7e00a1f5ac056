"""N and D of an adaptive rule, by recursion from old age back to the repair.

Three functions of the odds are carried back: the delay still to come on a shifted line, and the
false alarms and the delay still to come on a line in control. The counts follow the plant, and the
odds follow the rule, so the two need not agree.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from stopline.arrays import Floats
from stopline.cost import Performance, endless_performance, performance
from stopline.errors import SolverError
from stopline.plant import Plant
from stopline.policies.adaptive import ages
from stopline.policies.adaptive.grid import FRESH, Grid, transition
from stopline.policies.adaptive.layout import OPEN_TOP, log_floor, pricing_grid
from stopline.policies.adaptive.line import Line
from stopline.policies.adaptive.repetition import Chain, Solver, repeat
from stopline.rules import AdaptiveRule
from stopline.stepping import cumulative_hazard

# The columns of the values that are carried back.
_SHIFTED_DELAY, _ALARMS, _DELAY = range(3)
# A run of thresholds within this band of log odds is priced at its mean.
_SAME_LEVEL = 0.04
_FEW_THRESHOLDS = 64
# A delay of this many cycles is as good as endless, and too long to compute.
_ENDLESS = 1e9


@dataclass(frozen=True)
class Resolution:
    density: float  # of the stretches of age
    coarseness: float  # of the cells
    leaps: int  # in each stretch


FINE = Resolution(density=5, coarseness=1, leaps=4)
ROUGH = Resolution(density=1.2, coarseness=2, leaps=2)


@dataclass(frozen=True)
class _Stretch:
    start: float
    readings: float
    hazard: float  # a reading, on the plant
    believed_hazard: float
    may_be_in_control: bool
    grid: Grid


def price(plant: Plant, rule: AdaptiveRule) -> Performance:
    return performance_at(plant, rule, FINE)


def performance_at(plant: Plant, rule: AdaptiveRule, resolution: Resolution) -> Performance:
    line = Line.under(plant, rule)
    stretches = _stretches(line, rule, resolution)
    last = stretches[-1]
    values = np.zeros((last.grid.size, 3))
    final = _Reading(line, last, last.grid)
    longest = _ENDLESS * max(line.law.mean, 1)
    # An age long past any shift: the line runs on as it is, until it is stopped.
    values[:, _SHIFTED_DELAY] = final.shifted.inverse(1e-3 / longest)(last.grid.one)
    never_stops = last.grid.is_open and not final.shifted.leak.any()

    for index in reversed(range(len(stretches))):
        stretch = stretches[index]
        before = stretches[index - 1].grid if index else FRESH
        inner = stretch.readings - (before is not stretch.grid)
        if inner:
            values = repeat(_Reading(line, stretch, stretch.grid), values, inner, resolution.leaps)
        if before is not stretch.grid:
            values = _Reading(line, stretch, before).step(values)

    alarms, delay = float(values[0, _ALARMS]), float(values[0, _DELAY])
    if not math.isfinite(alarms + delay) or alarms < -1e-4:
        raise SolverError("The false alarms and the delay of this adaptive rule did not converge.")
    alarms = max(alarms, 0.0)
    if never_stops or not -1e-6 <= delay < longest:
        return endless_performance(plant, alarms)
    return performance(plant, alarms, max(delay, 0.0) * line.reading_time)


class _Reading:
    """One reading of a stretch, from the odds on `source` to those on the stretch's own grid."""

    def __init__(self, line: Line, stretch: _Stretch, source: Grid) -> None:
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


def _stretches(line: Line, rule: AdaptiveRule, resolution: Resolution) -> list[_Stretch]:
    starts, levels = _levels(line, rule)
    highest = float(levels[np.isfinite(levels)].max(initial=0))
    knots = ages.knots(line.law, line.believed_law, highest, resolution.density)
    knots = np.union1d(knots, np.append(starts, starts[-1] + max(1, 1e-3 * starts[-1])).round())
    readings = np.diff(knots)
    true = cumulative_hazard(line.law, knots)
    hazards = ages.rises(true) / readings
    believed = ages.rises(cumulative_hazard(line.believed_law, knots)) / readings
    in_force = levels[np.searchsorted(starts, knots[:-1], side="right") - 1]

    # With few stretches there is time for finer cells, and few values of R to blur their error.
    coarseness = resolution.coarseness * min(math.sqrt(0.1 + len(readings) / 40), 1)

    @lru_cache(maxsize=1)
    def grid(level: float, floor: float, is_open: bool) -> Grid:
        return pricing_grid(level, floor, coarseness, is_open)

    stretches = []
    for index, level in enumerate(np.minimum(in_force, OPEN_TOP).tolist()):
        floor = log_floor(level, believed[index], line.information)
        stretches.append(
            _Stretch(
                start=knots[index],
                readings=readings[index],
                hazard=hazards[index],
                believed_hazard=believed[index],
                may_be_in_control=true[index] < ages.LAST_HAZARD,
                grid=grid(level, floor, level == OPEN_TOP),
            )
        )
    return stretches


def _levels(line: Line, rule: AdaptiveRule) -> tuple[Floats, Floats]:
    """The readings after which the threshold changes, and its log odds from each on."""
    times = (step.from_time / line.reading_time for step in rule.thresholds)
    starts = np.array([ages.first_reading_at(min(time, 1e30)) - 1 for time in times])
    levels = special.logit([step.probability for step in rule.thresholds])
    lengths = np.diff(starts, append=np.inf)
    starts, levels, lengths = starts[lengths > 0], levels[lengths > 0], lengths[lengths > 0]
    if len(starts) <= _FEW_THRESHOLDS:
        return starts, levels
    firsts, bounded = [0], np.minimum(levels, OPEN_TOP)
    for index in range(1, len(starts)):
        if abs(bounded[index] - bounded[firsts[-1]]) > _SAME_LEVEL or index == len(starts) - 1:
            firsts.append(index)
    lengths[-1] = 1
    means = np.add.reduceat(levels * lengths, firsts) / np.add.reduceat(lengths, firsts)
    return starts[firsts], means
