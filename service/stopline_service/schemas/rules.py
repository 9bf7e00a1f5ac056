"""Rules, which responses give and requests take back unchanged."""

import dataclasses
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

import stopline
from stopline.errors import InputError, within
from stopline.rules import MAX_INSPECTION_TIMES, MAX_THRESHOLDS
from stopline_service.schemas.base import Lenient, Refused, gather_fields, simplify
from stopline_service.schemas.plant import InControlTime
from stopline_service.schemas.values import (
    AnyTimeUnit,
    Fraction,
    NonNegative,
    Positive,
    choice,
    object_from_text,
    optional,
    several,
)

_TYPE = "Which kind of rule this is."
_TIME_UNIT = "The time unit of this rule. If null, that of the plant or the readings."


class NeverRule(Lenient):
    """Run on, whatever happens."""

    type: Literal["never"] = Field(description=_TYPE)

    def to_core(self) -> stopline.Rule:
        return stopline.NeverRule()


class ControlRule(Lenient):
    """Stop when the sum of `defects - reference * units` since the last stop reaches `limit`."""

    type: Literal["control"] = Field(description=_TYPE)
    reference: Fraction = Field(description="Defects allowed per unit.")
    limit: Positive = Field(description="Defects above the allowance at which to stop.")

    def to_core(self) -> stopline.Rule:
        return stopline.ControlRule(self.reference, self.limit)


class CusumRule(Lenient):
    """As the control rule, but the sum is floored at zero after each reading."""

    type: Literal["cusum"] = Field(description=_TYPE)
    reference: Fraction = Field(description="Defects allowed per unit.")
    limit: Positive = Field(description="Defects above the allowance at which to stop.")

    def to_core(self) -> stopline.Rule:
        return stopline.CusumRule(self.reference, self.limit)


class InspectionRule(Lenient):
    """Stop and look at each of `times`, then every `repeat_every`."""

    type: Literal["inspection"] = Field(description=_TYPE)
    times: Annotated[list[Positive], Field(fail_fast=True), several(MAX_INSPECTION_TIMES)] = Field(
        [], description="Running times since the repair, rising, in time units."
    )
    repeat_every: Positive = Field(description="Time units between inspections after those.")
    time_unit: AnyTimeUnit | None = optional(_TIME_UNIT)

    def to_core(self) -> stopline.Rule:
        return stopline.InspectionRule(tuple(self.times), self.repeat_every, self.time_unit)


class Threshold(Lenient):
    """A threshold holds from its age until the next one's."""

    from_time: NonNegative = Field(description="Running time since the repair, in time units.")
    probability: Fraction = Field(description="The probability of a shift at which to stop.")


class AdaptiveRule(Lenient):
    """Stop when the probability of a shift reaches the threshold for the machine's age."""

    type: Literal["adaptive"] = Field(description=_TYPE)
    defect_rate_in_control: Fraction = Field(description="The fraction defective before a shift.")
    defect_rate_out_of_control: Fraction = Field(description="The fraction defective after it.")
    in_control_time: InControlTime = Field(description="When the rule expects shifts.")
    thresholds: Annotated[
        list[Threshold], Field(fail_fast=True), several(MAX_THRESHOLDS, fewest=1)
    ] = Field(description="By rising age, from 0.")
    production_rate: Positive | None = optional(
        "Units per time unit, which gives the age when readings have no duration."
    )
    time_unit: AnyTimeUnit | None = optional(_TIME_UNIT)

    def to_core(self) -> stopline.Rule:
        converted: dict[str, Any] = {
            "in_control_time": self.in_control_time.to_core(),
            "thresholds": tuple(stopline.Threshold(**vars(each)) for each in self.thresholds),
        }
        fields = vars(self) | converted
        del fields["type"]
        return stopline.AdaptiveRule(**fields)


AnyRule = NeverRule | ControlRule | CusumRule | InspectionRule | AdaptiveRule
_TYPES = ("never", "control", "cusum", "inspection", "adaptive")
_read_type: Any = choice(_TYPES, {"uniform_inspection": "inspection"}).func


def _from_core(rule: stopline.Rule) -> dict[str, object]:
    fields = {each.name: getattr(rule, each.name) for each in dataclasses.fields(rule)}
    fields["type"] = rule.type
    if isinstance(rule, stopline.AdaptiveRule):
        fields["thresholds"] = [vars(each) for each in rule.thresholds]
    return fields


def _settle_type(rule: object) -> object:
    """The union picks its member by `type` before that member could tidy it."""
    if isinstance(rule, stopline.Rule):
        return _from_core(rule)
    rule = object_from_text(rule)
    if not isinstance(rule, dict):
        return rule
    types = [("type", value) for key, value in rule.items() if simplify(key) == "type"]
    if not types:
        is_whole = "rule" in map(simplify, rule)
        hint = " This is a whole recommendation: send only its rule." if is_whole else ""
        raise InputError("type", f"Is required: one of {', '.join(_TYPES)}.{hint}")
    given = gather_fields(types)["type"]
    if isinstance(given, Refused):
        raise InputError("type", given.explain())
    others = {key: value for key, value in rule.items() if simplify(key) != "type"}
    try:
        return others | {"type": _read_type(given)}
    except ValueError as error:
        raise InputError("type", str(error)) from None


Rule = Annotated[AnyRule, Field(discriminator="type"), BeforeValidator(_settle_type)]


def core_rule(field: str, rule: AnyRule) -> stopline.Rule:
    with within(field):
        return rule.to_core()
