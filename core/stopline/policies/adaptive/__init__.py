"""The Bayesian policy: stop when the probability of a shift reaches a threshold set by age.

The probability is Shiryaev's posterior ("On optimum methods in quickest detection problems", 1963;
Girshick and Rubin, 1952), with the in-control time's own hazard rate as its prior. `search` finds
the thresholds and `pricing` the figures. The numbers that place their grids are empirical: they
decide time and accuracy, and `price` checks the accuracy by refining them. With wander or bursts,
`windows` does both by simulation.
"""

import math

from stopline.model.cost import Performance
from stopline.model.plant import Plant
from stopline.model.time_units import SECONDS
from stopline.notices import Notice
from stopline.policies import inspection
from stopline.policies.adaptive import pricing, windows
from stopline.policies.adaptive.search import solve
from stopline.policies.adaptive.stretches import FINE, ROUGH
from stopline.policies.changes import same_stakes
from stopline.policies.recommendation import Design
from stopline.rules import AdaptiveRule
from stopline.wording import number, percent

__all__ = ["design", "doubts", "price", "rough_price"]

# The share of shifts found late that earns a warning.
_NOTABLE_SHARE = 0.005
# What inspecting must save to earn a mention, of the avoidable cost and of the total.
_NOTABLE_GAIN, _NOTABLE_TOTAL_GAIN = 0.02, 0.001


def price(plant: Plant, rule: AdaptiveRule) -> Performance:
    """Of a reduced rule."""
    if plant.defects.are_independent and rule.defects.are_independent:
        return pricing.price(plant, rule)
    return windows.price(plant, rule)


def rough_price(plant: Plant, rule: AdaptiveRule) -> Performance:
    """Of a reduced rule that believes nearly what the plant is, in a fraction of the time."""
    if plant.defects.are_independent:
        # A rough grid of ages can overstate, several times, the cost of too sure a timing.
        is_too_sure = 0 < rule.in_control_time.cv < plant.in_control_time.cv / 2
        return pricing.performance_at(plant, rule, FINE if is_too_sure else ROUGH)
    return windows.rough_price(plant, rule)


def design(plant: Plant, change_at: float | None = None) -> Design:
    warnings: tuple[Notice, ...] = ()
    if plant.defects.are_independent:
        solution = solve(same_stakes(plant, change_at))
        rule, figures, warnings = (
            solution.rule,
            solution.performance,
            _lateness(solution.overlooked),
        )
        if change_at is not None:
            rule = rule.with_change(change_at, plant.time_unit)
            figures = pricing.performance_at(plant, rule, ROUGH)
    else:
        rule = windows.cheapest(plant, change_at)
        # With a change, this only serves to choose its age, and the rule is then priced again.
        figures = (price if change_at is None else windows.rough_price)(*rule.reduced(plant))
    if change_at is None:
        warnings += _slower_than_the_clock(plant, figures)
    return Design(rule, figures, rule.instruction(plant), warnings)


def doubts(plant: Plant, rule: AdaptiveRule) -> tuple[Notice, ...]:
    """About the price of a rule that the user brings."""

    def beliefs(holder: Plant | AdaptiveRule) -> list[float]:
        law = holder.in_control_time
        mean_seconds = law.mean * SECONDS[holder.time_unit or plant.time_unit]
        rates = holder.defect_rate_in_control, holder.defect_rate_out_of_control
        return [*rates, mean_seconds, law.cv]

    is_simulated = not (plant.defects.are_independent and rule.defects.are_independent)
    if is_simulated or all(map(math.isclose, beliefs(plant), beliefs(rule))):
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
    """An inspection need not wait for a reading, and may cost less than a false alarm."""
    gain = figures.cost_rate - inspection.design(plant).performance.cost_rate
    least = _NOTABLE_GAIN * figures.avoidable_cost_rate, _NOTABLE_TOTAL_GAIN * figures.cost_rate
    if gain <= max(least):
        return ()
    message = (
        f"Inspecting by the clock costs {number(gain)} less per {plant.time_unit}. Use the "
        "inspection policy, or if readings are long, read the counter more often."
    )
    return (Notice("inspection_is_cheaper", message),)
