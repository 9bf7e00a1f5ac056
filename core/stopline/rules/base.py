"""The one interface through which the monitor, replay and the simulator's trace drive a rule."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_left
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self, cast

from stopline.checks import check_choice, check_positive
from stopline.model.lifetimes.deterministic import SAME_INSTANT
from stopline.model.plant import Plant
from stopline.model.time_units import SECONDS, TimeUnit
from stopline.printing.printable import Printable, short_repr
from stopline.rules.steps import Course, Memory, Reason, Stretch, follow_in_blocks
from stopline.wording import duration

if TYPE_CHECKING:
    from stopline.rules import ReducedRule

# A shift this punctual would be missed by an age of change rounded to three digits.
_SHARP_CV = 0.05


class BaseRule(Printable, ABC):
    """A rule is a frozen dataclass that fills in the abstract methods.

    Each lists `change_at` and `time_unit` among its own fields, to keep the order of the others.
    `change_at` is the age at which the machine is renewed, shifted or not. Without a `time_unit`,
    times are in that of the plant.
    """

    type: ClassVar[str]
    stop_reason: ClassVar[Reason] = "limit"

    if TYPE_CHECKING:

        @property
        def change_at(self) -> float | None: ...
        @property
        def time_unit(self) -> TimeUnit | None: ...

    def __post_init__(self) -> None:
        if self.change_at is not None:
            check_positive("change_at", self.change_at)
        if self.time_unit is not None:
            check_choice("time_unit", self.time_unit, SECONDS)

    def __repr__(self) -> str:
        given = (
            f"{name}={short_repr(value)}"
            for name, value in self.fields().items()
            if value is not None
        )
        return f"{type(self).__name__}({', '.join(given)})"

    def fields(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(cast("Any", self))}

    @property
    def block(self) -> int | None:
        """The units that readings are added up to before the rule takes a step."""
        return None

    @property
    def goes_by_age(self) -> bool:
        """Whether the rule needs the running time of each reading."""
        return self.change_at is not None

    @property
    def is_plain(self) -> bool:
        """Whether the rule suits the quick solvers and kernels for independent defects."""
        return self.block is None and self.change_at is None

    @property
    def assumed_production_rate(self) -> float | None:
        """Units per time unit, for readings that come without a duration."""
        return None

    @property
    def usual_defect_rate(self) -> float:
        """A likely share of defects, for rules that count them."""
        return 0.0

    @property
    def high_defect_rate(self) -> float:
        """A share of defects that the rule takes more for a shifted line's than a sound one's."""
        return self.usual_defect_rate

    def follow(self, memory: Memory, stretch: Stretch) -> Course:
        """Step `memory` through the readings, as far as the first that stops the line."""
        change = None
        if stretch.units and self.change_is_due(stretch.ages[-1] if stretch.ages else None):
            change = bisect_left(stretch.ages, True, lo=1, key=self.change_is_due) - 1
            stretch = stretch.head(change + 1)
        if self.block is None:
            course = self._step(memory, stretch)
        else:
            before = self.gauge(memory, 0.0)[0] or 0.0
            course = follow_in_blocks(self._step, memory, stretch, self.block, before)
        return course if course.stop is not None else Course(course.statistic, change)

    def change_is_due(self, age: float | None) -> bool:
        if age is None or self.change_at is None:
            return False
        return age * (1 + SAME_INSTANT) >= self.change_at

    def reason(self, age: float | None) -> Reason:
        """Why the rule stopped the line at this age."""
        return "planned_change" if self.change_is_due(age) else self.stop_reason

    def clear(self, memory: Memory, age: float) -> None:
        """Take in that the line was looked at and found in control. A repair gets a new memory."""
        memory.units, memory.defects, memory.log_odds = 0, 0, -math.inf
        if self.block is not None:
            memory.block_units, memory.block_defects, memory.block_start = 0, 0, age

    @abstractmethod
    def gauge(
        self, memory: Memory, age: float, time_scale: float = 1.0
    ) -> tuple[float | None, float | None]:
        """The statistic and its limit. Those that are times are divided by `time_scale`."""

    def instruction(self, plant: Plant) -> str:
        """What to do, in a sentence or two for an operator."""
        if self.change_at is None:
            return self._words(plant)
        return f"{self._words(plant)} Change the tool after {self.change_age(plant)} of running."

    def change_age(self, plant: Plant) -> str:
        digits = 6 if plant.in_control_time.cv < _SHARP_CV else 3
        return duration(self.change_at or 0, self.time_unit or plant.time_unit, digits)

    def contents(self) -> tuple[list[str], list[float]]:
        """The names and numbers of the rule's fingerprint. Stored states hold it: never change."""
        names, numbers = self._contents()
        if self.block is not None:
            names = [*names, f"block{self.block}"]
        if self.change_at is not None:
            names = [*names, f"change_{self.time_unit or 'any'}"]
            numbers = [*numbers, self.change_at]
        return names, numbers

    def in_time_unit(self, unit: TimeUnit) -> Self:
        """The same rule with its times in `unit`."""
        if self.time_unit is None or self.time_unit == unit:
            return self
        factor = SECONDS[self.time_unit] / SECONDS[unit]
        change_at = self.change_at and self.change_at * factor
        return self._with(**self._times_scaled(factor), change_at=change_at, time_unit=unit)

    def with_change(self, change_at: float | None, unit: TimeUnit) -> Self:
        return self.in_time_unit(unit)._with(change_at=change_at, time_unit=unit)

    def reduced(self, plant: Plant) -> "tuple[Plant, ReducedRule]":
        """A plant and a rule with the same stops, in one time unit and one step to a reading."""
        rule = self.in_time_unit(plant.time_unit)
        if self.block is None:
            return plant, cast("ReducedRule", rule)
        units = -(-self.block // plant.units_per_reading) * plant.units_per_reading
        return replace(plant, units_per_reading=units), rule._on_readings_of(units)

    def _with(self, **changes: Any) -> Self:
        return cast("Self", replace(cast("Any", self), **changes))

    @abstractmethod
    def _step(self, memory: Memory, stretch: Stretch) -> Course:
        """`follow`, on whole blocks and with no planned change."""

    @abstractmethod
    def _words(self, plant: Plant) -> str: ...

    @abstractmethod
    def _contents(self) -> tuple[list[str], list[float]]: ...

    def _times_scaled(self, factor: float) -> dict[str, Any]:
        """The fields that hold times or rates, for a time unit `factor` times as short."""
        return {}

    def _on_readings_of(self, units: int) -> "ReducedRule":
        """For a rule with a `block`: the plainest rule that acts as it does on such readings."""
        return cast("ReducedRule", self._with(block_units=None))
