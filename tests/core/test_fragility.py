"""No knife edge is recommended in silence, and what is offered in its place is safer."""

from dataclasses import replace

import pytest

from stopline import Bursts, compare, lifetime, price, recommend, simulate, sweep
from tests.plants import codes, from_json, law, plant, random_read_plant_json

PAPER_AND_CUSUM = ["uniform_inspection", "inspection", "control", "cusum"]


def line(rate, rates, time, costs, units=1, **others):
    names = ("false_alarm_cost", "repair_cost", "defect_cost")
    return from_json(
        {
            "production_rate": rate,
            "defect_rate_in_control": rates[0],
            "defect_rate_out_of_control": rates[1],
            "in_control_time": time,
            "units_per_reading": units,
            **dict(zip(names, costs, strict=True)),
            **others,
        }
    )


HOURLY = line(120_000, (0.02, 0.06), law("exponential", 720), (100, 1000, 0.3), 120_000)
CLOCKWORK = line(3600, (0.005, 0.02), law("deterministic", 16), (60, 300, 1.5))
DAILY = line(320_000, (0.0021, 0.162), law("lognormal", 850, cv=0.28), (190, 490, 0.78), 7_680_000)


def message(result, code):
    (notice,) = (each for each in result.warnings if each.code == code)
    return notice.message


@pytest.mark.parametrize("policy", ["cusum", pytest.param("adaptive", marks=pytest.mark.slow)])
def test_a_rule_that_leans_on_the_in_control_rate_gets_a_safer_twin(policy):
    best, real = recommend(HOURLY, policy), replace(HOURLY, defect_rate_in_control=0.022)
    assert "2.2% and not 2%" in message(best, "fragile_limit")
    assert best.performance.cost_rate == pytest.approx(2.47, abs=0.01)
    assert price(real, best.rule).cost_rate == pytest.approx(87, rel=0.02)
    assert best.safer.rule.type == policy
    assert best.safer.performance == price(HOURLY, best.safer.rule)
    assert best.safer.performance.cost_rate < 2.64
    assert simulate(real, best.safer.rule, cycles=1000).performance.cost_rate < 2.49


def test_a_safer_cusum_fits_a_released_plc():
    safer = recommend(HOURLY, "cusum").safer
    form = safer.integer_form
    assert (safer.rule.block_units, safer.rule.cap, safer.rule.change_at) == (None, None, None)
    assert form.subtract_per_unit / form.add_per_defect == safer.rule.reference
    assert safer.rule.limit * form.add_per_defect == pytest.approx(form.stop_at - 0.5)
    assert f"add {form.add_per_defect} for each defect" in safer.summary


@pytest.mark.parametrize(
    ("policy", "most"),
    [
        ("uniform_inspection", 22),
        ("inspection", 20.5),
        pytest.param("adaptive", 19.5, marks=pytest.mark.slow),
    ],
)
def test_a_rule_that_leans_on_the_time_of_the_shift_gets_one(policy, most):
    best = recommend(CLOCKWORK, policy)
    real = replace(CLOCKWORK, in_control_time=lifetime("gamma", mean=16, cv=0.001))
    assert "cv of 0.02 and not 0" in message(best, "fragile_limit")
    assert price(real, best.rule).cost_rate > 40
    assert price(real, best.safer.rule).cost_rate < most


def test_a_rule_that_leans_on_the_size_of_the_shift_gets_one():
    given = from_json(random_read_plant_json(35))
    best = recommend(given, "cusum")
    low, high = given.defect_rate_in_control, given.defect_rate_out_of_control
    real = replace(given, defect_rate_out_of_control=low + 0.8 * (high - low))
    assert "shifted defect rate" in message(best, "fragile_limit")
    risked, safer = (price(real, each.rule).avoidable_cost_rate for each in (best, best.safer))
    assert safer < risked / 2


@pytest.mark.parametrize("policy", ["never", "inspection", "cusum", "adaptive"])
def test_a_sturdy_rule_is_left_alone(policy):
    best = recommend(plant("stamping-press"), policy)
    assert best.safer is None
    assert "fragile_limit" not in codes(best)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("policy", ["control", "cusum"])
def test_a_warning_and_a_twin_come_wherever_a_new_design_would_avoid_a_rise(policy, seed):
    given = from_json(random_read_plant_json(seed))
    real = replace(given, defect_rate_in_control=1.1 * given.defect_rate_in_control)
    best = recommend(given, policy)
    risked = price(real, best.rule).avoidable_cost_rate
    assert ("fragile_limit" in codes(best)) == (best.safer is not None)
    assert best.safer or risked < 1.5 * best.performance.avoidable_cost_rate
    if best.safer:
        assert max(price(p, best.safer.rule).avoidable_cost_rate for p in (given, real)) < risked


def test_a_comparison_says_that_its_choice_is_fragile():
    result = compare(CLOCKWORK, PAPER_AND_CUSUM)
    assert result.recommended == "inspection"
    assert "fragile" in result.summary
    assert "The cusum policy is sturdier" in message(result, "fragile_limit")


def test_a_fragile_rule_does_not_win_for_being_simpler():
    time = law("erlang", 2100, shape=32)
    result = compare(
        line(4200, (0.018, 0.488), time, (233.1, 721, 4.4), 33_600), ["control", "cusum"]
    )
    cusum, control = result.policies
    assert control.performance.avoidable_cost_rate < 1.05 * cusum.performance.avoidable_cost_rate
    assert "fragile_limit" in codes(control)
    assert result.recommended == "cusum"
    assert "fragile_limit" not in codes(result)


def test_an_elaborate_rule_is_not_recommended_for_a_trifle_of_the_whole_cost():
    result = compare(
        line(150_000, (16e-5, 523e-5), law("erlang", 290, shape=45), (3619, 9024, 0.057), 24)
    )
    adaptive, cusum, *_ = (each.performance for each in result.policies)
    assert adaptive.avoidable_cost_rate < 0.95 * cusum.avoidable_cost_rate
    assert (result.cheapest, result.recommended) == ("adaptive", "cusum")


def test_a_counter_that_is_read_too_seldom_is_named():
    result = compare(DAILY, PAPER_AND_CUSUM)
    assert result.recommended == "inspection"
    assert "every 1 minute (units_per_reading 5334)" in message(result, "read_more_often")
    assert "to about 0.4" in message(recommend(DAILY, "cusum"), "read_more_often")
    often = recommend(replace(DAILY, units_per_reading=5334), "cusum")
    assert often.performance.avoidable_cost_rate < 0.45
    assert "read_more_often" not in codes(
        recommend(plant("stamping-press", units_per_reading=900), "cusum")
    )


def test_an_answer_says_once_that_it_assumes_independent_defects():
    press, code = plant("stamping-press"), "independent_defects_assumed"
    assert "/estimate/defect-rates" in message(recommend(press, "cusum"), code)
    assert repr(compare(press, PAPER_AND_CUSUM)).count(code) == 1
    assert repr(sweep(press, "repair_cost", [200, 300])).count(code) == 1
    assert code not in repr(compare(press, "inspection")) + repr(recommend(press, "inspection"))
    assert code not in repr(compare(plant("stamping-press", wander={"cv": 0}), "control"))


def test_a_rule_for_a_line_with_bursts_is_checked_too():
    given = replace(HOURLY, bursts=Bursts(share=0.2, size=8))
    best, real = recommend(given, "cusum"), replace(given, defect_rate_in_control=0.022)
    risked, safer = (
        simulate(real, each.rule, cycles=300).performance.avoidable_cost_rate
        for each in (best, best.safer)
    )
    assert safer < risked / 2


def test_a_planned_change_just_before_a_fixed_shift_time_is_brought_forward():
    given = replace(CLOCKWORK, planned_change_cost=100)
    best = recommend(given, "cusum")
    real = replace(given, in_control_time=lifetime("gamma", mean=16, cv=0.01))
    assert best.safer.rule.change_at < 15.5 < best.rule.change_at
    assert price(real, best.safer.rule).cost_rate < 0.6 * price(real, best.rule).cost_rate


def test_a_retuned_rule_keeps_its_planned_change():
    given = replace(
        HOURLY, in_control_time=lifetime("weibull", mean=720, shape=3), planned_change_cost=300
    )
    best = recommend(given, "cusum")
    assert best.safer.rule.change_at == best.rule.change_at > 0
    assert best.safer.rule.reference > best.rule.reference
