"""A schedule close enough to the best for Newton's method to finish. The law has mean 1.

It treats inspections as a density over age (Keller, "Optimum checking schedules for systems subject
to random failure", Management Science, 1974).
"""

import math

import numpy as np

from stopline.arrays import Floats
from stopline.model.lifetimes import ContinuousLifetime

# Cumulative hazards over all the range in which a float tells the survival from 1 and from 0.
_HAZARDS = np.geomspace(1e-17, 600, 160)
_LOG_STEP = math.log(_HAZARDS[1] / _HAZARDS[0])


class InspectionDensity:
    """Places each inspection as if the hazard rate stayed at its local value."""

    def __init__(self, law: ContinuousLifetime) -> None:
        self.law = law
        self.times = law.time_at_hazard(_HAZARDS)
        self.rates = np.exp(law.log_density(self.times) + _HAZARDS)

    def inspections_by(self, eta: float) -> Floats:
        """How many inspections fall before each of `times`."""
        # At a constant rate, Eq. 35 puts a hazard x between inspections, with eˣ − 1 − x = rate·η.
        load = self.rates * eta
        return _integral_over_hazard(1 / np.log1p(load + np.sqrt(2 * load)))

    def length(self, eta: float, hazard_span: float) -> int:
        """The inspections needed until the cumulative hazard is `hazard_span` past the first's."""
        counts = self.inspections_by(eta)
        end = np.interp(1, counts, _HAZARDS) + hazard_span
        return math.ceil(np.interp(end, _HAZARDS, counts))

    def schedule(self, eta: float, length: int) -> Floats:
        counts = self.inspections_by(eta)
        return np.interp(np.arange(1, min(length, int(counts[-1])) + 1), counts, self.times)

    def stretched_schedule(self, eta: float, length: int) -> tuple[Floats, float]:
        """The best use of too few times, and the share of η·N + D that the shortage adds.

        With a price λ on each listed time, the best interval at age t is √(2(η·S + λ)/f). A
        higher λ makes the list reach further before the equal intervals take over.
        """
        survival = np.exp(-_HAZARDS)
        density = self.rates * survival
        tail_costs = np.sqrt(2 * eta * self.law.time_left(self.times) * survival)
        options = []
        for price in (0.0, *(eta * np.geomspace(1e-8, 1e3, 67))):
            intervals = np.sqrt(2 * (eta * survival + price) / density)
            counts = _integral_over_hazard(1 / (self.rates * intervals))
            cost_density = eta * survival / intervals + density * intervals / 2
            costs = _integral_over_hazard(cost_density / self.rates)
            if price == 0:
                ideal = costs[-1]
            if counts[-1] >= length:
                options.append((float(np.interp(length, counts, costs + tail_costs)), counts))
        cost, counts = min(options, key=lambda option: option[0])
        return np.interp(np.arange(1, length + 1), counts, self.times), cost / ideal - 1


def _integral_over_hazard(values: Floats) -> Floats:
    """The running integral over the grid, taking the integrand as a power law in each step."""
    scaled = np.maximum(values * _HAZARDS, 1e-300)
    half_growth = np.diff(np.log(scaled)) / 2 + 1e-12
    roots = np.sqrt(scaled)
    pieces = roots[1:] * roots[:-1] * np.sinh(half_growth) / half_growth
    return np.concatenate(([0.0], np.cumsum(pieces) * _LOG_STEP))
