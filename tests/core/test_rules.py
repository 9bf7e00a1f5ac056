import math

import numpy as np
import pytest
from scipy import stats

from stopline import InputError, NeverRule, PChartRule, Reading, lifetime, monitor
from stopline.rules import AdaptiveRule, CusumRule, InspectionRule, Threshold, shiryaev


def test_a_sum_that_equals_the_limit_in_fractions_has_reached_it():
    rule = CusumRule(5 / 13, 90 / 13)
    # 13·defects − 5·units is 90 for each of these.
    for step in range(200):
        units, defects = 21 + 13 * step, 15 + 5 * step
        assert rule.excess(units, defects) >= rule.stopping_level
    assert rule.excess(16, 13) < rule.stopping_level  # 89/13


def test_inspections_follow_the_list_and_then_repeat():
    rule = InspectionRule((1.0, 1.5), 0.25)
    assert rule.time_after(np.arange(5.0)).tolist() == [1, 1.5, 1.75, 2, 2.25]
    ages = np.array([0, 0.99, 1, 1.5, 1.74, 1.75, 2.1])
    assert rule.due(ages).tolist() == [0, 0, 1, 2, 2, 3, 4]
    assert rule.before(ages).tolist() == [0, 0, 0, 1, 2, 2, 4]


def test_an_age_that_rounding_leaves_short_reaches_its_inspection():
    assert InspectionRule((0.9,), 1).due(np.array(0.3 + 0.3 + 0.3)) == 1


@pytest.mark.parametrize(("units", "defects"), [(1, 0), (1, 1), (50, 3), (10**6, 12_000)])
def test_the_likelihood_ratio_is_that_of_two_binomials(units, defects):
    expected = stats.binom.logpmf(defects, units, 0.02) - stats.binom.logpmf(defects, units, 0.01)
    assert shiryaev.log_likelihood_ratio(0.01, 0.02, units, defects) == pytest.approx(expected)


def test_impossible_counts_settle_the_question():
    assert shiryaev.log_likelihood_ratio(0, 0.1, 5, 1) == math.inf
    assert shiryaev.log_likelihood_ratio(0.1, 1, 5, 4) == -math.inf
    assert shiryaev.log_likelihood_ratio(0, 1, 5, 4) == math.inf


def test_the_odds_are_those_of_summing_over_every_time_of_shift():
    law, low, high = lifetime("weibull", mean=30, shape=2), 0.1, 0.4
    defects = (np.random.default_rng(3).random(40) < 0.25).astype(float)
    ages = np.arange(41.0)
    hazards = shiryaev.cumulative_hazard(law, ages)
    steps = shiryaev.odds_step(
        hazards[:-1],
        hazards[1:],
        shiryaev.log_likelihood_ratio(low, high, 1, defects),
        shiryaev.log_likelihood_ratio_within(low, high, 1, defects),
    )
    log_odds = -math.inf
    for gain, inflow in zip(*steps, strict=True):
        log_odds = shiryaev.next_log_odds(log_odds, gain, inflow)

    def likelihood(rates):
        return np.prod(np.where(defects == 1, rates, 1 - np.asarray(rates)))

    survival = law.survival(ages)
    shifted = sum(
        (survival[unit] - survival[unit + 1])
        * likelihood([low] * unit + [(low + high) / 2] + [high] * (39 - unit))
        for unit in range(40)
    )
    assert math.exp(log_odds) == pytest.approx(shifted / (survival[-1] * likelihood([low] * 40)))


def test_long_arrays_of_odds_step_as_single_ones_do():
    values = [-math.inf, -1e100, -800.0, -3.0, 0.0, 2.5, 1e100, math.inf]
    odds, inflows = (np.tile(grid.ravel(), 40) for grid in np.meshgrid(values, values))
    stepped = shiryaev.next_log_odds(odds, np.full(len(odds), 0.5), inflows)
    assert stepped == pytest.approx(np.logaddexp(odds + 0.5, inflows), rel=1e-15)


def test_a_threshold_holds_from_its_own_age():
    rule = AdaptiveRule(
        defect_rate_in_control=0.1,
        defect_rate_out_of_control=0.2,
        in_control_time=lifetime("exponential", mean=1),
        thresholds=(Threshold(0, 1), Threshold(0.9, 0.5)),
    )
    ages = np.array([0, 0.89, 0.3 + 0.3 + 0.3, 5])
    assert rule.stopping_log_odds(ages).tolist() == [math.inf] * 2 + [0, 0]


def test_a_cap_counts_in_proportion_in_an_overfull_block():
    rule = CusumRule(0.01, 5, block_units=100, cap=2)
    decision = monitor(rule, [Reading(60, 30), Reading(90, 0), Reading(50, 9)])
    assert decision.statistic == pytest.approx(3 - 1.5)
    later = monitor(rule, [Reading(50, 0)], state=decision.state)
    assert later.statistic == pytest.approx(1.5 + 2 - 1)


@pytest.mark.parametrize(
    ("fields", "named"), [({"cap": 3}, "block_units"), ({"cap": 1, "block_units": 100}, "cap")]
)
def test_a_cap_that_cannot_work_is_refused(fields, named):
    with pytest.raises(InputError) as caught:
        CusumRule(0.01, 5, **fields)
    assert caught.value.field == named


@pytest.mark.parametrize(
    "rule", [NeverRule(), CusumRule(0.01, 5), InspectionRule((), 24), PChartRule(1000, 0.5)]
)
def test_any_rule_stops_for_its_planned_change(rule):
    rule, hour = rule.with_change(0.125, "day"), Reading(100, 0, 1)
    early = monitor(rule, [hour] * 2, time_unit="hour")
    assert (early.action, early.reason, early.time_to_change) == ("run", None, pytest.approx(1))
    due = monitor(rule, [hour] * 3, state=early.state, time_unit="hour")
    assert (due.stop_at_reading, due.reason, due.time_to_change) == (0, "planned_change", 0)
    fresh = monitor(rule, [hour], state=due.state, event="changed", time_unit="hour")
    assert (fresh.action, fresh.age, fresh.warnings) == ("run", pytest.approx(1), ())


def test_a_stop_before_the_change_keeps_its_own_reason():
    rule = CusumRule(0.01, 5, change_at=2)
    decision = monitor(rule, [Reading(100, 9, 1), Reading(100, 0, 1)])
    assert (decision.stop_at_reading, decision.reason) == (0, "limit")
