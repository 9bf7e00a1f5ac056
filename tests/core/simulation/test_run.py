import math
from dataclasses import replace

import pytest

from stopline.errors import InputError
from stopline.rules import ControlRule, CusumRule, InspectionRule, NeverRule
from stopline.running.simulation import simulate
from tests.core.simulation.examples import LAWS, adaptive_for, cusum_example, line
from tests.plants import REFERENCE, plant


def codes(result):
    return [notice.code for notice in result.warnings]


def assert_holds(result, cost_rate):
    """Twice the 95% interval, which a sound simulator misses once in 10,000."""
    low, high = result.cost_rate_interval
    found = result.performance.cost_rate
    assert 2 * low - found - 1e-7 <= cost_rate <= 2 * high - found + 1e-7


@pytest.mark.parametrize("name", [name for name in REFERENCE if "cusum_example" in REFERENCE[name]])
def test_exact_cusum_figures(name):
    exact = REFERENCE[name]["cusum_example"]
    cycles = 3000 if name.startswith("paper") else 20_000
    result = simulate(plant(name), cusum_example(name), cycles=cycles)
    assert_holds(result, exact["cost_rate"])
    assert result.performance.detection_delay == pytest.approx(exact["detection_delay"], rel=0.025)


@pytest.mark.parametrize("name", REFERENCE)
def test_exact_inspection_figures(name):
    exact = REFERENCE[name]["uniform_inspection"]
    result = simulate(plant(name), InspectionRule((), exact["interval"]), cycles=200_000)
    assert_holds(result, exact["cost_rate"])
    assert result.performance.detection_delay == pytest.approx(exact["detection_delay"], rel=0.01)


@pytest.mark.parametrize("units", [1e6, 1e12])
def test_a_line_without_defects_waits_one_defect_after_the_shift(units):
    result = simulate(line(units, 0, 5e-6), CusumRule(1e-6, 0.5))
    assert result.performance.false_alarms_per_cycle == 0
    assert result.performance.detection_delay * units == pytest.approx(2e5, rel=0.04)
    assert result.delay_percentiles.p50 * units == pytest.approx(2e5 * math.log(2), rel=0.06)


@pytest.mark.parametrize("units", [1e7, 1e12])
def test_a_control_rule_on_a_huge_line_acts_as_brownian_motion(units):
    # With an exponential τ, each climb to the limit ends before the shift with chance e^(−√2·h/σ).
    limit = math.sqrt(units * 0.2 * 0.8)
    result = simulate(line(units, 0.2, 0.6, LAWS[0]), ControlRule(0.2, limit), cycles=1500)
    alarms = 1 / math.expm1(math.sqrt(2))
    assert result.performance.false_alarms_per_cycle == pytest.approx(alarms, abs=0.06)
    climb = limit * (1 + alarms) / (0.4 * units)
    assert result.performance.detection_delay == pytest.approx(climb, rel=0.07)


def test_coarse_readings_of_a_huge_line_find_the_shift_within_a_reading_or_two():
    huge = line(1e12, 0.2, 0.6, units_per_reading=10**10)
    # A reading stops the line if at least half of it came after the shift.
    figures = simulate(huge, CusumRule(0.4, 1), cycles=2000).performance
    assert figures.false_alarms_per_cycle == 0
    assert figures.detection_delay == pytest.approx(0.01, rel=0.03)


def test_a_seed_repeats_and_another_differs():
    example = line(200, 0.02, 0.1)
    for rule in CusumRule(0.05, 2), InspectionRule((), 0.3), adaptive_for(example):
        first, again, other = (simulate(example, rule, cycles=200, seed=s) for s in (7, 7, 8))
        assert first == again
        assert (first.cycles, first.seed) == (200, 7)
        assert first.performance != other.performance


def test_a_rule_in_minutes_acts_as_the_same_rule_in_hours():
    in_hours = simulate(plant(), InspectionRule((0.5,), 0.25))
    in_minutes = simulate(plant(), InspectionRule((30,), 15, "minute"))
    assert in_minutes.performance.cost_rate == pytest.approx(in_hours.performance.cost_rate)


def test_the_never_rule_costs_the_extra_defects():
    result = simulate(plant(), NeverRule())
    assert result.cost_rate_interval == pytest.approx((4, 4))
    assert result.performance.detection_delay is None
    assert result.delay_percentiles is None


SMALL = line(200, 0.02, 0.1)


@pytest.mark.parametrize(
    "rule",
    [
        ControlRule(0.1, 5),
        CusumRule(0.5, 60),
        CusumRule(1, 1),
        adaptive_for(line(200, 0.3, 0.6, LAWS[0]), (0, 1)),
        # Finds most shifts, but none once the machine is old.
        adaptive_for(line(200, 0.02, 0.1, LAWS[4]), (0, 0.5), (2, 1)),
    ],
)
def test_a_rule_that_may_never_stop_costs_as_much_as_running_on(rule):
    result = simulate(SMALL, rule, cycles=200, work_budget=1e8)
    assert codes(result) == ["shift_not_found"]
    assert result.performance.cost_rate == pytest.approx(20)
    assert result.performance.detection_delay is None
    low, high = result.cost_rate_interval
    assert low <= result.performance.cost_rate <= high


def test_a_slow_rule_is_not_taken_for_one_that_never_stops():
    result = simulate(SMALL, ControlRule(0.02, 1600), cycles=200)
    assert result.performance.detection_delay == pytest.approx(100, rel=0.01)


def test_thin_evidence_is_flagged():
    assert codes(simulate(SMALL, CusumRule(0.05, 2), cycles=20)) == ["few_cycles"]
    dear = replace(SMALL, false_alarm_cost=5000)
    assert codes(simulate(dear, CusumRule(0.05, 9), cycles=200)) == ["wide_interval"]


@pytest.mark.parametrize(
    ("field", "value"),
    [
        *[("cycles", value) for value in (0, 1, -5, 2.5, math.nan, math.inf, True, "9")],
        *[("seed", value) for value in (-1, 0.5, 2**64, None)],
    ],
)
def test_bad_options_are_named(field, value):
    with pytest.raises(InputError) as refusal:
        simulate(SMALL, NeverRule(), **{field: value})
    assert refusal.value.field == field
