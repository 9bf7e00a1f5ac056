"""One input varied over many values."""

from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import BeforeValidator, Field, ValidationInfo

from stopline.analysis.sweeps import FIELDS, MAX_RULES, MAX_VALUES
from stopline.json_form.values import read_number
from stopline.policies import PolicyName
from stopline_service.schemas.base import Reply
from stopline_service.schemas.common import AnyVariance, PolicyNames, Warnings
from stopline_service.schemas.plant import PlantRequest
from stopline_service.schemas.rules import Rule
from stopline_service.schemas.values import choice, optional, several

if TYPE_CHECKING:
    PlantField = str
else:
    PlantField = Literal[*FIELDS]


def _read_value(value: object, info: ValidationInfo) -> float:
    # Where `vary` is itself faulty, its error is the one to show.
    is_rate = info.data.get("vary", "defect_rate").startswith(("defect_rate", "bursts.share"))
    return read_number(value, as_fraction=is_rate)


class SweepRequest(PlantRequest):
    vary: Annotated[PlantField, choice(FIELDS, {f"plant.{name}": name for name in FIELDS})] = Field(
        description="The plant's field to vary. A change of shape or cv keeps the mean."
    )
    values: Annotated[
        list[Annotated[float, BeforeValidator(_read_value)]], several(MAX_VALUES, fewest=1)
    ] = Field(description="The values to try, in that field's unit.")
    policies: PolicyNames | None = optional(
        "The policies to solve. By default uniform_inspection, inspection and control."
    )
    variance: AnyVariance = "bernoulli"
    rules: Annotated[list[Rule], several(MAX_RULES)] | None = optional(
        "Fixed rules to price at each value, as they are."
    )


class PolicyPoint(Reply):
    policy: PolicyName = Field(description="The policy.")
    cost_rate: float = Field(description="Money per time unit under its best rule.")
    avoidable_cost_rate: float = Field(description="The avoidable money per time unit in that.")
    control_limit: float | None = Field(description="In defects; null unless control or cusum.")
    first_interval: float | None = Field(
        description="Time units to the first inspection; null unless the rule inspects."
    )
    change_at: float | None = Field(description="The age of a planned change, in time units.")
    warnings: Warnings


class RulePoint(Reply):
    """A fixed rule's figures. They are null, with a warning, where it could not be priced."""

    cost_rate: float | None = Field(description="Money per time unit under the rule.")
    avoidable_cost_rate: float | None = Field(description="The avoidable money per time unit.")
    false_alarms_per_cycle: float | None = Field(description="Mean false alarms between repairs.")
    detection_delay: float | None = Field(
        description="Mean time units from a shift to the stop. Null if it may never be found."
    )
    warnings: Warnings


class SweepPoint(Reply):
    value: float = Field(description="The value of the varied field, in its unit.")
    cheapest: PolicyName = Field(description="The cheapest policy; never where no stop pays.")
    policies: list[PolicyPoint] = Field(description="Simplest first.")
    rules: list[RulePoint] = Field(description="The fixed rules, in the order given.")


class Crossover(Reply):
    value: float = Field(description="Where the cheapest policy changes, in the field's unit.")
    below: PolicyName = Field(description="The cheapest policy just below that value.")
    above: PolicyName = Field(description="The cheapest policy just above it.")


class SweepResponse(Reply):
    vary: str = Field(description="The field that was varied.")
    points: list[SweepPoint] = Field(description="In the order of the values.")
    crossovers: list[Crossover] = Field(description="By rising value, found by root-finding.")
    warnings: Warnings
