"""The 95% interval holds the exact cost rate in about 95% of runs, or more."""

import numpy as np
import pytest

from stopline.model.cost import performance
from stopline.rules import InspectionRule
from stopline.running.simulation import simulate
from stopline.running.simulation.interval import cost_rate_interval
from tests.core.simulation.examples import cusum_example
from tests.plants import REFERENCE, plant


def coverage(intervals, exact):
    return np.mean([low <= exact <= high for low, high in intervals])


@pytest.mark.parametrize("name", ["paper-exponential", "paper-lognormal-1.0", "paper-erlang-2500"])
@pytest.mark.parametrize("cycles", [10, 1000])
def test_inspections(name, cycles):
    exact, example = REFERENCE[name]["uniform_inspection"], plant(name)
    rule = InspectionRule((), exact["interval"])
    runs = [simulate(example, rule, cycles=cycles, seed=seed) for seed in range(400)]
    covered = coverage([run.cost_rate_interval for run in runs], exact["cost_rate"])
    assert covered >= 0.93
    if cycles == 1000:  # Honest also means no wider than it need be.
        assert covered <= 0.99


@pytest.mark.parametrize("false_alarm_cost", [60, 60_000])
def test_a_cusum_that_sees_one_false_alarm_a_run(false_alarm_cost):
    exact = REFERENCE["stamping-press"]["cusum_example"]
    press = plant("stamping-press", false_alarm_cost=false_alarm_cost)
    cost = performance(press, exact["false_alarms_per_cycle"], exact["detection_delay"]).cost_rate
    rule = cusum_example("stamping-press")
    runs = [simulate(press, rule, cycles=50, seed=seed) for seed in range(150)]
    assert sum(run.performance.false_alarms_per_cycle == 0 for run in runs) > 30
    assert coverage([run.cost_rate_interval for run in runs], cost) >= 0.92


@pytest.mark.parametrize("expected_alarms", [0.1, 1, 3, 5, 10, 100])
def test_rare_and_dear_false_alarms(expected_alarms):
    dear, generator = plant(false_alarm_cost=1000), np.random.default_rng(0)
    rate = expected_alarms / 500
    intervals = [
        cost_rate_interval(
            dear, generator.poisson(rate, 500).astype(float), generator.exponential(0.01, 500)
        )
        for _ in range(600)
    ]
    assert coverage(intervals, performance(dear, rate, 0.01).cost_rate) >= 0.935


def test_nothing_random_leaves_no_doubt():
    result = simulate(plant("paper-deterministic"), InspectionRule((), 0.4), cycles=5)
    assert result.cost_rate_interval == pytest.approx((2 / 1.2, 2 / 1.2))
    assert not result.warnings
