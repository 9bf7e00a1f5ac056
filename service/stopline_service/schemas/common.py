"""Parts that many requests and responses have."""

from typing import Annotated, get_args

from pydantic import Field

from stopline.model.cost import Method
from stopline.policies import POLICIES, PolicyName
from stopline.policies.control import VARIANCE_FACTORS, Variance
from stopline_service.problems import STATUSES
from stopline_service.schemas.base import Reply
from stopline_service.schemas.values import choice, several

PolicyNames = Annotated[list[Annotated[PolicyName, choice(POLICIES)]], several(50, fewest=1)]
AnyVariance = Annotated[
    Variance,
    choice(VARIANCE_FACTORS),
    Field(
        description="For the control policy only. bernoulli describes a real line; published is "
        "half of that, and reproduces the paper."
    ),
]


class Notice(Reply):
    """A reason to doubt a result."""

    code: str = Field(description="A stable name to branch on. Later releases may add codes.")
    message: str = Field(description="What is doubtful, and what to do next.")


Warnings = Annotated[list[Notice], Field(description="Reasons for doubt. Empty if there are none.")]


class CostBreakdown(Reply):
    """They sum to the cost rate."""

    repairs: float = Field(description="Money per time unit on repairs and their downtime.")
    false_alarms: float = Field(description="Money per time unit on false alarms or inspections.")
    defects: float = Field(description="Money per time unit on defects above the in-control rate.")
    planned_changes: float = Field(description="Money per time unit on planned changes.")


class Performance(Reply):
    """Long-run figures of a rule. Those of a cycle are null if a shift may never be found."""

    cost_rate: float = Field(description="Money per time unit of running.")
    avoidable_cost_rate: float = Field(
        description="Money per time unit above what a plant would pay if it saw each shift at "
        "once, and planned any changes to suit."
    )
    cost_breakdown: CostBreakdown = Field(description="Where the cost rate goes.")
    false_alarms_per_cycle: float = Field(description="Mean false alarms between two repairs.")
    detection_delay: float | None = Field(description="Mean time units from a shift to its end.")
    cycle_time: float | None = Field(description="Mean time units of running between two repairs.")
    excess_defects_per_cycle: float | None = Field(
        description="Mean defective units above the in-control rate, between two repairs."
    )
    availability: float = Field(description="The fraction of time running, given stop durations.")
    method: str = Field(
        description=f"How these were computed: {', '.join(get_args(Method))}. More may be added."
    )
    relative_error: float | None = Field(
        description="The likely error of avoidable_cost_rate, as a fraction of it. For a "
        "simulation, half its 95% interval. Null if it is not known."
    )


class FieldError(Reply):
    field: str = Field(description="A dotted path such as plant.repair_cost, or body for it all.")
    message: str = Field(description="The cause and the fix.")


class Problem(Reply):
    """A refusal, as RFC 9457 has it."""

    type: str = Field(description="Always about:blank; branch on code.")
    title: str = Field(description="The name of the status.")
    status: int = Field(description="The HTTP status.")
    code: str = Field(description=f"A stable name: {', '.join(STATUSES)}. More may be added.")
    detail: str = Field(description="What went wrong, for a person.")
    errors: list[FieldError] = Field(description="Each faulty field. Empty if none is at fault.")
