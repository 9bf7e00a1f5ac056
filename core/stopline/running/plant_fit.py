"""Whether a running line still behaves as the plant that its rule was designed for.

False alarms get an exact Poisson test, and the defect rate a sign test on blocks of units, which
one burst or one shift cannot sway. Both allow for a plant that is only roughly right, since they
are asked again at every reading.
"""

import math
from dataclasses import dataclass, field
from typing import Literal

from scipy import special

from stopline import wording
from stopline.model.cost import Performance
from stopline.model.plant import Plant
from stopline.notices import Notice

# These numbers are judgements, tried on simulated lines in tests/core/test_plant_fit.py.
# False alarms fit if they could come at up to this many times the predicted rate, or as few.
_ALARM_FACTOR, _ALARM_CHANCE = 2.0, 0.002
_REMEMBERED_EVENTS = 30
# A block holds this many defects on average while in control. It is off if its rate is out by
# the factor, and the rate does not fit if that share of the latest blocks is off the same way.
_BLOCK_DEFECTS, _RATE_FACTOR, _OFF_SHARE = 10, 1.6, 0.75
_FEWEST_BLOCKS, _MOST_BLOCKS = 8, 16

_ADVICE = "Estimate the plant again from counts.csv and runs.csv, and design a new rule."


@dataclass(slots=True)
class PlantFit:
    """The evidence so far. Its fields are plain numbers and lists, to be stored as they are."""

    units: int = 0  # of the block being filled
    defects: int = 0
    rates: list[float] = field(default_factory=list)  # of the latest blocks
    time: float = 0.0  # of running since the last event
    gaps: list[float] = field(default_factory=list)  # the running time before each latest event
    false: list[bool] = field(default_factory=list)  # whether that was a false alarm

    def count(self, plant: Plant, units: int, defects: int, time: float) -> None:
        """Take in what the line made while its rule let it run."""
        self.time += time
        self.units += units
        self.defects += defects
        if self.units * _block_rate(plant) >= _BLOCK_DEFECTS:
            self.rates = [*self.rates, self.defects / self.units][-_MOST_BLOCKS:]
            self.units = self.defects = 0

    def event(self, plant: Plant, event: Literal["false_alarm", "repaired", "changed"]) -> None:
        self.gaps = [*self.gaps, self.time][-_REMEMBERED_EVENTS:]
        self.false = [*self.false, event == "false_alarm"][-_REMEMBERED_EVENTS:]
        self.time = 0.0
        if event == "repaired":  # so the last units were not made in control
            self.units = self.defects = 0
            halfway = (plant.defect_rate_in_control + plant.defect_rate_out_of_control) / 2
            while self.rates and self.rates[-1] > halfway:
                self.rates.pop()

    def notices(self, plant: Plant, expected: Performance | None) -> list[Notice]:
        """`expected` is the rule's performance on the plant, if it is known."""
        found = [self._of_rate(plant), expected and self._of_alarms(plant, expected)]
        return [notice for notice in found if notice]

    def _of_rate(self, plant: Plant) -> Notice | None:
        if len(self.rates) < _FEWEST_BLOCKS:
            return None
        # A rate that is known to wander may stay two standard deviations from its mean.
        factor = _RATE_FACTOR * math.exp(2 * plant.wander.cv if plant.wander else 0)
        usual = plant.defect_rate_in_control
        high = sum(rate >= _block_rate(plant) * factor for rate in self.rates)
        # Bursts are rare, so most blocks show only the other defects.
        floor = usual * (1 - plant.bursts.share if plant.bursts else 1) / factor
        low = sum(rate < floor for rate in self.rates) if usual == _block_rate(plant) else 0
        if max(high, low) < _OFF_SHARE * len(self.rates):
            return None
        seen = wording.percent(sum(self.rates) / len(self.rates))
        return Notice(
            "defect_rate_off_plant",
            f"The line has lately made {seen} defective, and its plant says "
            f"{wording.percent(usual)} while in control. {_ADVICE}",
        )

    def _of_alarms(self, plant: Plant, expected: Performance) -> Notice | None:
        if not expected.cycle_time:
            return None
        time, seen = sum(self.gaps) + self.time, sum(self.false)
        mean = expected.false_alarms_per_cycle * time / expected.cycle_time
        # Early in a run, a rule that goes by age need not be stopping at its average rate.
        most = _ALARM_FACTOR * mean + expected.false_alarms_per_cycle
        too_many = seen > 1 and special.pdtrc(seen - 1, most) < _ALARM_CHANCE
        fewest = max(mean - expected.false_alarms_per_cycle, 0) / _ALARM_FACTOR
        if not too_many and special.pdtr(seen, fewest) >= _ALARM_CHANCE:
            return None
        return Notice(
            "false_alarms_off_plant",
            f"The line had {seen} false alarms in {wording.duration(time, plant.time_unit)} of "
            f"running, and its plant predicts {wording.number(mean, 2)}. {_ADVICE}",
        )


def _block_rate(plant: Plant) -> float:
    """The in-control rate, unless that is too near 0 ever to fill a block."""
    return max(plant.defect_rate_in_control, plant.defect_rate_out_of_control / 100)
