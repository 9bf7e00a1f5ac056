"""The paper's control policy: stop when defects − p₁·units reaches a limit.

Its figures are the paper's formula where the counter is read after every unit, or the published
variance is asked for. With longer readings, or no defects in control, the formula would miss
most of the delay, so the corrected one takes over.
"""

from stopline.cost import Performance, endless_performance, performance
from stopline.notices import Notice
from stopline.plant import Plant
from stopline.policies.control.diffusion import VARIANCE_FACTORS, Diffusion, Variance
from stopline.policies.control.doubts import (
    PUBLISHED_VARIANCE,
    approximation_doubts,
    fragility_doubts,
)
from stopline.policies.control.overshoot import best_corrected_limit, corrected_figures
from stopline.recommendation import Design
from stopline.rules import ControlRule
from stopline.wording import number, percent

__all__ = ["VARIANCE_FACTORS", "Variance", "corrected_price", "design", "doubts", "price"]


def price(plant: Plant, rule: ControlRule, variance: Variance = "bernoulli") -> Performance:
    return _price(Diffusion(plant, variance), rule)


def corrected_price(plant: Plant, rule: ControlRule) -> Performance:
    """The best estimate of what a rule with its reference at p₁ costs on a real line."""
    return performance(plant, *corrected_figures(Diffusion(plant), rule))


def doubts(plant: Plant, rule: ControlRule, variance: Variance = "bernoulli") -> list[Notice]:
    return _doubts(Diffusion(plant, variance), rule)


def design(plant: Plant, variance: Variance = "bernoulli") -> Design:
    model = Diffusion(plant, variance)
    p1 = plant.defect_rate_in_control
    if p1 == 0:
        rule = ControlRule(reference=0.0, limit=1.0)
        instruction = "Stop at the first defect."
    else:
        limit = best_corrected_limit(model) if _is_corrected(model) else model.best_limit()
        rule = ControlRule(reference=p1, limit=limit)
        instruction = (
            f"Stop when the defects since the last stop are {number(limit)} or more above "
            f"{percent(p1, 6)} of the units made."
        )
    return Design(rule, _price(model, rule), instruction, tuple(_doubts(model, rule)))


def _is_corrected(model: Diffusion) -> bool:
    plant = model.plant
    in_readings = plant.units_per_reading > 1 and model.variance == "bernoulli"
    return in_readings or plant.defect_rate_in_control == 0


def _price(model: Diffusion, rule: ControlRule) -> Performance:
    plant = model.plant
    if rule.reference >= plant.defect_rate_out_of_control:
        drift = plant.defect_rate_in_control - rule.reference
        return endless_performance(plant, model.false_alarms(rule.limit, drift, model.variances))
    figures = corrected_figures(model, rule) if _is_corrected(model) else model.figures(rule)
    return performance(plant, *figures)


def _doubts(model: Diffusion, rule: ControlRule) -> list[Notice]:
    notices = [PUBLISHED_VARIANCE] if model.variance == "published" else []
    if rule.reference < model.plant.defect_rate_out_of_control:
        notices += approximation_doubts(model, rule) + fragility_doubts(model, rule)
    return notices
