"""The cheapest reference and limit.

Every rule that is tried is already on a lattice, so nothing is lost by rounding the winner.
"""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from stopline.errors import SolverError, WorkLimitError
from stopline.plant import Plant
from stopline.policies.cusum import guesses
from stopline.policies.cusum.descent import descend
from stopline.policies.cusum.guesses import Guess, log_cost
from stopline.policies.cusum.lattice import LatticeRule, simplest_between
from stopline.policies.cusum.pricing import QUICK, alarms_and_delay
from stopline.policies.cusum.shift_time import ShiftTime

FIRST_DEFECT = LatticeRule(Fraction(0), 1)

# Gains in log cost that are not worth another trial.
_TOLERANCE = 1e-3
# A clock is tried unless its rough cost is this much, in logs, above the best so far.
_CLOCK_MARGIN = 0.5


class _Trials:
    """The log cost of each rule tried so far."""

    def __init__(self, plant: Plant) -> None:
        self.plant, self.shift = plant, ShiftTime(plant)
        self.costs: dict[LatticeRule, float] = {}

    def cost(self, rule: LatticeRule) -> float:
        if rule not in self.costs:
            plant, reference = self.plant, float(rule.reference)
            try:
                figures = alarms_and_delay(plant, self.shift, reference, rule.limit, QUICK)
                self.costs[rule] = float(log_cost(plant, *figures))
            except WorkLimitError:
                self.costs[rule] = math.inf
        return self.costs[rule]

    @property
    def best(self) -> LatticeRule:
        return min(self.costs, key=self.costs.__getitem__)

    @property
    def least(self) -> float:
        return min(self.costs.values())

    def best_limit(self, reference: Fraction, limit: float, step: float) -> tuple[float, float]:
        """The best limit near `limit`, in steps of its logarithm from there, and its cost."""
        units = self.plant.units_per_reading
        spacing = math.gcd(reference.denominator, units) / reference.denominator

        def cost_at(steps: float) -> float:
            return self.cost(LatticeRule.near(reference, limit * math.exp(steps * step), units))

        lowest = math.log(max(spacing / 2, limit * 1e-4) / limit) / step
        steps = descend(cost_at, min(lowest, 0), 20 / step, _TOLERANCE)
        return steps, cost_at(steps)


def cheapest(plant: Plant) -> LatticeRule:
    if plant.defect_rate_in_control == 0:
        return FIRST_DEFECT  # It has no false alarms, and no CUSUM can stop sooner.
    trials = _Trials(plant)
    _search_detectors(trials)
    _search_clocks(trials)
    if trials.least == math.inf:
        raise SolverError("No CUSUM could be priced on this plant.")
    return trials.best


def _search_detectors(trials: _Trials) -> None:
    plant = trials.plant
    p1, offset = plant.defect_rate_in_control, guesses.detector_offset(plant)
    start, step = math.asinh(1), 0.2

    def reference_at(steps: float) -> float:
        return p1 + offset * math.sinh(start + step * steps)

    highest = min(p1 + 8 * offset, 1 - (1 - p1) / 200)
    low, high = ((math.asinh((end - p1) / offset) - start) / step for end in (0, highest))
    _search_family(trials, guesses.detector, reference_at, low, high)


def _search_clocks(trials: _Trials) -> None:
    plant = trials.plant
    p1 = plant.defect_rate_in_control
    # With less drift than this, noise outruns the climb, which is the detectors' ground.
    least = math.sqrt(p1 * (1 - p1) / plant.units_per_cycle)
    drifts = np.geomspace(p1, min(least, p1), 2 + min(6, max(0, int(math.log(p1 / least)))))
    cost, drift = min((guesses.clock(plant, p1 - drift).cost, drift) for drift in drifts.tolist())
    if cost > trials.least + _CLOCK_MARGIN:
        return
    step = 0.7

    def reference_at(steps: float) -> float:
        return p1 - drift * math.exp(-step * steps)

    low, high = (math.log(drift / end) / step for end in (p1, min(least, p1) / 2))
    _search_family(trials, guesses.clock, reference_at, low, high)


def _search_family(
    trials: _Trials,
    guess_for: Callable[[Plant, float], Guess],
    reference_at: Callable[[float], float],
    low: float,
    high: float,
) -> None:
    """Descend along the references, each with its own best limit."""
    misses: dict[float, float] = {}  # how far, in logs, each best limit was from its guess
    costs: dict[Fraction, float] = {}

    def cost_at(steps: float) -> float:
        reference = simplest_between(
            reference_at(steps - 0.15), reference_at(min(steps + 0.15, high))
        )
        if reference not in costs:
            guess = guess_for(trials.plant, float(reference))
            miss = misses[min(misses, key=lambda tried: abs(tried - steps))] if misses else 0.0
            moved, costs[reference] = trials.best_limit(
                reference, guess.limit * math.exp(miss), guess.step
            )
            misses[steps] = miss + moved * guess.step
        return costs[reference]

    descend(cost_at, low, high, _TOLERANCE)
