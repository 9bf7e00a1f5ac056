"""The rule that never stops the line."""

from dataclasses import dataclass
from typing import ClassVar

from stopline.model.plant import Plant
from stopline.rules.base import BaseRule, Course, Memory, Stretch


@dataclass(frozen=True)
class NeverRule(BaseRule):
    """Run on, whatever happens."""

    type: ClassVar[str] = "never"

    def follow(self, memory: Memory, stretch: Stretch) -> Course:
        return Course([])

    def gauge(self, memory: Memory, age: float, time_scale: float = 1.0) -> tuple[None, None]:
        return None, None

    def instruction(self, plant: Plant) -> str:
        return "Never stop the line."

    def contents(self) -> tuple[list[str], list[float]]:
        return [], []
