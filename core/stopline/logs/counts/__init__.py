"""A log to `Counts` in time order, with the production rate if the log shows it."""

from dataclasses import dataclass, replace

import numpy as np

from stopline.arrays import Floats, Ints
from stopline.errors import InputError
from stopline.estimation import Counts
from stopline.logs.cells import listed
from stopline.logs.cells.durations import DAY
from stopline.logs.column import Column
from stopline.logs.counts.cross_checks import NEARLY_ALL, PLAIN_RISES, check_lengths, find_totals
from stopline.logs.counts.production import Production, rate_from_lengths, rate_from_times
from stopline.logs.counts.running_totals import per_period
from stopline.logs.counts.tallies import Tallies, check_periods, read_tallies
from stopline.logs.log import CountLog
from stopline.logs.machines import machine_column, machine_numbers, point_out_machines
from stopline.logs.moments import Moments, read_moments
from stopline.logs.ordering import in_time_order, report_order
from stopline.logs.quantities import drop_unlabelled_total, read_durations, unit_of
from stopline.logs.report import Layout
from stopline.logs.stamps import find_stamp, guess_stamps

_Stamps = tuple[Moments | None, Moments | None]
_SHARED_TIMES = 0.3  # of rows; with two machines, nearly half repeat the time before


@dataclass(frozen=True)
class Periods:
    """`rows` are the log's positions of the periods in `counts`."""

    counts: Counts
    rows: Ints
    times: Moments | None
    production: Production | None
    layout: Layout


def read_periods(log: CountLog) -> Periods:
    column = machine_column(log)
    if column and len(names := machine_numbers(log.use("machine", column))[1]) > 1:
        fix = f"Set machine to one of {listed(names)}, or machine_column to none for one line."
        raise InputError("machine", f"The {column.label} names several machines. {fix}")
    times, ends = _read_times(log)
    tallies = read_tallies(log)
    if tallies.pair != "verdicts":
        drop_unlabelled_total(log, *tallies.values)
    rows, pieces = _ordered(log, times, tallies)
    if times and tallies.pair != "verdicts":
        _drop_repeats(log, rows, times, tallies)
    values, totals = _as_periods(log, rows[log.kept[rows]], tallies)
    units, defects = tallies.units_and_defects(values)
    check_periods(log, tallies, units, defects)
    # A row that is left out still marks when the next period begins, unless that period's total
    # is counted from an earlier row.
    marks = ~np.isnan(units[rows]) if totals else np.ones(len(rows), dtype=bool)
    rows, pieces = rows[marks], pieces[marks]
    made = np.where(log.kept, units, np.nan)[rows]
    production = _production(log, rows, made, pieces, (times, ends), totals)
    rows = rows[log.kept[rows]]
    single = tallies.pair == "verdicts" and "defect_rate" not in log.used
    layout: Layout = "running_totals" if totals else "pass_fail" if single else "counts"
    return Periods(Counts(units[rows], defects[rows]), rows, times, production, layout)


def _read_times(log: CountLog) -> _Stamps:
    """Each row's time, and the end of its period if that time is the start."""

    def holds_times(column: Column) -> bool:
        values = column.sample_numbers
        rising = len(values) > 2 and np.mean(np.diff(values) > 0) > NEARLY_ALL
        timed = rising and (unit_of(log, column) or column.rank("timestamp") in (0, 1))
        return column.holds_moments() or bool(timed and not column.may_be("units", "defects"))

    start = None if log.is_named("timestamp") else find_stamp(log, "start")
    end = find_stamp(log, "end") if start or not log.is_named("timestamp") else None
    stamp = start or end or find_stamp(log, "timestamp", holds_times)
    stamp = stamp or next(iter(guess_stamps(log, ("timestamp",))), None)
    if stamp is None:
        return None, None
    times, *ends = read_moments(log, stamp, *([end] if start and end else []))
    return times, ends[0] if ends else None


def _ordered(log: CountLog, times: Moments | None, tallies: Tallies) -> tuple[Ints, Ints]:
    rows = np.flatnonzero(log.kept)
    pieces = np.zeros(log.size, dtype=np.int64)
    if times is None:
        steps = np.diff(tallies.values[:, rows])
        newest_first = np.sum(steps[0] < 0) >= PLAIN_RISES and np.all(steps <= 0)  # as totals
        return rows[::-1] if newest_first else rows, pieces[rows]
    unread = np.isnan(times.seconds)
    why = "no readable time. The counts were used, but not for the production rate."
    log.flag(unread, "missing_time", why, times.stamp.column)
    timed = rows[~unread[rows]]
    if not timed.size:
        return rows, pieces[rows]
    sequence = in_time_order(timed, times.seconds, times.seconds)
    report_order(log, [sequence], times.stamp.date or times.stamp.column)
    places = np.zeros(log.size, dtype=np.int64)
    places[sequence.rows], pieces[sequence.rows] = np.arange(len(timed)), sequence.pieces
    above = timed[np.maximum(np.searchsorted(timed, rows, side="right") - 1, 0)]
    direction = -1 if sequence.rows[0] > sequence.rows[-1] and not sequence.shuffled else 1
    order = np.lexsort((direction * rows, places[above]))
    return rows[order], pieces[above][order]


def _drop_repeats(log: CountLog, rows: Ints, times: Moments, tallies: Tallies) -> None:
    """Where each period has one row, a row like the one before it comes from a second export."""
    same_time = np.diff(times.seconds[rows]) == 0
    if same_time.size and same_time.mean() >= _SHARED_TIMES:
        point_out_machines(log)
    same = same_time & (np.diff(tallies.values[:, rows]) == 0).all(axis=0)
    if same.sum() == same_time.sum() and tallies.values[0, rows].max() > 1:
        pairs, columns = zip(rows[:-1][same], rows[1:][same], strict=True), log.table.columns
        twins = [b for a, b in pairs if all(each.cells[a] == each.cells[b] for each in columns)]
        why = "the same as another row, time included."
        log.leave_out(np.array(twins, dtype=np.int64), "duplicate", why)


def _as_periods(log: CountLog, rows: Ints, tallies: Tallies) -> tuple[Floats, bool]:
    """The tallies for each row's own period, and whether they were running totals."""
    counted = tallies.pair != "verdicts"
    totals = find_totals(log, tallies.columns, tallies.values[:, rows]) if counted else [False] * 2
    totals[0] &= log.options.units_per_row is None
    for column, values, total in zip(tallies.columns, tallies.values, totals, strict=True):
        if not total:
            log.require(column, values < 0, "a whole number of 0 or more")
    if not any(totals):
        return tallies.values, False
    return per_period(log, rows[log.kept[rows]], tallies, totals), True


def _production(
    log: CountLog, rows: Ints, units: Floats, pieces: Ints, stamps: _Stamps, totals: bool
) -> Production | None:
    times, ends = stamps

    def holds_lengths(column: Column) -> bool:
        timed = bool(unit_of(log, column)) or not column.holds_numbers()
        timed |= times is None and column.name_words == ["duration"]
        plain = column.rank("duration") in (0, 2) or (times is None and timed)
        clock = column.holds_clock_times() and column.may_be("timestamp")
        is_length = timed and plain and not (clock or column.speaks_of("totals"))
        return is_length and column.holds_durations()

    lengths = log.first("duration", holds_lengths)
    if lengths and not log.is_named("duration") and (totals or np.nanmax(units) <= 1):
        lengths = None  # beside single units, a duration is that of the test
    production = seconds = None
    if lengths:
        seconds = read_durations(log, "duration", lengths) * log.unit_seconds
        if times and not log.is_named("duration"):
            check_lengths(log, lengths, seconds[rows], times.seconds[rows])
    elif times and ends and not totals:
        seconds = ends.seconds - times.seconds
        if ends.stamp.column.holds_clock_times():
            seconds = np.where(seconds < 0, seconds + DAY, seconds)
    elif times:
        production = rate_from_times(log, rows, units, times.seconds[rows], pieces, totals=totals)
    if seconds is not None and (production := rate_from_lengths(log, units, seconds[rows])):
        production = replace(production, stated=seconds)
    if production is None:
        why = "The log does not show how long its units took, so there is no production rate."
        log.note("no_production_rate", f"{why} Set timestamp_column or duration_column.")
    elif (counted := log.column("units")) and counted.speaks_of("samples"):
        why = f"The production rate counts only the units in {counted.name!r}."
        log.note("sampled_units", f"{why} If those are samples, use the line's real speed.")
    return production
