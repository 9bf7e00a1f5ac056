"""The level filter's figures and best threshold, from simulations of the readings around a shift.

Its state is a vector, so backward induction does not carry over, and false alarms are too rare to
count. But a stop at true odds R is false with probability 1/(1 + R). So N is the mean of 1/R at the
stops that find a shift (Shiryaev, "Optimal Stopping Rules", 1978, chapter 4), and only a window
around each shift need be run. Long readings before the window teach the filter the level.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from stopline.arrays import Bools, Floats, Ints
from stopline.model.cost import Accuracy, Performance, performance
from stopline.model.cycle import Cycle, age_replacement
from stopline.model.lifetimes import ContinuousLifetime
from stopline.model.plant import MAX_UNITS_PER_READING, Plant
from stopline.policies.descent import descend
from stopline.rules import AdaptiveRule, Threshold
from stopline.rules.level_filter import level_filter
from stopline.running.simulation.cycles import readings_before
from stopline.running.simulation.stream import Stream

# A designed rule steps about this many times in a mean delay, unless readings are longer. Waiting
# for the end of a block then adds under 2% to the delay.
_STEPS_IN_A_DELAY = 30
# The window opens this many mean delays before the shift. Before it come this many long readings,
# which span so many delays or durations of the level, whichever is longer.
_OPENS, _LONG_READINGS, _LONG_SPAN = 1.5, 8, 3.0
# A line that runs this many times a window's length after its shift is given up.
_PATIENCE = 100
_STRETCH = 6
_ROUGH_LINES = 500
_PILOT_LINES, _LINES_AT_ONCE = 120, 1500
# Each trial of a threshold takes about this many steps.
_TRIAL_STEPS = 7e4
# Lines are added until the 95% interval is this share of the cost, or the steps are spent.
_WANTED_ERROR, _MOST_STEPS = 0.018, 1.5e6
# Against direct simulations of the example lines, the windows are off by no more than this.
_BIAS = 0.01
_THRESHOLD_STEP, _TOLERANCE, _MOST_LOG_ODDS = 0.7, 0.004, 30.0
# Beliefs within this factor of the truth keep 1/R light-tailed.
_NEAR = 1.5
# Past these cvs, for a level that is redrawn and one that lasts, the filter's cells are too coarse
# for its odds to be the true ones. At a cv of 3, windows missed 7% and 14% of the cost.
_MOST_CV, _MOST_LASTING_CV = 1.5, 0.8


@dataclass(frozen=True)
class _Sample:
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


def price(plant: Plant, rule: AdaptiveRule) -> Performance | None:
    """Of a reduced rule that `suits` the plant, or None if it leaves some shifts unfound."""
    cycle = Cycle.of(plant, rule.change_at)
    if cycle.shifted == 0:
        return None
    pool, delay = _pace(plant, rule, _STEPS_IN_A_DELAY)
    samples: list[_Sample] = []
    while True:
        samples.append(_run(plant, rule, pool, delay, _LINES_AT_ONCE, seed=2 + len(samples)))
        if not samples[-1].found.all():
            return None
        weights = cycle.shifted * np.concatenate([each.weights for each in samples])
        delays = cycle.shifted * np.concatenate([each.delays for each in samples])
        figures = performance(plant, weights.mean(), delays.mean(), rule.change_at)
        costs = plant.full_false_alarm_cost * weights
        costs += (plant.shifted_cost_rate - figures.cost_rate) * delays
        scale = math.sqrt(len(costs)) * (figures.cycle_time or 0) * figures.avoidable_cost_rate
        error = 1.96 * float(costs.std()) / scale if scale else 0.0
        if error < _WANTED_ERROR or sum(each.steps for each in samples) > _MOST_STEPS:
            return replace(figures, **Accuracy("simulation", math.hypot(error, _BIAS))._asdict())


def rough_price(plant: Plant, rule: AdaptiveRule) -> Performance:
    """From few lines and long steps. A shift that is given up counts as found then."""
    pool, delay = _pace(plant, rule, _STEPS_IN_A_DELAY / 4)
    sample = _run(plant, rule, pool, delay, _ROUGH_LINES, seed=1)
    shifted = Cycle.of(plant, rule.change_at).shifted
    alarms, running = shifted * sample.weights.mean(), shifted * sample.delays.mean()
    return performance(plant, alarms, running, rule.change_at)


def cheapest(plant: Plant, change_at: float | None) -> AdaptiveRule:
    """One threshold for every age."""
    ideal = plant.full_repair_cost / plant.in_control_time.mean
    if change_at is not None:
        ideal = age_replacement(plant)[1]
    # The time shifted that costs as much as a false alarm.
    worth = plant.full_false_alarm_cost / (plant.shifted_cost_rate - ideal)

    def rule_at(log_odds: float) -> AdaptiveRule:
        level = min(max(log_odds, -_MOST_LOG_ODDS), _MOST_LOG_ODDS)
        return AdaptiveRule.believing(plant, [Threshold.at(0.0, level)]).with_change(
            change_at, plant.time_unit
        )

    # Near the optimum, the odds at a stop are that time over the time in which they grow e-fold.
    guess, pool, delay = math.log(worth * 100 / plant.in_control_time.mean), 1, 0.0
    for _ in range(2):
        pool, delay = _pace(plant, rule_at(guess), _STEPS_IN_A_DELAY)
        guess = math.log(3 * worth / delay)

    steps = _LONG_READINGS + _STRETCH + (_OPENS + 1) * delay / (pool * plant.reading_time)
    lines = max(round(_TRIAL_STEPS / steps), _PILOT_LINES)

    def cost(place: float) -> float:
        rule = rule_at(guess + _THRESHOLD_STEP * place)
        sample, shifted = (
            _run(plant, rule, pool, delay, lines, seed=1),
            Cycle.of(plant, change_at).shifted,
        )
        alarms, running = shifted * sample.weights.mean(), shifted * sample.delays.mean()
        return math.log(performance(plant, alarms, running, change_at).avoidable_cost_rate + 1e-300)

    best = rule_at(guess + _THRESHOLD_STEP * descend(cost, [0.0], (-8, 8), _TOLERANCE, -math.inf))
    return replace(best, block_units=pool * plant.units_per_reading) if pool > 1 else best


def _pace(plant: Plant, rule: AdaptiveRule, steps: float) -> tuple[int, float]:
    """The readings to take together for this many `steps` in a mean delay, and that delay."""
    delay, pool = min(plant.in_control_time.mean, rule.change_at or math.inf) / 20, 1
    for _ in range(8):
        pool = _round_pool(plant, delay / steps)
        sample = _run(plant, rule, pool, delay / 2, _PILOT_LINES, seed=0)
        previous, delay = delay, max(float(sample.delays.mean()), plant.reading_time / 2)
        if pool == _round_pool(plant, delay / steps) or 0.3 < delay / previous < 3:
            break
    return _round_pool(plant, delay / steps), delay


def _round_pool(plant: Plant, span: float) -> int:
    """Readings in a `span` of time, down to one digit."""
    readings = min(span / plant.reading_time, MAX_UNITS_PER_READING / plant.units_per_reading)
    digits = str(max(int(readings), 1))
    return int(digits[0].ljust(len(digits), "0"))


def _run(
    plant: Plant, rule: AdaptiveRule, pool: int, delay: float, count: int, seed: int
) -> _Sample:
    lead = (pool - 1) / 2 * plant.reading_time  # by which pooling delays a stop
    plant = replace(plant, units_per_reading=plant.units_per_reading * pool)
    generator, law, span = np.random.default_rng(seed), plant.in_control_time, plant.reading_time
    shifts = np.full(count, float(law.mean))
    if isinstance(law, ContinuousLifetime):
        chances = (np.arange(count) + generator.random(count)) / count
        shifts = law.time_at_hazard(-np.log1p(-chances * Cycle.of(plant, rule.change_at).shifted))
    window = math.ceil(_OPENS * delay / span) + 2
    memory = plant.wander.duration or math.inf if plant.wander else 0
    long = math.ceil(min(_LONG_SPAN * max(memory, delay), shifts.max()) / span / _LONG_READINGS)
    lines, everyone = _Lines(plant, rule, generator, shifts), np.arange(count)
    lines.done = readings_before(plant, shifts) - window - long * _LONG_READINGS
    lines.advance(everyone, _LONG_READINGS, long)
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
    return _Sample(lines.weights, np.maximum(ends - shifts, 0), lines.ended, lines.steps)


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
                self.weights[found] = np.exp(-np.maximum(odds, -2 * _MOST_LOG_ODDS))
                if (is_false := stopped & ~is_true).any():
                    for model, state in zip(self._filters, states, strict=True):
                        state[..., is_false] = model.cleared(state[..., is_false])
        self.ended[lines[is_over[-1]]] = True
        self.steps += counts.size * len(states)
        for posterior, state in zip(self._posteriors, states, strict=True):
            posterior[..., lines] = state
