import numpy as np
import pytest
from scipy import optimize, stats

from stopline import InputError, InspectionRule, price, recommend
from tests.plants import law, plant


def intervals(**parameters):
    line = plant(in_control_time=law(**parameters))
    times = np.array((0, *recommend(line, "inspection").rule.times))
    return np.diff(times[line.in_control_time.survival(times) > 1e-4])


def test_intervals_grow_where_the_hazard_falls():
    assert (np.diff(intervals(distribution="weibull", shape=0.6)) > 0).all()


def test_lognormal_intervals_shrink_and_then_grow():
    steps = intervals(distribution="lognormal", shape=0.4)
    assert 0 < steps.argmin() < len(steps) - 1


@pytest.mark.parametrize("false_alarm_cost", [0.03, 1])
@pytest.mark.parametrize(
    "in_control_time", [law("weibull", cv=0.1), law("lognormal", cv=0.3), law("gamma", cv=0.6)]
)
def test_a_general_optimiser_finds_nothing_cheaper(in_control_time, false_alarm_cost):
    line = plant(in_control_time=in_control_time, false_alarm_cost=false_alarm_cost)

    def cost(log_steps):
        steps = np.exp(log_steps)
        return price(line, InspectionRule(np.cumsum(steps[:-1]).tolist(), steps[-1])).cost_rate

    found = min(
        optimize.minimize(
            cost, np.full(8, np.log(step)), bounds=[(-6, 2)] * 8, options={"maxiter": 40}
        ).fun
        for step in (0.2, 1.2)
    )
    best = recommend(line, "inspection").performance.cost_rate
    assert best <= found * (1 + 1e-9)
    assert found < best * 1.03


@pytest.mark.parametrize("repeat_every", [1e-4, 0.3])
def test_a_given_rule_is_priced_by_the_plain_sums(repeat_every):
    times = np.concatenate(([0, 0.5], 0.9 + repeat_every * np.arange(12 / repeat_every)))
    survival = stats.gamma(4, scale=0.25).sf(times)
    figures = price(plant(), InspectionRule((0.5, 0.9), repeat_every))
    assert figures.false_alarms_per_cycle == pytest.approx(survival[1:].sum(), rel=1e-8)
    assert figures.cycle_time == pytest.approx(np.diff(times) @ survival[:-1], rel=1e-8)


def test_an_inspection_at_the_instant_of_the_shift_finds_it():
    figures = price(plant("paper-deterministic"), InspectionRule((), 0.1))
    assert figures.false_alarms_per_cycle == 9
    assert figures.detection_delay == pytest.approx(0, abs=1e-12)


def test_gaps_given_as_times_are_refused():
    with pytest.raises(InputError, match=r"times\.1: .*not the gaps"):
        InspectionRule((4, 3, 2), 1)
