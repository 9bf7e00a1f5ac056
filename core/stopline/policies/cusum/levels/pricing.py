"""The chain at two resolutions, whose difference is the error. Where it is large, a simulation."""

import math
from dataclasses import replace

from stopline.model.cost import Accuracy, Performance, endless_performance, performance
from stopline.model.plant import Plant
from stopline.policies.cusum.levels.chain import Resolution, alarms_and_delay, lattice_for
from stopline.policies.sampling import sampled_price
from stopline.rules import CusumRule

# The finer takes about a tenth of a second on the example lines with both wander and bursts.
_COARSE = Resolution(states=110, cells=16, phases=24)
_FINE = Resolution(states=200, cells=24, phases=48)
# The two may agree by chance. Against long simulations, the finer is seldom further off than this.
_LEAST_ERROR = 0.01
_MOST_ERROR = 0.025
# The chain has one level for each reading, in cells. On seventy random plants, that put it off by
# typically this much if the level shows and changes within the first number of readings, or if
# its visibility reaches the second.
_MODEL_ERROR, _FEW_READINGS, _SHARP = 0.08, 2, 400
# On independent defects, a planned change is priced to this share of the whole cost.
_MINOR = 0.005


def price(plant: Plant, rule: CusumRule) -> Performance:
    """Of a reduced rule."""
    lattice = lattice_for(plant, rule, _FINE.states)
    figures = figures_of(plant, rule, *alarms_and_delay(plant, rule, _FINE, lattice))
    rough = alarms_and_delay(plant, rule, _COARSE, lattice if lattice.is_exact else None)
    gap = abs(figures_of(plant, rule, *rough).avoidable_cost_rate - figures.avoidable_cost_rate)
    error = max(gap / figures.avoidable_cost_rate if gap else 0, _LEAST_ERROR, _model_error(plant))
    figures = replace(figures, **Accuracy("markov_chain", error)._asdict())
    is_minor = rule.change_at is not None and gap < _MINOR * figures.cost_rate
    if error <= _MOST_ERROR or (is_minor and plant.defects.are_independent):
        return figures
    return sampled_price(plant, rule, fallback=figures)


def _model_error(plant: Plant) -> float:
    """That which finer cells and phases would not show."""
    wander, span = plant.defects.wander, plant.reading_time
    if wander is None:
        return 0.0
    visibility = plant.defects.visibility(span, plant.production_rate)
    changing = min(_FEW_READINGS * span / (wander.duration or math.inf), 1)
    return _MODEL_ERROR * min(max(changing * min(visibility, 1), visibility / _SHARP), 1)


def rough_price(plant: Plant, rule: CusumRule) -> Performance:
    return figures_of(plant, rule, *alarms_and_delay(plant, rule, _COARSE))


def figures_of(plant: Plant, rule: CusumRule, alarms: float, delay: float) -> Performance:
    if delay == math.inf:
        return endless_performance(plant, alarms)
    return performance(plant, alarms, delay, rule.change_at)
