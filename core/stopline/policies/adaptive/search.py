"""The best adaptive rule: thresholds for a price η on false alarms, and η from their cost.

That is Dinkelbach's iteration for the least ratio of two means (Management Science, 1967).
"""

import math
from dataclasses import dataclass

import numpy as np

from stopline.checks import SMALLEST
from stopline.errors import SolverError
from stopline.model.cost import Performance, false_alarm_budget
from stopline.model.lifetimes import ContinuousLifetime
from stopline.model.plant import Plant
from stopline.policies.adaptive.induction import ThresholdCurve, best_thresholds
from stopline.policies.adaptive.line import Line
from stopline.policies.adaptive.long_readings import share_overlooked
from stopline.policies.adaptive.pricing import performance_at, price
from stopline.policies.adaptive.segments import fewest_segments
from stopline.policies.adaptive.stretches import FINE, ROUGH, Resolution
from stopline.rules import AdaptiveRule, Threshold

# The share of the avoidable cost that a shorter list of thresholds may add.
_SHORTENING_LOSS = 1.5e-3
_MOST_ROUNDS = 16
# The cost is flat in η, so an error of a few percent is not seen.
_SETTLED = 0.15
# False alarms that eat this share of the budget make Eq. 34 overshoot.
_CROWDED = 0.75
# The log odds of the last probability below 1 are 36.7, and the floats there are sparse.
_LEVEL_RANGE = (math.log(2 * SMALLEST), 35.0)


@dataclass(frozen=True)
class Solution:
    rule: AdaptiveRule
    performance: Performance
    # The share of shifts found a reading late, because they come at the very end of a long one.
    overlooked: float = 0.0


def solve(plant: Plant) -> Solution:
    law, budget = plant.in_control_time, false_alarm_budget(plant)
    if not isinstance(law, ContinuousLifetime):
        # The probability leaps from 0 to 1 at τ₀, so every threshold is the same rule.
        rule = AdaptiveRule.believing(plant, [Threshold(0.0, 0.5)])
        return Solution(rule, price(plant, rule))

    eta = max(law.mean, plant.units_per_reading / plant.production_rate) / budget
    alarm_share = 0.5
    for _ in range(_MOST_ROUNDS):
        figures = _solve_at(plant, eta, alarm_share, ROUGH).performance
        alarms, delay = figures.false_alarms_per_cycle, figures.detection_delay
        if delay is None:
            break
        alarm_share = eta * alarms / max(eta * alarms + delay, 1e-300)
        # Eq. 34.
        previous, eta = eta, (law.mean + delay) / max(budget - alarms, (1 - _CROWDED) * budget)
        if alarms >= _CROWDED * budget:
            eta = max(eta, 1.5 * previous)
        elif abs(math.log(eta / previous)) < _SETTLED:
            return _solve_at(plant, eta, alarm_share, FINE)
    raise SolverError("The search for the adaptive rule's thresholds did not converge.")


def _solve_at(plant: Plant, eta: float, alarm_share: float, resolution: Resolution) -> Solution:
    # Thresholds are never far below √(η/τ₀), which tells how many readings may be pooled.
    least = min(math.sqrt(eta / plant.in_control_time.mean), 0.5)
    line = Line.under(plant, AdaptiveRule.believing(plant, [Threshold(0.0, least)]))
    curve = best_thresholds(line, eta / line.reading_time, resolution.density)
    # An error ε in the log odds adds about ε² times the false alarms' share of the cost.
    rule = AdaptiveRule.believing(
        plant, _thresholds(line, curve, _SHORTENING_LOSS / max(alarm_share, 0.05))
    )
    figures = performance_at(plant, rule, ROUGH) if resolution is ROUGH else price(plant, rule)
    is_capped = curve.levels.min() >= _LEVEL_RANGE[1]
    if is_capped and figures.false_alarms_per_cycle > false_alarm_budget(plant):
        raise SolverError(
            "A false alarm costs so much more than a repair gains that the threshold would be "
            "closer to 1 than a float can hold. Check false_alarm_cost, or use another policy."
        )
    return Solution(rule, figures, share_overlooked(line, curve))


def _thresholds(line: Line, curve: ThresholdCurve, variance: float) -> list[Threshold]:
    """Each starts midway between two readings, so that a late clock changes no decision."""
    levels = np.clip(curve.levels, *_LEVEL_RANGE)
    return [
        Threshold.at(
            float(curve.starts[first] - 0.5) * line.reading_time if first else 0.0,
            level,
        )
        for first, level in fewest_segments(levels, curve.importance, variance)
    ]
