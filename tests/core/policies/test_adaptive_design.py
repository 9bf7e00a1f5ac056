import math
from dataclasses import replace

import pytest
from scipy import special

from stopline.errors import SolverError
from stopline.policies import adaptive, cusum, inspection
from stopline.rules import InspectionRule, Threshold
from tests.plants import REFERENCE, codes, plant

SOLVED = [name for name, case in REFERENCE.items() if "best_possible_cost_rate" in case]


def line(p1, p2, units, budget, law=None, reading=1):
    """A plant on which `budget` false alarms a cycle would eat all that stopping saves."""
    return plant(
        production_rate=units,
        defect_rate_in_control=p1,
        defect_rate_out_of_control=p2,
        in_control_time={"mean": 1, **(law or {"distribution": "gamma", "cv": 0.5})},
        units_per_reading=reading,
        defect_cost=1,
        repair_cost=0,
        false_alarm_cost=(p2 - p1) * units / budget,
    )


def avoidable(design):
    return design.performance.avoidable_cost_rate


@pytest.mark.parametrize("name", SOLVED)
def test_reaches_the_best_possible_cost(name):
    factory = plant(name)
    best = adaptive.design(factory)
    gap = best.performance.cost_rate - REFERENCE[name]["best_possible_cost_rate"]
    assert abs(gap) < 0.003 * avoidable(best)
    assert best.performance == adaptive.price(factory, best.rule)
    assert len(best.rule.thresholds) <= 6
    assert not best.warnings


def test_rule_carries_the_plant_and_the_instruction_its_thresholds():
    factory = plant("small-shift")
    best = adaptive.design(factory)
    rule = best.rule
    assert (rule.defect_rate_in_control, rule.defect_rate_out_of_control) == (0.02, 0.03)
    assert (rule.production_rate, rule.time_unit) == (600, "hour")
    assert rule.in_control_time == factory.in_control_time
    for step in (rule.thresholds[0], rule.thresholds[-1]):
        assert f"{100 * step.probability:g}%" in best.instruction


def test_a_threshold_near_certainty_is_not_worded_as_100_percent():
    assert "99.9999" in adaptive.design(line(0.2, 0.6, 1e10, 30)).instruction


@pytest.mark.parametrize(
    "factory",
    [
        line(0.1, 0.1005, 1e9, 100),
        line(0.2, 0.6, 1e12, 1000, {"distribution": "exponential"}),
        line(0.005, 0.012, 1e5, 100, reading=2000),
        line(0.01, 0.011, 1e4, 1e-3),
        line(0.01, 0.012, 1e7, 1e7, {"distribution": "lognormal", "cv": 3}),
    ],
)
def test_cost_rises_on_both_sides_of_the_thresholds(factory):
    best = adaptive.design(factory)
    for change in (-0.5, 0.5):
        moved = [
            Threshold(s.from_time, float(special.expit(special.logit(s.probability) + change)))
            for s in best.rule.thresholds
        ]
        figures = adaptive.price(factory, replace(best.rule, thresholds=moved))
        assert figures.avoidable_cost_rate > avoidable(best)


@pytest.mark.parametrize(
    ("law", "budget"),
    [
        ({"distribution": "exponential"}, 30),
        ({"distribution": "weibull", "cv": 0.001}, 30),
        ({"distribution": "gamma", "cv": 3}, 1e4),
        ({"distribution": "lognormal", "cv": 0.2}, 0.05),
    ],
)
def test_is_the_best_inspection_schedule_when_counts_say_nothing(law, budget):
    factory = line(0.1, 0.1 + 1e-9, 1e9, budget, law)
    ideal = avoidable(inspection.design(factory))
    assert avoidable(adaptive.design(factory)) == pytest.approx(ideal, rel=0.006)


@pytest.mark.parametrize(
    "factory",
    [
        line(2e-6, 1e-5, 1e9, 50),
        line(0.01, 1, 1e6, 100),
        line(0.3, 0.7, 10, 5),
        line(0.005, 0.02, 1e6, 100, reading=100),
        line(0.005, 0.012, 4e4, 100, reading=10**5),
        line(0.05, 0.5, 1e5, 100, reading=4000),
    ],
)
def test_is_no_worse_than_the_cusum(factory):
    assert avoidable(adaptive.design(factory)) < 1.005 * avoidable(cusum.design(factory))


def test_stops_at_every_reading_when_false_alarms_are_nearly_free():
    factory = line(0.01, 0.02, 1000, 1e8, {"distribution": "exponential"}, reading=100)
    always = inspection.price(factory, InspectionRule((), 0.1))
    assert avoidable(adaptive.design(factory)) == pytest.approx(always.avoidable_cost_rate, 1e-4)


def test_waits_for_the_first_defect_when_there_are_none_in_control():
    figures = adaptive.design(line(0, 0.01, 1e6, 100)).performance
    assert figures.false_alarms_per_cycle < 1e-9
    assert figures.detection_delay == pytest.approx(1 / (0.01 * 1e6), rel=1e-3)


@pytest.mark.parametrize(("reading", "delay"), [(1, 0), (3000, 0.2), (25_000, 1.5)])
def test_a_deterministic_shift_is_found_at_the_next_reading(reading, delay):
    best = adaptive.design(plant("paper-deterministic", units_per_reading=reading))
    assert best.performance.false_alarms_per_cycle == 0
    assert best.performance.detection_delay == pytest.approx(delay, abs=1e-12)
    assert "1 hour" in best.instruction


def test_matches_the_cusum_on_very_long_readings():
    factory = line(0.1, 0.5, 1e12, 100, reading=10**10)
    best = adaptive.design(factory)
    assert not best.warnings
    assert avoidable(best) < 1.005 * avoidable(cusum.design(factory))


def test_warns_when_no_threshold_is_low_enough_for_its_readings():
    clockwork = {"distribution": "gamma", "cv": 0.001}
    best = adaptive.design(line(0.01, 0.9, 1e12, 100, clockwork, reading=10**12))
    assert "readings_too_long" in codes(best)


@pytest.mark.parametrize(("reading", "warned"), [(1, False), (700, True)])
def test_says_when_waiting_for_a_reading_costs_more_than_inspecting(reading, warned):
    best = adaptive.design(plant("paper-deterministic", units_per_reading=reading))
    assert ("inspection_is_cheaper" in codes(best)) == warned


def test_is_the_same_in_any_time_unit_and_currency():
    factory = plant("small-shift")
    other = replace(
        factory,
        time_unit="second",
        production_rate=factory.production_rate / 3600,
        in_control_time=factory.in_control_time.with_mean(8 * 3600),
        false_alarm_cost=40e6,
        repair_cost=60e6,
        defect_cost=6e6,
    )
    best, converted = adaptive.design(factory), adaptive.design(other)
    assert avoidable(converted) == pytest.approx(avoidable(best) * 1e6 / 3600, rel=1e-6)
    for one, two in zip(
        converted.rule.in_time_unit("hour").thresholds, best.rule.thresholds, strict=True
    ):
        assert math.isclose(one.from_time, two.from_time)
        assert one.probability == two.probability


def test_refuses_a_threshold_that_a_float_cannot_hold():
    with pytest.raises(SolverError, match="closer to 1"):
        adaptive.design(line(0.2, 0.6, 1e4, 1e-17))
