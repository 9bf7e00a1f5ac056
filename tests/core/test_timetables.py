import math
from datetime import UTC, datetime

import pytest

from stopline import InspectionRule, NeverRule, timetable
from tests.plants import codes, plant

LINE = plant("paper-exponential", false_alarm_duration=0.25)
START = datetime(2026, 3, 2, 6, tzinfo=UTC)


def test_rows_go_on_past_the_listed_times():
    rows = timetable(LINE, InspectionRule((1, 1.5), 0.25), 4, START).inspections
    assert [(row.number, row.time, row.interval, row.units) for row in rows] == [
        (1, 1, 1, 10_000),
        (2, 1.5, 0.5, 15_000),
        (3, 1.75, 0.25, 17_500),
        (4, 2, 0.25, 20_000),
    ]
    assert [f"{row.at:%H:%M}" for row in rows] == ["07:00", "07:45", "08:15", "08:45"]
    assert rows[1].probability_out_of_control == pytest.approx(1 - math.exp(-0.5))
    assert rows[1].cumulative_probability == pytest.approx(1 - math.exp(-1.5))


def test_the_default_rows_just_cover_999_cycles_in_1000():
    rows = timetable(LINE, InspectionRule((), 0.5)).inspections
    assert rows[-2].cumulative_probability < 0.999 <= rows[-1].cumulative_probability
    assert rows[0].at is None


def test_rows_that_cannot_all_be_given_are_not_lost_silently():
    assert codes(timetable(LINE, InspectionRule((), 1e-4))) == {"inspections_truncated"}
    assert codes(timetable(LINE, InspectionRule((), 1e9), 1, START)) == {"beyond_calendar"}


def test_the_never_rule_has_no_rows():
    assert timetable(LINE, NeverRule(), 5).inspections == ()
