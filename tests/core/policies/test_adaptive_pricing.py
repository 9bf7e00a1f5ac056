from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest
from scipy import stats

from stopline.errors import SolverError
from stopline.model.lifetimes import Deterministic, Exponential, Gamma, Weibull
from stopline.policies import adaptive, inspection
from stopline.policies.adaptive import pricing
from stopline.policies.adaptive.counts import binomial
from stopline.policies.adaptive.segments import fewest_segments
from stopline.policies.adaptive.stretches import Resolution
from stopline.rules import AdaptiveRule, InspectionRule, Threshold
from stopline.running.simulation import simulate
from tests.plants import plant

SMALL = plant("small-shift")


def rule_for(factory, *steps, **changes):
    fields = {
        "defect_rate_in_control": factory.defect_rate_in_control,
        "defect_rate_out_of_control": factory.defect_rate_out_of_control,
        "in_control_time": factory.in_control_time,
        "thresholds": [Threshold(*step) for step in steps],
    }
    return AdaptiveRule(**{**fields, **changes})


def rates(p1, p2):
    return {"defect_rate_in_control": p1, "defect_rate_out_of_control": p2}


@pytest.mark.parametrize(
    ("changes", "steps", "beliefs"),
    [
        ({}, [(0, 0.3), (6, 0.95), (10, 0.5)], {}),
        ({}, [(0, 1), (7, 0.6)], {}),
        ({}, [(0, 0.8)], rates(0.017, 0.035)),
        ({}, [(0, 0.8)], {"in_control_time": Weibull(12, 8)}),
        ({"in_control_time": Deterministic(8)}, [(0, 0.5)], {"in_control_time": Exponential(6)}),
        ({"units_per_reading": 700}, [(0, 0.4)], {}),
        ({"units_per_reading": 9000}, [(0, 0.9)], {}),
        ({"units_per_reading": 500, **rates(0.02, 0.4)}, [(0, 0.01)], {}),
        ({"units_per_reading": 6, "production_rate": 30, **rates(1e-5, 1)}, [(0, 0.5)], {}),
        (rates(2e-4, 3e-3), [(0, 0.6)], {}),
        (rates(2e-4, 3e-3), [(0, 0.6)], rates(0, 3e-3)),
        (rates(0.002, 0.7), [(0, 0.6)], rates(0.002, 1)),
    ],
)
def test_predicts_a_simulated_line(changes, steps, beliefs):
    factory = replace(SMALL, **changes)
    rule = rule_for(factory, *steps, **beliefs)
    predicted = adaptive.price(factory, rule)
    run = simulate(factory, rule, cycles=12_000, seed=3)
    low, high = run.cost_rate_interval
    assert high - low < 0.08 * predicted.avoidable_cost_rate
    assert abs(predicted.cost_rate - run.performance.cost_rate) < high - low
    assert predicted.false_alarms_per_cycle == pytest.approx(
        run.performance.false_alarms_per_cycle, rel=0.05, abs=0.005
    )


@pytest.mark.parametrize("units", [1e5, 1e9, 1e12])
def test_false_alarms_match_the_threshold_when_nothing_overshoots(units):
    """Each stop is then false with probability 1 − P, so N = (1 − P)/P, however small."""
    factory = replace(SMALL, production_rate=units / 8, **rates(0.5, 0.5005))
    for probability in (0.2, 0.9, 1 - 1e-7):
        figures = adaptive.price(factory, rule_for(factory, (0, probability)))
        expected = (1 - probability) / probability
        assert figures.false_alarms_per_cycle == pytest.approx(expected, rel=0.01)


def test_a_blind_rule_is_priced_as_the_inspections_that_it_makes():
    factory = replace(SMALL, production_rate=1e8, **rates(0.1, 0.1 + 1e-10))
    times = factory.in_control_time.time_at_hazard(-np.log(0.7) * np.arange(1, 80))
    expected = inspection.price(factory, InspectionRule(tuple(times), 1))
    figures = adaptive.price(factory, rule_for(factory, (0, 0.3)))
    assert figures.false_alarms_per_cycle == pytest.approx(expected.false_alarms_per_cycle, 3e-3)
    assert figures.detection_delay == pytest.approx(expected.detection_delay, 3e-3)


def test_a_rule_that_is_certain_of_a_shift_stops_at_every_reading():
    factory = replace(SMALL, units_per_reading=300)
    rule = rule_for(factory, (0, 1), in_control_time=Deterministic(6.2))
    expected = inspection.price(factory, InspectionRule((6.5,), 0.5))
    assert adaptive.price(factory, rule).cost_rate == pytest.approx(expected.cost_rate, rel=2e-3)


def test_a_last_threshold_of_one_never_finds_a_late_shift():
    figures = adaptive.price(SMALL, rule_for(SMALL, (0, 0.5), (9, 1)))
    assert figures.detection_delay is None
    assert figures.cost_rate == SMALL.shifted_cost_rate
    assert 0.1 < figures.false_alarms_per_cycle < 1


def test_a_shift_far_smaller_than_the_rule_expects_is_never_found():
    factory = replace(SMALL, production_rate=1e6)
    rule = rule_for(factory, (0, 0.9999), **rates(0.1, 0.6), in_control_time=Exponential(8))
    assert adaptive.price(factory, rule).detection_delay is None


def test_a_long_list_of_thresholds_costs_what_its_outline_does():
    def ramp(count):
        edges = np.linspace(0, 14, count + 1)
        return rule_for(SMALL, *((a, 0.5 + (a + b) / 70) for a, b in pairwise(edges.tolist())))

    long, short = (adaptive.price(SMALL, ramp(count)) for count in (2000, 50))
    assert long.avoidable_cost_rate == pytest.approx(short.avoidable_cost_rate, rel=2e-3)


def test_says_so_when_resolutions_disagree(monkeypatch):
    monkeypatch.setattr(pricing, "_CHECKS", [(Resolution(0.05, 8, 1), 0.012)])
    with pytest.raises(SolverError, match="did not converge"):
        adaptive.price(SMALL, rule_for(SMALL, (0, 0.05), in_control_time=Gamma(9, 100)))


@pytest.mark.parametrize(("units", "rate"), [(1, 0.3), (1e9, 2e-9), (5000, 0.1), (1e12, 0.999)])
def test_binomial_weights_have_the_binomial_moments(units, rate):
    mean, variance, skew = stats.binom.stats(units, rate, moments="mvs")
    counts, weights = binomial(units, rate, 0.5 * variance**0.5)
    scores = (counts - mean) / variance**0.5
    moments = [weights @ scores**power for power in (1, 2, 3)]
    assert moments == pytest.approx([0, 1, skew], abs=1e-7)


def test_segments_are_the_fewest_and_the_best():
    generator = np.random.default_rng(0)
    levels, weights = generator.normal(size=9).cumsum(), generator.random(9)

    def misfit(firsts):
        runs = [slice(a, b) for a, b in pairwise([*firsts, 9])]
        means = [np.average(levels[run], weights=weights[run]) for run in runs]
        return sum(weights[r] @ (levels[r] - m) ** 2 for r, m in zip(runs, means, strict=True))

    best = min(((0, *cuts) for cuts in combinations(range(1, 9), 2)), key=misfit)
    found = fewest_segments(levels, weights, misfit(best) * 1.001)
    assert tuple(first for first, _ in found) == best
