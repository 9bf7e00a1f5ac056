"""What the estimators answer. Intervals are at 95%, and no figure is NaN or infinite."""

from dataclasses import dataclass, field

from stopline.model.lifetimes import Lifetime
from stopline.model.variation import Bursts, Wander
from stopline.notices import Notice
from stopline.printing.printable import Result

# An end that the data leave open is 0 below and None above.
OpenInterval = tuple[float, float | None]


@dataclass(frozen=True, kw_only=True)
class LifetimeFit:
    """One distribution at its maximum likelihood.

    Args:
        distribution: "exponential", "gamma", "weibull" or "lognormal".
        mean, shape, scale, cv: The exponential has no shape. The lognormal's is σ, and its scale
            is the median.
        log_likelihood: Higher is better.
        aicc: Lower is better. None when there are too few runs to define it.
        mean_interval, shape_interval, scale_interval: At 95%.

    >>> from stopline.estimation import Runs, fit_in_control_time
    >>> from stopline.examples import HOURS
    >>> best = fit_in_control_time(Runs(HOURS, HOURS)).fits[0]
    >>> best.mean_interval[0] < best.mean < best.mean_interval[1]
    True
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
    """A distribution that could not be fitted.

    Args:
        distribution: Its name.
        reason: Why, and what data would give a fit.

    >>> from stopline.estimation import Runs, fit_in_control_time
    >>> [each.distribution for each in fit_in_control_time(Runs([8, 8], [8, 8])).not_fitted]
    ['gamma', 'weibull', 'lognormal']
    """

    distribution: str
    reason: str


@dataclass(frozen=True, kw_only=True)
class RunCounts:
    """The runs that were fitted.

    Args:
        total: The sum of the next three.
        exact, interval_censored, right_censored: Those that shifted at a known time, that shifted
            between two checks, and that had not shifted when last seen.
        left_truncated: Those, of any kind, first seen at an age above 0.

    >>> from stopline.estimation import Runs, fit_in_control_time
    >>> fit_in_control_time(Runs([9, 12, 8], [9, float("inf"), 10])).runs
    RunCounts(total=3, exact=1, interval_censored=1, right_censored=1, left_truncated=0)
    """

    total: int
    exact: int
    interval_censored: int
    right_censored: int
    left_truncated: int


@dataclass(frozen=True, kw_only=True)
class InControlTimeEstimate(Result):
    """The distributions that were fitted to some runs.

    Args:
        in_control_time: The one to put in a `Plant`.
        fits: Ranked by AICc, best first.
        not_fitted: The others, and why.
        runs: What the fits rest on.
        warnings: Reasons for doubt.

    >>> from stopline.estimation import Runs, fit_in_control_time
    >>> from stopline.examples import HOURS
    >>> round(fit_in_control_time(Runs(HOURS, HOURS)).in_control_time.mean)
    16
    """

    in_control_time: Lifetime
    fits: tuple[LifetimeFit, ...]
    not_fitted: tuple[NoFit, ...]
    runs: RunCounts
    warnings: tuple[Notice, ...]


@dataclass(frozen=True, kw_only=True)
class Episode:
    """A stretch out of control.

    Args:
        first_period, last_period: From 0. The last one is included.
        units, defects, defect_rate: What was made in it.

    >>> from stopline.estimation import Counts, fit_defect_rates
    >>> from stopline.examples import DEFECTS
    >>> (episode,) = fit_defect_rates(Counts([3600] * 12, DEFECTS)).episodes
    >>> episode.first_period, episode.last_period, episode.defects
    (6, 8, 213)
    """

    first_period: int
    last_period: int
    units: int
    defects: int
    defect_rate: float


@dataclass(frozen=True, kw_only=True)
class SeriesPoint:
    """One period, or several added up for a chart.

    Args:
        period, last_period: Its first and its last, from 0.
        units, defects, defect_rate: What was made in them.
        level: The fitted defect rate there.
        shift_probability: The highest among the periods.
        outliers: How many of them were left out of the rates.

    >>> from stopline.estimation import Counts, fit_defect_rates
    >>> from stopline.examples import DEFECTS
    >>> series = fit_defect_rates(Counts([3600] * 12, DEFECTS)).series
    >>> [point.period for point in series if point.shift_probability > 0.5]
    [6, 7, 8]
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
class DefectRateEstimate(Result):
    """What a line's counts tell.

    Args:
        defect_rate_in_control, defect_rate_in_control_interval: While all is well.
        defect_rate_out_of_control, defect_rate_out_of_control_interval: After a shift. None when
            the data show one level only.
        episodes: The stretches out of control.
        dispersion: The variance of the counts within a level over the binomial's, so about 1 if
            defects are independent. None when the data cannot show it, as with single units.
        outlier_periods: Those that fit no level, and were left out of the rates.
        wander, bursts: None where the counts show none.
        in_control_time, in_control_time_interval: Fitted to the runs between episodes, with an
            interval for its mean. None with fewer than three.
        series: The counts, thinned for a chart.
        warnings: Reasons for doubt.

    >>> from stopline.estimation import Counts, fit_defect_rates
    >>> from stopline.examples import DEFECTS
    >>> round(fit_defect_rates(Counts([3600] * 12, DEFECTS)).defect_rate_in_control, 3)
    0.005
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
