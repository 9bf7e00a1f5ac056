"""A rule tried on a simulated line."""

from typing import Annotated

from pydantic import Field

from stopline_service.schemas.base import Reply
from stopline_service.schemas.common import Performance, Warnings
from stopline_service.schemas.plant import PlantRequest
from stopline_service.schemas.rules import Rule
from stopline_service.schemas.values import LARGEST_WHOLE, Count, optional, whole


class SimulateRequest(PlantRequest):
    rule: Rule = Field(description="Any rule. It need not have been designed for this plant.")
    cycles: Annotated[int, whole(2, LARGEST_WHOLE)] | None = optional(
        "How many cycles, each from one repair to the next. By default, about a second's work."
    )
    seed: Count = Field(0, description="The same seed gives the same answer.")
    trace: bool = Field(False, description="Whether to add the path of one cycle, for a chart.")


class DelayPercentiles(Reply):
    p50: float = Field(description="Time units within which half of the shifts were found.")
    p90: float = Field(description="Time units within which 90% were found.")
    p95: float = Field(description="Time units within which 95% were found.")
    p99: float = Field(description="Time units within which 99% were found.")


class Trace(Reply):
    """One cycle, thinned to at most 1,000 points. Times are running time since the repair."""

    times: list[float] = Field(description="Time units at each point.")
    statistic: list[float] = Field(description="The statistic there, as /monitor reports it.")
    limit: list[float] = Field(description="The limit there, in the statistic's unit.")
    shift_time: float = Field(description="Time units to the shift.")
    false_alarm_times: list[float] = Field(description="Time units to the first 200 false alarms.")
    false_alarm_count: int = Field(description="All the false alarms of the cycle.")
    stop_time: float | None = Field(
        description="Time units to the stop that finds the shift. Null if there was none."
    )


class SimulateResponse(Reply):
    performance: Performance = Field(description="What the rule did, on average.")
    cost_rate_interval: list[float] = Field(
        min_length=2, max_length=2, description="A 95% interval, in money per time unit."
    )
    delay_percentiles: DelayPercentiles | None = Field(
        description="Of the time from a shift to its stop. Null if a shift may never be found."
    )
    cycles: int = Field(description="The cycles simulated.")
    seed: Count = Field(description="The seed used.")
    trace: Trace | None = Field(description="Null unless asked for.")
    warnings: Warnings
