"""The cheapest reference and limit: a descent through each of the two families of good rules."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from stopline.plant import Plant
from stopline.policies.cusum import guesses
from stopline.policies.cusum.descent import descend
from stopline.policies.cusum.guesses import Guess
from stopline.policies.cusum.lattice import DINT, LatticeRule, simplest_between
from stopline.policies.cusum.trials import TOLERANCE, Trials

FIRST_DEFECT = LatticeRule(Fraction(0), 1)

# A family is left alone if its guess, or else its first line of trials, is this far behind.
_GUESS_MARGIN = 0.5
_TRIAL_MARGIN = 0.2
# What it is worth, in log cost, to fit a 32-bit register.
_WORTH_OF_FITTING = 0.005
# The share of a step by which a reference may move to become a simpler fraction.
_SLACK = 0.15


@dataclass(frozen=True)
class _Family:
    """References along a scale on which 0 is the most promising and 1 is a useful step."""

    guess: Callable[[Plant, float], Guess]
    reference_at: Callable[[float], float]
    low: float
    high: float


def cheapest(plant: Plant) -> LatticeRule:
    if plant.defect_rate_in_control == 0:
        return FIRST_DEFECT  # It has no false alarms, and no CUSUM can stop sooner.
    trials = Trials(plant)
    trials.cost(FIRST_DEFECT)
    _search(trials, _detectors(plant))
    clocks = _clocks(plant)
    leans_to_clocks = trials.best.reference <= plant.defect_rate_in_control
    promise = clocks.guess(plant, clocks.reference_at(0)).cost
    if leans_to_clocks or promise < trials.least + _GUESS_MARGIN:
        _search(trials, clocks)
    return _fitting_32_bits(trials)


def _least_drift(plant: Plant) -> float:
    """The climb per unit that a cycle's noise would just hide, where the two families meet."""
    p1 = plant.defect_rate_in_control
    return min(math.sqrt(p1 * (1 - p1) / plant.units_per_cycle), p1)


def _detectors(plant: Plant) -> _Family:
    p1, offset = plant.defect_rate_in_control, guesses.detector_offset(plant)
    start, step = math.asinh(1), 0.2
    lowest = max(p1 - max(offset, _least_drift(plant)), 0)
    highest = min(p1 + 8 * offset, 1 - (1 - p1) / 200)
    low, high = ((math.asinh((end - p1) / offset) - start) / step for end in (lowest, highest))
    return _Family(
        guesses.detector, lambda at: p1 + offset * math.sinh(start + step * at), low, high
    )


def _clocks(plant: Plant) -> _Family:
    p1, least, step = plant.defect_rate_in_control, _least_drift(plant), 0.7
    count = min(1 + int(math.log(p1 / least)), 6)
    drifts = np.geomspace(p1, min(3 * least, p1), count).tolist()
    drift = min(drifts, key=lambda drift: guesses.clock(plant, p1 - drift).cost)
    low, high = (math.log(drift / end) / step for end in (p1, least / 2))
    return _Family(guesses.clock, lambda at: max(p1 - drift * math.exp(-step * at), 0), low, high)


def _search(trials: Trials, family: _Family) -> None:
    """Descend along the references, each with its own best limit."""
    ratios: dict[float, float] = {}  # of each best limit to its guess
    costs: dict[Fraction, float] = {}

    def cost_at(place: float) -> float:
        ends = place - _SLACK, min(place + _SLACK, family.high)
        reference = simplest_between(*map(family.reference_at, ends))
        if reference not in costs:
            guess = family.guess(trials.plant, float(reference))
            ratio = ratios[min(ratios, key=lambda tried: abs(tried - place))] if ratios else 1
            limit, costs[reference] = trials.best_limit(reference, guess.limit * ratio, guess.step)
            ratios[place] = limit / guess.limit
        return costs[reference]

    if trials.unbeatable:
        return
    rival = trials.least if len(trials.costs) > 1 else math.inf
    if cost_at(0) <= rival + min(_TRIAL_MARGIN, 2 * (rival - trials.bound)):
        descend(cost_at, family.low, family.high, TOLERANCE, trials.bound)


def _fitting_32_bits(trials: Trials) -> LatticeRule:
    """The best rule, or one with a coarser reference that fits a DINT and costs hardly more."""
    units, best = trials.plant.units_per_reading, trials.best
    room = int(0.8 * best.reference.numerator * DINT / best.largest_number(units))
    if best.largest_number(units) > DINT and room > 0:
        reference = 1 / (1 / best.reference).limit_denominator(room)
        if reference < 1:
            trials.best_limit(
                reference, best.limit + float(best.reference - reference) * units, 0.1
            )
    if best.largest_number(units) <= DINT:
        return best
    fitting = (rule for rule in trials.costs if rule.largest_number(units) <= DINT)
    fallback = min(fitting, key=trials.cost)
    return fallback if trials.cost(fallback) < trials.least + _WORTH_OF_FITTING else trials.best
