"""The rules that a search has tried on one plant, and the best limit for one reference."""

import math
from fractions import Fraction

from stopline.errors import WorkLimitError
from stopline.model.plant import Plant
from stopline.policies.cusum.guesses import log_cost
from stopline.policies.cusum.lattice import LatticeRule, spacing_of
from stopline.policies.cusum.pricing import QUICK, alarms_and_delay
from stopline.policies.cusum.shift_time import ShiftTime
from stopline.policies.cusum.walk import Walk
from stopline.policies.descent import descend

# A gain in log cost that is not worth another trial.
TOLERANCE = 1e-3


class Trials:
    """Costs are `log_cost`s. Every rule is on a lattice, so the winner needs no rounding."""

    def __init__(self, plant: Plant) -> None:
        self.plant, self.shift = plant, ShiftTime(plant)
        self.costs: dict[LatticeRule, float] = {}
        self.least = math.inf
        # No rule can stop before the end of the reading that holds the shift.
        self.bound = float(log_cost(plant, 0.0, self.shift.mean_share))

    @property
    def best(self) -> LatticeRule:
        """The earliest rule that is as good as any."""
        return next(rule for rule, cost in self.costs.items() if cost <= self.least + 1e-6)

    @property
    def unbeatable(self) -> bool:
        return self.least < self.bound + TOLERANCE

    def cost(self, rule: LatticeRule) -> float:
        if rule not in self.costs:
            plant, reference = self.plant, float(rule.reference)
            try:
                figures = alarms_and_delay(plant, self.shift, reference, rule.limit, QUICK)
                self.costs[rule] = float(log_cost(plant, *figures))
            except WorkLimitError:
                self.costs[rule] = math.inf
            self.least = min(self.least, self.costs[rule])
        return self.costs[rule]

    def best_limit(self, reference: Fraction, start: float, step: float) -> tuple[float, float]:
        """The best limit near `start`, and its cost. `step` is in the limit's logarithm."""
        units = self.plant.units_per_reading
        walk = Walk(units, self.plant.defect_rate_in_control, float(reference))
        spacing = spacing_of(reference, units)
        # Lower limits all act alike: any rise stops the line, or every reading does.
        least_rise = float(1 - reference * units % 1)
        lowest = max(least_rise - spacing / 2, walk.spread / 10, walk.drift - 5 * walk.spread)
        start = max(start, lowest)
        step = max(step, min(spacing / start, 0.7))

        def cost_at(steps: float) -> float:
            return self.cost(LatticeRule.near(reference, start * math.exp(steps * step), units))

        low = math.log(lowest / start) / step
        steps = descend(cost_at, [0], (low, 20 / step), TOLERANCE, self.bound)
        return start * math.exp(steps * step), cost_at(steps)
