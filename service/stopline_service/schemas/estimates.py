"""A plant's figures, as estimated from a log."""

from typing import Annotated, Self

from pydantic import Field

from stopline import to_json
from stopline.estimation.episodes import MOST_POINTS
from stopline.logs import DefectRatesFromLog, InControlTimeFromLog
from stopline.logs.defect_rates import MOST_EPISODES
from stopline.model.time_units import TimeUnit
from stopline_service.schemas.base import Reply
from stopline_service.schemas.common import Warnings
from stopline_service.schemas.log_report import FileReport
from stopline_service.schemas.plant import InControlTime
from stopline_service.schemas.variation import Bursts, Wander

Interval = Annotated[list[float], Field(min_length=2, max_length=2)]
OpenInterval = Annotated[list[float | None], Field(min_length=2, max_length=2)]

_OPEN = "An end that the data leave open is 0 below and null above."


class LifetimeFit(Reply):
    """One distribution at its maximum likelihood."""

    distribution: str = Field(description="exponential, gamma, weibull or lognormal.")
    mean: float = Field(description="The mean, in time units.")
    shape: float | None = Field(description="No unit; sigma for lognormal, null for exponential.")
    scale: float = Field(description="In time units. The lognormal's is its median.")
    cv: float = Field(description="The standard deviation over the mean.")
    log_likelihood: float = Field(description="With times in time units. Higher is better.")
    aicc: float | None = Field(description="Lower is better; null if there are too few runs.")
    mean_interval: OpenInterval = Field(description=f"95%, in time units. {_OPEN}")
    shape_interval: OpenInterval | None = Field(description=f"95%; null for exponential. {_OPEN}")
    scale_interval: OpenInterval = Field(description=f"95%, in time units. {_OPEN}")


class NoFit(Reply):
    """A distribution that these runs cannot determine."""

    distribution: str = Field(description="exponential, gamma, weibull or lognormal.")
    reason: str = Field(description="Why there is no fit, and what data would give one.")


class RunCounts(Reply):
    """The runs that were fitted. Exact, interval-censored and right-censored sum to the total."""

    total: int = Field(description="All runs.")
    exact: int = Field(description="Runs that shifted at a known time.")
    interval_censored: int = Field(description="Runs that shifted between two checks.")
    right_censored: int = Field(description="Runs that had not shifted when last seen.")
    left_truncated: int = Field(description="Runs, of any kind, first seen at an age above 0.")


class InControlTimeResponse(Reply):
    """Paste time_unit and in_control_time into a plant."""

    time_unit: TimeUnit = Field(description="The unit of every time here.")
    in_control_time: InControlTime = Field(
        description="The best fit, or the exponential if the data cannot tell the two apart."
    )
    fits: list[LifetimeFit] = Field(description="Every fit, ranked by AICc, best first.")
    not_fitted: list[NoFit] = Field(description="Distributions with no fit, and why.")
    runs: RunCounts = Field(description="What the fits rest on.")
    file: FileReport = Field(description="How the body was read.")
    warnings: Warnings

    @classmethod
    def from_core(cls, found: InControlTimeFromLog) -> Self:
        return cls.model_validate(to_json(found))


class Episode(Reply):
    """A stretch out of control."""

    first_row: int = Field(description="The row of its first period, from 1 as in a spreadsheet.")
    last_row: int = Field(description="The row of its last period.")
    start: str | None = Field(description="The first row's time in ISO 8601, if the log has dates.")
    end: str | None = Field(description="The last row's. Each has an offset only if the log has.")
    units: int = Field(description="Units made in it.")
    defects: int = Field(description="Defective units among them.")
    defect_rate: float = Field(description="The fraction defective.")
    first_period: int = Field(description="Its first period, from 0 in time order.")
    last_period: int = Field(description="Its last period.")


class SeriesPoint(Reply):
    """One period, or several in a row added up."""

    period: int = Field(description="Its first period, from 0 in time order, as in a replay.")
    last_period: int = Field(description="Its last period.")
    row: int = Field(description="The row of its first period, from 1 as in a spreadsheet.")
    time: str | None = Field(description="That row's time in ISO 8601, if the log has dates.")
    units: int = Field(description="Units made in it.")
    defects: int = Field(description="Defective units among them.")
    defect_rate: float = Field(description="The fraction defective.")
    level: float = Field(description="The fitted fraction defective, with wander and shifts.")
    shift_probability: float = Field(
        description="The probability that the line was out of control: the highest of its periods."
    )
    outliers: int = Field(description="Its periods that were left out of the rates.")


class EstimatedPlant(Reply):
    """All that the log tells of a plant. A null is not given, so this can be sent on as it is."""

    time_unit: TimeUnit = Field(description="The unit of every time and rate here.")
    production_rate: float | None = Field(None, description="Units per time unit of running.")
    defect_rate_in_control: float = Field(description="The fraction defective while all is well.")
    defect_rate_out_of_control: float | None = Field(None, description="The same after a shift.")
    in_control_time: InControlTime | None = Field(None, description="From a repair to a shift.")
    units_per_reading: int = Field(description="The units in the log's usual period.")
    wander: Wander | None = Field(None, description="How the in-control rate moves.")
    bursts: Bursts | None = Field(None, description="The defects that come in runs.")


class DefectRatesResponse(Reply):
    """Add the costs to plant, and it is ready for a recommendation."""

    time_unit: TimeUnit = Field(description="The unit of the production rate.")
    defect_rate_in_control: float = Field(description="The fraction defective while all is well.")
    defect_rate_in_control_interval: Interval = Field(description="Its 95% interval.")
    defect_rate_out_of_control: float | None = Field(
        description="The fraction defective after a shift; null if the log shows one level only."
    )
    defect_rate_out_of_control_interval: Interval | None = Field(description="Its 95% interval.")
    production_rate: float | None = Field(
        description="Units per time unit of running; null if the log has no times."
    )
    production_rate_interval: Interval | None = Field(
        description="Its 95% interval; null with fewer than two timed periods."
    )
    episodes: list[Episode] = Field(description=f"The first {MOST_EPISODES:,}, in time order.")
    episode_count: int = Field(description="The number of episodes, listed or not.")
    dispersion: float | None = Field(
        description="The variance of the counts within a level over the binomial's: about 1 if "
        "defects are independent. Null if the log cannot show it."
    )
    wander: Wander | None = Field(
        description="Null if the counts show none. Its duration needs a production rate."
    )
    bursts: Bursts | None = Field(description="Null if the counts show none.")
    in_control_time: InControlTime | None = Field(
        description="Fitted to the running times between episodes; null with fewer than three "
        "episodes, or with no production rate."
    )
    in_control_time_interval: OpenInterval | None = Field(
        description=f"The 95% interval of its mean, in time units. {_OPEN}"
    )
    plant: EstimatedPlant = Field(description="These figures as a plant, less its costs.")
    series: list[SeriesPoint] = Field(
        description=f"The log for a chart, in up to {MOST_POINTS:,} points. Skips empty periods."
    )
    periods: int = Field(description="Periods, or single units, that the estimates rest on.")
    units: int = Field(description="Units in those periods.")
    defects: int = Field(description="Defective units in those periods.")
    file: FileReport = Field(description="How the body was read.")
    warnings: Warnings

    @classmethod
    def from_core(cls, found: DefectRatesFromLog) -> Self:
        return cls.model_validate(to_json(found))
