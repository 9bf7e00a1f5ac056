"""Readings that each hold many defects, where the end of a reading decides the delay."""

import pytest

from stopline import ControlRule, CusumRule, price, recommend, simulate
from tests.plants import budgeted_plant, codes, from_json, law

HOURLY = from_json(
    {
        "production_rate": 310_000,
        "defect_rate_in_control": 0.0074,
        "defect_rate_out_of_control": 0.0207,
        "in_control_time": law("deterministic", 2200),
        "false_alarm_cost": 58,
        "repair_cost": 590,
        "defect_cost": 4.1,
        "units_per_reading": 310_000,
    }
)
GROSS_SHIFT = from_json(
    {
        "production_rate": 10_000,
        "defect_rate_in_control": 0.013,
        "defect_rate_out_of_control": 0.285,
        "in_control_time": law("deterministic", 26),
        "false_alarm_cost": 150,
        "repair_cost": 950,
        "defect_cost": 0.027,
        "units_per_reading": 10_000,
        "false_alarm_duration": 0.3,
        "repair_duration": 0.53,
        "downtime_cost": 250,
    }
)


@pytest.mark.parametrize(
    ("line", "rule", "simulated"),
    [
        (HOURLY, CusumRule(0.0073952342, 1165.87), 7.80),
        (GROSS_SHIFT, ControlRule(0.013, 188), 1.186),
    ],
)
def test_a_shift_as_a_reading_starts_waits_for_all_of_it(line, rule, simulated):
    assert price(line, rule).avoidable_cost_rate == pytest.approx(simulated, rel=0.015)


@pytest.mark.parametrize(("kind", "error"), [(CusumRule, 0.03), (ControlRule, 0.12)])
@pytest.mark.parametrize(("readings", "cv"), [(200.3, 0), (200.95, 0), (200.1, 0.001), (0.4, 1)])
def test_the_delay_follows_the_shift_s_place_in_its_reading(kind, error, readings, cv):
    line = budgeted_plant(0.01, 0.03, readings * 2e5, 1000, cv, units=200_000)
    rule = kind(0.00999, 900)
    simulated = simulate(line, rule, cycles=3000, seed=1).performance.detection_delay
    assert price(line, rule).detection_delay == pytest.approx(simulated, rel=error)


def test_the_control_formula_is_checked_by_simulation_where_the_shift_s_reading_is_known():
    line = budgeted_plant(0.05, 0.1, 12 * 400, 3000, cv=0, units=400)
    best = recommend(line, "control")
    simulated = simulate(line, best.rule, cycles=20_000, seed=5).performance.avoidable_cost_rate
    assert "diffusion_approximation" in codes(best)
    assert best.likely_avoidable_cost_rate == pytest.approx(simulated, rel=0.03)


def test_the_search_finds_the_cheapest_count_at_which_one_reading_stops_the_line():
    line = from_json(
        {
            "production_rate": 140_000,
            "defect_rate_in_control": 0.011,
            "defect_rate_out_of_control": 0.43,
            "in_control_time": law("gamma", 150, cv=0.22),
            "false_alarm_cost": 1468,
            "repair_cost": 3883,
            "defect_cost": 4.4,
            "units_per_reading": 39,
        }
    )
    assert recommend(line, "cusum").performance.avoidable_cost_rate < 0.4870 * 1.001
