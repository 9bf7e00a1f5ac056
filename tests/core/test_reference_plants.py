"""The paper's policies against a separate solver."""

import pytest

from stopline import NeverRule, recommend
from tests.plants import REFERENCE, plant

every_plant = pytest.mark.parametrize("name", REFERENCE)


def assert_matches(performance, expected):
    assert performance.cost_rate == pytest.approx(expected["cost_rate"], rel=1e-6)
    for figure in ("false_alarms_per_cycle", "detection_delay"):
        assert getattr(performance, figure) == pytest.approx(expected[figure], rel=1e-3, abs=1e-9)


@every_plant
@pytest.mark.parametrize(
    ("key", "variance"), [("control", "bernoulli"), ("control_published", "published")]
)
def test_control(name, key, variance):
    best, expected = recommend(plant(name), "control", variance), REFERENCE[name][key]
    assert best.rule.limit == pytest.approx(expected["limit"], rel=1e-3)
    assert_matches(best.performance, expected)


@every_plant
def test_inspection(name):
    best, expected = recommend(plant(name), "inspection"), REFERENCE[name]["inspection"]
    first = expected["first_times"]
    assert best.rule.times[: len(first)] == pytest.approx(first, rel=1e-3)
    assert_matches(best.performance, expected)


@every_plant
def test_uniform_inspection(name):
    best = recommend(plant(name), "uniform_inspection")
    expected = REFERENCE[name]["uniform_inspection"]
    assert best.rule.repeat_every == pytest.approx(expected["interval"], rel=1e-3)
    assert_matches(best.performance, expected)


def test_never_pays_for_the_extra_defects_alone():
    best = recommend(plant(), "never")
    assert best.rule == NeverRule()
    assert best.performance.cost_rate == pytest.approx(4)
    assert best.performance.avoidable_cost_rate == pytest.approx(3)
    assert best.performance.detection_delay is None
