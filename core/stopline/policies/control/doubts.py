"""When the figures of a control rule deserve doubt."""

from stopline.cost import performance
from stopline.notices import Notice
from stopline.policies.control.diffusion import Diffusion
from stopline.policies.control.overshoot import corrected_figures
from stopline.rules import ControlRule
from stopline.wording import number, percent

# The correction is itself approximate, so warn well before the error that matters, 5%.
_NOTABLE_ERROR = 0.03
_FEW_DEFECTS = 8
_RATE_ERROR = 0.1
_NOTABLE_RISE = 1.5

PUBLISHED_VARIANCE = Notice(
    "published_variance",
    "The published variance is half that of real pass/fail counts, so a real line will raise "
    "more false alarms than stated. Use it to reproduce the paper, and bernoulli to run a line.",
)


def approximation_doubts(model: Diffusion, rule: ControlRule) -> list[Notice]:
    plant = model.plant
    plain = performance(plant, *model.figures(rule)).avoidable_cost_rate
    corrected = performance(plant, *corrected_figures(model, rule)).avoidable_cost_rate
    counts_defects_exactly = plant.defect_rate_in_control == 0 == rule.reference
    off = abs(corrected - plain) > _NOTABLE_ERROR * corrected
    advice = "Simulate the rule for its true cost, or use the cusum policy, which is not affected."
    if off and plant.units_per_reading > 1:
        message = (
            f"The diffusion formula is poor with {number(plant.units_per_reading)} units in a "
            f"reading and a limit of {number(rule.limit)} defects, so the figures are approximate."
        )
    elif not counts_defects_exactly and (off or rule.limit < _FEW_DEFECTS):
        message = (
            f"The diffusion formula ignores that defects come whole, which matters at a limit of "
            f"{number(rule.limit)}. The avoidable cost is likely nearer {number(corrected, 2)}."
        )
    else:
        return []
    return [Notice("diffusion_approximation", f"{message} {advice}")]


def fragility_doubts(model: Diffusion, rule: ControlRule) -> list[Notice]:
    plant = model.plant
    p1 = plant.defect_rate_in_control
    if p1 == 0:
        return []
    higher = p1 + min(_RATE_ERROR * p1, (plant.defect_rate_out_of_control - p1) / 2)
    if not p1 < higher < plant.defect_rate_out_of_control:
        return []
    alarms, delay = model.figures(rule)
    more_alarms, other_delay = model.roughly_at_rate(higher).figures(rule)
    planned = performance(plant, alarms, delay).avoidable_cost_rate
    risked = performance(plant, more_alarms, other_delay).avoidable_cost_rate
    if risked < _NOTABLE_RISE * planned:
        return []
    message = (
        f"If the in-control defect rate is really {percent(higher, 4)} and not {percent(p1, 4)}, "
        f"false alarms rise from {number(alarms, 2)} to {number(more_alarms, 2)} a cycle. "
        "Measure that rate closely, or use the cusum policy, which tolerates such an error."
    )
    return [Notice("fragile_limit", message)]
