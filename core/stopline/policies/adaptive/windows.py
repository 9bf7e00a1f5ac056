"""The level filter's figures and best threshold, from simulated windows around its shifts.

Its state is a vector, so backward induction does not carry over. Where the windows' false alarms
are in doubt, they are counted on whole cycles.
"""

import math
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np

from stopline.model.cost import Accuracy, Performance, performance
from stopline.model.cycle import Cycle, age_replacement
from stopline.model.plant import Plant
from stopline.policies.descent import descend
from stopline.policies.sampling import counted_alarms, sampled_price
from stopline.rules import AdaptiveRule, Threshold
from stopline.running.simulation.windows import (
    LINES_AT_ONCE,
    MOST_LOG_ODDS,
    NOTABLE_DOUBT,
    PILOT_LINES,
    STEPS_IN_A_DELAY,
    Sample,
    doubt,
    pace,
    sample,
    steps_of_a_line,
    suits,
)

_ROUGH_LINES, _ROUGH_STEPS = 500, STEPS_IN_A_DELAY / 4
# Each trial of a threshold takes about this many steps.
_TRIAL_STEPS = 7e4
# Lines are added until the 95% interval is this share of the cost, or the steps are spent.
_WANTED_ERROR, _MOST_STEPS = 0.02, 1.2e6
# Against direct simulations of the example lines, the windows are off by no more than the first.
# Where they may be off by the second, whole cycles are run.
_BIAS, _MOST_BIAS = 0.01, 0.02
# A rule made for another line is no step of a design, so its price may take this much longer.
_PATIENCE = 6
# Beside a rough count, what the windows inferred weighs as much as this many false alarms.
_PRIOR_ALARMS = 3
_THRESHOLD_STEP, _TOLERANCE = 0.7, 0.004


def price(plant: Plant, rule: AdaptiveRule) -> Performance:
    """Of a reduced rule."""
    figures, bias = _by_windows(plant, rule) if suits(plant, rule) else (None, math.inf)
    if figures and bias <= _MOST_BIAS:
        return figures
    is_foreign = figures is None and rule.defects != plant.defects
    return sampled_price(plant, rule, fallback=figures, patience=_PATIENCE if is_foreign else 1)


def _by_windows(plant: Plant, rule: AdaptiveRule) -> tuple[Performance | None, float]:
    """The figures, or None if some shifts are left unfound; and the bias that they may have."""
    cycle = Cycle.of(plant, rule.change_at)
    if cycle.shifted == 0:
        return None, math.inf
    pool, delay = pace(plant, rule, STEPS_IN_A_DELAY)
    alarm_doubt = doubt(plant, pool, delay)
    samples: list[Sample] = []
    while True:
        samples.append(sample(plant, rule, pool, delay, LINES_AT_ONCE, seed=2 + len(samples)))
        if not samples[-1].found.all():
            return None, math.inf
        weights = cycle.shifted * np.concatenate([each.weights for each in samples])
        delays = cycle.shifted * np.concatenate([each.delays for each in samples])
        figures = performance(plant, weights.mean(), delays.mean(), rule.change_at)
        costs = plant.full_false_alarm_cost * weights
        costs += (plant.shifted_cost_rate - figures.cost_rate) * delays
        scale = math.sqrt(len(costs)) * (figures.cycle_time or 0) * figures.avoidable_cost_rate
        error = 1.96 * float(costs.std()) / scale if scale else 0.0
        bias = figures.cost_breakdown.false_alarms / (figures.avoidable_cost_rate or 1)
        bias = max(alarm_doubt * bias, _BIAS)
        if error < max(_WANTED_ERROR, bias) or sum(each.steps for each in samples) > _MOST_STEPS:
            return replace(
                figures, **Accuracy("simulation", math.hypot(error, bias))._asdict()
            ), bias


def rough_price(plant: Plant, rule: AdaptiveRule) -> Performance:
    """From few lines and long steps. A shift that is given up counts as found then."""
    # One pace and one count, on the line that the rule believes in, serve all that are nearly it.
    beliefs = ("defect_rate_in_control", "defect_rate_out_of_control", "in_control_time")
    believed = replace(plant, **{name: getattr(rule, name) for name in beliefs})
    pool, delay = pace(believed, rule, _ROUGH_STEPS)
    lines = sample(plant, rule, pool, delay, _ROUGH_LINES, seed=1)
    in_doubt = doubt(plant, 1, delay) > NOTABLE_DOUBT
    shortfall = _shortfall(believed, rule, _ROUGH_STEPS) if in_doubt else 1
    return _figures(plant, rule, lines, shortfall)


def _figures(plant: Plant, rule: AdaptiveRule, lines: Sample, shortfall: float) -> Performance:
    shifted = Cycle.of(plant, rule.change_at).shifted
    alarms, running = shifted * lines.weights.mean(), shifted * lines.delays.mean()
    return performance(plant, shortfall * alarms, running, rule.change_at)


@lru_cache(maxsize=8)
def _shortfall(plant: Plant, rule: AdaptiveRule, steps: float) -> float:
    """The false alarms that a reduced rule raises for each that windows of such `steps` infer."""
    lines = sample(plant, rule, *pace(plant, rule, steps), _ROUGH_LINES, seed=1)
    counted, cycles = counted_alarms(plant, rule)
    inferred = cycles * _figures(plant, rule, lines, 1).false_alarms_per_cycle
    return (counted + _PRIOR_ALARMS) / (inferred + _PRIOR_ALARMS)


def cheapest(plant: Plant, change_at: float | None) -> AdaptiveRule:
    """One threshold for every age."""
    ideal = plant.full_repair_cost / plant.in_control_time.mean
    if change_at is not None:
        ideal = age_replacement(plant)[1]
    # The time shifted that costs as much as a false alarm.
    worth = plant.full_false_alarm_cost / (plant.shifted_cost_rate - ideal)

    def rule_at(log_odds: float) -> AdaptiveRule:
        level = min(max(log_odds, -MOST_LOG_ODDS), MOST_LOG_ODDS)
        return AdaptiveRule.believing(plant, [Threshold.at(0.0, level)]).with_change(
            change_at, plant.time_unit
        )

    # Near the optimum, the odds at a stop are that time over the time in which they grow e-fold.
    guess, pool, delay = math.log(worth * 100 / plant.in_control_time.mean), 1, 0.0
    for _ in range(2):
        pool, delay = pace(plant, rule_at(guess), STEPS_IN_A_DELAY)
        guess = math.log(3 * worth / delay)

    count = max(round(_TRIAL_STEPS / steps_of_a_line(plant, pool, delay)), PILOT_LINES)

    @cache
    def trial(place: float) -> tuple[AdaptiveRule, Sample]:
        rule = rule_at(guess + _THRESHOLD_STEP * place)
        lines = sample(plant, rule, pool, delay, count, seed=1)
        return replace(
            rule, block_units=pool * plant.units_per_reading
        ) if pool > 1 else rule, lines

    def best_place(start: float, shortfall: float) -> float:
        def cost(place: float) -> float:
            return math.log(_figures(plant, *trial(place), shortfall).avoidable_cost_rate + 1e-300)

        return descend(cost, [start], (-8, 8), _TOLERANCE, -math.inf)

    place = best_place(0.0, 1.0)
    if doubt(plant, pool, delay) > NOTABLE_DOUBT:
        place = best_place(place, _shortfall(*trial(place)[0].reduced(plant), STEPS_IN_A_DELAY))
    return trial(place)[0]
