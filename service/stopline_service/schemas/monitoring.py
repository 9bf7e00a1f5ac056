"""Live readings, and whether to stop."""

from typing import Annotated, Literal, get_args

from pydantic import BeforeValidator, Field, WithJsonSchema

from stopline.json_form.values import object_from_text, read_timestamp, shown
from stopline.rules.steps import Reason
from stopline.running.monitoring import Event
from stopline_service.schemas.base import Lenient, Reply
from stopline_service.schemas.common import Warnings
from stopline_service.schemas.plant import Plant
from stopline_service.schemas.rules import Rule
from stopline_service.schemas.values import (
    LARGEST_WHOLE,
    Count,
    NonNegative,
    choice,
    optional,
    several,
    whole,
)

MAX_READINGS = 50_000


def _read_state(state: object) -> object:
    fields, hint = object_from_text(state), ""
    if isinstance(fields, dict):
        if not any(isinstance(value, dict | list) for value in fields.values()):
            return fields
        hint = " This is a whole response: send only its state." if "state" in fields else ""
    raise ValueError(
        f"Must be the state of the last response, unchanged; not {shown(state)}.{hint}"
    )


State = Annotated[
    dict[str, object],
    BeforeValidator(_read_state),
    WithJsonSchema({"type": "object", "additionalProperties": True}),
]


Timestamp = Annotated[
    float,
    BeforeValidator(read_timestamp),
    WithJsonSchema({"type": "string", "examples": ["2026-03-02T06:00:00+01:00"]}),
]
Total = Annotated[int, whole(-LARGEST_WHOLE, LARGEST_WHOLE)]


class Reading(Lenient):
    """One look at the counters."""

    units: Total = Field(
        description="Units made, good and defective alike. A signed counter's total may be below 0."
    )
    defects: Total = Field(description="How many of those units were defective.")
    duration: NonNegative | None = optional(
        "Time units of running since the reading before, even with cumulative. Inspection and "
        "adaptive rules need it, unless the plant or the rule gives a production rate."
    )
    timestamp: Timestamp | None = optional(
        "When the counters were read: ISO 8601, or seconds or milliseconds since 1970. It tells "
        "late and repeated totals from new ones."
    )


class MonitorRequest(Lenient):
    rule: Rule = Field(description="The rule to apply, the same in every call.")
    readings: Annotated[list[Reading], Field(fail_fast=True), several(MAX_READINGS)] = Field(
        [], description="The readings since the last call, oldest first."
    )
    state: State | None = optional("The state of the last response. Null starts after a repair.")
    event: Annotated[Event, choice(get_args(Event))] | None = optional(
        "What the last stop found, or changed for a planned change. It is applied before "
        "the readings."
    )
    cumulative: bool = Field(
        False, description="Whether units and defects are running totals, which may reset."
    )
    rollover: Annotated[int, whole(2, LARGEST_WHOLE)] | None = optional(
        "The value at which totals start again from 0. Not needed for 16 or 32 bits, signed or not."
    )
    reject_lag_units: Count = Field(
        0,
        description="The units made between a part's making and its reject count. After a repair "
        "or a change, so many units go by before defects count.",
    )
    plant: Plant | None = optional(
        "Gives the time unit, and the production rate for readings without a duration."
    )


class MonitorResponse(Reply):
    action: Literal["run", "stop"] = Field(
        description="Once stop, it stays so until an event, or until running totals show that a "
        "spike of the counter caused it."
    )
    reason: Reason | None = Field(description="Why the line is to stop. Null while it runs.")
    time_to_change: float | None = Field(
        description="Time units of running left until the rule's change_at. Null without one."
    )
    stop_at_reading: int | None = Field(
        description="The reading, from 0, that stopped the line. Null if none of this call did."
    )
    statistic: float | None = Field(
        description="Defects above the allowance (control, cusum), the probability of a shift "
        "(adaptive) or time units since the repair (inspection). Null for the never rule."
    )
    limit: float | None = Field(description="The statistic at which to stop, in the same unit.")
    age: float | None = Field(description="Time units of running since the repair, if known.")
    state: State = Field(description="Store this, and send it unchanged with the next call.")
    warnings: Warnings
