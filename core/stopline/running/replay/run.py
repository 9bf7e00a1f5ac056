"""One replay: read the log, step the rule, and say where in the log its stops are."""

from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise
from typing import Any

import numpy as np

from stopline import wording
from stopline.arrays import Floats, Ints
from stopline.errors import InputError
from stopline.logs.counts import Periods, read_periods
from stopline.logs.counts.reshaping import reshaped
from stopline.logs.opening import Document, LogSource, open_log, open_table
from stopline.logs.options import DefectRateOptions
from stopline.model.plant import Plant, PlantLike, as_plant
from stopline.notices import Notice
from stopline.rules import Rule
from stopline.rules.reading import RuleLike, as_rule
from stopline.rules.steps import Memory
from stopline.running.replay.alarms import first_stops
from stopline.running.replay.prediction import predict
from stopline.running.replay.results import (
    MOST_LISTED,
    MOST_POINTS,
    Alarm,
    Path,
    Prediction,
    Replay,
    Stop,
)
from stopline.running.replay.running_time import durations_of
from stopline.running.replay.stepping import Run, run_through


def replay(
    rule: RuleLike,
    log: LogSource,
    options: DefectRateOptions | None = None,
    *,
    plant: PlantLike | None = None,
    **named: Any,
) -> Replay:
    """Where a rule would have stopped the line that made a log, exactly as `monitor` would.

    The log goes on after a stop as it was recorded, and the rule restarts as after a repair.

    Args:
        rule: As an object, or as the API's JSON.
        log: Anything that `stopline.logs.estimate_defect_rates` reads.
        options, named: How to read it: together, or by name as in `machine="A"`.
        plant: With it, the result has the stops that it predicts.

    >>> from stopline import CusumRule
    >>> found = replay(CusumRule(0.01, 4), b"units,defects\\n100,0\\n100,6\\n100,7\\n100,1\\n")
    >>> [stop.row for stop in found.stops], found.alarm_count
    ([3, 4], 1)
    """
    rule, plant = as_rule(rule), None if plant is None else as_plant(plant)
    options = replace(options or DefectRateOptions(), **named)
    return replay_document(rule, open_log(log, options.encoding), options, plant)


def replay_document(
    rule: Rule, document: Document, options: DefectRateOptions, plant: Plant | None
) -> Replay:
    """`replay`, on a log that has been opened."""
    options = _in_time_unit(options, document, rule, plant)
    log = open_table(document, options, reshaped)
    periods = read_periods(log)
    counts, rule = periods.counts, rule.in_time_unit(log.time_unit)
    rate = plant.production_rate if plant else rule.assumed_production_rate
    durations = durations_of(log, periods, rate)
    if rule.goes_by_age and durations is None:
        raise InputError(
            "plant",
            "This rule goes by the machine's age, and the log does not show how long its units "
            "took. Set timestamp_column or duration_column, or send the plant.",
        )
    ages = durations.tolist() if rule.goes_by_age and durations is not None else None
    run = run_through(rule, counts.units.tolist(), counts.defects.tolist(), ages)
    firsts = first_stops(rule, plant, counts, run)

    running_time = None if durations is None else float(durations.sum())
    # A replay gives no production rate, so doubts about that matter only to the machine's age.
    warnings = [each for each in log.warnings() if each.code not in _ABOUT_THE_RATE or ages]
    warnings = [each for each in warnings if each.code != "no_production_rate"]
    predicted = None
    if plant and running_time is not None:
        seen = len(firsts), len(run.stops)
        predicted, doubts = predict(plant, rule, counts.units, running_time, *seen)
        warnings += doubts
    if len(run.stops) > MOST_LISTED:
        message = f"Only the first {MOST_LISTED:,} stops are listed. The counts are of them all."
        warnings.append(Notice("stops_truncated", message))
    places = _Places(periods, log.table.rows[periods.rows])
    return Replay(
        summary=_summary(len(run.stops), len(firsts), len(periods.rows), predicted),
        stops=places.stops(run),
        stop_count=len(run.stops),
        alarms=places.alarms(run, firsts),
        alarm_count=len(firsts),
        path=places.path(rule, run),
        predicted=predicted,
        periods=len(periods.rows),
        units=sum(counts.units.tolist()),
        defects=sum(counts.defects.tolist()),
        running_time=running_time,
        time_unit=log.time_unit,
        file=log.report(periods.layout),
        warnings=tuple(warnings),
    )


_ABOUT_THE_RATE = {"idle_time_assumed", "uneven_production", "calendar_rate"}


def _in_time_unit(
    options: DefectRateOptions, document: Document, rule: Rule, plant: Plant | None
) -> DefectRateOptions:
    """As in the monitor, times are in the plant's unit, or else by default in the rule's."""
    asked = options.with_fields(document.options)[0].time_unit
    if plant and asked not in (None, plant.time_unit):
        raise InputError(
            "time_unit",
            f"Must be the plant's, {plant.time_unit}, or be left out. For the unit of the log's "
            "own durations, set duration_unit.",
        )
    return replace(options, time_unit=plant.time_unit if plant else asked or rule.time_unit)


def _summary(stops: int, alarms: int, periods: int, predicted: Prediction | None) -> str:
    times = {0: "never have stopped the line", 1: "have stopped the line once"}
    text = f"In {periods:,} period{'s' * (periods != 1)} the rule would "
    text += times.get(stops, f"have stopped the line {stops:,} times")
    if alarms < stops:
        text += f", in {alarms:,} alarm{'s' * (alarms != 1)}"
    if predicted is None:
        return f"{text}."
    return f"{text}. The plant predicts {wording.number(predicted.stops)} alarms in that time."


@dataclass(frozen=True)
class _Places:
    """Finds periods in the log. `rows` has each period's row number."""

    periods: Periods
    rows: Ints

    def _time(self, period: int) -> datetime | None:
        times = self.periods.times
        return times.at(self.periods.rows[period]) if times else None

    def stops(self, run: Run) -> tuple[Stop, ...]:
        listed = zip(run.stops[:MOST_LISTED], run.at_stops, run.reasons, strict=False)
        return tuple(
            Stop(period, int(self.rows[period]), self._time(period), statistic, reason)
            for period, statistic, reason in listed
        )

    def alarms(self, run: Run, firsts: Ints) -> tuple[Alarm, ...]:
        counts, bounds = self.periods.counts, [*firsts.tolist(), len(run.stops)][: MOST_LISTED + 1]
        alarms = []
        for begin, end in pairwise(bounds):
            first, last = run.stops[begin], run.stops[end - 1]
            alarm = Alarm(
                first_period=first,
                last_period=last,
                first_row=int(self.rows[first]),
                last_row=int(self.rows[last]),
                start=self._time(first),
                end=self._time(last),
                stops=end - begin,
                reason=run.reasons[begin],
                units=sum(counts.units[first : last + 1].tolist()),
                defects=sum(counts.defects[first : last + 1].tolist()),
            )
            alarms.append(alarm)
        return tuple(alarms)

    def path(self, rule: Rule, run: Run) -> Path:
        if not run.statistic:
            return Path()
        statistic = np.array(run.statistic, dtype=float)
        kept = _extremes(statistic).tolist()
        limits = (rule.gauge(Memory(), run.ages[at] if run.ages else 0.0)[1] for at in kept)
        return Path(
            periods=tuple(kept),
            rows=tuple(self.rows[kept].tolist()),
            times=tuple(map(self._time, kept)),
            statistic=tuple(statistic[kept].tolist()),
            limit=tuple(limit or 0.0 for limit in limits),
        )


def _extremes(values: Floats) -> Ints:
    """The places of the ends, and of the lowest and the highest value in each slice."""
    if len(values) <= MOST_POINTS:
        return np.arange(len(values))
    width = -(-len(values) // (MOST_POINTS // 2 - 1))
    slices = np.pad(values, (0, -len(values) % width), mode="edge").reshape(-1, width)
    starts = width * np.arange(len(slices))
    ends = [0, len(values) - 1]
    return np.unique(np.r_[ends, starts + slices.argmin(axis=1), starts + slices.argmax(axis=1)])
