"""A plant's rates, from a log of counts."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from statistics import median_low
from typing import Any

from stopline import wording
from stopline.estimation import DefectRateEstimate, Episode, SeriesPoint, fit_defect_rates
from stopline.estimation.results import OpenInterval
from stopline.logs.counts import Periods, read_periods
from stopline.logs.counts.reshaping import reshaped
from stopline.logs.log import CountLog
from stopline.logs.opening import LogSource, open_table
from stopline.logs.options import DefectRateOptions
from stopline.logs.report import FileReport
from stopline.model.lifetimes import Lifetime
from stopline.model.time_units import TimeUnit
from stopline.model.variation import Bursts, Wander
from stopline.notices import Notice
from stopline.printing.printable import Result

MOST_EPISODES = 1000
# Warnings that a given production rate answers.
_ABOUT_THE_RATE = {"no_production_rate", "calendar_rate", "idle_time_assumed", "uneven_production"}


@dataclass(frozen=True, kw_only=True)
class LocatedEpisode:
    """A stretch out of control, and where it is in the log.

    Args:
        first_row, last_row: In time order, from 1 as in a spreadsheet.
        start, end: Their times, if the log has dates.
        units, defects, defect_rate, first_period, last_period: As in `Episode`.

    >>> from stopline.examples import COUNTS_LOG
    >>> (episode,) = estimate_defect_rates(COUNTS_LOG).episodes
    >>> episode.first_row, f"{episode.start:%H:%M}"
    (8, '12:00')
    """

    first_row: int
    last_row: int
    start: datetime | None
    end: datetime | None
    units: int
    defects: int
    defect_rate: float
    first_period: int = 0
    last_period: int = 0


@dataclass(frozen=True, kw_only=True)
class LocatedPoint(SeriesPoint):
    """A point of the series, and where it is in the log.

    Args:
        period, last_period, units, defects, defect_rate, level, shift_probability, outliers: As in
            `SeriesPoint`.
        row, time: The row of its first period, and that row's time if the log has dates.

    >>> from stopline.examples import COUNTS_LOG
    >>> point = estimate_defect_rates(COUNTS_LOG).series[0]
    >>> point.row, point.defects
    (2, 17)
    """

    row: int
    time: datetime | None


@dataclass(frozen=True, kw_only=True)
class DefectRatesFromLog(Result):
    """What a log of counts tells. Add the costs to `plant`, and it makes a `Plant`.

    Args:
        time_unit: That of every time and rate here.
        estimate: The fit. Without a production rate, its times are in units made.
        production_rate, production_rate_interval: Units per time unit of running, and its 95%
            interval. None if the log has no times.
        episodes: Locates the first `MOST_EPISODES` of the estimate's.
        periods, units, defects: What the estimates rest on.
        file: How the log was read.
        warnings: Those of the reading and those of the fit.
        wander, bursts, in_control_time, in_control_time_interval: The estimate's, less any times
            if there is no production rate.
        units_per_reading: The units in the log's usual period.
        series: The log, thinned for a chart.

    >>> from stopline.examples import COUNTS_LOG
    >>> estimate_defect_rates(COUNTS_LOG).plant["production_rate"]
    3600.0
    """

    time_unit: TimeUnit
    estimate: DefectRateEstimate
    production_rate: float | None
    production_rate_interval: tuple[float, float] | None
    episodes: tuple[LocatedEpisode, ...]
    periods: int
    units: int
    defects: int
    file: FileReport
    warnings: tuple[Notice, ...]
    wander: Wander | None = None
    bursts: Bursts | None = None
    in_control_time: Lifetime | None = None
    in_control_time_interval: OpenInterval | None = None
    units_per_reading: int = 1
    series: tuple[LocatedPoint, ...] = field(default=(), repr=False)

    @property
    def plant(self) -> dict[str, Any]:
        """All that the log tells of a `Plant`: add the costs, as in `Plant(**plant, **costs)`."""
        fields = {
            "time_unit": self.time_unit,
            "production_rate": self.production_rate,
            "defect_rate_in_control": self.estimate.defect_rate_in_control,
            "defect_rate_out_of_control": self.estimate.defect_rate_out_of_control,
            "in_control_time": self.in_control_time,
            "units_per_reading": self.units_per_reading,
            "wander": self.wander,
            "bursts": self.bursts,
        }
        return {name: value for name, value in fields.items() if value is not None}


def estimate_defect_rates(
    data: LogSource, options: DefectRateOptions | None = None
) -> DefectRatesFromLog:
    """Find a plant's rates, wander, bursts and time in control in a log of counts.

    The log is a CSV, TSV, XLSX or JSON file.

    Args:
        data: Its bytes, a `Path`, an open file, or a pandas or Polars DataFrame.
        options: What the file does not make clear.

    >>> found = estimate_defect_rates(b"time,good,bad\\n8:00,99,1\\n8:30,98,2\\n9:00,100,0\\n")
    >>> round(found.estimate.defect_rate_in_control, 3), found.production_rate
    (0.01, 200.0)
    """
    log = open_table(data, options or DefectRateOptions(), reshaped)
    periods = read_periods(log)
    production, given = periods.production, log.options.production_rate
    rate = given or (production.rate if production else None)
    estimate, units = fit_defect_rates(periods.counts, rate or 1.0), periods.counts.units
    wander = estimate.wander
    why = "fits no level, so it was left out of the defect rates. Check for a counting error."
    log.flag(log.mask(periods.rows[list(estimate.outlier_periods)]), "outlier", why)
    return DefectRatesFromLog(
        time_unit=log.time_unit,
        estimate=estimate,
        production_rate=rate,
        production_rate_interval=production.interval if production and not given else None,
        episodes=tuple(_locate(log, periods, each) for each in estimate.episodes[:MOST_EPISODES]),
        periods=len(periods.rows),
        units=sum(periods.counts.units.tolist()),
        defects=sum(periods.counts.defects.tolist()),
        file=log.report(periods.layout),
        warnings=(
            *(each for each in log.warnings() if not (given and each.code in _ABOUT_THE_RATE)),
            *estimate.warnings,
            *(() if rate else _untimed(estimate)),
        ),
        wander=wander if rate or not wander else replace(wander, duration=None),
        bursts=estimate.bursts,
        in_control_time=estimate.in_control_time if rate else None,
        in_control_time_interval=estimate.in_control_time_interval if rate else None,
        units_per_reading=median_low(units[units > 0].tolist()),
        series=tuple(_place(log, periods, each) for each in estimate.series),
    )


def _untimed(estimate: DefectRateEstimate) -> tuple[Notice, ...]:
    lengths = {
        "A level of the wander": estimate.wander and estimate.wander.duration,
        "A run in control": estimate.in_control_time and estimate.in_control_time.mean,
    }
    known = [f"{what} lasts about {wording.number(n)} units. " for what, n in lengths.items() if n]
    advice = "With no production rate, the plant lacks that time. Set production_rate to have it."
    return (Notice("no_running_time", "".join(known) + advice),) if known else ()


def _place(log: CountLog, periods: Periods, point: SeriesPoint) -> LocatedPoint:
    at = int(periods.rows[point.period])
    time = periods.times.at(at) if periods.times else None
    return LocatedPoint(**vars(point), row=int(log.table.rows[at]), time=time)


def _locate(log: CountLog, periods: Periods, episode: Episode) -> LocatedEpisode:
    ends = periods.rows[[episode.first_period, episode.last_period]].tolist()
    first, last = log.table.rows[ends].tolist()
    start, end = (periods.times.at(at) if periods.times else None for at in ends)
    return LocatedEpisode(**vars(episode), first_row=first, last_row=last, start=start, end=end)
