"""Inspection by the clock, whatever the counts."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

import numpy as np

from stopline.arrays import Floats
from stopline.checks import check_length, check_positive, check_rising
from stopline.model.lifetimes.deterministic import SAME_INSTANT
from stopline.model.plant import Plant
from stopline.model.time_units import TimeUnit
from stopline.rules.base import BaseRule
from stopline.rules.steps import Course, Memory, Reason, Stretch
from stopline.wording import duration

MAX_INSPECTION_TIMES = 2000


@dataclass(frozen=True, repr=False)
class InspectionRule(BaseRule):
    """Stop and look by the clock.

    Args:
        times: Running times since the repair, rising.
        repeat_every: The time between inspections after those.
        time_unit: That of every time here. By default, the plant's.
        change_at: A planned change, as in `NeverRule`.

    >>> from stopline import Reading, monitor
    >>> monitor(InspectionRule((8, 12), 2), [Reading(0, 0, duration=8)]).reason
    'inspection'
    """

    times: tuple[float, ...]
    repeat_every: float
    time_unit: TimeUnit | None = None
    _: KW_ONLY
    change_at: float | None = None
    type: ClassVar[str] = "inspection"
    stop_reason: ClassVar[Reason] = "inspection"

    def __post_init__(self) -> None:
        object.__setattr__(self, "times", tuple(self.times))
        check_length("times", self.times, MAX_INSPECTION_TIMES)
        check_rising("times.{}", self.times)
        if self.times:
            check_positive("times.0", self.times[0])
        check_positive("repeat_every", self.repeat_every)
        super().__post_init__()

    @property
    def goes_by_age(self) -> bool:
        return True

    def due(self, age: Floats) -> Floats:
        """How many inspection times `age` has reached."""
        return self.before(age * (1 + SAME_INSTANT))

    def before(self, age: Floats) -> Floats:
        """How many inspection times are earlier than `age`."""
        last = self.times[-1] if self.times else 0.0
        repeats = np.maximum(np.ceil((age - last) / self.repeat_every) - 1, 0)
        return np.asarray(np.searchsorted(self.times, age) + repeats)

    def time_after(self, done: Floats) -> Floats:
        """The age at the inspection that follows the first `done`."""
        times = np.array((0.0, *self.times))
        listed = np.minimum(done + 1, len(self.times))
        return np.asarray(times[listed.astype(np.intp)] + (done + 1 - listed) * self.repeat_every)

    def reduced(self, plant: Plant) -> tuple[Plant, "InspectionRule"]:
        return plant.for_inspections(), self.in_time_unit(plant.time_unit)

    def _step(self, memory: Memory, stretch: Stretch) -> Course:
        ages = stretch.ages[1:]
        due = self.due(np.array(ages)) > float(memory.inspections)
        if not due.any():
            return Course(ages)
        stop = int(due.argmax())
        return Course(ages[: stop + 1], stop)

    def clear(self, memory: Memory, age: float) -> None:
        # One look deals with every inspection that has fallen due, however late it comes.
        memory.inspections = int(self.due(np.array(age)))

    def gauge(self, memory: Memory, age: float, time_scale: float = 1.0) -> tuple[float, float]:
        due = self.time_after(np.array(float(memory.inspections)))
        return age / time_scale, min(float(due), self.change_at or math.inf) / time_scale

    def _words(self, plant: Plant) -> str:
        unit = self.time_unit or plant.time_unit
        if self.change_at is not None and self.before(np.array(self.change_at)) < 3:
            ages = self.time_after(np.arange(float(self.before(np.array(self.change_at)))))
            listed = " and ".join(duration(age, unit) for age in ages)
            return f"Inspect at {listed} of running." if listed else "Do not stop to look."
        first, second, third = (duration(age, unit) for age in self.time_after(np.arange(3.0)))
        if np.allclose(np.diff(self.times, prepend=0), self.repeat_every, rtol=1e-3, atol=0):
            return f"After a repair, inspect every {first} of running."
        return (
            f"Inspect at {first}, {second} and {third} of running after a repair, "
            "then as the schedule lists."
        )

    def _contents(self) -> tuple[list[str], list[float]]:
        return [self.time_unit or "any"], [self.repeat_every, *self.times]

    def _times_scaled(self, factor: float) -> dict[str, Any]:
        times = tuple(time * factor for time in self.times)
        return {"times": times, "repeat_every": self.repeat_every * factor}
