import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, optimize

import stopline
from stopline import CusumRule, InputError, InspectionRule, NeverRule, PChartRule, lifetime
from stopline.model.cycle import age_replacement
from stopline.policies import POLICIES
from tests.plants import codes, real_plant

PRESS = real_plant("press-wander", wander=None, units_per_reading=180, planned_change_cost=100)
# Cheap looks, so that a schedule has several before the change.
LOOKED_AT = replace(PRESS, planned_change_cost=200, inspection_cost=4)
WEARING = [
    lifetime("weibull", mean=16, shape=3),
    lifetime("gamma", mean=16, shape=6),
    lifetime("erlang", mean=16, shape=4),
    lifetime("lognormal", mean=16, cv=0.3),
]


def cost(plant, rule):
    return stopline.price(plant, rule).cost_rate


@pytest.mark.parametrize("law", [*WEARING, lifetime("exponential", mean=16)])
@pytest.mark.parametrize("age", [0.01, 8, 90])
def test_a_fixed_interval_matches_its_closed_form(law, age):
    def shifted(time):
        return 1 - float(law.survival(np.array(time)))

    running = integrate.quad(shifted, 0, age, epsabs=1e-12)[0]
    expected = (100 + 200 * shifted(age) + 81 * running) / age
    figures = stopline.price(replace(PRESS, in_control_time=law), NeverRule(change_at=age))
    assert figures.cost_rate == pytest.approx(expected, rel=1e-8)
    assert sum(vars(figures.cost_breakdown).values()) == pytest.approx(figures.cost_rate)
    assert figures.avoidable_cost_rate > 0


# From ReLife 3.0.0, for a Weibull of shape 3 and mean 16 whose failure costs 300.
@pytest.mark.parametrize(
    ("change_cost", "age", "rate"),
    [(20, 5.909336, 5.099424505), (100, 11.405375, 13.568595246), (200, 18.669743, 18.178684727)],
)
def test_the_clairvoyant_is_that_of_age_replacement(change_cost, age, rate):
    plant = replace(PRESS, planned_change_cost=change_cost)
    assert age_replacement(plant) == (pytest.approx(age, rel=1e-3), pytest.approx(rate, rel=1e-6))
    for rule in (NeverRule(), CusumRule(0.01, 7), InspectionRule((), 3, change_at=10)):
        figures = stopline.price(plant, rule)
        assert figures.cost_rate - figures.avoidable_cost_rate == pytest.approx(rate, rel=1e-6)


@pytest.mark.parametrize(
    "policy", [*list(POLICIES)[:-1], pytest.param("adaptive", marks=pytest.mark.slow)]
)
def test_each_policy_plans_a_change_that_costs_what_it_says(policy):
    best = stopline.recommend(LOOKED_AT, policy)
    age, promised = best.rule.change_at, best.performance.cost_rate
    assert "Change the tool after" in best.summary
    run = stopline.simulate(LOOKED_AT, best.rule, cycles=100_000 if "insp" in policy else 6000)
    assert run.performance.cost_rate == pytest.approx(promised, rel=0.01)
    for other in (0.85 * age, 1.15 * age, None):
        assert cost(LOOKED_AT, best.rule.with_change(other, "hour")) > promised


def test_counts_and_a_change_beat_a_clairvoyant_who_waits():
    best = stopline.compare(PRESS, ["never", "cusum"])
    assert best.recommended == "cusum"
    assert best.policies[0].performance.cost_rate == pytest.approx(13.95, rel=0.01)
    assert "change the tool after 11" in best.summary


@pytest.mark.parametrize("law", WEARING)
def test_no_nearby_schedule_is_cheaper(law):
    plant = replace(LOOKED_AT, in_control_time=law)
    best = stopline.recommend(plant, "inspection")

    def cost_of(log_gaps):
        *times, end = np.cumsum(np.exp(log_gaps)).tolist()
        return cost(plant, InspectionRule(times, 1e3, change_at=end))

    gaps = np.diff([0, *best.rule.times, best.rule.change_at])
    for start in (gaps, gaps[:-1], np.append(gaps, gaps[-1])):
        found = optimize.minimize(cost_of, np.log(start), options={"maxiter": 8})
        assert best.performance.cost_rate <= found.fun * (1 + 2e-4)

    equal = stopline.recommend(plant, "uniform_inspection").performance.cost_rate
    grid = [(gap, gap * n) for gap in np.geomspace(0.7, 4, 12) for n in np.arange(3, 20)]
    assert equal <= min(cost(plant, InspectionRule((), gap, change_at=end)) for gap, end in grid)


@pytest.mark.parametrize(
    "rule",
    [
        CusumRule(1 / 93, 6.5, change_at=11),
        CusumRule(0, 150, change_at=11.01),
        PChartRule(3600, center=0.005, change_at=0.5, time_unit="day"),
        PChartRule(36_000, center=0.005, change_at=15),
    ],
)
def test_any_rule_with_a_change_is_priced_as_simulated(rule):
    run = stopline.simulate(PRESS, rule, cycles=20_000, trace=True)
    assert cost(PRESS, rule) == pytest.approx(run.performance.cost_rate, rel=0.01)
    assert run.trace.stop_time <= 15.01 + 10


def test_the_control_formula_warns_where_a_change_makes_it_poor():
    weak = replace(PRESS, defect_rate_out_of_control=0.0055, defect_cost=45)
    today = stopline.ControlRule(0.005, 12, change_at=12)
    assert "diffusion_approximation" in codes(
        stopline.compare(weak, ["never"], "bernoulli", today).current
    )


@pytest.mark.parametrize("policy", ["never", "inspection", "control", "cusum"])
@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"in_control_time": lifetime("exponential", mean=16)}, "no more likely with age"),
        ({"planned_change_cost": 300}, "a repair no more than that"),
    ],
)
def test_a_change_that_does_not_pay_is_explained(policy, changes, reason):
    plant = replace(PRESS, **changes)
    best = stopline.recommend(plant, policy)
    assert best.rule.change_at is None
    assert reason in best.summary
    without = stopline.recommend(replace(plant, planned_change_cost=None), policy)
    assert best.performance.cost_rate == without.performance.cost_rate


def test_a_change_can_pay_where_a_repair_does_not():
    plant = replace(PRESS, repair_cost=1500)
    assert not plant.stopping_pays
    assert stopline.recommend(plant, "cusum").performance.cost_rate < plant.shifted_cost_rate / 2


def test_a_certain_shift_is_pre_empted():
    plant = replace(PRESS, in_control_time=lifetime("deterministic", mean=16))
    for best in stopline.compare(plant).policies:
        assert 15.99 < best.rule.change_at < 16
        assert best.performance.cost_rate == pytest.approx(100 / 16, rel=1e-4)


def test_a_timetable_ends_at_the_change():
    rows = stopline.timetable(LOOKED_AT, InspectionRule((), 4, change_at=10)).inspections
    assert [(row.time, row.planned_change) for row in rows] == [(4, False), (8, False), (10, True)]


def test_a_planned_look_has_its_own_cost_and_duration():
    plant = replace(PRESS, planned_change_cost=None, downtime_cost=10)
    apart = replace(plant, inspection_cost=5, inspection_duration=0.1)
    alike = replace(plant, false_alarm_cost=5, false_alarm_duration=0.1)
    for policy, twin in (("inspection", alike), ("cusum", plant)):
        figures = stopline.recommend(apart, policy).performance
        assert figures == stopline.recommend(twin, policy).performance


@pytest.mark.parametrize(
    ("attempt", "field"),
    [
        (lambda: NeverRule(change_at=0), "change_at"),
        (lambda: NeverRule(change_at=math.inf), "change_at"),
        (lambda: replace(PRESS, planned_change_cost=-1), "planned_change_cost"),
        (lambda: replace(PRESS, planned_change_cost=0), "planned_change_cost"),
        (lambda: replace(PRESS, inspection_cost=0), "inspection_cost"),
        (
            lambda: replace(PRESS, planned_change_cost=None, planned_change_duration=1),
            "planned_change_cost",
        ),
        (
            lambda: stopline.compare(
                replace(PRESS, planned_change_cost=None),
                ["never"],
                current_rule=NeverRule(change_at=5),
            ),
            "plant.planned_change_cost",
        ),
    ],
)
def test_bad_input_names_its_field(attempt, field):
    with pytest.raises(InputError) as caught:
        attempt()
    assert caught.value.field == field
