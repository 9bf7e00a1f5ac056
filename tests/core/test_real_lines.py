"""Designs and prices on lines with wander and bursts."""

from dataclasses import replace

import pytest

import stopline
from stopline import Bursts, CusumRule, PChartRule, Reading, Threshold, Wander, lifetime
from stopline.rules import AdaptiveRule
from tests.plants import REAL_LINES, real_plant

PRESS = real_plant("press-both")
FILTER = AdaptiveRule.believing(PRESS, [Threshold(0, 0.93)])
LAWS = [
    lifetime("exponential", mean=4),
    lifetime("erlang", mean=4, shape=3),
    lifetime("gamma", mean=4, cv=2),
    lifetime("weibull", mean=4, shape=5),
    lifetime("lognormal", mean=4, cv=0.6),
    lifetime("deterministic", mean=4.01),
]


def assert_priced_as_simulated(plant, rule, cycles):
    priced = stopline.price(plant, rule)
    run = stopline.simulate(plant, rule, cycles=cycles, work_budget=1e10).performance
    assert priced.relative_error <= 0.03
    tolerance = priced.relative_error + run.relative_error
    assert priced.avoidable_cost_rate == pytest.approx(run.avoidable_cost_rate, rel=tolerance)


@pytest.mark.parametrize("kind", ["naive_cusum", "good_cusum"])
@pytest.mark.parametrize("name", REAL_LINES)
def test_a_cusum_costs_what_another_simulator_found(name, kind):
    known = REAL_LINES[name][kind]
    figures = stopline.price(real_plant(name), CusumRule(**known["rule"]))
    assert figures.method == ("simulation" if name == "moulding-by-shift" else "markov_chain")
    tolerance = 0.015 * known["cost"] + 2 * known["error"]
    assert figures.avoidable_cost_rate == pytest.approx(known["cost"], abs=tolerance)


@pytest.mark.parametrize("name", ["press-wander", "press-bursts", "moulding-by-shift"])
def test_the_simulator_agrees_with_another(name):
    known = REAL_LINES[name]["good_cusum"]
    run = stopline.simulate(real_plant(name), CusumRule(**known["rule"])).performance
    assert run.avoidable_cost_rate == pytest.approx(known["cost"], rel=1.5 * run.relative_error)


@pytest.mark.parametrize(
    "name",
    [n if "both" not in n else pytest.param(n, marks=pytest.mark.slow) for n in REAL_LINES],
)
def test_the_designed_cusum_is_as_good_as_the_best_known(name):
    plant = real_plant(name)
    best = stopline.recommend(plant, "cusum")
    assert best.performance.avoidable_cost_rate < 1.015 * REAL_LINES[name]["good_cusum"]["cost"]
    assert (best.integer_form.cap is None) == (plant.bursts is None)
    assert best.integer_form.largest_number(plant.units_per_reading) < 2**31


@pytest.mark.parametrize(
    "name",
    [n if n == "press-bursts" else pytest.param(n, marks=pytest.mark.slow) for n in REAL_LINES],
)
def test_the_designed_filter_is_as_good_as_the_best_known(name):
    known = REAL_LINES[name]["good_filter"] or REAL_LINES[name]["good_cusum"]["cost"]
    best = stopline.recommend(real_plant(name), "adaptive")
    assert 0.9 * known < best.performance.avoidable_cost_rate < 1.02 * known


@pytest.mark.slow
@pytest.mark.parametrize("law", LAWS, ids=lambda law: law.distribution)
@pytest.mark.parametrize(
    ("rule", "units"),
    [
        (CusumRule(0.0121, 9.3), 1),
        (CusumRule(0.012, 5.5, block_units=60, cap=2), 7),
        (PChartRule(900, center=0.005), 300),
        (stopline.ControlRule(0.005, 25), 20),
    ],
    ids=["unit-cusum", "capped", "p-chart", "control"],
)
def test_any_rule_is_priced_as_simulated(law, rule, units):
    plant = replace(PRESS, in_control_time=law, units_per_reading=units, repair_cost=100)
    assert_priced_as_simulated(plant, rule, 10_000)


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"defect_rate_in_control": 0.0055},
        {"wander": Wander(0.4)},
        {"planned_change_cost": 100, "change_at": 3},
    ],
    ids=str,
)
def test_windows_price_a_filter_as_whole_cycles_do(changes):
    plant = replace(PRESS, in_control_time=LAWS[3], repair_cost=150, units_per_reading=120)
    changes = dict(changes)
    change_at = changes.pop("change_at", None)
    believed = replace(plant, wander=changes.get("wander", plant.wander))
    rule = AdaptiveRule.believing(believed, [Threshold(0, 0.85)]).with_change(change_at, "hour")
    assert_priced_as_simulated(replace(plant, **changes), rule, 20_000)


@pytest.mark.slow
@pytest.mark.parametrize(("duration", "shifted"), [(3, 0.012), (0.7, 0.016)])
def test_a_filter_is_priced_rightly_where_each_reading_shows_the_level(duration, shifted):
    """Windows alone put the false alarms at half of what they are."""
    plant = replace(
        PRESS,
        production_rate=36_000,
        units_per_reading=18_000,
        defect_rate_out_of_control=shifted,
        defect_cost=0.1,
        in_control_time=lifetime("weibull", mean=50, shape=2),
        wander=Wander(0.6, duration),
        bursts=None,
    )
    assert_priced_as_simulated(plant, stopline.recommend(plant, "adaptive").rule, 15_000)


@pytest.mark.parametrize("change_at", [None, 14])
def test_a_filter_whose_cycles_do_not_fit_is_simulated_around_its_shifts(change_at):
    plant = replace(PRESS, planned_change_cost=100, units_per_reading=180)
    rule = FILTER.with_change(change_at, "hour")
    whole = stopline.simulate(plant, rule, cycles=400)
    around = stopline.simulate(plant, rule, cycles=400, work_budget=1e7)
    codes = [{notice.code for notice in each.warnings} for each in (whole, around)]
    assert ["false_alarms_inferred" in each for each in codes] == [False, True]
    low, high = whole.cost_rate_interval
    assert low < around.performance.cost_rate < high


@pytest.mark.slow
def test_dear_repairs_do_not_hide_a_much_better_rule():
    found = stopline.compare(real_plant("cans-both"), ["cusum", "adaptive"])
    best, other = (each.performance for each in found.policies)
    assert other.cost_rate < 1.005 * best.cost_rate
    assert found.recommended == "adaptive"


def test_a_chart_is_priced_rightly_where_the_level_changes_within_a_subgroup():
    """As on a moulding line read once a work shift."""
    plant = real_plant("moulding-by-shift", wander={"cv": 2.25, "duration": 2.6})
    plant = replace(plant, defect_rate_out_of_control=0.2)
    rule = PChartRule(plant.units_per_reading, center=plant.defect_rate_in_control)
    assert_priced_as_simulated(plant, rule, 50_000)


@pytest.mark.parametrize("cv", [0, 0.001])
def test_a_shift_at_the_very_end_of_a_long_reading_adds_no_defects_to_it(cv):
    law = lifetime("gamma", mean=5, cv=cv) if cv else lifetime("deterministic", mean=5)
    plant = replace(PRESS, in_control_time=law, production_rate=36_000, units_per_reading=36_000)
    plant = replace(plant, wander=Wander(0.05, 1), bursts=None)
    assert_priced_as_simulated(plant, CusumRule(0.005, 15), 50_000)


def test_the_same_request_gets_the_same_price():
    rule = stopline.ControlRule(0.02, 500)
    first, second = (stopline.price(real_plant("moulding-by-shift"), rule) for _ in range(2))
    assert first == second
    assert first.method == "simulation"


def test_variation_that_changes_nothing_changes_no_answer():
    ideal = real_plant("press-wander", wander=None)
    still = replace(ideal, wander=Wander(0, 1), bursts=Bursts(0, 8))
    assert stopline.recommend(still, "cusum").rule == stopline.recommend(ideal, "cusum").rule


@pytest.mark.slow
def test_inspection_wins_where_the_counts_are_useless():
    changes = {"defect_rate_out_of_control": 0.00502, "defect_cost": 1000}
    plant = real_plant("press-wander", wander={"cv": 1, "duration": 4}, **changes)
    assert "inspection" in stopline.compare(plant).recommended


def test_a_filter_rides_out_a_burst_and_finds_a_shift():
    quiet = [Reading(60, int(index % 4 == 0)) for index in range(900)]
    after_burst = stopline.monitor(FILTER, [*quiet, Reading(60, 14), *quiet[:5]])
    assert after_burst.action == "run"
    shifted = stopline.monitor(FILTER, [Reading(60, 2)] * 20, state=after_burst.state)
    assert shifted.action == "stop"


@pytest.mark.parametrize("defects", [12, 30, 60])
def test_a_filter_does_not_take_a_disaster_for_bursts(defects):
    readings = [Reading(60, 0)] * 300 + [Reading(60, defects)] * 12
    assert stopline.monitor(FILTER, readings).action == "stop"


def test_a_filter_decides_alike_however_its_readings_are_split():
    readings = [Reading(55 + index % 9, index % 3) for index in range(40)]
    whole, state = stopline.monitor(replace(FILTER, block_units=100), readings), None
    for reading in readings:
        piece = stopline.monitor(replace(FILTER, block_units=100), [reading], state=state)
        state = piece.state
    assert piece.statistic == whole.statistic > 0
    assert len(str(state)) < 2500
