"""The rule that never stops the line to look."""

from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

from stopline.model.plant import Plant
from stopline.model.time_units import TimeUnit
from stopline.rules.base import BaseRule
from stopline.rules.steps import Course, Memory, Stretch


@dataclass(frozen=True, repr=False)
class NeverRule(BaseRule):
    """Run on, whatever the counts.

    Args:
        change_at: The age at which the tool is changed, shifted or not.
        time_unit: That of `change_at`. By default, the plant's.

    >>> NeverRule(change_at=12, time_unit="hour").in_time_unit("minute")
    NeverRule(change_at=720.0, time_unit='minute')
    """

    _: KW_ONLY
    change_at: float | None = None
    time_unit: TimeUnit | None = None
    type: ClassVar[str] = "never"

    def _step(self, memory: Memory, stretch: Stretch) -> Course:
        return Course([] if self.change_at is None else stretch.ages[1:])

    def gauge(
        self, memory: Memory, age: float, time_scale: float = 1.0
    ) -> tuple[float | None, float | None]:
        if self.change_at is None:
            return None, None
        return age / time_scale, self.change_at / time_scale

    def _words(self, plant: Plant) -> str:
        return "Never stop the line." if self.change_at is None else "Do not stop to look."

    def _contents(self) -> tuple[list[str], list[float]]:
        return [], []
