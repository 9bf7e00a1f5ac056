"""The cheapest reference and limit: a descent through each of the two families of good rules.

Its steps and margins are empirical: the tests hold it to grids of other rules.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from stopline.model.defects import binomial_variance
from stopline.model.plant import Plant
from stopline.policies.cusum import guesses
from stopline.policies.cusum.guesses import Guess
from stopline.policies.cusum.lattice import DINT, LatticeRule, spacing_of
from stopline.policies.cusum.trials import TOLERANCE, Trials
from stopline.policies.descent import descend
from stopline.rules.cusum import simplest_between

FIRST_DEFECT = LatticeRule(Fraction(0), 1)

# One step along each family's references: in asinh of the offset, and in log of the drift.
_DETECTOR_STEP, _CLOCK_STEP = 0.2, 0.7
# A family is left alone if its guess, or else its first line of trials, is this far behind.
_GUESS_MARGIN = 0.5
_TRIAL_MARGIN = 0.2
# What it is worth, in log cost, to fit a 32-bit register.
_WORTH_OF_FITTING = 0.005
# The share of a step by which a reference may move to become a simpler fraction.
_SLACK = 0.15
# A lattice wider than this, in defects, or a count lower than this, leaves gaps worth filling.
_COARSE_SPACING = 0.15
_FINE_COUNT = 100


@dataclass(frozen=True)
class _Family:
    """References along a scale on which 0 is the most promising and 1 is a useful step."""

    guess: Callable[[Plant, float], Guess]
    reference_at: Callable[[float], float]
    span: tuple[float, float]
    starts: tuple[float, ...] = (0,)


def cheapest(plant: Plant) -> LatticeRule:
    if plant.defect_rate_in_control == 0:
        return FIRST_DEFECT  # It has no false alarms, and no CUSUM can stop sooner.
    trials = Trials(plant)
    trials.cost(FIRST_DEFECT)
    _search(trials, _detectors(plant))
    _try_next_terraces(trials)
    clocks = _clocks(plant)
    leans_to_clocks = trials.best.reference <= plant.defect_rate_in_control
    promise = clocks.guess(plant, clocks.reference_at(0)).cost
    if leans_to_clocks or promise < trials.least + _GUESS_MARGIN:
        _search(trials, clocks)
        _tilt_plain_count(trials)
    return _fitting_32_bits(trials)


def _least_drift(plant: Plant) -> float:
    """The climb per unit that a cycle's noise would just hide, where the two families meet."""
    p1 = plant.defect_rate_in_control
    return min(math.sqrt(binomial_variance(p1) / plant.units_per_cycle), p1)


def _detectors(plant: Plant) -> _Family:
    p1, offset = plant.defect_rate_in_control, guesses.detector_offset(plant)
    start, step = math.asinh(1), _DETECTOR_STEP
    lowest = max(p1 - max(offset, _least_drift(plant)), 0)
    highest = min(p1 + 8 * offset, 1 - (1 - p1) / 200)
    low, high = ((math.asinh((end - p1) / offset) - start) / step for end in (lowest, highest))
    return _Family(
        guesses.detector, lambda at: p1 + offset * math.sinh(start + step * at), (low, high)
    )


def _clocks(plant: Plant) -> _Family:
    p1, least, step = plant.defect_rate_in_control, _least_drift(plant), _CLOCK_STEP
    count = min(1 + int(math.log(p1 / least)), 6)
    drifts = np.geomspace(p1, min(3 * least, p1), count).tolist()
    drift = min(drifts, key=lambda drift: guesses.clock(plant, p1 - drift).cost)
    low, high = (math.log(drift / end) / step for end in (p1, least / 2))

    def reference_at(place: float) -> float:
        return max(p1 - drift * math.exp(-step * place), 0)

    # A plain count of defects is often a minimum of its own.
    return _Family(guesses.clock, reference_at, (low, high), starts=(0, low))


def _search(trials: Trials, family: _Family) -> None:
    """Descend along the references, each with its own best limit."""
    ratios: dict[float, float] = {}  # of each best limit to its guess
    tried: dict[Fraction, tuple[float, float]] = {}  # the cost and place of each reference

    def cost_of(reference: Fraction, place: float) -> float:
        if reference not in tried:
            guess = family.guess(trials.plant, float(reference))
            nearest = min(ratios, key=lambda other: abs(other - place), default=None)
            ratio = 1 if nearest is None or place in family.starts else ratios[nearest]
            limit, cost = trials.best_limit(reference, guess.limit * ratio, guess.step)
            ratios[place], tried[reference] = limit / guess.limit, (cost, place)
        return tried[reference][0]

    def cost_at(place: float) -> float:
        ends = place - _SLACK, min(place + _SLACK, family.span[1])
        return cost_of(simplest_between(*map(family.reference_at, ends)), place)

    if trials.unbeatable:
        return
    rival = trials.least if len(trials.costs) > 1 else math.inf
    if min(map(cost_at, family.starts)) > rival + min(_TRIAL_MARGIN, 2 * (rival - trials.bound)):
        return
    descend(cost_at, family.starts, family.span, TOLERANCE, trials.bound)

    # A coarse lattice may have no limit near the best one. The references beside it have many.
    for reference, (cost, place) in list(tried.items()):
        spacing = spacing_of(reference, trials.plant.units_per_reading)
        is_coarse = spacing > max(_COARSE_SPACING, trials.best.limit / 100)
        if is_coarse and cost < trials.least + 2 * TOLERANCE and not trials.unbeatable:
            nudge = (family.reference_at(place + _SLACK) - family.reference_at(place)) / 2
            for near, far in ((-3 * nudge, -nudge), (nudge, 3 * nudge)):
                if float(reference) + far < 1:
                    beside = simplest_between(float(reference) + near, float(reference) + far)
                    cost_of(beside, place + math.copysign(_SLACK, near))


def _try_next_terraces(trials: Trials) -> None:
    """Where one reading decides, cost lies in terraces, one for each count that stops the line.

    A descent may not leave its terrace, so this walks along the next ones by whole allowances.
    """
    plant, best = trials.plant, trials.best
    units = plant.units_per_reading
    allowance = float(best.reference) * units
    count = math.ceil(allowance + best.limit)
    shifted_count = plant.defect_rate_out_of_control * units
    if trials.unbeatable or not 1 < count < min(_FINE_COUNT, 2 * shifted_count):
        return
    for total in (count - 1, count + 1):
        _walk_terrace(trials, total, math.ceil(allowance))


def _walk_terrace(trials: Trials, total: int, start: int) -> None:
    """Rules that stop at `total` defects in one reading, from an allowance of `start` upwards."""
    units, last = trials.plant.units_per_reading, math.inf
    for allowance in range(min(start, total - 1), min(total, units)):
        cost = trials.cost(LatticeRule.near(Fraction(allowance, units), total - allowance, units))
        if cost > last - TOLERANCE:
            return
        last = cost


def _tilt_plain_count(trials: Trials) -> None:
    """Between two whole counts lies a rule that stops at the lower one only if it comes early."""
    best, units = trials.best, trials.plant.units_per_cycle
    if best.reference == 0 and 2 < best.stop_at < _FINE_COUNT and not trials.unbeatable:
        trials.best_limit(Fraction(1, round(2 * units)), best.stop_at - 1.35, 0.1 / best.stop_at)


def _fitting_32_bits(trials: Trials) -> LatticeRule:
    """The best rule, or one with a coarser reference that fits a DINT and costs hardly more."""
    units, best = trials.plant.units_per_reading, trials.best
    if best.largest_number(units) <= DINT:
        return best
    room = int(0.8 * best.reference.numerator * DINT / best.largest_number(units))
    if room > 0:
        reference = 1 / (1 / best.reference).limit_denominator(room)
        if reference < 1:
            limit = best.limit + float(best.reference - reference) * units
            trials.best_limit(reference, limit, step=0.1)
    fitting = (rule for rule in trials.costs if rule.largest_number(units) <= DINT)
    fallback = min(fitting, key=trials.cost)
    return fallback if trials.cost(fallback) < trials.least + _WORTH_OF_FITTING else trials.best
