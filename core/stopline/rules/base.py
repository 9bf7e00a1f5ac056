"""The one interface through which the monitor, replay and the simulator's trace drive a rule."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple, Self, cast

from stopline.checks import check_choice
from stopline.model.plant import Plant
from stopline.model.time_units import SECONDS, TimeUnit

Reason = Literal["limit", "inspection"]


@dataclass
class Memory:
    """What a rule keeps between readings. It leaves alone the fields that it does not use."""

    units: int = 0  # since a counting rule's statistic was last zero
    defects: int = 0
    log_odds: float = -math.inf  # of a shift
    inspections: int = 0  # inspection times that a look has dealt with


class Stretch(NamedTuple):
    """Readings in columns. `ages` has the age before them and after each, in the rule's time unit.

    It may be empty unless the rule `goes_by_age`.
    """

    units: list[int]
    defects: list[int]
    ages: list[float]


class Course(NamedTuple):
    """The statistic after each reading up to the `stop`, which is the index of a reading."""

    statistic: list[float]
    stop: int | None = None


class BaseRule(ABC):
    """A rule is a frozen dataclass. Without a `time_unit`, its times are in that of the plant."""

    type: ClassVar[str]
    stop_reason: ClassVar[Reason] = "limit"

    if TYPE_CHECKING:  # Each rule lists its own fields, in the order that callers rely on.

        @property
        def time_unit(self) -> TimeUnit | None: ...
    else:
        time_unit = None

    def __post_init__(self) -> None:
        if self.time_unit is not None:
            check_choice("time_unit", self.time_unit, SECONDS)

    @property
    def goes_by_age(self) -> bool:
        """Whether the rule needs the running time of each reading."""
        return False

    @property
    def assumed_production_rate(self) -> float | None:
        """Units per time unit, for readings that come without a duration."""
        return None

    @property
    def usual_defect_rate(self) -> float:
        """A likely share of defects, for rules that count them."""
        return 0.0

    @abstractmethod
    def follow(self, memory: Memory, stretch: Stretch) -> Course:
        """Step `memory` through the readings, as far as the first that stops the line."""

    def clear(self, memory: Memory, age: float) -> None:
        """Take in that the line was looked at and found in control. A repair gets a new memory."""
        memory.units, memory.defects, memory.log_odds = 0, 0, -math.inf

    @abstractmethod
    def gauge(
        self, memory: Memory, age: float, time_scale: float = 1.0
    ) -> tuple[float | None, float | None]:
        """The statistic and its limit. Those that are times are divided by `time_scale`."""

    @abstractmethod
    def instruction(self, plant: Plant) -> str:
        """What to do, in a sentence for an operator."""

    @abstractmethod
    def contents(self) -> tuple[list[str], list[float]]:
        """The names and numbers of the rule's fingerprint. Stored states hold it: never change."""

    def in_time_unit(self, unit: TimeUnit) -> Self:
        """The same rule with its times in `unit`."""
        if self.time_unit is None or self.time_unit == unit:
            return self
        scaled = self._times_scaled(SECONDS[self.time_unit] / SECONDS[unit])
        return cast("Self", replace(cast("Any", self), **scaled, time_unit=unit))

    def _times_scaled(self, factor: float) -> dict[str, Any]:
        """The fields that hold times or rates, for a time unit `factor` times as short."""
        return {}
