"""Units made for each unit of running time."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from stopline import wording
from stopline.arrays import Bools, Floats, Ints
from stopline.checks import LARGEST, SMALLEST
from stopline.logs.cells.durations import DAY
from stopline.logs.log import CountLog

# Neighbouring periods run at much the same speed, so the interval comes from batches of them.
_BATCHES = 20
_JITTER, _REGULAR = 0.05, 0.45  # rows are on a clock if about half the gaps agree so closely
_ROW_MISSED = 1.5  # ticks of that clock; halfway to a missed row
_STANDSTILL = 5  # ninth deciles of other gaps, which an exponential gap passes once in 100,000
_FEW_UNITS = 5  # with fewer in the usual period, a Poisson count is often 0
_UNEVEN = 1.1  # the usual period's rate over the average, where stops are likely inside some


@dataclass(frozen=True)
class Production:
    """It rests on the seconds `stated` in each row of the log, or on gaps up to `longest_gap`."""

    rate: float
    interval: tuple[float, float] | None
    stated: Floats | None = None
    longest_gap: float | None = None


def rate_from_lengths(log: CountLog, units: Floats, seconds: Floats) -> Production | None:
    """A period that made nothing was not running, unless most make next to nothing."""
    running = (units >= (0 if _are_few(units) else 1)) & (seconds > 0)
    if not units[running].any():
        return None
    units, times = units[running], seconds[running] / log.unit_seconds
    rate = float(units.sum() * log.unit_seconds / seconds[running].sum())
    if not SMALLEST <= rate <= LARGEST:
        return None
    count = min(_BATCHES, len(units))
    if count < 2:
        return Production(rate, None)
    heads = np.arange(count) * len(units) // count
    residuals = np.add.reduceat(units - rate * times, heads)
    error = np.sqrt(np.sum(residuals**2) * count / (count - 1)) / times.sum()
    half = float(special.stdtrit(count - 1, 0.975) * error)
    usual = float(np.median(units / times))
    if np.median(units) >= 20 and usual > _UNEVEN * rate:
        why = f"The usual period made {wording.number(usual)} units per {log.time_unit}, well above"
        log.note("uneven_production", f"{why} the average. If slow ones include stops, use that.")
    return Production(rate, (max(0.0, rate - half), rate + half))


def rate_from_times(
    log: CountLog, rows: Ints, units: Floats, times: Floats, pieces: Ints, *, totals: bool
) -> Production | None:
    """Rows are in time order. NaN marks a time or a count that is not known."""
    if few := _are_few(units):  # then only the rows that count something mark the time
        rows, units, times, pieces = (each[units != 0] for each in (rows, units, times, pieces))
    if not len(rows):
        return None
    fresh = (np.diff(times, prepend=np.nan) != 0) | (np.diff(pieces, prepend=-1) != 0)
    heads = np.flatnonzero(fresh)
    made = np.add.reduceat(units, heads)
    gaps = np.where(np.diff(pieces[heads]) == 0, np.diff(times[heads]), np.nan)
    known = gaps > 0
    if not known.any():
        return None
    longest = (log.options.max_gap or 0) * log.unit_seconds or _longest_gap(gaps[known], few)
    idle = known & (gaps > longest)
    if idle.any():
        limit, at = wording.duration(longest / DAY, "day"), rows[heads[1:][idle][0]]
        why = f"The production rate leaves out {int(idle.sum()):,} gaps of over {limit} as idle"
        first = f"the first before row {log.table.rows[at]}"
        log.note("idle_time_assumed", f"{why}, {first}. Set max_gap to change that.")
    running = known & ~idle
    if running.any() and np.median(gaps[running]) >= 0.95 * DAY:
        why = "The rows are a day or more apart, so the line was taken to run round the clock."
        log.note("calendar_rate", f"{why} If not, add running times and set duration_column.")
    # A row's time may mark the end of its period or the start. The steadier rate tells which.
    ending, starting = made[1:], made[:-1]
    leads = not totals and _spread(starting, gaps, running) < 0.5 * _spread(ending, gaps, running)
    found = rate_from_lengths(log, starting if leads else ending, np.where(running, gaps, 0))
    return found and replace(found, longest_gap=longest)


def _are_few(units: Floats) -> bool:
    """Whether periods are so short that a running line may make no unit in one."""
    made = units[units > 0]
    return bool(made.size and np.median(made) < _FEW_UNITS)


def _longest_gap(gaps: Floats, few_units: bool) -> float:
    short, long = np.quantile(gaps, [0.25, 0.9], method="lower").tolist()
    on_clock = not few_units and np.mean(np.abs(gaps - short) <= _JITTER * short) >= _REGULAR
    return float(_ROW_MISSED * short if on_clock else _STANDSTILL * long)


def _spread(units: Floats, gaps: Floats, running: Bools) -> float:
    rates = units / np.where(running, gaps, np.nan)
    rates = rates[~np.isnan(rates)]
    return float(rates.std() / rates.mean()) if rates.any() else 0.0
