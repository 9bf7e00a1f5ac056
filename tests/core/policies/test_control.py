import numpy as np
import pytest

from stopline import ControlRule, price, recommend, simulate
from tests.plants import codes, from_json, plant, random_plant_json


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("units_per_reading", [1, 50])
def test_no_limit_on_a_wide_grid_is_cheaper(seed, units_per_reading):
    line = from_json(random_plant_json(seed) | {"units_per_reading": units_per_reading})
    best = recommend(line, "control")
    limits = np.geomspace(0.5, 100 * best.rule.limit, 80)
    costs = [price(line, ControlRule(best.rule.reference, limit)).cost_rate for limit in limits]
    assert best.performance.cost_rate <= min(costs) * (1 + 1e-9)


@pytest.mark.parametrize(
    "changes",
    [{}, {"defect_rate_in_control": 0.205}, {"defect_rate_in_control": 0.19}],
    ids=["as designed", "more defects", "fewer defects"],
)
def test_a_rule_is_priced_on_a_plant_that_it_was_not_designed_for(changes):
    line, rule = plant(**changes), ControlRule(0.2, 60)
    simulated = simulate(line, rule, cycles=6000).performance.avoidable_cost_rate
    assert price(line, rule).avoidable_cost_rate == pytest.approx(simulated, rel=0.04)


def test_a_reference_above_the_shifted_rate_never_finds_the_shift():
    figures = price(plant(), ControlRule(0.7, 60))
    assert figures.detection_delay is None
    assert figures.cost_rate == pytest.approx(4)


@pytest.mark.parametrize(
    ("line", "code", "fires"),
    [
        (plant("rare-defects"), "diffusion_approximation", True),
        (plant(units_per_reading=500), "diffusion_approximation", True),
        (plant(), "diffusion_approximation", False),
        (plant("paper-exponential"), "fragile_limit", True),
        (plant("rare-defects"), "fragile_limit", False),
        (plant(false_alarm_cost=1.5), "false_alarm_dearer_than_repair", True),
        (plant(), "false_alarm_dearer_than_repair", False),
    ],
)
def test_warnings(line, code, fires):
    assert (code in codes(recommend(line, "control"))) == fires


def test_the_published_variance_warns_that_it_is_not_a_real_line():
    assert "published_variance" in codes(recommend(plant(), "control", "published"))
