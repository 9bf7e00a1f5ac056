"""A cycle from one renewal to the next, as far as it does not depend on watching the line.

It ends at the stop that finds the shift, or else at a planned change at age T. With S the survival
function of the time in control and F = 1 − S, it runs in control for M = ∫₀ᵀS on average, and its
ending costs C_p·S(T) + C_mr·F(T). Without a planned change, those are τ₀ and C_mr.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from stopline.arrays import Floats
from stopline.errors import InputError
from stopline.model.lifetimes import ContinuousLifetime
from stopline.model.plant import Plant

# Ages of change are sought between these cumulative hazards, on grids of this many points.
_HAZARDS = np.geomspace(1e-14, 25, 80)
_FINER = np.linspace(0, 1, 41)
# A certain shift is pre-empted by this share of its age.
_JUST_BEFORE = 2e-5


@dataclass(frozen=True)
class Cycle:
    change_at: float | None
    shifted: float  # F(T), the probability that it ends in a repair
    in_control: float  # M
    repair_cost: float  # C_mr·F(T)
    change_cost: float  # C_p·S(T)

    @classmethod
    def of(cls, plant: Plant, change_at: float | None) -> "Cycle":
        if change_at is None:
            return cls(None, 1.0, plant.in_control_time.mean, plant.full_repair_cost, 0.0)
        if plant.planned_change_cost is None:
            raise InputError(
                "plant.planned_change_cost",
                "Is required to price a rule with change_at: the money for renewing a machine "
                "that has not shifted.",
            )
        shifted, in_control = (float(each) for each in until(plant, np.array(change_at)))
        costs = plant.full_repair_cost * shifted, plant.full_change_cost * (1 - shifted)
        return cls(change_at, shifted, in_control, *costs)

    @property
    def ending_cost(self) -> float:
        return self.repair_cost + self.change_cost


def until(plant: Plant, ages: Floats) -> tuple[Floats, Floats]:
    """F and M, for changes at these ages."""
    law = plant.in_control_time
    survival = law.survival(ages)
    # The bounds restore the digits that the difference loses at early ages.
    return 1 - survival, np.clip(law.mean - law.time_left(ages), ages * survival, ages)


def ending_costs(plant: Plant, shifted: Floats) -> Floats:
    return plant.full_change_cost * (1 - shifted) + plant.full_repair_cost * shifted


def best_age(plant: Plant, cost_rate: Callable[[Floats], Floats], rounds: int = 1) -> float:
    """The age of change with the least `cost_rate`: the best of a grid, made finer in `rounds`."""
    law = plant.in_control_time
    if not isinstance(law, ContinuousLifetime):
        ages = law.mean * np.array([1 - _JUST_BEFORE, 1])
        return float(ages[cost_rate(ages).argmin()])
    ages = np.maximum(law.time_at_hazard(_HAZARDS), law.mean * _HAZARDS[0])
    for _ in range(rounds):
        best = int(cost_rate(ages).argmin())
        low, high = ages[max(best - 1, 0)], ages[min(best + 1, len(ages) - 1)]
        ages = low * (high / low) ** _FINER
    return float(ages[cost_rate(ages).argmin()])


@lru_cache(maxsize=32)
def age_replacement(plant: Plant) -> tuple[float, float]:
    """The best age of change for one who sees each shift at once, and the cost rate with it.

    (Barlow and Proschan, "Mathematical Theory of Reliability", 1965, chapter 4.)
    """

    def cost_rate(ages: Floats) -> Floats:
        shifted, in_control = until(plant, ages)
        return ending_costs(plant, shifted) / in_control

    age = best_age(plant, cost_rate, rounds=3)
    return age, float(cost_rate(np.array(age)))
