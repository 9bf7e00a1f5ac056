"""An inspection rule written out as rows, for a calendar or a work-order system."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from stopline.checks import check_whole
from stopline.model.plant import Plant
from stopline.model.time_units import SECONDS
from stopline.notices import Notice
from stopline.rules import InspectionRule, Rule, check_rule
from stopline.wording import percent

MAX_ROWS = 5000
_DEFAULT_COVERAGE = 0.999


@dataclass(frozen=True)
class Inspection:
    number: int  # from 1
    time: float  # running time since the repair
    interval: float  # since the inspection before
    units: float  # made since the repair
    probability_out_of_control: float  # that this inspection finds a shift, if it is reached
    cumulative_probability: float  # that the shift has come by this time
    at: datetime | None


@dataclass(frozen=True)
class Timetable:
    inspections: tuple[Inspection, ...]
    warnings: tuple[Notice, ...]


def timetable(
    plant: Plant, rule: Rule, count: int | None = None, start_time: datetime | None = None
) -> Timetable:
    """The first `count` inspections, by default enough for 99.9% of cycles.

    `start_time` is when the repaired line starts. It is taken to run without a break, apart from
    the inspections. A rule that does not inspect by the clock has no rows.
    """
    if count is not None:
        check_whole("count", count, 1, MAX_ROWS)
    check_rule(rule)
    rule = rule.in_time_unit(plant.time_unit)
    if not isinstance(rule, InspectionRule):
        return Timetable((), ())
    ages = np.array((0.0, *rule.times))
    survival = plant.in_control_time.survival(ages)
    if (len(ages) <= count) if count else (survival[-1] > 1 - _DEFAULT_COVERAGE):
        repeats = np.arange(1, (count or MAX_ROWS) - len(rule.times) + 1)
        ages = np.concatenate((ages, ages[-1] + rule.repeat_every * repeats))
        survival = plant.in_control_time.survival(ages)

    warnings = []
    if count is None:
        count = min(int(np.count_nonzero(survival > 1 - _DEFAULT_COVERAGE)), MAX_ROWS)
        if survival[count] > 1 - _DEFAULT_COVERAGE:
            warnings.append(_too_many_rows(1 - survival[count]))
    times, left = ages.tolist(), survival.tolist()
    rows = tuple(
        Inspection(
            number=n,
            time=times[n],
            interval=times[n] - times[n - 1],
            units=times[n] * plant.production_rate,
            probability_out_of_control=1 - left[n] / left[n - 1] if left[n - 1] else 1.0,
            cumulative_probability=1 - left[n],
            at=_clock_time(plant, start_time, times[n] + (n - 1) * plant.false_alarm_duration),
        )
        for n in range(1, int(count) + 1)
    )
    if start_time is not None and rows[-1].at is None:
        message = "Inspections after the year 9999 have no clock time. Check plant.time_unit."
        warnings.append(Notice("beyond_calendar", message))
    return Timetable(rows, tuple(warnings))


def _clock_time(plant: Plant, start: datetime | None, elapsed: float) -> datetime | None:
    if start is None:
        return None
    try:
        # Whole milliseconds are the finest that most plant software parses.
        return start + timedelta(milliseconds=round(elapsed * SECONDS[plant.time_unit] * 1000))
    except OverflowError:
        return None


def _too_many_rows(covered: float) -> Notice:
    return Notice(
        "inspections_truncated",
        f"The {MAX_ROWS} rows cover only {percent(covered)} of cycles. "
        "Go on at the rule's repeat_every.",
    )
