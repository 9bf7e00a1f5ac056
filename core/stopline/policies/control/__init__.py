"""The paper's control policy: stop when defects − p₁·units reaches a limit.

Its figures are the paper's formula, with two exceptions in which that would miss most of the
delay: readings of several units, and a limit under one defect. The corrected formula then takes
over, unless the published variance is asked for. With wander or bursts, the formula only chooses
the limit, and a simulation gives the figures.
"""

import numpy as np

from stopline.model.cost import Accuracy, Performance, endless_performance, performance
from stopline.model.plant import Plant
from stopline.policies.changes import same_stakes
from stopline.policies.control import with_change
from stopline.policies.control.diffusion import VARIANCE_FACTORS, Diffusion, Variance
from stopline.policies.control.doubts import Doubts, doubts_about, likely_error
from stopline.policies.control.overshoot import best_corrected_limit, corrected_figures
from stopline.policies.recommendation import Design
from stopline.policies.sampling import rough_sampled_price, sampled_price
from stopline.rules import ControlRule

__all__ = ["VARIANCE_FACTORS", "Variance", "design", "doubts", "price", "rough_price"]


# In a simulation, readings are taken together while they span less than these shares of a mean life
# and of the age of change, and move the sum by less than the third of the limit. That changes the
# cost by under 1%.
_POOLED_LIFE, _POOLED_CHANGE, _POOLED_LIMIT = 1 / 300, 1 / 150, 1 / 40


def price(plant: Plant, rule: ControlRule, variance: Variance = "bernoulli") -> Performance:
    rises = rule.reference < plant.defect_rate_out_of_control
    if not plant.defects.are_independent or (rule.change_at and not rises):
        return sampled_price(plant, rule, _pool(plant, rule))
    if rule.change_at is not None:
        return with_change.price(plant, rule, rule.change_at, variance)
    return _price(Diffusion(plant, variance), rule)


def rough_price(plant: Plant, rule: ControlRule) -> Performance | None:
    """From a short simulation, or None where the price itself is quick."""
    if plant.defects.are_independent:
        return None
    return rough_sampled_price(plant, rule, _pool(plant, rule))


def doubts(plant: Plant, rule: ControlRule, variance: Variance = "bernoulli") -> Doubts:
    if not plant.defects.are_independent:
        return Doubts((), None)
    if rule.change_at is not None:
        figures = price(plant, rule.in_time_unit(plant.time_unit), variance)
        return Doubts(with_change.doubts(figures), None)
    return doubts_about(Diffusion(plant, variance), rule)


def design(
    plant: Plant, change_at: float | None = None, variance: Variance = "bernoulli"
) -> Design:
    model = Diffusion(same_stakes(plant, change_at), variance)
    p1, limit = plant.defect_rate_in_control, 1.0
    if p1 > 0 and change_at is not None:
        limit = with_change.best_limit(plant, change_at, variance, model.best_limit)
    elif p1 > 0:
        limit = best_corrected_limit(model) if _is_corrected(model) else model.best_limit
    rule = ControlRule(reference=p1, limit=limit)
    if change_at is not None:
        # The formula is enough to choose the age by, and the rule is then priced again.
        rule = rule.with_change(change_at, plant.time_unit)
        figures = with_change.price(plant, rule, change_at, variance)
        warnings = with_change.doubts(figures) if plant.defects.are_independent else ()
        return Design(rule, figures, rule.instruction(plant), warnings)
    if not plant.defects.are_independent:
        return Design(rule, price(plant, rule), rule.instruction(plant))
    warnings, likely = doubts_about(model, rule)
    figures = _price(model, rule)
    return Design(
        rule, figures, rule.instruction(plant), warnings, likely_avoidable_cost_rate=likely
    )


def _pool(plant: Plant, rule: ControlRule) -> int:
    pools = np.unique(np.floor(np.geomspace(1, 1e12, 200)))
    spans = pools * plant.reading_time
    drift = abs(plant.defect_rate_in_control - rule.reference) * plant.production_rate * spans
    moves = np.sqrt(plant.defects.variance(spans, plant.production_rate)) + drift
    longest = min(
        _POOLED_LIFE * plant.in_control_time.mean, _POOLED_CHANGE * (rule.change_at or np.inf)
    )
    fits = (spans < longest) & (moves < _POOLED_LIMIT * rule.limit)
    return int(pools[fits].max(initial=1))


def _is_corrected(model: Diffusion) -> bool:
    """A matter of the plant and not of the rule, so that one formula prices all of its rules."""
    plant = model.plant
    if plant.defect_rate_in_control == 0:
        return True
    if model.variance == "published":
        return False
    return plant.units_per_reading > 1 or (plant.stopping_pays and model.best_is_under_one_defect)


def _price(model: Diffusion, rule: ControlRule) -> Performance:
    plant = model.plant
    if rule.reference >= plant.defect_rate_out_of_control:
        drift = plant.defect_rate_in_control - rule.reference
        return endless_performance(plant, model.false_alarms(rule.limit, drift, model.variances))
    is_corrected = _is_corrected(model)
    figures = corrected_figures(model, rule) if is_corrected else model.figures(rule)
    error = likely_error(model, rule, is_corrected=is_corrected)
    return performance(plant, *figures, accuracy=Accuracy("diffusion", error))
