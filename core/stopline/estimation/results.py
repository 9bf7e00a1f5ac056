"""What the estimators answer. Intervals are at 95%, and no figure is NaN or infinite."""

from dataclasses import dataclass, field

from stopline.model.lifetimes import Lifetime
from stopline.model.variation import Bursts, Wander
from stopline.notices import Notice

# An end that the data leave open is 0 below and None above.
OpenInterval = tuple[float, float | None]


@dataclass(frozen=True, kw_only=True)
class LifetimeFit:
    """One distribution at its maximum likelihood.

    The exponential has no `shape`. The lognormal's is σ, and its `scale` is the median. `aicc`
    is None when there are too few runs to define it.
    """

    distribution: str
    mean: float
    shape: float | None
    scale: float
    cv: float
    log_likelihood: float
    aicc: float | None
    mean_interval: OpenInterval
    shape_interval: OpenInterval | None
    scale_interval: OpenInterval


@dataclass(frozen=True)
class NoFit:
    """A distribution that could not be fitted, and why."""

    distribution: str
    reason: str


@dataclass(frozen=True, kw_only=True)
class RunCounts:
    """`exact`, `interval_censored` and `right_censored` sum to `total`. Any may be truncated."""

    total: int
    exact: int
    interval_censored: int
    right_censored: int
    left_truncated: int


@dataclass(frozen=True, kw_only=True)
class InControlTimeEstimate:
    """`in_control_time` is ready for a `Plant`. `fits` are ranked by AICc, best first."""

    in_control_time: Lifetime
    fits: tuple[LifetimeFit, ...]
    not_fitted: tuple[NoFit, ...]
    runs: RunCounts
    warnings: tuple[Notice, ...]


@dataclass(frozen=True, kw_only=True)
class Episode:
    """A stretch out of control. Periods count from 0, and the last one is included."""

    first_period: int
    last_period: int
    units: int
    defects: int
    defect_rate: float


@dataclass(frozen=True, kw_only=True)
class SeriesPoint:
    """One period, or several added up for a chart, from `period` to `last_period`.

    `level` is the fitted defect rate there. `shift_probability` is the highest among the periods,
    and `outliers` counts those that were left out of the rates.
    """

    period: int
    last_period: int
    units: int
    defects: int
    defect_rate: float
    level: float
    shift_probability: float
    outliers: int


@dataclass(frozen=True, kw_only=True)
class DefectRateEstimate:
    """The out-of-control figures are None when the data show one level only.

    `dispersion` is the variance of the counts within a level over the binomial's, so about 1 if
    the model holds. It is None when the data cannot show it, as when every period is one unit.
    `outlier_periods` fit no level, and were left out of the rates.

    `wander` and `bursts` are None where the counts show none. `in_control_time` is fitted to the
    runs between episodes, with an interval for its mean, and is None with fewer than three.
    """

    defect_rate_in_control: float
    defect_rate_in_control_interval: tuple[float, float]
    defect_rate_out_of_control: float | None
    defect_rate_out_of_control_interval: tuple[float, float] | None
    episodes: tuple[Episode, ...]
    dispersion: float | None
    outlier_periods: tuple[int, ...] = ()
    wander: Wander | None = None
    bursts: Bursts | None = None
    in_control_time: Lifetime | None = None
    in_control_time_interval: OpenInterval | None = None
    series: tuple[SeriesPoint, ...] = field(default=(), repr=False)
    warnings: tuple[Notice, ...]
