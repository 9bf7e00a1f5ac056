"""The ends of the ranges."""

import math

import pytest

from stopline import InputError, InspectionRule, price, recommend
from stopline.policies import POLICIES
from stopline.rules import MAX_INSPECTION_TIMES
from tests.plants import codes, law, plant

EXTREMES = {
    "no defects in control": {"defect_rate_in_control": 0},
    "all defective after a shift": {"defect_rate_out_of_control": 1},
    "from none to all": {"defect_rate_in_control": 0, "defect_rate_out_of_control": 1},
    "a shift that barely shows": {"defect_rate_out_of_control": 0.200001, "defect_cost": 400},
    "a free repair": {"repair_cost": 0},
    "a nearly free false alarm": {"false_alarm_cost": 1e-9},
    "stopping barely pays": {"repair_cost": 3.9999},
    "ten units a cycle": {"production_rate": 10, "defect_cost": 1},
    "a trillion units a cycle": {"production_rate": 1e12, "defect_cost": 1e-11},
    **{
        f"{name} with a cv of {cv}": {"in_control_time": law(name, cv=cv)}
        for name in ("gamma", "weibull", "lognormal")
        for cv in (0.001, 3)
    },
}


@pytest.mark.parametrize("policy", [name for name in POLICIES if name != "never"])
@pytest.mark.parametrize("case", EXTREMES)
def test_the_answer_lies_between_a_clairvoyant_and_never_stopping(case, policy):
    line = plant(**EXTREMES[case])
    best = recommend(line, policy)
    assert line.repair_cost <= best.performance.cost_rate <= line.shifted_cost_rate * (1 + 1e-9)
    assert price(line, best.rule).cost_rate == pytest.approx(best.performance.cost_rate)
    if isinstance(best.rule, InspectionRule):
        assert len(best.rule.times) <= MAX_INSPECTION_TIMES


def test_without_defects_in_control_the_first_defect_stops_the_line():
    best = recommend(plant(defect_rate_in_control=0), "control")
    assert (best.rule.reference, best.rule.limit) == (0, 1)
    assert best.performance.false_alarms_per_cycle == 0
    assert best.performance.detection_delay == pytest.approx(1 / (0.6 * 10_000))


def test_nearly_free_inspections_follow_the_square_root_law():
    best = recommend(plant("paper-exponential", false_alarm_cost=1e-9), "uniform_inspection")
    assert best.rule.repeat_every == pytest.approx(math.sqrt(2e-9 / 3), rel=1e-3)


def test_a_schedule_too_long_to_list_says_what_it_loses():
    line = plant(false_alarm_cost=1e-12, in_control_time=law("weibull", shape=3))
    assert "schedule_truncated" in codes(recommend(line, "inspection"))


def test_a_certain_shift_is_found_at_once():
    best = recommend(plant("paper-deterministic"), "inspection")
    assert best.rule.times[0] == 1
    assert best.performance.avoidable_cost_rate == 0


def test_downtime_is_priced_into_the_stops():
    timed = plant(false_alarm_duration=0.01, repair_duration=0.05, downtime_cost=10)
    best = recommend(timed, "control")
    same = recommend(plant(false_alarm_cost=0.2, repair_cost=1.5), "control")
    assert best.performance.cost_rate == pytest.approx(same.performance.cost_rate)
    stopped = 0.05 + 0.01 * best.performance.false_alarms_per_cycle
    running = best.performance.cycle_time
    assert best.performance.availability == pytest.approx(running / (running + stopped))


def test_a_false_alarm_cost_lost_in_rounding_is_refused():
    with pytest.raises(InputError, match="false_alarm_cost: Is too small"):
        recommend(plant(false_alarm_cost=1e-25), "inspection")
