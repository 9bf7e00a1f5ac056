"""Where the cheapest policy changes, by root-finding between neighbouring values."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from scipy import optimize

from stopline.analysis.comparison import TIE
from stopline.model.plant import Plant
from stopline.policies import PolicyName

# Of a crossover's value, as a share of it. Designs for wander or bursts are slow, and good to 2%.
_PRECISION, _ROUGH_PRECISION = 1e-7, 0.02
# A third policy must win by this much at a crossover to earn a stretch of its own.
_CLEAR_LEAD = 1e-4


@dataclass(frozen=True)
class Crossover:
    """For a whole-number field, `value` is the first at which `above` is the cheapest."""

    value: float
    below: PolicyName
    above: PolicyName


@dataclass(frozen=True)
class Race:
    """Policies along one varied field."""

    policies: Sequence[PolicyName]  # simplest first
    plant_at: Callable[[float], Plant]
    cost_at: Callable[[float, PolicyName], float]  # avoidable
    whole_values: bool
    least_positive: float | None  # where the field's range resumes after 0, if there is a gap

    def leaders(self, value: float, margin: float = TIE) -> list[PolicyName]:
        """The policies that tie for cheapest, simplest first."""
        if self._is_hopeless(value):
            return ["never"]
        best = min(self.cost_at(value, name) for name in self.policies)
        return [name for name in self.policies if self.cost_at(value, name) <= best * (1 + margin)]

    def crossovers(self, values: Sequence[float]) -> list[Crossover]:
        found: list[Crossover] = []
        ordered = sorted(set(values))
        # A tie is no change of lead, so follow every policy that has led all the way.
        holding = self.leaders(ordered[0])
        for low, high in pairwise(ordered):
            leaders = self.leaders(high)
            if not (still := [name for name in holding if name in leaders]):
                found += self._between(
                    low, high, self._best(high, holding), self._best(low, leaders)
                )
            holding = still or leaders
        return found

    def _is_hopeless(self, value: float) -> bool:
        """Whether every policy must come to the same: never stopping."""
        plant = self.plant_at(value)
        return not plant.stopping_pays and plant.planned_change_cost is None

    def _best(self, value: float, names: Sequence[PolicyName]) -> PolicyName:
        return min(names, key=lambda name: self.cost_at(value, name))

    def _between(
        self, low: float, high: float, below: PolicyName, above: PolicyName
    ) -> list[Crossover]:
        if below == above:
            return []
        if self._is_hopeless(low) != self._is_hopeless(high):
            return self._across_break_even(low, high, below, above)

        def gap(value: float) -> float:
            return self.cost_at(value, below) - self.cost_at(value, above)

        value = self._root(gap, low, high)
        leaders = self.leaders(value, _CLEAR_LEAD)
        if below in leaders or above in leaders or not low < value < high:
            return [Crossover(value, below, above)]
        third = leaders[0]
        return self._between(low, value, below, third) + self._between(value, high, third, above)

    def _across_break_even(
        self, low: float, high: float, below: PolicyName, above: PolicyName
    ) -> list[Crossover]:
        value = self._root(lambda value: self.plant_at(value).repair_margin, low, high)
        # Every policy costs the same at break-even, so see which leads a little way from it.
        if below == "never":
            inside = min(value * (1 + 1e-3), high) if value else high
            first = self._best(inside, self.leaders(inside))
            return [Crossover(value, below, first), *self._between(inside, high, first, above)]
        inside = max(value * (1 - 1e-3), low)
        last = self._best(inside, self.leaders(inside))
        return [*self._between(low, inside, below, last), Crossover(value, last, above)]

    def _root(self, gap: Callable[[float], float], low: float, high: float) -> float:
        at_low, at_high = gap(low), gap(high)
        if at_low * at_high >= 0:
            return low if abs(at_low) < abs(at_high) else high
        if self.whole_values:
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if gap(middle) * at_low > 0 else (low, middle)
            return high
        is_rough = not self.plant_at(high).defects.are_independent
        if low == 0:
            # Zero has no logarithm, and may stand apart from the field's range, as a cv of 0 does.
            low = self.least_positive or high * (_ROUGH_PRECISION if is_rough else 1e-12)
            if gap(low) * at_high >= 0:
                return low

        def from_log(log_value: float) -> float:
            return min(max(math.exp(log_value), low), high)

        # In logarithms, since neighbouring values may be orders of magnitude apart.
        bracket = (math.log(low) - 1e-12, math.log(high) + 1e-12)
        precision = _ROUGH_PRECISION if is_rough else _PRECISION
        return from_log(optimize.brentq(lambda x: gap(from_log(x)), *bracket, xtol=precision))
