"""Shewhart's p chart (Montgomery, "Introduction to Statistical Quality Control", ch. 7)."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

from stopline.checks import check_fraction, check_positive, check_whole
from stopline.errors import InputError
from stopline.model.plant import MAX_UNITS_PER_READING, Plant
from stopline.model.time_units import TimeUnit
from stopline.rules.base import BaseRule
from stopline.rules.counting import LIMIT_TOLERANCE
from stopline.rules.cusum import CusumRule
from stopline.rules.never import NeverRule
from stopline.rules.steps import Course, Memory, Stretch
from stopline.wording import percent

_USUAL_SIGMAS = 3


@dataclass(frozen=True, repr=False)
class PChartRule(BaseRule):
    """Stop when the fraction defective of a subgroup is above the limit.

    Args:
        subgroup_units: Readings are added up until they hold this many units.
        limit: The highest fraction that does not stop the line.
        center, sigmas: In place of `limit`, the usual fraction, and the binomial deviations from
            there to the limit, by default 3.
        change_at, time_unit: A planned change, as in `NeverRule`.

    >>> round(PChartRule(3600, center=0.005).upper_limit, 5)
    0.00853
    """

    subgroup_units: int
    limit: float | None = None
    _: KW_ONLY
    center: float | None = None
    sigmas: float | None = None
    change_at: float | None = None
    time_unit: TimeUnit | None = None
    type: ClassVar[str] = "p_chart"

    def __post_init__(self) -> None:
        check_whole("subgroup_units", self.subgroup_units, 1, MAX_UNITS_PER_READING)
        object.__setattr__(self, "subgroup_units", int(self.subgroup_units))
        if self.center is not None:
            check_fraction("center", self.center)
            if self.limit is not None:
                raise InputError("limit", "Give limit, or center and sigmas; not both.")
        elif self.limit is None:
            raise InputError("limit", "Is required, unless center (the usual fraction) is given.")
        else:
            check_fraction("limit", self.limit)
        if self.sigmas is not None:
            check_positive("sigmas", self.sigmas)
            if self.center is None:
                raise InputError("sigmas", "Goes with center. With limit, leave it out.")
        super().__post_init__()

    @property
    def upper_limit(self) -> float:
        if self.center is None:
            return float(self.limit or 0)
        deviation = math.sqrt(self.center * (1 - self.center) / self.subgroup_units)
        return self.center + (self.sigmas or _USUAL_SIGMAS) * deviation

    @property
    def block(self) -> int:
        return self.subgroup_units

    @property
    def usual_defect_rate(self) -> float:
        return self.center or self.upper_limit / 2

    @property
    def high_defect_rate(self) -> float:
        return (self.usual_defect_rate + self.upper_limit) / 2

    def gauge(self, memory: Memory, age: float, time_scale: float = 1.0) -> tuple[float, float]:
        return memory.defects / max(memory.units, 1), self.upper_limit

    def _step(self, memory: Memory, stretch: Stretch) -> Course:
        highest, path = self.upper_limit * (1 + LIMIT_TOLERANCE), []
        for index, (units, defects) in enumerate(zip(stretch.units, stretch.defects, strict=True)):
            memory.units, memory.defects = units, defects
            path.append(defects / units)
            if defects > highest * units:
                return Course(path, index)
        return Course(path)

    def _on_readings_of(self, units: int) -> CusumRule | NeverRule:
        """A CUSUM that one defect too many stops, and that any fewer leave at zero."""
        allowed = math.floor(self.upper_limit * (1 + LIMIT_TOLERANCE) * units)
        if allowed >= units:
            return NeverRule(change_at=self.change_at)
        return CusumRule(allowed / units, 0.5, change_at=self.change_at)

    def _words(self, plant: Plant) -> str:
        return (
            f"Stop when more than {percent(self.upper_limit)} of a subgroup of "
            f"{self.subgroup_units:,} units is defective."
        )

    def _contents(self) -> tuple[list[str], list[float]]:
        return [], [self.upper_limit]
