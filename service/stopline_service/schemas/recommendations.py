"""Requests for the best rule, and their answers."""

from datetime import datetime
from typing import Annotated, Literal, get_args

from pydantic import Field, WithJsonSchema

from stopline.analysis.timetables import MAX_ROWS
from stopline.policies import POLICIES, PolicyName, in_order
from stopline_service.schemas.base import Reply
from stopline_service.schemas.common import AnyVariance, Performance, PolicyNames, Warnings
from stopline_service.schemas.plant import PlantRequest
from stopline_service.schemas.rules import Rule, core_rule
from stopline_service.schemas.values import Instant, choice, optional, whole
from stopline_service.work.jobs import Contest

CountingPolicy = Literal["control", "cusum", "adaptive"]
InspectionPolicy = Literal["inspection", "uniform_inspection"]


class ControlRequest(PlantRequest):
    policy: Annotated[CountingPolicy, choice(get_args(CountingPolicy))] = Field(
        "control",
        description="control is the paper's rule; cusum costs less and suits a PLC; adaptive "
        "also uses the machine's age.",
    )
    variance: AnyVariance = "bernoulli"


class ScheduleRequest(PlantRequest):
    policy: Annotated[InspectionPolicy, choice(get_args(InspectionPolicy))] = Field(
        "inspection", description="inspection varies the intervals; uniform_inspection does not."
    )
    count: Annotated[int, whole(1, MAX_ROWS)] | None = optional(
        "How many inspections to list. By default, enough to cover 99.9% of cycles."
    )
    start_time: Instant | None = optional(
        "When the repaired line starts, in ISO 8601. Gives each inspection a clock time."
    )


class CompareRequest(PlantRequest):
    policies: PolicyNames | None = optional("The policies to compare. By default, all.")
    variance: AnyVariance = "bernoulli"
    current_rule: Rule | None = optional("The rule in use today, to price the saving against.")

    def to_contest(self) -> Contest:
        return Contest(
            self.plant.to_core(),
            tuple(in_order(self.policies or POLICIES)),
            self.variance,
            None if self.current_rule is None else core_rule("current_rule", self.current_rule),
        )


class IntegerForm(Reply):
    """A CUSUM in whole numbers, for a PLC. Floor the sum at zero after each reading."""

    add_per_defect: int = Field(description="Add this for each defective unit.")
    subtract_per_unit: int = Field(description="Subtract this for each unit, good or bad.")
    stop_at: int = Field(description="Stop when the sum reaches this.")
    block_units: int | None = Field(description="Step once for this many units, if not null.")
    cap: float | None = Field(
        description="Count at most this many defects in a block, if not null."
    )


class SaferRule(Reply):
    """Costs a little more if the plant is as given, and much less if an input is a little off."""

    rule: Rule = Field(description="What to deploy in place of the cheapest rule.")
    integer_form: IntegerForm | None = Field(description="Null unless the rule is a CUSUM.")
    performance: Performance = Field(description="Its figures on the plant as given.")
    summary: str = Field(description="What to do, and which error it allows for.")


class Recommendation(Reply):
    """The cheapest rule of one policy."""

    policy: PolicyName = Field(description="The policy asked for, even where no stop pays.")
    rule: Rule = Field(description="What to deploy. Its type is never if no stop pays.")
    summary: str = Field(description="A sentence or two that an operator can act on.")
    performance: Performance = Field(description="The figures of the rule exactly as returned.")
    integer_form: IntegerForm | None = Field(description="Null unless the rule is a CUSUM.")
    safer: SaferRule | None = Field(description="Null unless the rule is fragile.")
    warnings: Warnings


class ControlResponse(Recommendation):
    control_limit: float | None = Field(
        description="The rule's limit, in defects. Null for an adaptive or a never rule."
    )


class Inspection(Reply):
    number: int = Field(description="Counts from 1.")
    planned_change: bool = Field(description="Whether this last row is the planned change.")
    time: float = Field(description="Time units of running since the repair.")
    interval: float = Field(description="Time units of running since the inspection before.")
    units: float = Field(description="Units made since the repair.")
    probability_out_of_control: float = Field(
        description="The probability that this inspection finds a shift, if it is reached."
    )
    cumulative_probability: float = Field(
        description="The probability that the shift has come by this time."
    )
    # Not declared as date-time, which would promise an offset.
    at: Annotated[datetime, WithJsonSchema({"type": "string"})] | None = Field(
        description="The clock time in ISO 8601, with the offset of start_time if it has one, for "
        "a line that stops only for inspections. Null without start_time."
    )


class ScheduleResponse(Recommendation):
    inspections: list[Inspection] = Field(description="In order. Empty if no stop pays.")


class CurrentRule(Reply):
    performance: Performance = Field(description="The figures of current_rule on this plant.")
    saving_rate: float = Field(
        description="Money per time unit that the recommended policy saves over it. Negative if "
        "current_rule is the cheaper."
    )
    warnings: Warnings


class CompareResponse(Reply):
    recommended: PolicyName = Field(
        description="The simplest policy that is nearly the cheapest. Another must save 5% of the "
        "avoidable cost and 0.5% of the whole, or 12% and 0.05%. "
        "Of equals, a fragile one comes last."
    )
    cheapest: PolicyName = Field(description="The policy with the lowest cost rate.")
    summary: str = Field(description="Which policy to use, and what it saves.")
    policies: list[Recommendation] = Field(description="Each policy's best rule, cheapest first.")
    inspection_to_control_ratio: float | None = Field(
        description="The cost rate of inspection over that of control. Null without both."
    )
    current: CurrentRule | None = Field(description="Null without current_rule.")
    warnings: Warnings
