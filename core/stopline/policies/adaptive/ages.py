"""Where to cut a line's life, so that the hazard rates may be taken as constant between cuts.

The cuts equidistribute an estimate of the error (de Boor's principle for placing knots).
"""

import math

import numpy as np
from scipy import special

from stopline.arrays import Floats
from stopline.model.lifetimes import ContinuousLifetime, Lifetime
from stopline.policies.adaptive.line import Line
from stopline.rules.shiryaev import cumulative_hazard

# Past this cumulative hazard, a line is no longer in control for any purpose here.
LAST_HAZARD = 24.0
_EARLY_HAZARDS = np.concatenate((np.geomspace(1e-300, 1e-9, 60), np.geomspace(2e-9, 1, 160)))
# Stretches, for each unit of density.
_FEWEST, _MOST = 2, 26
# A hazard a reading that is as good as certainty, and log odds that are.
_SURE_HAZARD, _SURE_LEVEL = 1e3, 40
# With up to this many readings between false alarms their rate moves in jumps, and weighs more.
_JUMPY_READINGS, _JUMPY_WEIGHT = 12, 200


def knots(line: Line, starts: Floats, levels: Floats, density: float) -> Floats:
    """Whole numbers of readings from 0 on, closest where a constant rate would err the most.

    The rule stops at the log odds `levels`, from `starts` on. The number of stretches is
    proportional to `density`.
    """
    plant, rule = line.law, line.believed_law
    reach = float(levels[np.isfinite(levels)].max(initial=0))
    ages = np.concatenate((_landmarks(plant, LAST_HAZARD), _landmarks(rule, LAST_HAZARD + reach)))
    # The plant may outlast what the rule believes possible.
    extra = np.concatenate((starts, rule.mean * (1 + np.geomspace(1e-3, 10, 80))))
    last = ages.max() + 1
    ages = np.concatenate(([0.0, 1.0], ages, np.geomspace(1, last, 100), extra[extra < last]))
    ages = np.unique(np.ceil(ages))

    in_force = np.minimum(levels[np.searchsorted(starts, ages[:-1], side="right") - 1], _SURE_LEVEL)
    effort = np.concatenate(([0.0], np.cumsum(np.cbrt(_errors(line, ages, in_force)) + 1e-9)))
    count = math.ceil(density * min(max(effort[-1] ** 1.5, _FEWEST), _MOST))
    chosen = np.round(np.interp(np.linspace(0, effort[-1], count + 1), effort, ages))
    # A rule cannot see a shift while it holds one impossible, and is certain of one at the end.
    possible = _passage(rule, ages, math.ulp(0))[:1]
    possible = possible[cumulative_hazard(plant, possible) > 1e-15]
    waiting = np.outer(possible, np.linspace(0, 1, math.ceil(2 * density)) ** 2).round().ravel()
    certain = [_passage(law, ages, math.inf) for law in (plant, rule)]
    return np.unique(np.concatenate((chosen, waiting, *certain)))


def _errors(line: Line, ages: Floats, levels: Floats) -> Floats:
    """For each interval, its rough share of the cost times the squared change of the rates."""
    true, believed = (cumulative_hazard(law, ages) for law in (line.law, line.believed_law))
    lengths, survival = np.diff(ages), np.exp(-true)
    rates = np.clip(rises(believed) / lengths, 1e-300, _SURE_HAZARD)
    information = max(line.information, 1e-300)

    shifts = -np.diff(survival)
    # Where the counts say little, stops and delays go as the square root of the hazard rate.
    blind = _shares(np.sqrt(shifts * survival[:-1] * lengths))
    # A shift that comes before the rule expects it waits for age alone to bring on a stop.
    prior = np.log(np.expm1(np.clip(believed, 1e-300, 700)))
    before, after = (special.expit((ends - levels) / 3) for ends in (prior[:-1], prior[1:]))
    waits = (after - before) * (1 - survival[1:])
    # Where the counts say much, a delay depends only on the log of the rate.
    depths = (levels - np.log(rates) + math.log(information)) / 3
    depth = max(float(shifts @ depths), 1)
    climb = np.logaddexp(0, levels)
    held_back = climb * (1 - np.minimum(rates, information) / information)
    alarms = _shares(survival[:-1] * lengths * np.minimum(rates * np.exp(-held_back) / climb, 1))

    of_plant = _log_change(rises(true) / lengths) ** 2 * (shifts + blind / 4)
    of_rule = _log_change(rises(believed) / lengths) ** 2
    # With a few readings between false alarms, their rate rises in jumps as the line ages.
    is_jumpy = (rates > climb / _JUMPY_READINGS) & (rates < 1.5 * climb)
    of_rule *= (shifts + blind) / depth + alarms * (1 + _JUMPY_WEIGHT * is_jumpy) + 2 * waits
    of_decay = np.minimum(rises(true), 3) ** 2 * (shifts + blind + alarms) / 10
    return np.asarray((np.maximum(of_plant, of_rule) + of_decay) / 2)


def _shares(amounts: Floats) -> Floats:
    return amounts / max(float(amounts.sum()), 1e-300)


def rises(cumulative: Floats) -> Floats:
    """The differences of a cumulative hazard, which stay infinite once it is."""
    with np.errstate(invalid="ignore"):
        return np.where(np.isinf(cumulative[1:]), np.inf, np.maximum(np.diff(cumulative), 0))


def _landmarks(law: Lifetime, last_hazard: float) -> Floats:
    if not isinstance(law, ContinuousLifetime):
        return np.array([law.mean + 1.0])
    hazards = np.concatenate((_EARLY_HAZARDS, np.geomspace(1.05, last_hazard, 60)))
    return law.time_at_hazard(hazards)


def _log_change(rates: Floats) -> Floats:
    """How much the log of a rate changes across each interval, judged by its neighbours."""
    steps = np.abs(np.diff(np.log(np.clip(rates, 1e-300, _SURE_HAZARD))))
    steps[(rates[1:] == 0) | (rates[:-1] == 0) | np.isinf(rates[1:])] = 0
    return np.asarray((np.append(steps, 0) + np.append(0, steps)) / 2)


def _passage(law: Lifetime, ages: Floats, hazard: float) -> Floats:
    """The ends of the reading in which the cumulative hazard reaches `hazard`, if there is one."""
    while True:
        reached = cumulative_hazard(law, ages) >= hazard
        if not reached.any():
            return np.empty(0)
        ends = ages[int(reached.argmax()) - 1 :][:2]
        ages = np.unique(np.round(np.linspace(ends[0], ends[1], 65)))
        if len(ages) == 2:
            return ends
