"""How long each period of a log ran."""

import numpy as np

from stopline.arrays import Floats
from stopline.logs.counts import Periods
from stopline.logs.log import CountLog

# Where a period usually makes this many units, one that made none was not running.
_BUSY_UNITS = 5


def durations_of(log: CountLog, periods: Periods, rate: float | None) -> Floats | None:
    """As in the monitor, a stated duration or else units over `rate`. Failing both, the times."""
    units, production = periods.counts.units, periods.production
    if production is None:
        return None if rate is None else units / rate
    by_units = units / (rate or production.rate)
    if production.stated is not None:
        stated = production.stated[periods.rows] / log.unit_seconds
        return np.where(stated >= 0, stated, by_units)
    if rate is not None or periods.times is None or production.longest_gap is None:
        return by_units
    gaps = np.diff(periods.times.seconds[periods.rows], prepend=np.nan)
    running = (gaps >= 0) & (gaps <= production.longest_gap)
    gaps /= log.unit_seconds
    if not running.any():
        return by_units
    # The first period, and one that follows a standstill, are taken to be like the others.
    usual = np.median(gaps[running])
    guessed = np.where((by_units > usual / 2) & (by_units < usual * 2), usual, by_units)
    idle = (units == 0) & (usual * production.rate >= _BUSY_UNITS)
    return np.where(idle, 0.0, np.where(running, gaps, guessed))
