"""The Bayesian policy: stop when the probability of a shift reaches a threshold set by age."""

import math

from stopline.lifetimes import ContinuousLifetime
from stopline.notices import Notice
from stopline.plant import Plant
from stopline.policies.adaptive.pricing import price
from stopline.policies.adaptive.search import solve
from stopline.recommendation import Design
from stopline.rules import AdaptiveRule
from stopline.wording import duration, percent

__all__ = ["design", "price"]

_NOTABLE_SHARE = 0.005


def design(plant: Plant) -> Design:
    solution = solve(plant)
    instruction = _instruction(plant, solution.rule)
    return Design(solution.rule, solution.performance, instruction, _doubts(solution.overlooked))


def _instruction(plant: Plant, rule: AdaptiveRule) -> str:
    unit, law = plant.time_unit, plant.in_control_time
    if not isinstance(law, ContinuousLifetime):
        return (
            f"Stop at the first reading once the line has run for {duration(law.mean, unit)} "
            "after a repair, when the shift is certain."
        )
    first, last = rule.thresholds[0], rule.thresholds[-1]
    opening = "Feed each reading to the monitor, and stop when the probability of a shift reaches"
    if first is last:
        return f"{opening} {_chance(first.probability)}."
    steps = len(rule.thresholds) - 1
    return (
        f"{opening} the threshold for the machine's age: {_chance(first.probability)} after a "
        f"repair, changing {f'in {steps} steps ' if steps > 1 else ''}to "
        f"{_chance(last.probability)} from {duration(last.from_time, unit)} of running."
    )


def _chance(probability: float) -> str:
    """With enough digits that 99.9987% does not read as 100%."""
    return percent(probability, max(3, 2 - math.floor(math.log10(1 - probability))))


def _doubts(overlooked: float) -> tuple[Notice, ...]:
    if overlooked < _NOTABLE_SHARE:
        return ()
    message = (
        f"Readings are so long that this rule finds about {percent(overlooked, 2)} of shifts one "
        "reading later than their counts allow. The figures include that. Read the counter more "
        "often, or use the cusum policy, which may cost less here."
    )
    return (Notice("readings_too_long", message),)
