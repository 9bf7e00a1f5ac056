"""The paper's inspection policy (Section 4): stop and look at set times, ignoring the defects."""

from collections.abc import Callable
from typing import cast

from stopline.model.cost import false_alarm_budget
from stopline.model.cycle import age_replacement
from stopline.model.lifetimes import ContinuousLifetime
from stopline.model.plant import Plant
from stopline.notices import Notice
from stopline.policies.changes import same_stakes
from stopline.policies.inspection.equal import best_interval
from stopline.policies.inspection.pricing import price
from stopline.policies.inspection.unequal import best_schedule
from stopline.policies.inspection.with_change import best_with_change
from stopline.policies.recommendation import Design
from stopline.rules import MAX_INSPECTION_TIMES, InspectionRule
from stopline.wording import percent

__all__ = ["design", "design_uniform", "design_with_change", "price"]

# The share of the avoidable cost that a shortened schedule may add without a warning.
_NOTABLE_LOSS = 1e-3
# The schedule with no change is a close start, unless a change raises what a stop gains this much.
_LIKE_STAKES = 1.3


def design_uniform(plant: Plant) -> Design:
    """The best equal interval."""
    plant, law = plant.for_inspections(), plant.in_control_time
    interval = float(law.mean)
    if isinstance(law, ContinuousLifetime):
        interval *= best_interval(law.with_mean(1.0), false_alarm_budget(plant))
    return _describe(plant, InspectionRule((interval,), interval, plant.time_unit))


def design(plant: Plant) -> Design:
    """The best schedule."""
    plant, law = plant.for_inspections(), plant.in_control_time
    if not isinstance(law, ContinuousLifetime):
        return design_uniform(plant)
    schedule = best_schedule(law.with_mean(1.0), false_alarm_budget(plant))
    times = tuple((schedule.times * law.mean).tolist())
    rule = InspectionRule(times, schedule.repeat_every * law.mean, plant.time_unit)
    if schedule.truncation_loss is None:
        return _describe(plant, rule)
    # A list that is cut short is only near the best, and equal intervals may be nearer.
    return min(
        design_uniform(plant),
        _describe(plant, rule, _truncation_doubts(schedule.truncation_loss)),
        key=lambda option: option.performance.avoidable_cost_rate,
    )


def design_with_change(
    plant: Plant, blind: Design, unplanned: Callable[[], Design], *, is_uniform: bool
) -> Design:
    """The best schedule that ends in a planned change, unless the `blind` change is as good."""
    plant, law = plant.for_inspections(), plant.in_control_time
    if not isinstance(law, ContinuousLifetime):
        return blind
    stakes = same_stakes(plant, age_replacement(plant)[0])
    if plant.repair_margin * _LIKE_STAKES > stakes.repair_margin:
        endless = unplanned()
    else:
        endless = (design_uniform if is_uniform else design)(stakes)
    rule = best_with_change(plant, law, cast("InspectionRule", endless.rule), is_uniform=is_uniform)
    return _describe(plant, rule)


def _truncation_doubts(loss: float) -> tuple[Notice, ...]:
    if loss < _NOTABLE_LOSS:
        return ()
    message = (
        f"The ideal schedule needs more than the {MAX_INSPECTION_TIMES} times that a rule can "
        f"hold, which adds about {percent(loss, 2)} to the avoidable cost. The figures are those "
        "of the rule as given. Check that false_alarm_cost is really this small."
    )
    return (Notice("schedule_truncated", message),)


def _describe(plant: Plant, rule: InspectionRule, warnings: tuple[Notice, ...] = ()) -> Design:
    return Design(rule, price(plant, rule), rule.instruction(plant), warnings)
