"""The best adaptive rule: thresholds for a price η on false alarms, and η from their cost."""

import math
from dataclasses import replace

from scipy import special

from stopline.cost import Performance, false_alarm_budget
from stopline.errors import SolverError
from stopline.lifetimes import ContinuousLifetime
from stopline.plant import Plant
from stopline.policies.adaptive.induction import best_profile
from stopline.policies.adaptive.line import Line
from stopline.policies.adaptive.pricing import FINE, ROUGH, Resolution, performance_at
from stopline.policies.adaptive.segments import fewest_segments
from stopline.rules import AdaptiveRule, Threshold

# The share of the avoidable cost that a shorter list of thresholds may add.
_SHORTENING_LOSS = 1.5e-3
_MOST_ROUNDS = 12
# The cost is flat in η: an error of a tenth costs about a thousandth.
_SETTLED = 0.1
# The log odds of the last probability below 1 are 36.7, and the floats there are sparse.
_LEVEL_RANGE = (-700.0, 35.0)


def best_rule(plant: Plant) -> tuple[AdaptiveRule, Performance]:
    law, budget = plant.in_control_time, false_alarm_budget(plant)
    rule = AdaptiveRule(
        defect_rate_in_control=plant.defect_rate_in_control,
        defect_rate_out_of_control=plant.defect_rate_out_of_control,
        in_control_time=law,
        thresholds=(Threshold(0.0, 0.5),),
        production_rate=plant.production_rate,
        time_unit=plant.time_unit,
    )
    if not isinstance(law, ContinuousLifetime):
        # The probability leaps from 0 to 1 at τ₀, so every threshold is the same rule.
        return rule, performance_at(plant, rule, FINE)

    eta = max(law.mean, plant.units_per_reading / plant.production_rate) / budget
    alarm_share = 0.5
    for _ in range(_MOST_ROUNDS):
        rule = _rule_for(plant, rule, eta, alarm_share, ROUGH)
        figures = performance_at(plant, rule, ROUGH)
        alarms, delay = figures.false_alarms_per_cycle, figures.detection_delay
        if delay is None:
            break
        alarm_share = eta * alarms / max(eta * alarms + delay, 1e-300)
        # Eq. 34. It overshoots while the false alarms eat most of the budget.
        previous, eta = eta, (law.mean + delay) / max(budget - alarms, budget / 4)
        if alarms >= 0.75 * budget:
            eta = max(eta, 2 * previous)
        elif abs(math.log(eta / previous)) < 2 * _SETTLED:
            rule = _rule_for(plant, rule, eta, alarm_share, FINE)
            return rule, performance_at(plant, rule, FINE)
    raise SolverError("The search for the adaptive rule's thresholds did not converge.")


def _rule_for(
    plant: Plant, template: AdaptiveRule, eta: float, alarm_share: float, resolution: Resolution
) -> AdaptiveRule:
    # Thresholds are never far below √(η/τ₀), which tells how many readings may be pooled.
    least = min(math.sqrt(eta / plant.in_control_time.mean), 0.5)
    line = Line.under(plant, replace(template, thresholds=(Threshold(0.0, least),)))
    profile = best_profile(line, eta / line.reading_time, resolution.density)
    # An error ε in the log odds adds about ε² times the false alarms' share of the cost.
    variance = _SHORTENING_LOSS / max(alarm_share, 0.05)
    thresholds = [
        Threshold(
            float(profile.starts[first] - 0.5) * line.reading_time if first else 0.0,
            _probability(level),
        )
        for first, level in fewest_segments(profile.levels, profile.importance, variance)
    ]
    return replace(template, thresholds=tuple(thresholds))


def _probability(level: float) -> float:
    """With three digits in the smaller of the probability and its complement."""
    level = min(max(level, _LEVEL_RANGE[0]), _LEVEL_RANGE[1])
    smaller = float(special.expit(-abs(level)))
    return round(float(special.expit(level)), 2 - math.floor(math.log10(smaller)))
