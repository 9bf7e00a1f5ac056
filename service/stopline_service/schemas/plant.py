"""The plant, as a request gives it."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

from pydantic import Field, model_validator

import stopline
from stopline.errors import within
from stopline.model.lifetimes import DISTRIBUTIONS, Lifetime, lifetime, shape_of
from stopline.model.plant import MAX_UNITS_PER_READING
from stopline_service.schemas.base import Lenient, core_value
from stopline_service.schemas.values import (
    AnyTimeUnit,
    Fraction,
    NonNegative,
    Positive,
    choice,
    optional,
    whole,
)
from stopline_service.schemas.variation import Bursts, Wander

if TYPE_CHECKING:
    Distribution = str
else:
    Distribution = Literal[*DISTRIBUTIONS]


class InControlTime(Lenient):
    """The distribution of the running time from a repair to the next shift."""

    distribution: Annotated[Distribution, choice(DISTRIBUTIONS)] = Field(
        description="The family. Use exponential if shifts strike at random, and weibull with a "
        "shape above 1 if the machine wears."
    )
    mean: Positive | None = optional("The mean, in time units. Required unless scale is given.")
    shape: Positive | None = optional(
        "Erlang's k, the gamma or Weibull shape, or the lognormal's sigma; no unit. "
        "Exponential and deterministic have none."
    )
    cv: Positive | None = optional(
        "Standard deviation over mean, 0.001 to 3, in place of shape. Not for erlang."
    )
    scale: Positive | None = optional("A Weibull's scale, in time units, in place of mean.")

    @model_validator(mode="before")
    @classmethod
    def _from_core(cls, law: Any) -> Any:
        if not isinstance(law, Lifetime):
            return law
        return {"distribution": law.distribution, "mean": law.mean, "shape": shape_of(law)}

    def to_core(self) -> Lifetime:
        with within("in_control_time"):
            return lifetime(**vars(self))


class Plant(Lenient):
    """A line's rates and costs. Times are running time; money is in any one currency."""

    misplaced: ClassVar[Mapping[str, str]] = {
        **dict.fromkeys(InControlTime.model_fields, "Belongs inside in_control_time."),
        **dict.fromkeys(("share", "size"), "Belongs inside bursts."),
        "plant": "The plant is wrapped twice. Put its fields directly in the outer plant.",
    }

    time_unit: AnyTimeUnit = Field(
        "hour", description="The time unit of every time and rate, in the request and the answer."
    )
    production_rate: Positive = Field(description="Units made per time unit.")
    defect_rate_in_control: Fraction = Field(
        description='The fraction defective while all is well: 0.005, "0.5%" or "5000 ppm".'
    )
    defect_rate_out_of_control: Fraction = Field(
        description="The fraction defective after a shift. Above the in-control rate."
    )
    in_control_time: InControlTime = Field(
        description="The running time from a repair to the next shift: a distribution and its mean."
    )
    false_alarm_cost: NonNegative = Field(description="Money for a stop that finds nothing wrong.")
    repair_cost: NonNegative = Field(
        description="Money for a stop that finds a shift, with the looking and the repair."
    )
    defect_cost: NonNegative = Field(description="Money lost on one defective unit.")
    false_alarm_duration: NonNegative = Field(0, description="Time units that a false alarm lasts.")
    repair_duration: NonNegative = Field(0, description="Time units that a repair stop lasts.")
    downtime_cost: NonNegative = Field(0, description="Money lost per time unit while stopped.")
    units_per_reading: Annotated[int, whole(1, MAX_UNITS_PER_READING)] = Field(
        1, description="Units made between two looks at the defect counter."
    )
    wander: Wander | None = optional("How the in-control rate moves. If null, it stays the same.")
    bursts: Bursts | None = optional("How in-control defects come in runs. If null, they do not.")
    inspection_cost: NonNegative | None = optional(
        "Money for a planned look that finds nothing. If null, false_alarm_cost."
    )
    inspection_duration: NonNegative | None = optional(
        "Time units that such a look lasts. If null, false_alarm_duration."
    )
    planned_change_cost: NonNegative | None = optional(
        "Money for renewing a machine that has not shifted. If null, no policy plans a change."
    )
    planned_change_duration: NonNegative | None = optional("Time units that such a change lasts.")

    def to_core(self) -> stopline.Plant:
        with within("plant"):
            return stopline.Plant(**{name: core_value(value) for name, value in self})


class PlantRequest(Lenient):
    misplaced: ClassVar[Mapping[str, str]] = dict.fromkeys(
        Plant.model_fields, 'Belongs inside plant: send {"plant": {...}}.'
    )

    plant: Plant = Field(description="The line's rates and costs.")
