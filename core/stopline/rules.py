"""Rules: what a plant deploys. Clients store these, so a field is never renamed or removed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

from stopline.checks import (
    check_choice,
    check_defect_rates,
    check_fraction,
    check_non_negative,
    check_positive,
)
from stopline.errors import InputError
from stopline.model.lifetimes import Lifetime
from stopline.model.time_units import SECONDS, TimeUnit

MAX_INSPECTION_TIMES = 2000
MAX_THRESHOLDS = 2000


@dataclass(frozen=True)
class NeverRule:
    """Run on, whatever happens."""

    type: ClassVar[str] = "never"


@dataclass(frozen=True)
class _CountingRule:
    reference: float
    limit: float

    def __post_init__(self) -> None:
        check_fraction("reference", self.reference)
        if self.reference:
            check_positive("reference", self.reference)
        check_positive("limit", self.limit)


@dataclass(frozen=True)
class ControlRule(_CountingRule):
    """Stop when the sum of `defects − reference × units` since the last stop reaches `limit`."""

    type: ClassVar[str] = "control"


@dataclass(frozen=True)
class CusumRule(_CountingRule):
    """As `ControlRule`, but the sum is floored at zero after each reading."""

    type: ClassVar[str] = "cusum"


@dataclass(frozen=True)
class InspectionRule:
    """Stop when running time since repair reaches one of `times`, then every `repeat_every`.

    Without a `time_unit`, the times are in that of the plant.
    """

    times: tuple[float, ...]
    repeat_every: float
    time_unit: TimeUnit | None = None
    type: ClassVar[str] = "inspection"

    def __post_init__(self) -> None:
        object.__setattr__(self, "times", tuple(self.times))
        _check_length("times", self.times, MAX_INSPECTION_TIMES)
        _check_rising("times.{}", self.times)
        if self.times:
            check_positive("times.0", self.times[0])
        check_positive("repeat_every", self.repeat_every)
        _check_time_unit(self.time_unit)


@dataclass(frozen=True)
class Threshold:
    """The probability of a shift at which to stop, from an age until the next threshold's."""

    from_time: float
    probability: float


@dataclass(frozen=True, kw_only=True)
class AdaptiveRule:
    """Stop when the probability of a shift reaches the threshold for the machine's age.

    `production_rate` gives the age of readings that come without a duration. Without a
    `time_unit`, times and rates are in that of the plant.
    """

    defect_rate_in_control: float
    defect_rate_out_of_control: float
    in_control_time: Lifetime
    thresholds: tuple[Threshold, ...]
    production_rate: float | None = None
    time_unit: TimeUnit | None = None
    type: ClassVar[str] = "adaptive"

    def __post_init__(self) -> None:
        object.__setattr__(self, "thresholds", tuple(self.thresholds))
        check_defect_rates(self.defect_rate_in_control, self.defect_rate_out_of_control)
        _check_length("thresholds", self.thresholds, MAX_THRESHOLDS)
        if not self.thresholds or self.thresholds[0].from_time != 0:
            raise InputError("thresholds", "Must start with a threshold whose from_time is 0.")
        _check_rising("thresholds.{}.from_time", [step.from_time for step in self.thresholds])
        for index, step in enumerate(self.thresholds):
            check_fraction(f"thresholds.{index}.probability", step.probability)
            check_positive(f"thresholds.{index}.probability", step.probability)
        if self.production_rate is not None:
            check_positive("production_rate", self.production_rate)
        _check_time_unit(self.time_unit)


Rule = NeverRule | ControlRule | CusumRule | InspectionRule | AdaptiveRule


def check_rule(rule: object) -> None:
    if not isinstance(rule, Rule):
        kind = type(rule).__name__
        raise InputError("rule", f"Must be a rule, such as a recommendation's .rule; not {kind}.")


def in_time_unit(rule: Rule, unit: TimeUnit) -> Rule:
    """The same rule with its times in `unit`."""
    check_rule(rule)
    if not isinstance(rule, InspectionRule | AdaptiveRule) or rule.time_unit in (None, unit):
        return rule
    factor = SECONDS[rule.time_unit or unit] / SECONDS[unit]
    if isinstance(rule, InspectionRule):
        return InspectionRule(
            tuple(time * factor for time in rule.times), rule.repeat_every * factor, unit
        )
    return replace(
        rule,
        in_control_time=rule.in_control_time.with_mean(rule.in_control_time.mean * factor),
        thresholds=tuple(Threshold(s.from_time * factor, s.probability) for s in rule.thresholds),
        production_rate=rule.production_rate and rule.production_rate / factor,
        time_unit=unit,
    )


def _check_length(field: str, values: Sequence[object], most: int) -> None:
    if len(values) > most:
        raise InputError(field, f"Must have at most {most} entries, not {len(values)}.")


def _check_rising(field_pattern: str, times: Sequence[float]) -> None:
    previous = -1.0
    for index, time in enumerate(times):
        check_non_negative(field_pattern.format(index), time)
        if time <= previous:
            raise InputError(
                field_pattern.format(index),
                f"Must be later than the one before ({previous:g}), not {time:g}. "
                "Give running times since the repair, not the gaps between them.",
            )
        previous = time


def _check_time_unit(unit: TimeUnit | None) -> None:
    if unit is not None:
        check_choice("time_unit", unit, SECONDS)
