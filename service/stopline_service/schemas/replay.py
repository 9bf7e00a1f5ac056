"""A rule run over a log of counts."""

from datetime import datetime
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from stopline.json_form.names import simplify
from stopline.json_form.values import object_from_text
from stopline.logs import DefectRateOptions
from stopline.model.time_units import TimeUnit
from stopline.rules.steps import Reason
from stopline.running.replay.results import MOST_LISTED, MOST_POINTS
from stopline_service.schemas.base import Lenient, Reply
from stopline_service.schemas.common import Warnings
from stopline_service.schemas.log_options import DefectRateQuery
from stopline_service.schemas.log_report import FileReport
from stopline_service.schemas.plant import Plant
from stopline_service.schemas.rules import Rule
from stopline_service.schemas.values import optional

_COSTS = ("false_alarm_cost", "repair_cost", "defect_cost")
# Not OpenAPI's date-time, which needs the offset that most logs lack.
Time = Annotated[
    str | None,
    BeforeValidator(lambda moment: moment.isoformat() if isinstance(moment, datetime) else moment),
]


def with_any_costs(plant: Any) -> Any:
    """Costs have no bearing on the stops, so an estimate's plant will do as it is."""
    if not isinstance(plant := object_from_text(plant), dict):
        return plant
    given = set(map(simplify, plant))
    return plant | {name: 1 for name in _COSTS if simplify(name) not in given}


class ReplayQuery(DefectRateQuery):
    rule: str | None = optional("The rule as JSON, if the body is a file.")
    plant: str | None = optional(
        "The plant as JSON, if the body is a file. It, or its costs, may be left out."
    )

    def to_core(self) -> DefectRateOptions:
        return DefectRateOptions(**self.model_dump(exclude=set(ReplayFields.model_fields)))


class ReplayFields(Lenient):
    """What a replay takes besides the log: from the query, the JSON body or a form."""

    rule: Rule = Field(
        description="Send it beside the rows, or with a file as the query parameter or form field "
        "rule, in JSON."
    )
    plant: Annotated[Plant, BeforeValidator(with_any_costs)] | None = None


class ReplayStop(Reply):
    period: int = Field(description="The period, from 0 in time order, that stopped the line.")
    row: int = Field(description="Its row, from 1 as in a spreadsheet.")
    time: Time = Field(description="The row's time in ISO 8601, if the log has dates.")
    statistic: float | None = Field(description="The statistic there, as /monitor reports it.")
    reason: Reason = Field(description="Why the rule stopped the line.")


class ReplayAlarm(Reply):
    """The stops of one bad stretch, of which a real line would have had only the first."""

    first_period: int = Field(description="The period of its first stop, from 0.")
    last_period: int = Field(description="The period of its last stop.")
    first_row: int = Field(description="The row of its first stop, from 1.")
    last_row: int = Field(description="The row of its last stop.")
    start: Time = Field(description="The first row's time in ISO 8601, if the log has dates.")
    end: Time = Field(description="The last row's.")
    stops: int = Field(description="How many stops it holds.")
    reason: Reason = Field(description="The reason for each of them.")
    units: int = Field(description="Units made from its first period to its last.")
    defects: int = Field(description="Defective units among them.")


class ReplayPath(Reply):
    """In columns, thinned so that the highs and lows stay. Empty for a rule with no statistic."""

    periods: list[int] = Field(description=f"Up to {MOST_POINTS:,} periods, from 0.")
    rows: list[int] = Field(description="The row of each.")
    times: list[Time] = Field(description="The time of each in ISO 8601, if the log has dates.")
    statistic: list[float] = Field(description="The statistic there, as /monitor reports it.")
    limit: list[float] = Field(description="The limit there, in the statistic's unit.")


class ReplayPrediction(Reply):
    """What the plant's model expects in the log's running time, read as often as the log was."""

    stops: float = Field(description="Stops of every kind. Set it beside alarms_seen.")
    false_alarms: float = Field(description="Those of them that would find nothing.")
    alarms_seen: int = Field(description="The alarms in the log.")
    stops_seen: int = Field(description="The stops in the log, where nobody acted on the first.")


class ReplayResponse(Reply):
    summary: str = Field(description="The result in a sentence or two.")
    stops: list[ReplayStop] = Field(description=f"The first {MOST_LISTED:,}, in time order.")
    stop_count: int = Field(description="The number of stops, listed or not.")
    alarms: list[ReplayAlarm] = Field(description=f"The first {MOST_LISTED:,}, in time order.")
    alarm_count: int = Field(description="The number of alarms, listed or not.")
    path: ReplayPath = Field(description="The statistic through the log, for a chart.")
    predicted: ReplayPrediction | None = Field(description="Null without a plant.")
    periods: int = Field(description="Periods, or single units, that the rule was given.")
    units: int = Field(description="Units in those periods.")
    defects: int = Field(description="Defective units in those periods.")
    running_time: float | None = Field(description="Time units in those periods, if known.")
    time_unit: TimeUnit = Field(description="The unit of the running time and of any age.")
    file: FileReport = Field(description="How the body was read.")
    warnings: Warnings
