from dataclasses import replace

import pytest

from stopline.errors import InputError
from stopline.rules import InspectionRule
from stopline.running.monitoring import Reading, monitor
from tests.core.monitoring.examples import RULES, codes

ADAPTIVE = replace(RULES["adaptive"], production_rate=100)


def test_a_duration_comes_first_then_the_plant_then_the_rule():
    assert monitor(ADAPTIVE, [Reading(100, 0, 0.7)], production_rate=200).age == 0.7
    assert monitor(ADAPTIVE, [Reading(100, 0)], production_rate=200).age == 0.5
    assert monitor(ADAPTIVE, [Reading(100, 0)]).age == 1


@pytest.mark.parametrize("rule", [RULES["inspection"], replace(ADAPTIVE, production_rate=None)])
def test_a_rule_that_needs_an_age_says_how_to_give_it(rule):
    with pytest.raises(InputError, match="production_rate") as refusal:
        monitor(rule, [Reading(10, 0, 0.1), Reading(10, 0)])
    assert refusal.value.field == "readings.1.duration"


def test_other_rules_lose_the_age_until_a_repair():
    rule, timed = RULES["cusum"], [Reading(10, 0, 0.5)]
    lost = monitor(rule, [*timed, Reading(10, 0)])
    assert monitor(rule, timed, state=lost.state).age is None
    assert monitor(rule, timed, state=lost.state, event="repaired").age == 0.5


def test_times_are_in_the_callers_unit_which_may_change():
    rule = InspectionRule((), 2, "hour")
    first = monitor(
        rule, [Reading(1, 0, 30), Reading(60, 0)], production_rate=1, time_unit="minute"
    )
    assert (first.statistic, first.limit, first.age) == pytest.approx((90, 120, 90))
    second = monitor(rule, [Reading(1, 0, 0.49), Reading(1, 0, 0.01)], state=first.state)
    assert (second.stop_at_reading, second.limit) == (1, 2)


def test_many_short_readings_reach_an_inspection_on_time():
    # Added up plainly, these come to 29,999.99999995.
    readings = [Reading(1, 0, 0.3)] * 100_001
    assert monitor(InspectionRule((), 30_000), readings).stop_at_reading == 99_999


def test_durations_in_the_wrong_unit_are_flagged():
    assert codes(monitor(ADAPTIVE, [Reading(10, 0, 6.0)])) == ["duration_mismatch"]
    assert codes(monitor(ADAPTIVE, [Reading(10, 0, 6.0)], time_unit="minute")) == []
