"""A plant's rates, from a log of counts."""

from dataclasses import dataclass
from datetime import datetime

from stopline.estimation import (
    DefectRateEstimate,
    Episode,
    fit_defect_rates,
)
from stopline.logs.counts import Periods, read_periods
from stopline.logs.counts.reshaping import reshaped
from stopline.logs.formats.document import LogSource
from stopline.logs.log import Log
from stopline.logs.opening import open_table
from stopline.logs.options import DefectRateOptions, LogOptions
from stopline.logs.report import FileReport
from stopline.model.time_units import TimeUnit
from stopline.notices import Notice

MOST_EPISODES = 1000


@dataclass(frozen=True, kw_only=True)
class LocatedEpisode:
    """An episode's first and last rows in time order, and their times if the log has dates."""

    first_row: int
    last_row: int
    start: datetime | None
    end: datetime | None
    units: int
    defects: int
    defect_rate: float


@dataclass(frozen=True, kw_only=True)
class DefectRatesFromLog:
    """`production_rate` is in units for each `time_unit` of running time, with a 95% interval.

    `episodes` locates the first `MOST_EPISODES` of the estimate's.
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


def estimate_defect_rates(
    data: LogSource, options: DefectRateOptions | None = None
) -> DefectRatesFromLog:
    """Find the defect rates and the production rate in a CSV, TSV, XLSX or JSON log of counts.

    >>> found = estimate_defect_rates(b"time,good,bad\\n8:00,99,1\\n8:30,98,2\\n9:00,100,0\\n")
    >>> round(found.estimate.defect_rate_in_control, 3), found.production_rate
    (0.01, 200.0)
    """
    log = open_table(data, options or DefectRateOptions(), reshaped)
    periods = read_periods(log)
    estimate, production = fit_defect_rates(periods.counts), periods.production
    why = "fits no level, so it was left out of the defect rates. Check for a counting error."
    log.flag(log.mask(periods.rows[list(estimate.outlier_periods)]), "outlier", why)
    return DefectRatesFromLog(
        time_unit=log.time_unit,
        estimate=estimate,
        production_rate=production.rate if production else None,
        production_rate_interval=production.interval if production else None,
        episodes=tuple(_locate(log, periods, each) for each in estimate.episodes[:MOST_EPISODES]),
        periods=len(periods.rows),
        units=sum(periods.counts.units.tolist()),
        defects=sum(periods.counts.defects.tolist()),
        file=log.report(periods.layout),
        warnings=(*log.warnings(), *estimate.warnings),
    )


def _locate(log: Log[LogOptions], periods: Periods, episode: Episode) -> LocatedEpisode:
    first_at, last_at = (
        int(periods.rows[at]) for at in (episode.first_period, episode.last_period)
    )
    return LocatedEpisode(
        first_row=int(log.table.rows[first_at]),
        last_row=int(log.table.rows[last_at]),
        start=periods.times.at(first_at) if periods.times else None,
        end=periods.times.at(last_at) if periods.times else None,
        units=episode.units,
        defects=episode.defects,
        defect_rate=episode.defect_rate,
    )
