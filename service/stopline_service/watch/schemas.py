"""What the watcher's routes take and give."""

import unicodedata
from typing import Annotated, Literal, get_args

from pydantic import BeforeValidator, Field

from stopline.model.time_units import TimeUnit
from stopline.running.monitoring import Event
from stopline_service.request_log import timestamp
from stopline_service.schemas.base import Lenient, Reply
from stopline_service.schemas.common import Warnings
from stopline_service.schemas.values import Count, choice, optional
from stopline_service.watch.lines.records import Alarm, Report


def _tidy_text(value: object) -> object:
    """A badge number is text too. Control characters and half characters cannot be stored."""
    if not isinstance(value, str):
        return str(value) if type(value) is int else value
    lines = "\n".join(value.splitlines())
    unfit = ("Cc", "Cs")
    return "".join(
        " " if unicodedata.category(c) in unfit and c != "\n" else c for c in lines
    ).strip()


Text = Annotated[str, BeforeValidator(_tidy_text)]


class EventRequest(Lenient):
    event: Annotated[Event, choice(get_args(Event))] = Field(
        description="What was found or done: false_alarm, repaired or changed."
    )
    by: Text | None = optional("Who reports it.", max_length=200)
    note: Text | None = optional("Anything worth keeping.", max_length=2000)
    alarm: Count | None = optional(
        "The id of the alarm to close. If that is not the open one, the event is refused, which "
        "makes a retry safe."
    )


class LineAlarm(Reply):
    """A call to stop. Its figures are those of that moment."""

    id: int = Field(description="Counts from 1 on each line.")
    raised_at: str = Field(description="ISO 8601, in UTC.")
    reason: str = Field(description="limit, inspection or planned_change.")
    statistic: float | None = Field(description="As /monitor gives it.")
    limit: float | None = Field(description="As /monitor gives it.")
    age: float = Field(description="Time units of running since the repair.")
    units: int = Field(description="Units made since the repair.")
    defects: int = Field(description="How many of those were defective.")
    closed_at: str | None = Field(description="Null while it is open, as are the next three.")
    event: Event | None = Field(description="The event that closed it.")
    by: str | None = Field(description="Who reported that.")
    note: str | None = Field(description="Their note.")

    @classmethod
    def of(cls, alarm: Alarm, closing: Report | None = None) -> "LineAlarm":
        return cls(
            **alarm._asdict(),
            raised_at=timestamp(alarm.raised),
            closed_at=timestamp(closing.time) if closing else None,
            event=closing.event if closing else None,
            by=closing.by if closing else None,
            note=closing.note if closing else None,
        )


class LineStatus(Reply):
    id: str = Field(description="As in the lines file.")
    name: str = Field(description="For people. By default, the id.")
    action: Literal["run", "stop"] = Field(
        description="Once stop, it stays so until an event. Trust run only if stale is false."
    )
    reason: str | None = Field(description="Why to stop: limit, inspection or planned_change.")
    stale: bool = Field(description="Whether the line's counts are missing or not to be trusted.")
    stale_reason: str | None = Field(description="What is missing, for a person.")
    producing: bool | None = Field(description="False while the state tag leaves counts out.")
    rule_type: str | None = Field(description="Null if the line's entry has a mistake.")
    statistic: float | None = Field(description="As /monitor gives it.")
    limit: float | None = Field(description="The statistic at which to stop.")
    age: float = Field(description="Time units of running since the repair.")
    time_to_change: float | None = Field(description="Time units until the planned change.")
    time_unit: TimeUnit = Field(description="Of this line's times.")
    units: int = Field(description="Units made since the repair.")
    defects: int = Field(description="How many of those were defective.")
    heard_at: str | None = Field(description="When units last came: ISO 8601, in UTC.")
    alarm: LineAlarm | None = Field(description="The open alarm.")
    warnings: Warnings
