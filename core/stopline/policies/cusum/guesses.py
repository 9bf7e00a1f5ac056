"""Rough closed forms that tell the search where to start, and how long a step to take.

A good CUSUM is of one of two kinds. A detector has its reference above p₁, and stays near zero
until the shift. A clock has it well below p₁, so the statistic climbs with the machine's age, and
wins where the counts say little.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from stopline.arrays import Floats
from stopline.model.cost import false_alarm_budget
from stopline.model.defects import binomial_variance
from stopline.model.plant import Plant
from stopline.policies.cusum.walk import Walk

# Only the time of a search depends much on these. A detector's limits to try, in steps of its walk,
# and the overshoots that Siegmund's formula adds to them in control and after the shift.
_DETECTOR_LIMITS = np.exp(np.arange(-1.5, 32, 0.04))
_OVERSHOOT_BEFORE, _OVERSHOOT_AFTER = 0.7, 0.3
# A clock's ticks that are summed one by one, and its limits to try, as normal scores of its climb.
_CLOCK_TICKS = np.arange(1.0, 13)
_CLOCK_SCORES = np.arange(-2, 9, 0.25)


@dataclass(frozen=True)
class Guess:
    """A limit for some reference, a step in its logarithm, and the `log_cost` to expect."""

    limit: float
    step: float
    cost: float


def log_cost(plant: Plant, alarms: Floats | float, delay: Floats | float) -> Floats:
    """The log odds of the avoidable share, from N and D in readings.

    The odds tell rules apart even where all of them save next to nothing. They are continued past
    N = m, where a rule saves nothing, so that a search can find its way back.
    """
    spent = alarms / false_alarm_budget(plant)
    waited = delay * plant.units_per_reading / plant.units_per_cycle
    saved = np.maximum(1 - spent, 1e-3 / np.maximum(spent, 1))
    return np.asarray(np.log(np.maximum(spent + waited, 1e-30)) - np.log(saved))


def detector_offset(plant: Plant) -> float:
    """How far above p₁ a detector's reference lies: where the likelihood ratio puts it."""
    p1, units = plant.defect_rate_in_control, plant.units_per_reading
    rise = min(plant.defect_rate_out_of_control - p1, 0.98 * (1 - p1))
    good = -math.log1p(-rise / (1 - p1))
    by_likelihood = good / (good + math.log1p(rise / p1)) - p1 if rise > 1e-4 * p1 else rise / 2
    # A long reading shows the whole shift at once, and the art is to see a part of it.
    return min(by_likelihood, (2 * math.sqrt(binomial_variance(p1, units)) + 0.5) / units)


def detector(plant: Plant, reference: float) -> Guess:
    """From Siegmund's run lengths, as if false alarms came at a steady rate."""
    units = plant.units_per_reading
    before = Walk(units, plant.defect_rate_in_control, reference)
    after = Walk(units, plant.defect_rate_out_of_control, reference)
    jump = max(before.spread, 1 - reference)
    limits = jump * _DETECTOR_LIMITS
    alarms = plant.units_per_cycle / units / _run_length(before, limits + _OVERSHOOT_BEFORE * jump)
    costs = log_cost(plant, alarms, _run_length(after, limits + _OVERSHOOT_AFTER * jump))
    limit = float(limits[costs.argmin()])
    decay = min(max(-before.exponent(), 0), 3 / jump) * limit
    return Guess(limit, min(0.35, max(0.6 / (decay + 1), 0.2 * jump / limit)), float(costs.min()))


def _run_length(walk: Walk, heights: Floats) -> Floats:
    exponent = min(max(walk.exponent(), -50), 50)
    if exponent == 0:
        return heights**2 / walk.variance
    tilt = np.maximum(exponent * heights, -200)
    shape = np.where(np.abs(tilt) < 1e-4, tilt**2 / 2, np.expm1(-tilt) + tilt)
    return np.asarray(shape / abs(exponent * walk.drift))


def clock(plant: Plant, reference: float) -> Guess:
    """From Wald's identity, as if the height climbed before the shift were lognormal."""
    units, p1 = plant.units_per_reading, plant.defect_rate_in_control
    climb = (p1 - reference) * plant.units_per_cycle
    noise = binomial_variance(p1, plant.units_per_cycle)
    width = math.sqrt(math.log1p(plant.in_control_time.cv**2 + noise / climb**2))
    median = climb * math.exp(-(width**2) / 2)
    overshoot = (p1 - reference) * units / 2
    smooth = climb / math.sqrt(false_alarm_budget(plant) / 2 + 1)
    heights = np.concatenate(
        [
            median * np.exp(width * _CLOCK_SCORES),
            climb * np.exp(np.arange(-2.5, 1, 0.03)),
            smooth * np.exp(np.arange(-2, 6, 0.2)),
        ]
    )
    heights = np.maximum(heights, overshoot + max(0.5, overshoot))
    scores = np.log(median / heights) / width
    alarms = special.ndtr(scores[:, None] - np.log(_CLOCK_TICKS) / width).sum(axis=1)
    beyond = _CLOCK_TICKS[-1] + 0.5
    late = scores - math.log(beyond) / width
    alarms += climb / heights * special.ndtr(late + width) - beyond * special.ndtr(late)
    pace = (plant.defect_rate_out_of_control - reference) * units
    costs = log_cost(plant, alarms, np.maximum((heights * (1 + alarms) - climb) / pace, 0.5))
    height = float(heights[costs.argmin()])
    step = 0.25 if height < 2 * width * climb else min(0.25, 0.4 * width)
    return Guess(height - overshoot, max(step, min(0.5, overshoot / height)), float(costs.min()))
