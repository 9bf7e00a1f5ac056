"""An inspection rule written out as rows, for a calendar or a work-order system."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from stopline.checks import check_whole
from stopline.json_form.objects import read_field
from stopline.json_form.values import read_instant
from stopline.model.lifetimes.deterministic import SAME_INSTANT
from stopline.model.plant import Plant, PlantLike, as_plant
from stopline.model.time_units import SECONDS
from stopline.notices import Notice
from stopline.printing.printable import Result
from stopline.rules import InspectionRule, NeverRule
from stopline.rules.reading import RuleLike, as_rule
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
    planned_change: bool = False  # This row, the last, is the change and not an inspection.


@dataclass(frozen=True)
class Timetable(Result):
    """The stops that a rule makes by the clock.

    Args:
        inspections: In order, each with its time and its probability of finding a shift.
        warnings: Reasons for doubt.

    >>> from stopline.examples import PRESS
    >>> print(timetable(PRESS, InspectionRule((12,), 4), count=2))
    Inspection  Time  Interval   Units  Finds a shift  Shifted by then
    ----------  ----  --------  ------  -------------  ---------------
             1    12        12  43,200          25.9%            25.9%
             2    16         4  57,600          33.7%            50.9%
    """

    inspections: tuple[Inspection, ...]
    warnings: tuple[Notice, ...]


def timetable(
    plant: PlantLike,
    rule: RuleLike,
    count: int | None = None,
    start_time: datetime | str | None = None,
) -> Timetable:
    """A rule's inspections. A planned change is the last row, and a rule that counts has none.

    Args:
        plant, rule: As objects, or as the API's JSON.
        count: How many to list. By default, enough for 99.9% of cycles.
        start_time: When the repaired line starts, as a datetime or in ISO 8601. It is taken to run
            without a break, apart from the inspections.

    >>> from stopline.examples import PRESS
    >>> rows = timetable(PRESS, InspectionRule((12,), 4), 2, "2026-03-02T06:00").inspections
    >>> [f"{row.at:%H:%M}" for row in rows]
    ['18:00', '22:00']
    """
    if count is not None:
        check_whole("count", count, 1, MAX_ROWS)
    plant, rule = as_plant(plant), as_rule(rule)
    start_time = None if start_time is None else read_field("start_time", read_instant, start_time)
    plant, rule = plant.for_inspections(), rule.in_time_unit(plant.time_unit)
    ages, change_at = np.zeros(1), rule.change_at
    if isinstance(rule, InspectionRule):
        ages = rule.time_after(np.arange(-1.0, count or MAX_ROWS))
    elif not isinstance(rule, NeverRule) or change_at is None:
        return Timetable((), ())
    if change_at is not None:
        ages = np.append(ages[ages < change_at * (1 - SAME_INSTANT)], change_at)
    survival = plant.in_control_time.survival(ages)

    warnings = []
    if count is None:
        needed = int(np.count_nonzero(survival > 1 - _DEFAULT_COVERAGE))
        needed = needed if change_at is None else len(ages) - 1
        count = min(needed, MAX_ROWS)
        if needed > count:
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
            planned_change=times[n] == change_at,
        )
        for n in range(1, min(int(count) + 1, len(ages)))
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
