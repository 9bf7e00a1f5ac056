"""A level filter on the readings around each shift alone, where whole cycles take too long.

False alarms are too rare to count there. But a stop at true odds R is false with probability
1/(1 + R). So N is the mean of 1/R at the stops that find a shift (Shiryaev, "Optimal Stopping
Rules", 1978, chapter 4). Long readings before the window teach the filter the level.

That rests on the filter's odds being the true ones. It takes a level to hold for a whole reading,
so where readings show the level clearly, one change of it is seen twice. See `doubt`.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from stopline.arrays import Bools, Floats, Ints
from stopline.errors import WorkLimitError
from stopline.model.cycle import Cycle
from stopline.model.lifetimes import ContinuousLifetime
from stopline.model.plant import MAX_UNITS_PER_READING, Plant
from stopline.rules import AdaptiveRule
from stopline.rules.level_filter import level_filter
from stopline.running.simulation.budget import Forecast
from stopline.running.simulation.cycles import Cycles, readings_before
from stopline.running.simulation.kernels import kernel_for
from stopline.running.simulation.stream import Stream

# Unless readings are longer, a rule steps about this many times in a mean delay. Waiting for the
# end of a block then adds under 2% to the delay.
STEPS_IN_A_DELAY = 30
PILOT_LINES, LINES_AT_ONCE = 120, 1500
MOST_LOG_ODDS = 30.0

# The window opens this many mean delays before the shift. Before it come this many long readings,
# which span so many delays or durations of the level, whichever is longer. Between the two, as many
# middling ones span another window. Without those, delays come out 1% short.
_OPENS, _LONG_READINGS, _LONG_SPAN = 1.5, 8, 3.0
# A line that runs this many times a window's length after its shift is given up.
_PATIENCE = 100
_STRETCH = 6
# Beliefs within this factor of the truth keep 1/R light-tailed.
_NEAR = 1.5
# Past these cvs, for a level that is redrawn and one that lasts, the filter's cells are too coarse
# for its odds to be the true ones. At a cv of 3, windows missed 7% and 14% of the cost.
_MOST_CV, _MOST_LASTING_CV = 1.5, 0.8
# On sixty random plants, false alarms exceeded those inferred by up to about the first number times
# the level's visibility, and by at most the second. The excess faded
# where the level lasted more than the third number of delays.
_DOUBT_PER_VISIBILITY, _MOST_DOUBT, _LASTING_DELAYS = 0.15, 3.0, 3.0
NOTABLE_DOUBT = 0.1


@dataclass(frozen=True)
class Sample:
    """For each line that shifts: 1/R at its stop, and its delay, in time units."""

    weights: Floats
    delays: Floats
    found: Bools
    steps: int


def suits(plant: Plant, rule: AdaptiveRule) -> bool:
    """Whether the rule's beliefs are near enough to the plant for windows to show its alarms."""
    true, believed = (np.array(each.defects.parameters) for each in (plant, rule))
    is_near = (true <= _NEAR * believed) & (believed <= _NEAR * true)
    if wander := plant.defects.wander:
        lasts = (wander.duration or math.inf) > plant.in_control_time.mean
        is_near &= wander.cv <= (_MOST_LASTING_CV if lasts else _MOST_CV)
    return bool(is_near.all()) and not plant.defects.are_independent


def doubt(plant: Plant, pool: int, delay: float) -> float:
    """How far the inferred false alarms may fall short, as a share of themselves."""
    wander = plant.defects.wander
    if wander is None or wander.duration is None:
        return 0.0
    visibility = plant.defects.visibility(pool * plant.reading_time, plant.production_rate)
    changing = min(_LASTING_DELAYS * delay / wander.duration, 1)
    return min(_DOUBT_PER_VISIBILITY * visibility * changing, _MOST_DOUBT)


class WindowedLine:
    """A plant under a reduced rule that `suits` it, in place of a `StreamedLine`."""

    def __init__(self, plant: Plant, rule: AdaptiveRule) -> None:
        self._plant, self._rule = plant, rule
        self._pace = pace(plant, rule, STEPS_IN_A_DELAY)
        self.is_sound = doubt(plant, *self._pace) < NOTABLE_DOUBT

    def forecast(self) -> Forecast:
        steps = sample(self._plant, self._rule, *self._pace, PILOT_LINES, seed=0).steps
        return Forecast(steps / PILOT_LINES * kernel_for(self._plant, self._rule).cell_work)

    def run(self, shift_times: Floats, generator: np.random.Generator) -> Cycles:
        count = len(shift_times)
        outcome = Cycles(np.zeros(count), np.zeros(count), np.ones(count, dtype=bool))
        shifted = np.flatnonzero(shift_times <= (self._rule.change_at or math.inf))
        for first in range(0, len(shifted), LINES_AT_ONCE):
            lines = shifted[first : first + LINES_AT_ONCE]
            found = _run(self._plant, self._rule, *self._pace, shift_times[lines], generator)
            if not found.found.all():
                raise WorkLimitError(
                    "rule",
                    "Finds some shifts too late to simulate this many. Ask for fewer cycles.",
                )
            outcome.false_alarms[lines], outcome.delays[lines] = found.weights, found.delays
        return outcome


def steps_of_a_line(plant: Plant, pool: int, delay: float) -> float:
    return 2 * _LONG_READINGS + _STRETCH + (_OPENS + 1) * delay / (pool * plant.reading_time)


@lru_cache(maxsize=8)
def pace(plant: Plant, rule: AdaptiveRule, steps: float) -> tuple[int, float]:
    """The readings to take together for this many `steps` in a mean delay, and that delay."""
    delay, pool = min(plant.in_control_time.mean, rule.change_at or math.inf) / 20, 1
    for _ in range(8):
        pool = _round_pool(plant, delay / steps)
        pilot = sample(plant, rule, pool, delay / 2, PILOT_LINES, seed=0)
        previous, delay = delay, max(float(pilot.delays.mean()), plant.reading_time / 2)
        if pool == _round_pool(plant, delay / steps) or 0.3 < delay / previous < 3:
            break
    return _round_pool(plant, delay / steps), delay


def _round_pool(plant: Plant, span: float) -> int:
    """Readings in a `span` of time, down to one digit."""
    readings = min(span / plant.reading_time, MAX_UNITS_PER_READING / plant.units_per_reading)
    digits = str(max(int(readings), 1))
    return int(digits[0].ljust(len(digits), "0"))


def sample(
    plant: Plant, rule: AdaptiveRule, pool: int, delay: float, count: int, seed: int
) -> Sample:
    """Of lines that shift before any change, at times that are spread evenly over their law."""
    generator, law = np.random.default_rng(seed), plant.in_control_time
    shifts = np.full(count, float(law.mean))
    if isinstance(law, ContinuousLifetime):
        chances = (np.arange(count) + generator.random(count)) / count
        shifts = law.time_at_hazard(-np.log1p(-chances * Cycle.of(plant, rule.change_at).shifted))
    return _run(plant, rule, pool, delay, shifts, generator)


def _run(
    plant: Plant,
    rule: AdaptiveRule,
    pool: int,
    delay: float,
    shifts: Floats,
    generator: np.random.Generator,
) -> Sample:
    lead = (pool - 1) / 2 * plant.reading_time  # by which pooling delays a stop
    plant = replace(plant, units_per_reading=plant.units_per_reading * pool)
    span = plant.reading_time
    window = math.ceil(_OPENS * delay / span) + 2
    memory = plant.wander.duration or math.inf if plant.wander else 0
    reach = min(_LONG_SPAN * max(memory, delay), shifts.max()) / span
    # Powers of 2, so that runs share their tables.
    sizes = [
        2 ** round(math.log2(max(math.ceil(each / _LONG_READINGS), 1)))
        for each in (reach, min(window, reach))
    ]
    lines, everyone = _Lines(plant, rule, generator, shifts), np.arange(len(shifts))
    lines.done = readings_before(plant, shifts) - window - sum(sizes) * _LONG_READINGS
    for size in sizes:
        lines.advance(everyone, _LONG_READINGS, size)
    lines.advance(everyone, window, 1)
    since = 0
    while not lines.ended.all() and since < _PATIENCE * (window + _STRETCH):
        # While most lines run, all are drawn, so that one seed gives every rule the same counts.
        running = everyone if since < window else np.flatnonzero(~lines.ended)
        lines.advance(running, _STRETCH + since // 5, 1)
        since += _STRETCH + since // 5
    ends = np.where(
        lines.stops < np.inf,
        lines.stops - lead,
        np.minimum(lines.done * span, rule.change_at or np.inf),
    )
    return Sample(lines.weights, np.maximum(ends - shifts, 0), lines.ended, lines.steps)


class _Lines:
    """Lines under the rule's filter, and under the plant's own where that differs."""

    def __init__(
        self, plant: Plant, rule: AdaptiveRule, generator: np.random.Generator, shifts: Floats
    ) -> None:
        truth = AdaptiveRule.believing(plant, rule.thresholds)
        is_true = (truth.defects, truth.in_control_time) == (rule.defects, rule.in_control_time)
        self._plant, self._shifts, self._rules = plant, shifts, [rule] if is_true else [rule, truth]
        self._filters = [level_filter(each.defects) for each in self._rules]
        self._posteriors = [each.start(len(shifts)) for each in self._filters]
        self._stream = Stream(plant, generator, len(shifts))
        self._in_control = readings_before(plant, shifts)
        self.done, self.steps = np.zeros(len(shifts)), 0
        self.ended = np.zeros(len(shifts), dtype=bool)
        self.stops, self.weights = np.full(len(shifts), np.inf), np.zeros(len(shifts))

    def advance(self, drawn: Ints, steps: int, readings: int) -> None:
        """By steps of so many readings. Those from before a line's repair are passed over."""
        plant, rule, runs = self._plant, self._rules[0], ~self.ended[drawn]
        units, span = plant.units_per_reading * readings, plant.reading_time * readings
        shifts = self._shifts[drawn] * plant.production_rate
        shifts -= self.done[drawn] * plant.units_per_reading
        counts = self._stream.readings(drawn, np.full(len(drawn), float(steps)), units, shifts)
        lines, counts = drawn[runs], counts[:, runs]
        done = self.done[lines] + readings * np.arange(steps + 1.0)[:, None]
        self.done[drawn] += readings * steps
        ages = np.maximum(done, 0) * plant.reading_time
        is_over = ages[1:] >= (rule.change_at or math.inf)
        levels = np.where(is_over | (done[:-1] < 0), np.nan, rule.stopping_log_odds(ages[1:]))
        filters = [
            (model, model.tables(units, span), each.shift_chances(ages))
            for model, each in zip(self._filters, self._rules, strict=True)
        ]
        states = [each[..., lines] for each in self._posteriors]
        for step in range(steps):
            for index, (model, tables, chances) in enumerate(filters):
                states[index] = model.step(states[index], tables, counts[step], chances[step])
                if (unborn := done[step] < 0).any():
                    states[index][..., unborn] = model.start()
            stopped = (self._filters[0].log_odds(states[0]) >= levels[step]) & ~self.ended[lines]
            if stopped.any():
                is_true = stopped & (done[step + 1] > self._in_control[lines])
                found, odds = lines[is_true], self._filters[-1].log_odds(states[-1])[is_true]
                self.ended[found], self.stops[found] = True, ages[step + 1, is_true]
                self.weights[found] = np.exp(-np.maximum(odds, -2 * MOST_LOG_ODDS))
                if (is_false := stopped & ~is_true).any():
                    for model, state in zip(self._filters, states, strict=True):
                        state[..., is_false] = model.cleared(state[..., is_false])
        self.ended[lines[is_over[-1]]] = True
        self.steps += counts.size * len(states)
        for posterior, state in zip(self._posteriors, states, strict=True):
            posterior[..., lines] = state
