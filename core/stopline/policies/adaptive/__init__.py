"""The Bayesian policy: stop when the probability of a shift reaches a threshold set by age.

The probability is Shiryaev's posterior ("On optimum methods in quickest detection problems", 1963;
Girshick and Rubin, 1952), with the in-control time's own hazard rate as its prior. `search` finds
the thresholds and `pricing` the figures. The numbers that place their grids are empirical: they
decide time and accuracy, and `price` checks the accuracy by refining them.
"""

import math

from stopline.model.cost import Performance
from stopline.model.plant import Plant
from stopline.model.time_units import SECONDS
from stopline.notices import Notice
from stopline.policies import inspection
from stopline.policies.adaptive.pricing import price
from stopline.policies.adaptive.search import solve
from stopline.policies.recommendation import Design
from stopline.rules import AdaptiveRule
from stopline.wording import number, percent

__all__ = ["design", "doubts", "price"]

# The share of shifts found late that earns a warning.
_NOTABLE_SHARE = 0.005
# What inspecting must save to earn a mention, of the avoidable cost and of the total.
_NOTABLE_GAIN, _NOTABLE_TOTAL_GAIN = 0.02, 0.001


def design(plant: Plant) -> Design:
    solution = solve(plant)
    instruction = solution.rule.instruction(plant)
    warnings = _lateness(solution.overlooked) + _slower_than_the_clock(plant, solution.performance)
    return Design(solution.rule, solution.performance, instruction, warnings)


def doubts(plant: Plant, rule: AdaptiveRule) -> tuple[Notice, ...]:
    """About the price of a rule that the user brings."""

    def beliefs(holder: Plant | AdaptiveRule) -> list[float]:
        law = holder.in_control_time
        mean_seconds = law.mean * SECONDS[holder.time_unit or plant.time_unit]
        rates = holder.defect_rate_in_control, holder.defect_rate_out_of_control
        return [*rates, mean_seconds, law.cv]

    if all(map(math.isclose, beliefs(plant), beliefs(rule))):
        return ()
    message = (
        "The rule was designed for other defect rates or another in-control time. Where the "
        "counts say little, its price can then be off by several percent: simulate it to check."
    )
    return (Notice("rule_for_another_plant", message),)


def _lateness(overlooked: float) -> tuple[Notice, ...]:
    if overlooked < _NOTABLE_SHARE:
        return ()
    message = (
        f"Readings are so long that this rule finds about {percent(overlooked, 2)} of shifts one "
        "reading later than their counts allow. The figures include that. Read the counter more "
        "often, or use the cusum policy, which may cost less here."
    )
    return (Notice("readings_too_long", message),)


def _slower_than_the_clock(plant: Plant, figures: Performance) -> tuple[Notice, ...]:
    """An inspection need not wait for a reading, which is the one thing that it can do better."""
    gain = figures.cost_rate - inspection.design(plant).performance.cost_rate
    least = _NOTABLE_GAIN * figures.avoidable_cost_rate, _NOTABLE_TOTAL_GAIN * figures.cost_rate
    if gain <= max(least):
        return ()
    message = (
        f"This rule can stop only at a reading, so inspecting by the clock costs {number(gain)} "
        f"less per {plant.time_unit}. Use the inspection policy, or read the counter more often."
    )
    return (Notice("inspection_is_cheaper", message),)
