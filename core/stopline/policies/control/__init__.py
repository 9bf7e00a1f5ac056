"""The paper's control policy: stop when defects − p₁·units reaches a limit.

Its figures are the paper's formula, with two exceptions in which that would miss most of the
delay: readings of several units, and a limit under one defect. The corrected formula then takes
over, unless the published variance is asked for.
"""

from stopline.model.cost import Performance, endless_performance, performance
from stopline.model.plant import Plant
from stopline.policies.control.diffusion import VARIANCE_FACTORS, Diffusion, Variance
from stopline.policies.control.doubts import Doubts, doubts_about
from stopline.policies.control.overshoot import best_corrected_limit, corrected_figures
from stopline.policies.recommendation import Design
from stopline.rules import ControlRule

__all__ = ["VARIANCE_FACTORS", "Variance", "design", "doubts", "price"]


def price(plant: Plant, rule: ControlRule, variance: Variance = "bernoulli") -> Performance:
    return _price(Diffusion(plant, variance), rule)


def doubts(plant: Plant, rule: ControlRule, variance: Variance = "bernoulli") -> Doubts:
    return doubts_about(Diffusion(plant, variance), rule)


def design(plant: Plant, variance: Variance = "bernoulli") -> Design:
    model = Diffusion(plant, variance)
    p1 = plant.defect_rate_in_control
    limit = 1.0
    if p1 > 0:
        limit = best_corrected_limit(model) if _is_corrected(model) else model.best_limit
    rule = ControlRule(reference=p1, limit=limit)
    instruction = rule.instruction(plant)
    warnings, likely = doubts_about(model, rule)
    figures = _price(model, rule)
    return Design(rule, figures, instruction, warnings, likely_avoidable_cost_rate=likely)


def _is_corrected(model: Diffusion) -> bool:
    """A matter of the plant and not of the rule, so that one formula prices all of its rules."""
    plant = model.plant
    if plant.defect_rate_in_control == 0:
        return True
    if model.variance == "published":
        return False
    return plant.units_per_reading > 1 or (plant.stopping_pays and model.best_limit < 1)


def _price(model: Diffusion, rule: ControlRule) -> Performance:
    plant = model.plant
    if rule.reference >= plant.defect_rate_out_of_control:
        drift = plant.defect_rate_in_control - rule.reference
        return endless_performance(plant, model.false_alarms(rule.limit, drift, model.variances))
    figures = corrected_figures(model, rule) if _is_corrected(model) else model.figures(rule)
    return performance(plant, *figures)
