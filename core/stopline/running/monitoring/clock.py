"""The machine's age: its running time since the last repair, in the rule's own time unit."""

from collections.abc import Sequence
from dataclasses import dataclass

from stopline import wording
from stopline.errors import InputError
from stopline.model.time_units import SECONDS, TimeUnit
from stopline.notices import Notice
from stopline.rules import Rule
from stopline.running.monitoring.state import State

# Hours for minutes are out by 60, and days for hours by 24. A slow line is not out by this much.
_MISMATCH = 10


@dataclass(frozen=True)
class Clock:
    """`scale` turns the caller's times into the rule's. `rate` is per time unit of the rule."""

    scale: float
    rate: float | None
    needed: bool

    @classmethod
    def of(cls, rule: Rule, production_rate: float | None, time_unit: TimeUnit | None) -> "Clock":
        if not rule.goes_by_age:
            return cls(1.0, production_rate, needed=False)
        scale = SECONDS[time_unit] / SECONDS[rule.time_unit or time_unit] if time_unit else 1.0
        rate = rule.assumed_production_rate if production_rate is None else production_rate / scale
        return cls(scale, rate, needed=True)

    def advance(
        self,
        state: State,
        units: list[int],
        durations: Sequence[float | None],
        readings: Sequence[int],
    ) -> list[float]:
        """The age before the steps and after each, or none if it is unknown and not needed.

        `durations` are in the rule's time unit, and `readings` are the steps' places in the call.
        """
        if state.age is None:
            return []
        age, carry, rate = state.age, state.age_carry, self.rate
        ages = [age]
        for made, duration in zip(units, durations, strict=True):
            if duration is not None:
                step = duration
            elif rate is not None:
                step = made / rate
            elif not made:
                step = 0.0
            elif self.needed:
                raise InputError(
                    f"readings.{readings[len(ages) - 1]}.duration",
                    "This rule goes by the machine's age. Give each reading its duration, or send "
                    "the plant, whose production_rate turns units into time.",
                )
            else:
                state.age, state.age_carry = None, 0.0
                return []
            if step:
                # Kahan's sum, so that a million short readings still reach an inspection on time.
                step += carry
                later = age + step
                age, carry = later, step - (later - age)
            ages.append(age)
        state.age, state.age_carry = age, carry
        return ages

    def doubts(self, units: list[int], durations: list[float | None]) -> list[Notice]:
        """Whether the durations look to be in another time unit than the production rate."""
        if not self.needed or self.rate is None:
            return []
        made, time = 0, 0.0
        for count, duration in zip(units, durations, strict=True):
            if count and duration is not None:
                made, time = made + count, time + duration / self.scale
        expected = made / self.rate / self.scale
        if expected / _MISMATCH <= time <= expected * _MISMATCH:
            return []
        message = (
            f"The durations add up to {wording.number(time)}, but at the production rate their "
            f"units take {wording.number(expected)}. Give each duration as the running time since "
            "the reading before, in the plant's time unit, or without a plant in the rule's."
        )
        return [Notice("duration_mismatch", message)]
