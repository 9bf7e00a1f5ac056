"""The control rule's formula, for a cycle that a planned change may end first."""

import math
from functools import lru_cache

import numpy as np
from scipy import special

from stopline.model.cost import Accuracy, Performance, performance
from stopline.model.cycle import Cycle
from stopline.model.lifetimes import ContinuousLifetime
from stopline.model.plant import Plant
from stopline.notices import Notice
from stopline.policies.changes import time_shifted
from stopline.policies.control.diffusion import Diffusion, Variance
from stopline.policies.control.overshoot import corrected_figures
from stopline.policies.descent import descend
from stopline.rules import ControlRule

_NODES, _WEIGHTS = special.roots_sh_legendre(10)
_LIMIT_STEP, _TOLERANCE = 0.2, 1e-4
_LOWEST_LIMIT = 0.5
# The formula is taken to miss this share of the avoidable cost, one over the limit in defects or
# readings' spreads times the second, and the third times the delay that the change cuts off. It is
# a cautious guess: on random plants, simulations were well within it.
_BASE_ERROR, _LUMP_ERROR, _CUT_ERROR = 0.02, 0.25, 0.4
_NOTABLE_ERROR = 0.007  # of the whole cost


@lru_cache(maxsize=4)
def _models(plant: Plant, change_at: float, variance: Variance) -> tuple[Diffusion, Diffusion]:
    """For the cycles that shift before the change, and for those that do not."""
    law, shifted = plant.in_control_time, Cycle.of(plant, change_at).shifted
    times = np.full(len(_NODES), min(law.mean, change_at))
    if isinstance(law, ContinuousLifetime) and shifted > 0:
        times = np.maximum(law.time_at_hazard(-np.log1p(-shifted * _NODES)), 1e-16 * change_at)
    unshifted = np.array([change_at], dtype=float), np.ones(1)
    return Diffusion(plant, variance, (times, _WEIGHTS)), Diffusion(plant, variance, unshifted)


def price(plant: Plant, rule: ControlRule, change_at: float, variance: Variance) -> Performance:
    """Of a rule whose reference is below p₂."""
    figures = Diffusion.figures if variance == "published" else corrected_figures
    (early, delay), (late, _) = (
        figures(each, rule) for each in _models(plant, change_at, variance)
    )
    shifted = Cycle.of(plant, change_at).shifted
    running = float(time_shifted(plant, np.array(change_at), delay))
    cut = max(1 - running / (shifted * delay), 0) if shifted * delay else 0
    spread = math.sqrt(max(plant.units_per_reading * plant.defect_rate_out_of_control, 1))
    error = min(_BASE_ERROR + _LUMP_ERROR * spread / rule.limit + _CUT_ERROR * cut, 1)
    alarms = shifted * early + (1 - shifted) * late
    return performance(plant, alarms, running, change_at, Accuracy("diffusion", error))


def best_limit(plant: Plant, change_at: float, variance: Variance, near: float) -> float:
    def cost(place: float) -> float:
        rule = ControlRule(plant.defect_rate_in_control, near * math.exp(_LIMIT_STEP * place))
        return math.log(price(plant, rule, change_at, variance).cost_rate)

    span = min(math.log(_LOWEST_LIMIT / near) / _LIMIT_STEP, 0), 20
    return near * math.exp(_LIMIT_STEP * descend(cost, [0.0], span, _TOLERANCE, -math.inf))


def doubts(figures: Performance) -> tuple[Notice, ...]:
    error = (figures.relative_error or 0) * figures.avoidable_cost_rate
    if figures.method != "diffusion" or error < _NOTABLE_ERROR * figures.cost_rate:
        return ()
    message = (
        "The diffusion formula is approximate with a planned change, and this cost may be off by "
        "more than 1%. Simulate the rule for its true cost, or use the cusum policy."
    )
    return (Notice("diffusion_approximation", message),)
