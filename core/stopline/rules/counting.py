"""What the control rule and the CUSUM share: a sum of defects above an allowance.

They keep the units and defects since the sum was last zero, so rounding never accumulates.
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar, TypeVar

from stopline.arrays import Floats
from stopline.checks import check_fraction, check_positive
from stopline.model.time_units import TimeUnit
from stopline.rules.base import BaseRule
from stopline.rules.steps import Course, Memory, Stretch

# A statistic this close to the limit, relatively, has reached it: 5/13 and 90/13 as floats must
# act as the fractions do.
LIMIT_TOLERANCE = 1e-9

_Count = TypeVar("_Count", float, Floats)


@dataclass(frozen=True, repr=False)
class CountingRule(BaseRule):
    reference: float
    limit: float
    _: KW_ONLY
    change_at: float | None = None
    time_unit: TimeUnit | None = None
    # Whether the counts restart after a reading that leaves the sum at or below zero.
    is_floored: ClassVar[bool]

    def __post_init__(self) -> None:
        check_fraction("reference", self.reference)
        if self.reference:
            check_positive("reference", self.reference)
        check_positive("limit", self.limit)
        super().__post_init__()

    @property
    def usual_defect_rate(self) -> float:
        return self.reference

    @property
    def stopping_level(self) -> float:
        """The least statistic at which the rule stops."""
        return self.limit * (1 - LIMIT_TOLERANCE)

    def excess(self, units: _Count, defects: _Count) -> _Count:
        """The statistic, from the counts since it was last zero."""
        return defects - self.reference * units

    def _step(self, memory: Memory, stretch: Stretch) -> Course:
        units, defects, stop = memory.units, memory.defects, None
        reference, level, floored = self.reference, self.stopping_level, self.is_floored
        path: list[float] = []
        for made, bad in zip(stretch.units, self._counted(stretch), strict=True):
            units += made
            defects += bad
            statistic = defects - reference * units
            if floored and statistic <= 0:
                statistic = units = defects = 0
            path.append(statistic)
            if statistic >= level:
                stop = len(path) - 1
                break
        memory.units, memory.defects = units, defects
        return Course(path, stop)

    def _counted(self, stretch: Stretch) -> Sequence[float]:
        return stretch.defects

    def gauge(self, memory: Memory, age: float, time_scale: float = 1.0) -> tuple[float, float]:
        return float(self.excess(memory.units, memory.defects)), float(self.limit)

    def _contents(self) -> tuple[list[str], list[float]]:
        return [], [self.reference, self.limit]
