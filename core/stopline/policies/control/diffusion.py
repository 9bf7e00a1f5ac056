"""The paper's model of the control rule (Section 3).

The statistic is a Brownian motion with variance σ² = p₁(1 − p₁)γ per time unit. With the
reference at p₁ and the limit L,

    N = Σ_{n≥1} E[erfc(n·L / (σ·√(2τ)))]        D = L·(1 + N)/δμ

Any other reference adds a drift, and D follows from Wald's identity. The expectation over τ is
good to about 1e-9. The model itself ignores that defects come whole and are counted in
readings; `overshoot` corrects for that.
"""

import math
from dataclasses import replace
from functools import cache, cached_property
from typing import Literal

import numpy as np
from scipy import optimize

from stopline.arrays import Floats
from stopline.errors import SolverError
from stopline.model.cost import false_alarm_budget
from stopline.model.defects import binomial_variance
from stopline.model.plant import Plant
from stopline.policies.control.crossings import drifting_crossings, level_crossings
from stopline.policies.cusum.shift_time import ShiftTime
from stopline.rules import ControlRule

Variance = Literal["bernoulli", "published"]

# The paper prints half of the variance that its own Eq. 2 needs.
VARIANCE_FACTORS: dict[Variance, float] = {"bernoulli": 1.0, "published": 0.5}
# The steps in ln L by which the best limit is bracketed.
_BRACKET_STEP, _MOST_STEPS = 0.4, 100
# A shift time that varies by less than this many readings favours one part of a reading.
_SHARP = 0.5


class Diffusion:
    """The statistic on one plant. Work is in units made, so the time unit drops out."""

    def __init__(
        self,
        plant: Plant,
        variance: Variance = "bernoulli",
        nodes: tuple[Floats, Floats] | None = None,
    ) -> None:
        self.plant = plant
        self.variance = variance
        self.times, self.weights = nodes or plant.in_control_time.quadrature()
        self.units = self.times * plant.production_rate
        rate = plant.defect_rate_in_control
        self.unit_variance = VARIANCE_FACTORS[variance] * binomial_variance(rate)
        # At each possible shift time. Wander and bursts add to it.
        variances = plant.defects.variance(self.times, plant.production_rate)
        self.variances = VARIANCE_FACTORS[variance] * variances
        self._mean_units = float(self.weights @ self.units) if nodes else plant.units_per_cycle
        self._figures: dict[ControlRule, tuple[float, float]] = {}

    @cached_property
    def sharp_shift(self) -> ShiftTime | None:
        """Where in a reading the shift falls, unless that is anywhere alike."""
        plant = self.plant
        spread = plant.in_control_time.cv * plant.units_per_cycle / plant.units_per_reading
        return ShiftTime(plant) if plant.units_per_reading > 1 and spread < _SHARP else None

    def roughly_at_rate(self, rate: float) -> "Diffusion":
        """The same line with another in-control defect rate, on a third of the nodes."""
        nodes = self.times[::3], self.weights[::3] / self.weights[::3].sum()
        return Diffusion(replace(self.plant, defect_rate_in_control=rate), self.variance, nodes)

    def false_alarms(self, limit: float, drift: float, variances: Floats) -> float:
        """N, with `drift` per unit made in control."""
        if self.unit_variance == 0:
            return 0.0
        if drift == 0:
            return level_crossings(limit / np.sqrt(2 * variances), self.weights)[0]
        spread = np.sqrt(variances)
        return float(self.weights @ drifting_crossings(limit / spread, drift * self.units / spread))

    def delay(self, rule: ControlRule, climbed: float) -> float:
        """D, if the statistic rises by `climbed` over a whole cycle (Wald's identity)."""
        plant = self.plant
        in_control = (plant.defect_rate_in_control - rule.reference) * self._mean_units
        slope = (plant.defect_rate_out_of_control - rule.reference) * plant.production_rate
        return max(climbed - in_control, 0) / slope

    def figures(self, rule: ControlRule) -> tuple[float, float]:
        """N and D of a rule whose reference is below p₂."""
        if rule not in self._figures:
            drift = self.plant.defect_rate_in_control - rule.reference
            alarms = self.false_alarms(rule.limit, drift, self.variances)
            self._figures[rule] = alarms, self.delay(rule, rule.limit * (1 + alarms))
        return self._figures[rule]

    @cached_property
    def _unit_heights(self) -> Floats:
        return np.asarray(1 / np.sqrt(2 * self.variances))

    def pull_upwards(self, log_limit: float) -> float:
        """Positive below the best limit, and negative above it."""
        plant, limit = self.plant, math.exp(log_limit)
        budget = false_alarm_budget(plant)
        climb = plant.excess_defect_rate * plant.in_control_time.mean
        alarms, slope = level_crossings(limit * self._unit_heights, self.weights)
        gain = -slope * (climb / limit + 1 + budget) / (1 + alarms) + alarms
        return math.log(max(gain, 1e-300) / budget)

    @cached_property
    def best_is_under_one_defect(self) -> bool:
        return self.pull_upwards(0) < 0

    @cached_property
    def best_limit(self) -> float:
        """The L that maximises the saving (m − N)/(τ₀ + D); it has one stationary point."""
        plant = self.plant
        budget = false_alarm_budget(plant)
        climb = plant.excess_defect_rate * plant.in_control_time.mean

        pull_upwards = cache(self.pull_upwards)  # brentq starts by asking for the bracket again
        # Exact for a small limit, where N ≈ reach/L − 1/2.
        reach = float(self.weights @ (1 / self._unit_heights)) / math.sqrt(math.pi)
        near = math.log(min(math.sqrt(2 * reach * (climb + reach) / budget), 2.5 * reach))
        step = _BRACKET_STEP if pull_upwards(near) > 0 else -_BRACKET_STEP
        for _ in range(_MOST_STEPS):
            if pull_upwards(near + step) * step <= 0:
                return math.exp(optimize.brentq(pull_upwards, near, near + step, xtol=1e-9))
            near += step
        raise SolverError("The search for the control limit found no optimum.")
