"""When the figures of a control rule deserve doubt, and what it is then likely to cost."""

from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from stopline.errors import WorkLimitError
from stopline.model.cost import performance
from stopline.notices import Notice
from stopline.policies.control.diffusion import Diffusion
from stopline.policies.control.overshoot import corrected_figures
from stopline.rules import ControlRule
from stopline.running.simulation import simulate
from stopline.wording import number, percent

# The correction is itself approximate, so warn well before the error that matters, 5%.
_NOTABLE_ERROR = 0.03
_FEW_DEFECTS = 8
# With fewer defects or readings in a cycle the correction fails too, but a simulation is cheap.
_FEW_EVENTS = 20
_SIMULATED_CYCLES = 4000
_SIMULATION_BUDGET = 1e7
_RATE_ERROR = 0.1
_NOTABLE_RISE = 1.5

_PUBLISHED_VARIANCE = Notice(
    "published_variance",
    "The published variance is half that of real pass/fail counts, so a real line will raise "
    "more false alarms than stated. Use it to reproduce the paper, and bernoulli to run a line.",
)


class Doubts(NamedTuple):
    warnings: tuple[Notice, ...]
    likely_avoidable_cost_rate: float | None  # where the formula's is not to be trusted


def doubts_about(model: Diffusion, rule: ControlRule) -> Doubts:
    # The published variance is a request for the paper's own answer.
    is_published = model.variance == "published"
    notices, likely = [_PUBLISHED_VARIANCE] if is_published else [], None
    if rule.reference < model.plant.defect_rate_out_of_control:
        if cause := _why_poor(model, rule):
            likely = None if is_published else _likely_cost(model, rule)
            notices.append(_poor_formula(cause, likely))
        notices += _fragility(model, rule)
    return Doubts(tuple(notices), likely)


def likely_error(model: Diffusion, rule: ControlRule, *, is_corrected: bool) -> float | None:
    """Of the formula's avoidable cost, or None where only a simulation could tell."""
    if model.variance == "published" or _correction_fails(model):
        return None
    return _NOTABLE_ERROR if is_corrected else max(_correction(model, rule), _NOTABLE_ERROR)


@lru_cache(maxsize=1)  # a design asks once for its warnings and once for its error
def _correction(model: Diffusion, rule: ControlRule) -> float:
    """How far the plain formula's avoidable cost is from the corrected one, as a share of that."""
    plain = performance(model.plant, *model.figures(rule)).avoidable_cost_rate
    corrected = performance(model.plant, *corrected_figures(model, rule)).avoidable_cost_rate
    return abs(plain / corrected - 1) if corrected else float(plain > 0)


def _correction_fails(model: Diffusion) -> bool:
    plant = model.plant
    share = min(plant.defect_rate_in_control, 1 / plant.units_per_reading)
    return share * plant.units_per_cycle < _FEW_EVENTS or model.sharp_shift is not None


def _why_poor(model: Diffusion, rule: ControlRule) -> str | None:
    plant = model.plant
    counts_defects_exactly = plant.defect_rate_in_control == 0 == rule.reference
    off = _correction(model, rule) > _NOTABLE_ERROR
    if (off and plant.units_per_reading > 1) or model.sharp_shift:
        return f"defects are counted in readings of {number(plant.units_per_reading)} units"
    if not counts_defects_exactly and (off or rule.limit < _FEW_DEFECTS):
        return f"defects come whole, and the limit is only {number(rule.limit)}"
    return None


def _likely_cost(model: Diffusion, rule: ControlRule) -> float:
    plant = model.plant
    if _correction_fails(model):
        with suppress(WorkLimitError):
            run = simulate(plant, rule, cycles=_SIMULATED_CYCLES, work_budget=_SIMULATION_BUDGET)
            return run.performance.avoidable_cost_rate
    return performance(plant, *corrected_figures(model, rule)).avoidable_cost_rate


def _poor_formula(cause: str, likely: float | None) -> Notice:
    guess = "" if likely is None else f" The avoidable cost is likely about {number(likely, 2)}."
    return Notice(
        "diffusion_approximation",
        f"The diffusion formula is approximate here: {cause}.{guess} Simulate the rule for its "
        "true cost, or use the cusum policy, which is not affected.",
    )


def _fragility(model: Diffusion, rule: ControlRule) -> list[Notice]:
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
