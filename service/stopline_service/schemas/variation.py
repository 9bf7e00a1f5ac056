"""Wander and bursts, which plants and adaptive rules take and estimates give."""

from dataclasses import asdict
from typing import Any

from pydantic import Field, model_validator

from stopline.errors import within
from stopline.model import variation
from stopline_service.schemas.base import Lenient
from stopline_service.schemas.values import Fraction, NonNegative, Positive, optional


class Wander(Lenient):
    """The in-control defect rate moves about its mean, with the lot, the crew or the weather."""

    cv: NonNegative = Field(
        description="The rate's standard deviation over its mean, 0 to 3; no unit."
    )
    duration: Positive | None = optional(
        "Time units of running for which a level lasts, on average. If null, until the repair: "
        "a cv of 0.1 then says that the rate is known only to 10%."
    )

    @model_validator(mode="before")
    @classmethod
    def _from_core(cls, given: Any) -> Any:
        return asdict(given) if isinstance(given, variation.Wander) else given

    def to_core(self) -> variation.Wander:
        with within("wander"):
            return variation.Wander(self.cv, self.duration)


class Bursts(Lenient):
    """Some in-control defects come in runs that end by themselves, as after a jam or a splice."""

    share: Fraction = Field(description="The fraction of in-control defects that comes in runs.")
    size: Positive = Field(description="The mean defective units in a run, 1 or more.")

    @model_validator(mode="before")
    @classmethod
    def _from_core(cls, given: Any) -> Any:
        return asdict(given) if isinstance(given, variation.Bursts) else given

    def to_core(self) -> variation.Bursts:
        with within("bursts"):
            return variation.Bursts(self.share, self.size)
