from dataclasses import replace

import pytest
from tests.plants import REFERENCE, codes, law, plant

from stopline import InspectionRule, NeverRule, SolverError, compare, price
from stopline.policies import POLICIES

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


def test_control_is_not_recommended_on_a_cost_that_a_real_line_would_not_see():
    # A limit far below one defect, which the formula takes at its word.
    line = plant(
        defect_rate_in_control=1e-8,
        defect_rate_out_of_control=2e-4,
        defect_cost=2,
        in_control_time=law("weibull", shape=3),
    )
    result = compare(line, PAPER)
    assert (result.cheapest, result.recommended) == ("control", "inspection")
    assert "control_cost_understated" in codes(result)


def test_a_policy_that_fails_is_reported_and_spoils_no_other(monkeypatch):
    def fail(line):
        raise SolverError("It did not converge.")

    monkeypatch.setitem(POLICIES, "inspection", replace(POLICIES["inspection"], design=fail))
    result = compare(plant(), PAPER)
    assert [each.policy for each in result.policies] == ["control", "uniform_inspection"]
    assert codes(result) == {"policy_not_solved"}
    with pytest.raises(SolverError, match="did not converge"):
        compare(plant(), ["never", "inspection"])
