"""The diffusion model, corrected for whole defects and for readings.

A real statistic moves in jumps, so it is past the limit by the time anyone looks. Adding the
mean overshoot to the limit (Siegmund, Sequential Analysis, 1985, chapter 10) removes most of the
error, except where the limit is a defect or two, or less than a reading's spread.
"""

import math

import numpy as np
from scipy import optimize

from stopline.model.cost import avoidable_share, false_alarm_budget
from stopline.model.defects import binomial_variance
from stopline.policies.control.diffusion import Diffusion
from stopline.rules import ControlRule

# Mean overshoot of a driftless Gaussian walk, in standard deviations of a step: −ζ(½)/√(2π).
_GAUSSIAN_OVERSHOOT = 0.5826
# The variance of a half-normal, over the square of its mean.
_HALF_NORMAL = math.pi / 2 - 1
# A lower limit changes next to nothing, since defects come whole.
_LOWEST_LIMIT = 0.5
# Limits tried, evenly in logarithms, before Brent's method refines the best.
_GRID_POINTS = 24


def corrected_figures(model: Diffusion, rule: ControlRule) -> tuple[float, float]:
    """N and D of a rule whose reference is below p₂."""
    plant = model.plant
    p1, p2 = plant.defect_rate_in_control, plant.defect_rate_out_of_control
    reading = plant.units_per_reading
    if p1 == 0 == rule.reference:
        return 0.0, _noticed(model, rule, model.delay(rule, math.ceil(rule.stopping_level)))

    false_level = rule.limit + _mean_overshoot(p1, rule.reference, reading)
    false_level += max(p1 - rule.reference, 0) * (reading - 1) / 2
    # Rare defects skew the statistic upwards, which acts like extra variance.
    skew = max(1 - 2 * p1, 0) * false_level / 3
    variances = model.variances * (1 + skew / np.maximum(model.variances + skew, 1e-300))
    alarms = model.false_alarms(false_level, p1 - rule.reference, variances)
    true_level = rule.limit + _mean_overshoot(p2, rule.reference, reading)
    return alarms, _noticed(model, rule, model.delay(rule, alarms * false_level + true_level))


def _noticed(model: Diffusion, rule: ControlRule, climb: float) -> float:
    """D, if the statistic passes its limit a mean time `climb` after the shift."""
    plant = model.plant
    p1, p2 = plant.defect_rate_in_control, plant.defect_rate_out_of_control
    reading, rate = plant.units_per_reading, plant.production_rate
    if model.sharp_shift is None:
        # The next reading comes half a reading later, and none comes before the first.
        return climb + max((reading - 1) / 2, reading - 1 - plant.units_per_cycle) / rate
    units, slope = climb * rate, p2 - rule.reference
    # The statistic's distance from the limit is normal, or half-normal after many false alarms.
    distance = min(
        binomial_variance(p1, plant.units_per_cycle), _HALF_NORMAL * (units * slope) ** 2
    )
    spread = math.sqrt(distance + binomial_variance(p2, units)) / slope
    return model.sharp_shift.delay_to_reading(units / reading, spread / reading) * reading / rate


def _mean_overshoot(rate: float, reference: float, reading: int) -> float:
    """How far the statistic lands past the limit, apart from its drift while a reading fills.

    Joins the known ends: for single rare defects a third, rising to a half as the drift takes
    over; for large readings the Gaussian value, falling as the drift takes over.
    """
    rise = max(rate - reference, 0)
    jump = (1 - rate) / 3 + (rise / rate * (1 - rate) / 6 if rise else 0) + rise / 2
    spread = math.sqrt(binomial_variance(rate, reading - 1))
    if spread == 0:
        return jump
    steepness = (reading - 1) * rise / spread
    noise = _GAUSSIAN_OVERSHOOT * spread / (1 + 0.6 * steepness)
    return jump / 2 + math.hypot(jump / 2, noise * spread / math.hypot(spread, 0.5 * steepness))


def best_corrected_limit(model: Diffusion) -> float:
    plant = model.plant
    budget = false_alarm_budget(plant)

    def share(log_limit: float) -> float:
        rule = ControlRule(plant.defect_rate_in_control, math.exp(log_limit))
        alarms, delay = corrected_figures(model, rule)
        return avoidable_share(alarms, delay / plant.in_control_time.mean, budget)

    top = 4 * model.best_limit + 50
    grid = np.linspace(math.log(_LOWEST_LIMIT), math.log(top), _GRID_POINTS)
    best = int(np.argmin([share(point) for point in grid]))
    bounds = (grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)])
    found = optimize.minimize_scalar(share, bounds=bounds, options={"xatol": 1e-7})
    return math.exp(found.x if found.fun < share(grid[best]) else grid[best])
