"""Rules, which responses give and requests take back unchanged."""

from collections.abc import Callable
from typing import Annotated, ClassVar, Literal

from pydantic import BeforeValidator, Field, SerializerFunctionWrapHandler, model_serializer

import stopline
from stopline.errors import within
from stopline.json_form.values import object_from_text
from stopline.model.plant import MAX_UNITS_PER_READING
from stopline.rules import MAX_INSPECTION_TIMES, MAX_THRESHOLDS
from stopline.rules.reading import split_type
from stopline_service.schemas.base import Lenient, core_value
from stopline_service.schemas.plant import InControlTime
from stopline_service.schemas.values import (
    AnyTimeUnit,
    Fraction,
    NonNegative,
    Positive,
    optional,
    several,
    whole,
)
from stopline_service.schemas.variation import Bursts, Wander

_TYPE = "Which kind of rule this is."

Block = Annotated[int, whole(1, MAX_UNITS_PER_READING)]


class _Rule(Lenient):
    core: ClassVar[Callable[..., stopline.Rule]]

    type: str
    change_at: Positive | None = optional(
        "Time units of running after which the machine is renewed, shifted or not."
    )
    time_unit: AnyTimeUnit | None = optional(
        "The time unit of this rule. If null, that of the plant or the readings."
    )

    def to_core(self) -> stopline.Rule:
        fields = {name: core_value(value) for name, value in self if name != "type"}
        return self.__class__.core(**fields)


class _SmallRule(_Rule):
    """Clients compare these whole, so one that uses no optional field is written without them."""

    @model_serializer(mode="wrap")
    def _briefly(self, write: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]  # a return type would replace the schema
        fields = write(self)
        needed = {
            name for name, field in self.__class__.model_fields.items() if field.is_required()
        }
        given = {name: value for name, value in fields.items() if value is not None}
        return given if given.keys() <= needed else fields


class NeverRule(_SmallRule):
    """Run on, whatever the counts. With change_at, change the tool at that age."""

    core = stopline.NeverRule
    type: Literal["never"] = Field(description=_TYPE)


class ControlRule(_SmallRule):
    """Stop when the sum of `defects - reference * units` since the last stop reaches `limit`."""

    core = stopline.ControlRule
    type: Literal["control"] = Field(description=_TYPE)
    reference: Fraction = Field(description="Defects allowed per unit.")
    limit: Positive = Field(description="Defects above the allowance at which to stop.")


class CusumRule(_SmallRule):
    """As the control rule, but the sum is floored at zero after each reading."""

    core = stopline.CusumRule
    type: Literal["cusum"] = Field(description=_TYPE)
    reference: Fraction = Field(description="Defects allowed per unit.")
    limit: Positive = Field(description="Defects above the allowance at which to stop.")
    block_units: Block | None = optional("Readings are added up until they hold this many units.")
    cap: Positive | None = optional(
        "The most defects that count in a block, in proportion if it is overfull."
    )


class InspectionRule(_Rule):
    """Stop and look at each of `times`, then every `repeat_every`."""

    core = stopline.InspectionRule
    type: Literal["inspection"] = Field(description=_TYPE)
    times: Annotated[list[Positive], Field(fail_fast=True), several(MAX_INSPECTION_TIMES)] = Field(
        [], description="Running times since the repair, rising, in time units."
    )
    repeat_every: Positive = Field(description="Time units between inspections after those.")


class Threshold(Lenient):
    """A threshold holds from its age until the next one's."""

    from_time: NonNegative = Field(description="Running time since the repair, in time units.")
    probability: Fraction = Field(description="The probability of a shift at which to stop.")

    def to_core(self) -> stopline.Threshold:
        return stopline.Threshold(self.from_time, self.probability)


class AdaptiveRule(_Rule):
    """Stop when the probability of a shift reaches the threshold for the machine's age."""

    core = stopline.AdaptiveRule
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
    wander: Wander | None = optional("The wander that the rule allows for.")
    bursts: Bursts | None = optional("The bursts that the rule allows for.")
    block_units: Block | None = optional("Readings are added up until they hold this many units.")


class PChartRule(_Rule):
    """Stop when the fraction defective of a subgroup is above the limit."""

    core = stopline.PChartRule
    type: Literal["p_chart"] = Field(description=_TYPE)
    subgroup_units: Block = Field(description="Readings are added up to this many units.")
    limit: Fraction | None = optional("The highest fraction defective that does not stop the line.")
    center: Fraction | None = optional("The usual fraction defective, in place of limit.")
    sigmas: Positive | None = optional("Standard deviations from center to the limit; 3 if null.")


AnyRule = NeverRule | ControlRule | CusumRule | InspectionRule | AdaptiveRule | PChartRule


def _settle_type(rule: object) -> object:
    """The union picks its member by `type` before that member could tidy it."""
    if isinstance(rule, stopline.Rule):
        return stopline.to_json(rule)
    rule = object_from_text(rule)
    if not isinstance(rule, dict):
        return rule
    kind, others = split_type(rule)
    return others | {"type": kind}


Rule = Annotated[AnyRule, Field(discriminator="type"), BeforeValidator(_settle_type)]


def core_rule(field: str, rule: AnyRule) -> stopline.Rule:
    with within(field):
        return rule.to_core()
