import itertools
import re
from dataclasses import replace

import pytest

from stopline import (
    CusumRule,
    InputError,
    InspectionRule,
    SolverError,
    WorkLimitError,
    price,
    recommend,
    sweep,
)
from stopline.analysis.sweeps import FIELDS, budget, check_sweep, check_work
from stopline.policies import POLICIES, cusum
from tests.plants import codes, law, plant

CV = "in_control_time.cv"


@pytest.mark.parametrize(
    ("production_rate", "variance", "expected"),
    [
        (1000, "bernoulli", 0.0497),
        (1000, "published", 0.0328),
        (10_000, "bernoulli", 0.0130),
        (10_000, "published", 0.00884),
    ],
)
@pytest.mark.parametrize("values", [[0.001, 1], [0, 1], [0.5, 0.002, 0.02, 0.1]])
def test_where_inspection_starts_to_win(production_rate, variance, expected, values):
    line = plant(
        production_rate=production_rate,
        defect_cost=10 / production_rate,
        in_control_time=law("gamma", cv=1),
    )
    (crossover,) = sweep(line, CV, values, variance=variance).crossovers
    assert float(f"{crossover.value:.3g}") == expected
    assert (crossover.below, crossover.above) == ("inspection", "control")


def test_points_keep_the_order_given_and_match_a_single_solve():
    points = sweep(plant(), "false_alarm_cost", [0.5, 0.002]).points
    assert [point.value for point in points] == [0.5, 0.002]
    uniform, _, control = points[0].policies
    dear = plant("paper-dear-false-alarm")
    assert control.control_limit == recommend(dear, "control").rule.limit
    assert uniform.first_interval == recommend(dear, "uniform_inspection").rule.repeat_every
    assert control.first_interval is uniform.control_limit is None


def test_the_point_where_stopping_ceases_to_pay_is_a_crossover():
    last = sweep(plant(), "repair_cost", [0, 1, 10]).crossovers[-1]
    assert (last.value, last.above) == (pytest.approx(4), "never")


def test_a_whole_number_field_crosses_at_a_whole_number():
    (crossover,) = sweep(plant(), "in_control_time.shape", [1, 100_000]).crossovers
    around = sweep(plant(), "in_control_time.shape", [crossover.value - 1, crossover.value])
    assert [point.cheapest for point in around.points] == ["control", "inspection"]


ADDED = {
    "wander.cv": [0, 0.5],
    "wander.duration": [0.01, 2],
    "bursts.share": [0.1, 0.5],
    "bursts.size": [2, 20],
    "inspection_cost": [1, 20],
    "inspection_duration": [0, 1],
    "planned_change_cost": [20, 100],
    "planned_change_duration": [0, 1],
}


@pytest.mark.parametrize("field", ADDED)
def test_what_a_real_line_adds_can_be_varied(field):
    real = {"wander": {"cv": 0.5, "duration": 1}, "bursts": {"share": 0.2, "size": 8}}
    real = {name: value for name, value in real.items() if field.startswith(name)}
    line = plant(
        "stamping-press", downtime_cost=50, planned_change_cost=100, units_per_reading=180, **real
    )
    rule = CusumRule(0.012, 6) if "." in field else InspectionRule((), 3, change_at=11)
    low, high = sweep(line, field, ADDED[field], ["never"], rules=[rule]).points
    assert high.rules[0].cost_rate > 1.01 * low.rules[0].cost_rate
    assert (high.policies[0].change_at > low.policies[0].change_at) == ("change" in field)


def test_wander_can_be_added_by_its_cv_alone_and_bursts_cannot():
    (line,) = check_sweep(plant(), "wander.cv", [0.1])
    assert (line.wander.cv, line.wander.duration) == (0.1, None)
    with pytest.raises(InputError, match="bursts: Is required in the plant"):
        sweep(plant(), "bursts.size", [3])


def test_designs_for_wander_weigh_more():
    values = [index / 100 for index in range(1, 101)]
    check_work(check_sweep(plant(), "repair_cost", values), ["adaptive"], ())
    with pytest.raises(WorkLimitError, match="values at a time"):
        check_work(check_sweep(plant(), "wander.cv", values), ["adaptive"], ())


def test_a_policy_can_lead_where_only_a_planned_change_pays():
    line = plant("stamping-press", repair_cost=1400, planned_change_cost=50)
    (point,) = sweep(line, "defect_cost", [1.5], ["inspection"]).points
    assert point.cheapest == "inspection"
    assert point.policies[0].cost_rate < line.shifted_cost_rate / 2


@pytest.mark.parametrize("field", [field for field in FIELDS if field not in ADDED])
def test_every_numeric_field_changes_the_cost(field):
    line = plant("stamping-press", false_alarm_duration=0.1, repair_duration=0.5, downtime_cost=50)
    values = {
        "production_rate": [3000, 4000],
        "defect_rate_in_control": [0.001, 0.01],
        "defect_rate_out_of_control": [0.02, 0.03],
        "in_control_time.mean": [10, 20],
        "in_control_time.scale": [10, 20],
    }.get(field, [1, 2])
    first, second = sweep(line, field, values, ["control"]).points
    assert first.policies[0].cost_rate != pytest.approx(second.policies[0].cost_rate)


def test_a_change_of_family_is_announced():
    assert codes(sweep(plant(), CV, [0.3], ["inspection"])) == {"distribution_changed"}
    assert not sweep(plant("stamping-press"), CV, [0.3], ["inspection"]).warnings


def test_a_bad_value_is_named():
    with pytest.raises(InputError, match=r"values\.1: .*Must be above"):
        sweep(plant(), "defect_rate_out_of_control", [0.5, 0.1])


def test_fixed_rules_are_priced_as_they_are_at_each_value():
    rules, rates = [CusumRule(0.4, 7), InspectionRule((), 30, "minute")], [0.3, 0.1, 0.3]
    points = sweep(plant(), "defect_rate_in_control", rates, ["never"], rules=rules).points
    for point, rate in zip(points, rates, strict=True):
        line = plant(defect_rate_in_control=rate)
        assert [each.cost_rate for each in point.rules] == [price(line, r).cost_rate for r in rules]


def test_a_rule_that_cannot_be_priced_at_one_value_spoils_no_other(monkeypatch):
    def fail_where_dear(line, rule):
        if line.repair_cost > 1:
            raise SolverError("It did not converge.")
        return cusum.price(line, rule)

    monkeypatch.setitem(POLICIES, "cusum", replace(POLICIES["cusum"], price=fail_where_dear))
    rules = [CusumRule(0.4, 7)]
    priced, other = sweep(plant(), "repair_cost", [1, 2], ["never"], rules=rules).points
    assert priced.rules[0].cost_rate > 0
    assert other.rules[0].cost_rate is None
    assert codes(other.rules[0]) == {"rule_not_priced"}


def test_what_is_not_a_rule_is_named():
    with pytest.raises(InputError, match=r"rules\.1: Must be a rule"):
        sweep(plant(), "repair_cost", [1], rules=[CusumRule(0.4, 7), "cusum"])


def test_the_budget_admits_every_released_sweep_and_says_what_else_would_fit():
    plants, rules = check_sweep(plant(), "repair_cost", range(200)), [CusumRule(0.4, 7)] * 10
    check_work(plants, list(POLICIES), ())
    with pytest.raises(WorkLimitError, match="leave out adaptive") as refusal:
        check_work(plants, list(POLICIES), rules)
    fitting = int(re.search(r"Send (\d+) values", refusal.value.message)[1])
    check_work(plants[:fitting], list(POLICIES), rules)
    with pytest.raises(WorkLimitError):
        check_work(plants[: fitting + 1], list(POLICIES), rules)


def test_a_slow_sweep_is_refused_early_and_one_that_fits_is_not(monkeypatch):
    clock = itertools.count()  # each value takes a second
    monkeypatch.setattr(budget.time, "process_time", lambda: next(clock))
    with pytest.raises(WorkLimitError, match=r"about 200 s.*Send 96 values"):
        sweep(plant(), "repair_cost", range(200), ["never"], seconds=120)
    assert next(clock) < 20
    assert len(sweep(plant(), "repair_cost", range(120), ["never"], seconds=120).points) == 120
