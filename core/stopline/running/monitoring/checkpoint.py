"""The state from before a surge of defects, kept until two more readings have borne it out."""

import json
from dataclasses import dataclass
from typing import NamedTuple, Self

from stopline.running.counters.surges import fell_back
from stopline.running.monitoring.state import StoredState


class Totals(NamedTuple):
    units: int
    defects: int
    duration: float | None
    timestamp: float | None


@dataclass
class Checkpoint:
    state: StoredState
    defects: int  # the total before the surge
    readings: list[Totals]  # the surge's, and those since

    @classmethod
    def recalled(cls, memory: str) -> Self:
        state, defects, readings = json.loads(memory)
        return cls(state, defects, [Totals(*each) for each in readings])

    def memory(self) -> str:
        return json.dumps([self.state, self.defects, self.readings], separators=(",", ":"))

    def doubts(self, reading: Totals) -> bool:
        """Take in a reading. False if the surge stands, and the checkpoint is no longer needed."""
        self.readings.append(reading)
        surge, second, *_ = self.readings
        goes_on = reading.units > self.readings[-2].units
        return goes_on and bool(
            fell_back(self.defects, surge.defects, second.defects, reading.defects)
        )

    def corrected(self) -> list[Totals]:
        """The readings without the surge's defects, once two have doubted it. Until then, none."""
        surge, *later = self.readings
        return [surge._replace(defects=self.defects), *later] if len(later) > 1 else []
