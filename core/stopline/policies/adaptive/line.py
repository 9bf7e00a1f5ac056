"""A plant and a rule's beliefs about it, with time counted in readings."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stopline.arrays import Floats
from stopline.checks import LARGEST, SMALLEST
from stopline.model.lifetimes import ContinuousLifetime, Lifetime
from stopline.model.lifetimes.deterministic import SAME_INSTANT
from stopline.model.plant import Plant
from stopline.policies.adaptive.outcomes import Outcomes, Rates, ShiftReading, at_rate, information
from stopline.rules import AdaptiveRule

# Readings that change the odds by less than this are pooled, or rounding would swamp their effect.
_LEAST_EFFECT = 1e-7
# A reading with a smaller chance of holding the shift is too short for its density to vary.
_EVEN_CHANCE = 1e-5


@dataclass(frozen=True)
class Line:
    units: float
    reading_time: float
    rates: Rates
    law: Lifetime
    believed_rates: Rates
    believed_law: Lifetime

    @classmethod
    def under(cls, plant: Plant, rule: AdaptiveRule) -> "Line":
        rates = plant.defect_rate_in_control, plant.defect_rate_out_of_control
        believed = rule.defect_rate_in_control, rule.defect_rate_out_of_control
        units = float(plant.units_per_reading)
        units *= max(math.floor(_LEAST_EFFECT * _shortest_span(plant, rule) / units), 1)
        time = units / plant.production_rate
        law, believed_law = plant.in_control_time, rule.in_control_time
        return cls(
            units,
            time,
            rates,
            law.with_mean(law.mean / time),
            believed,
            believed_law.with_mean(min(max(believed_law.mean / time, SMALLEST), LARGEST)),
        )

    @cached_property
    def information(self) -> float:
        return information(self.believed_rates, self.units)

    @cached_property
    def in_control(self) -> Outcomes:
        return at_rate(self.believed_rates, self.units, self.rates[0])

    @cached_property
    def shifted(self) -> Outcomes:
        return at_rate(self.believed_rates, self.units, self.rates[1])

    def shift_in(self, reading: float) -> tuple[Outcomes, float]:
        """Given a shift in this reading: its outcomes, and the mean share of it after the shift."""
        table, law = self._shift_reading, self.law
        if self._fixed_share is not None:
            return table.outcomes(np.ones(1)), self._fixed_share
        survival = law.survival(reading - table.share_edges)
        chance = survival[-1] - survival[0]
        if chance < _EVEN_CHANCE:
            return table.outcomes(np.diff(table.share_edges)), 0.5
        left: Floats = law.time_left(np.array([reading - 1, reading]))
        share = float((survival[-1] - left[0] + left[1]) / chance)
        return table.outcomes(np.maximum(np.diff(survival), 0) / chance), min(max(share, 0), 1)

    @cached_property
    def _fixed_share(self) -> float | None:
        if isinstance(self.law, ContinuousLifetime):
            return None
        return max(first_reading_at(self.law.mean) - self.law.mean, 0.0)

    @cached_property
    def _shift_reading(self) -> ShiftReading:
        return ShiftReading(self.believed_rates, self.rates, self.units, self._fixed_share)


def first_reading_at(age: float) -> float:
    return max(float(np.ceil(age * (1 - SAME_INSTANT))), 1.0)


def _shortest_span(plant: Plant, rule: AdaptiveRule) -> float:
    """The fewest units in which the counts or the age can matter to the rule."""
    believed = rule.defect_rate_in_control, rule.defect_rate_out_of_control
    law = rule.in_control_time
    lowest = min(step.probability for step in rule.thresholds)
    by_age = lowest * min(law.cv, 1) * law.mean * plant.production_rate
    # A plant that is worse than the rule believes moves the odds faster than the rule expects.
    surprise = max(abs(plant.defect_rate_out_of_control - believed[0]), believed[1] - believed[0])
    pace = information(believed, 1) * surprise / (believed[1] - believed[0])
    return min(by_age, 1 / max(pace, 1e-300))
