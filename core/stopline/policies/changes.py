"""Choosing the age of a planned change together with a rule that watches the counts.

The age and the rule hardly affect each other, so they are chosen in turn: the rule at the
clairvoyant's age, then the age for that rule's false alarms and delay, and the rule again if the
age moved far.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from stopline.arrays import Floats
from stopline.model.cost import Performance
from stopline.model.cycle import Cycle, age_replacement, best_age, ending_costs, until
from stopline.model.lifetimes import Exponential, Lognormal
from stopline.model.plant import MAX_UNITS_PER_CYCLE, Plant
from stopline.policies import never
from stopline.policies.descent import descend
from stopline.policies.recommendation import Design
from stopline.rules import NeverRule
from stopline.wording import number, rounded

# The best rule for a plant whose machine is changed at an age, or never; and any rule's price.
DesignAt = Callable[[Plant, float | None], Design]
Price = Callable[[Plant, Any], Performance]

# A change is planned only if it saves this share of the cost, and more than the figures' error.
_LEAST_SAVING = 1e-3
# The rule is designed again if the time in control for each shift has changed by this factor.
_FAR = 2.0
# Where the avoidable cost is this share of the whole, the age is tuned on exact prices, in steps of
# this share.
_WEAK, _AGE_STEP, _AGE_TOLERANCE = 0.15, 0.12, 2e-3
# Delays are taken as gamma with this shape. Those of the example CUSUMs have shapes of 2 to 4.
_DELAY_SHAPE = 2.5
_DELAYS, _DELAY_WEIGHTS = special.roots_genlaguerre(5, _DELAY_SHAPE - 1)
_DELAYS, _DELAY_WEIGHTS = _DELAYS / _DELAY_SHAPE, _DELAY_WEIGHTS / _DELAY_WEIGHTS.sum()


def cheaper_of(
    plant: Plant, planned: Callable[[Design], Design], unplanned: Callable[[], Design]
) -> Design:
    """A policy's best rule with a change or without. `planned` is given the best blind change."""
    if reason := _why_not(plant):
        return _explained(plant, unplanned(), reason)
    blind = never.design_with_change(plant)
    if blind.performance.cost_rate < plant.shifted_cost_rate:
        best = min(blind, planned(blind), key=lambda each: each.performance.cost_rate)
        figures = best.performance
        error = (figures.relative_error or 0) * figures.avoidable_cost_rate
        cost = figures.cost_rate * (1 + _LEAST_SAVING)
        # No rule without a change costs less than this, which often saves designing one.
        bound = min(plant.full_repair_cost / plant.in_control_time.mean, plant.shifted_cost_rate)
        if best.rule.change_at and (
            cost < bound or cost + error < unplanned().performance.cost_rate
        ):
            return best
    return _explained(plant, unplanned(), "at any age, it would cost more than it saves")


def _why_not(plant: Plant) -> str | None:
    if plant.full_change_cost >= plant.full_repair_cost:
        return (
            f"it costs {number(plant.full_change_cost)}, and a repair no more than that "
            f"({number(plant.full_repair_cost)})"
        )
    law = plant.in_control_time
    wears = law.cv < 1 - 1e-9 or isinstance(law, Lognormal)
    # A change that is cheaper than a look can take its place, wear or no wear.
    if wears or plant.full_change_cost < plant.full_inspection_cost:
        return None
    return "shifts grow no more likely with age, so a look does all that a change would, for less"


def _explained(plant: Plant, design: Design, reason: str) -> Design:
    rule = design.rule.with_change(None, plant.time_unit)
    return replace(
        design, rule=rule, instruction=f"{design.instruction} No planned change pays: {reason}."
    )


def jointly(plant: Plant, blind: Design, design_at: DesignAt, price: Price) -> Design:
    """The best rule of a counting policy, with its age of change."""
    age, ideal = age_replacement(plant)
    first: float | None = age
    if ideal * (1 + _LEAST_SAVING) >= plant.full_repair_cost / plant.in_control_time.mean:
        first = None if plant.stopping_pays else blind.rule.change_at
    elif _life_for_each_shift(plant, age) * plant.production_rate > MAX_UNITS_PER_CYCLE:
        return blind  # It all but never shifts before the change.
    design = design_at(plant, first)
    if isinstance(design.rule, NeverRule) or design.performance.detection_delay is None:
        return blind
    age, saving = age_for(plant, design.rule.change_at, design.performance)
    if first is None and saving < _LEAST_SAVING:
        return design
    life = _life_for_each_shift(plant, age)
    if life * plant.production_rate > MAX_UNITS_PER_CYCLE:
        return blind
    if not 1 / _FAR < life / _life_for_each_shift(plant, first) < _FAR:
        design = design_at(plant, age)
        if isinstance(design.rule, NeverRule):
            return blind
    designs: dict[float, Design] = {}

    def cost(place: float) -> float:
        step = _AGE_STEP * min(3 * plant.in_control_time.cv, 1)
        rule = design.rule.with_change(rounded(age * math.exp(step * place)), plant.time_unit)
        figures = price(plant, rule)
        designs[place] = replace(
            design, rule=rule, performance=figures, instruction=rule.instruction(plant)
        )
        return math.log(figures.cost_rate)

    if design.performance.avoidable_cost_rate > _WEAK * design.performance.cost_rate:
        return designs[descend(cost, [0.0], (-4, 4), _AGE_TOLERANCE, -math.inf)]
    cost(0.0)
    return designs[0.0]


def time_shifted(plant: Plant, ages: Floats, delay: float) -> Floats:
    """D, if shifts are found after `delay` on average unless a change at `ages` comes first."""
    ends = np.maximum(ages[..., None] - delay * np.append(0, _DELAYS), 0)
    unwatched = ends - until(plant, ends)[1]
    return np.asarray(np.maximum(unwatched[..., 0] - unwatched[..., 1:] @ _DELAY_WEIGHTS, 0))


def same_stakes(plant: Plant, change_at: float | None) -> Plant:
    """A plant with no planned change, on which a stop is worth what it is with this one."""
    if change_at is None:
        return plant
    cycle = Cycle.of(plant, change_at)
    # A line is never worth more than running on shifted, which rounding could make it seem.
    rate = min(cycle.ending_cost / cycle.in_control, plant.shifted_cost_rate * (1 - 1e-6))
    return replace(
        plant,
        repair_cost=rate * plant.in_control_time.mean,
        repair_duration=0,
        planned_change_cost=None,
        planned_change_duration=None,
    )


def seen_by_the_counts(plant: Plant, change_at: float | None) -> Plant:
    """As `same_stakes`, for a rule that does not know the age: changes make shifts rarer."""
    if change_at is None:
        return plant
    stakes, life = same_stakes(plant, change_at), _life_for_each_shift(plant, change_at)
    life = max(life, 1.001 / plant.production_rate)
    repair_cost = stakes.repair_cost * life / plant.in_control_time.mean
    return replace(stakes, in_control_time=Exponential(life), repair_cost=repair_cost)


def _life_for_each_shift(plant: Plant, change_at: float | None) -> float:
    cycle = Cycle.of(plant, change_at)
    return cycle.in_control / cycle.shifted if cycle.shifted else math.inf


def age_for(plant: Plant, change_at: float | None, figures: Performance) -> tuple[float, float]:
    """The best age for a rule that has these figures with `change_at`, and the share it saves."""
    cycle = Cycle.of(plant, change_at)
    alarm_rate = figures.false_alarms_per_cycle * plant.full_false_alarm_cost / cycle.in_control
    delay = seen = figures.detection_delay or 0.0
    if cycle.change_at and seen:  # The change cut some delays short.
        cut = float(time_shifted(plant, np.array(cycle.change_at), delay)) / cycle.shifted
        delay *= (seen / max(cut, seen / 2)) ** 1.5

    def cost_rate(ages: Floats) -> Floats:
        (shifted, in_control), running = until(plant, ages), time_shifted(plant, ages, delay)
        costs = ending_costs(plant, shifted) + alarm_rate * in_control
        return (costs + plant.shifted_cost_rate * running) / (in_control + running)

    age = best_age(plant, cost_rate)
    return age, 1 - float(cost_rate(np.array(age))) / figures.cost_rate
