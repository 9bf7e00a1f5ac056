"""Stretches of readings over which the hazard rates may be taken as constant.

Here and in the rest of the package, time is counted in readings.
"""

import math

import numpy as np

from stopline.arrays import Floats
from stopline.lifetimes import ContinuousLifetime, Lifetime
from stopline.lifetimes.deterministic import SAME_INSTANT
from stopline.stepping import cumulative_hazard

# Past this cumulative hazard, a line is no longer in control for any purpose here.
LAST_HAZARD = 24.0
_EARLY_HAZARDS = np.concatenate((np.geomspace(1e-300, 1e-9, 60), np.geomspace(2e-9, 1, 160)))
_FEWEST, _MOST = 2, 32


def knots(plant: Lifetime, rule: Lifetime, log_threshold: float, density: float) -> Floats:
    """Whole numbers of readings from 0 on, closest where a constant rate would err the most.

    The error of a stretch is its share of the stops times the squared change of the rates over
    it. The number of stretches is proportional to `density`.
    """
    reach = max(log_threshold, 0.0)
    ages = np.concatenate((_landmarks(plant, LAST_HAZARD), _landmarks(rule, LAST_HAZARD + reach)))
    ages = np.concatenate(([0.0, 1.0], ages, np.geomspace(1, ages.max() + 1, 100)))
    ages = np.unique(np.ceil(ages))
    lengths = np.diff(ages)
    true, believed = cumulative_hazard(plant, ages), cumulative_hazard(rule, ages)
    true_rise, believed_rise = rises(true), rises(believed)

    shifts = -np.diff(np.exp(-true))
    alarms = np.exp(-true[:-1]) * np.minimum(believed_rise, lengths)
    stops_by_age = -np.diff(np.exp(-np.maximum(believed - reach, 0)))
    stops_by_age += np.minimum(believed_rise, 1) * (believed[1:] < reach) / (1 + reach)
    # Where the counts say little, stops and delays go as the square root of the hazard rate.
    blind = np.sqrt(shifts * np.exp(-true[:-1]) * lengths)
    parts = shifts, alarms, stops_by_age, blind
    importance = sum(part / max(part.sum(), 1e-300) for part in parts) / 2
    change = np.maximum(
        _log_change(true_rise / lengths) * (true[:-1] < LAST_HAZARD),
        _log_change(believed_rise / lengths),
    )
    change = np.hypot(change, 0.3 * np.minimum(true_rise, 3) * (true[:-1] < LAST_HAZARD))
    effort = np.concatenate(([0.0], np.cumsum(np.cbrt(importance * change**2) + 1e-9)))
    count = math.ceil(density * min(max(effort[-1] ** 1.5, _FEWEST), _MOST))
    chosen = np.round(np.interp(np.linspace(0, effort[-1], count + 1), effort, ages))
    return np.unique(np.concatenate((chosen, _certainty(plant, ages), _certainty(rule, ages))))


def rises(cumulative: Floats) -> Floats:
    """The differences of a cumulative hazard, which stay infinite once it is."""
    with np.errstate(invalid="ignore"):
        return np.where(np.isinf(cumulative[1:]), np.inf, np.maximum(np.diff(cumulative), 0))


def first_reading_at(age: float) -> float:
    return max(float(np.ceil(age * (1 - SAME_INSTANT))), 1.0)


def _landmarks(law: Lifetime, last_hazard: float) -> Floats:
    if not isinstance(law, ContinuousLifetime):
        return np.array([law.mean + 1.0])
    hazards = np.concatenate((_EARLY_HAZARDS, np.geomspace(1.05, last_hazard, 60)))
    return law.time_at_hazard(hazards)


def _log_change(rates: Floats) -> Floats:
    """How much the log of a rate changes across each interval, judged by its neighbours."""
    steps = np.abs(np.diff(np.log(np.clip(rates, 1e-300, 1e3))))
    steps[(rates[1:] == 0) | (rates[:-1] == 0) | np.isinf(rates[1:])] = 0
    return np.asarray((np.append(steps, 0) + np.append(0, steps)) / 2)


def _certainty(law: Lifetime, ages: Floats) -> Floats:
    """The ends of the reading in which the cumulative hazard turns infinite, if there is one."""
    while True:
        certain = np.isinf(cumulative_hazard(law, ages))
        if not certain.any():
            return np.empty(0)
        ends = ages[int(certain.argmax()) - 1 :][:2]
        ages = np.unique(np.round(np.linspace(ends[0], ends[1], 65)))
        if len(ages) == 2:
            return ends
