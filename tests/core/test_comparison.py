import re
from dataclasses import replace

import pytest

from stopline import ControlRule, InspectionRule, NeverRule, SolverError, compare, price, simulate
from stopline.policies import POLICIES
from tests.plants import REFERENCE, codes, law, plant

PAPER = ["uniform_inspection", "inspection", "control"]


def test_all_policies_are_ranked_and_a_simpler_one_within_5_percent_is_recommended():
    result = compare(plant())
    costs = [each.performance.cost_rate for each in result.policies]
    assert costs == sorted(costs)
    assert {each.policy for each in result.policies} == set(POLICIES)
    assert (result.cheapest, result.recommended) == ("adaptive", "cusum")
    expected = REFERENCE["paper-erlang-4"]
    ratio = expected["inspection"]["cost_rate"] / expected["control"]["cost_rate"]
    assert result.inspection_to_control_ratio == pytest.approx(ratio)
    assert result.current is None


def test_an_elaborate_policy_is_recommended_where_it_earns_its_keep():
    assert compare(plant("small-shift")).recommended == "adaptive"


def test_equal_intervals_win_a_tie():
    result = compare(plant("paper-exponential"), ["inspection", "uniform_inspection"])
    assert result.recommended == "uniform_inspection"
    assert result.inspection_to_control_ratio is None


def test_where_no_stop_pays_the_advice_is_to_keep_running():
    result = compare(plant(repair_cost=5))
    assert result.cheapest == result.recommended == "never"
    assert {each.rule for each in result.policies} == {NeverRule()}
    assert "keep running" in result.summary


def test_the_saving_is_that_of_the_recommended_policy():
    today = InspectionRule((), 0.5)
    result = compare(plant(), PAPER, current_rule=today)
    saving = price(plant(), today).cost_rate - REFERENCE["paper-erlang-4"]["control"]["cost_rate"]
    assert result.current.saving_rate == pytest.approx(saving)


def test_a_current_rule_that_is_better_may_stay():
    best = compare(plant(), PAPER).policies[0].rule
    result = compare(plant(), ["inspection"], current_rule=best)
    assert result.current.saving_rate < 0
    assert "can stay" in result.summary


def few_defects(in_control, shifted, defect_cost):
    return plant(
        production_rate=2400,
        defect_rate_in_control=in_control,
        defect_rate_out_of_control=shifted,
        in_control_time=law("weibull", mean=22, shape=2.4),
        false_alarm_cost=85,
        repair_cost=410,
        defect_cost=defect_cost,
    )


FEW_DEFECTS = [(4.6e-7, 1e-4, 1100), (1e-6, 2e-4, 300), (4e-7, 3.6e-5, 4200), (3e-5, 2e-4, 300)]


@pytest.mark.parametrize("figures", FEW_DEFECTS)
def test_control_is_not_recommended_on_a_cost_that_a_real_line_would_not_see(figures):
    line = few_defects(*figures)
    result = compare(line, [*PAPER, "cusum"])
    simulated = {
        each.policy: simulate(
            line, each.rule, cycles=20_000, seed=1
        ).performance.avoidable_cost_rate
        for each in result.policies
    }
    assert simulated[result.recommended] < 1.1 * min(simulated.values())


def test_the_summary_allows_for_a_current_rule_that_the_formula_flatters():
    line, today = plant("rare-defects"), ControlRule(5e-5, 3.7)
    result = compare(line, ["cusum"], current_rule=today)
    assert "control_cost_understated" in codes(result)
    on_a_line = simulate(line, today, cycles=100_000, seed=1).performance.cost_rate
    saving = on_a_line - result.policies[0].performance.cost_rate
    assert result.current.saving_rate < 0.85 * saving
    assert float(re.search(r"saves ([\d.]+)", result.summary)[1]) == pytest.approx(saving, rel=0.1)


def test_an_adaptive_rule_made_for_other_figures_is_priced_with_a_warning():
    rule = compare(plant(), "adaptive").policies[0].rule
    same, other = (
        compare(line, "never", current_rule=rule).current
        for line in (plant(repair_cost=2), plant(defect_rate_in_control=0.21))
    )
    assert (codes(same), codes(other)) == (set(), {"rule_for_another_plant"})


def test_a_limit_under_one_defect_is_not_taken_at_its_word():
    (best,) = compare(few_defects(1e-10, 1e-4, 1100), ["control"]).policies
    assert best.performance.detection_delay == pytest.approx(1 / (1e-4 * 2400), rel=0.01)


def test_a_policy_that_fails_is_reported_and_spoils_no_other(monkeypatch):
    def fail(line):
        raise SolverError("It did not converge.")

    monkeypatch.setitem(POLICIES, "inspection", replace(POLICIES["inspection"], design=fail))
    result = compare(plant(), PAPER)
    assert [each.policy for each in result.policies] == ["control", "uniform_inspection"]
    assert "policy_not_solved" in codes(result)
    with pytest.raises(SolverError, match="did not converge"):
        compare(plant(), ["never", "inspection"])
