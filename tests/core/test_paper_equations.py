"""The paper's own routes to its answers, none of which the library takes."""

import math

import mpmath
import numpy as np
import pytest
from scipy import optimize, stats

from stopline import ControlRule, NeverRule, price, recommend
from stopline.policies import POLICIES
from tests.plants import law, plant

# The paper's typical plant.
DRIFT, DEFECT_COST, REPAIR, FALSE_ALARM = 4000, 0.001, 1.0, 0.1
SIGMA = {"bernoulli": math.sqrt(0.16 * 10_000), "published": math.sqrt(0.08 * 10_000)}


def transforms(limit, sigma):
    """Eqs. 19 and 20: the Laplace transforms of a cycle's length and cost."""

    def crossing(s):
        return mpmath.exp(-mpmath.sqrt(2 * s) * limit / sigma)

    def length(s):
        return 1 / s**2 + limit / DRIFT / s / (1 - crossing(s))

    def cost(s):
        return ((crossing(s) * FALSE_ALARM + limit * DEFECT_COST) / (1 - crossing(s)) + REPAIR) / s

    return length, cost


@pytest.mark.parametrize("variance", SIGMA)
def test_the_limit_solves_equation_21(variance):
    decay = math.sqrt(2) / SIGMA[variance]
    gain = DEFECT_COST - (REPAIR - FALSE_ALARM) / DRIFT

    def residual(limit):
        left = (decay * limit * gain + gain + decay * FALSE_ALARM) * math.exp(-decay * limit)
        return left - (DEFECT_COST - REPAIR / DRIFT)

    best = recommend(plant("paper-exponential"), "control", variance)
    assert best.rule.limit == pytest.approx(optimize.brentq(residual, 1, 1000), rel=1e-7)


@pytest.mark.parametrize("k", [1, 2, 4, 10])
@pytest.mark.parametrize("limit", [5, 60, 200])
def test_erlang_cost_is_the_laplace_derivative_of_equation_23(k, limit):
    with mpmath.workdps(40):
        length, cost = (mpmath.diff(g, k, k - 1) for g in transforms(limit, SIGMA["bernoulli"]))
    line = plant(in_control_time=law("erlang", shape=k))
    priced = price(line, ControlRule(0.2, limit))
    assert priced.cost_rate == pytest.approx(float(cost / length), rel=1e-8)


@pytest.mark.parametrize("limit", [5, 60, 200])
def test_deterministic_cost_is_stehfests_inversion_of_equation_24(limit):
    with mpmath.workdps(40):
        length, cost = (
            mpmath.invertlaplace(g, 1, method="stehfest")
            for g in transforms(limit, SIGMA["published"])
        )
    priced = price(plant("paper-deterministic"), ControlRule(0.2, limit), "published")
    assert priced.cost_rate == pytest.approx(float(cost / length), rel=1e-8)


def schedule(k):
    """The best times from 0, and η of Eq. 34."""
    best = recommend(plant(in_control_time=law("erlang", shape=k)), "inspection")
    eta = FALSE_ALARM / (DRIFT * DEFECT_COST - best.performance.cost_rate)
    return np.array((0, *best.rule.times)), eta


@pytest.mark.parametrize("k", [2, 4, 25])
def test_intervals_follow_equation_35(k):
    times, eta = schedule(k)
    erlang = stats.gamma(k, scale=1 / k)
    times = times[erlang.sf(times) > 1e-6]
    phi = -np.diff(erlang.sf(times)) / erlang.pdf(times[1:])
    assert len(times) > 5
    assert np.diff(times)[1:] == pytest.approx(phi[:-1] - eta, rel=1e-5)


@pytest.mark.parametrize("k", [2, 4])
def test_intervals_fall_towards_the_limit_of_equation_37(k):
    times, eta = schedule(k)
    times = times[stats.gamma(k, scale=1 / k).sf(times) > 1e-8]
    intervals = np.diff(times)
    limit = optimize.brentq(lambda step: math.expm1(k * step) / k - eta - step, 1e-6, 10)
    assert (np.diff(intervals) < 0).all()
    # They approach it as 1/T, so extrapolate to 1/T = 0.
    curve = np.polyfit(1 / times[-20:], intervals[-20:], 2)
    assert curve[-1] == pytest.approx(limit, rel=2e-3)


def test_exponential_intervals_are_equal():
    times, eta = schedule(1)
    interval = optimize.brentq(lambda step: math.expm1(step) - eta - step, 1e-6, 10)
    assert np.diff(times) == pytest.approx(interval, rel=1e-6)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("repair_cost", [4, 4.001, 400])
def test_no_stop_pays_from_the_threshold_of_appendix_2(policy, repair_cost):
    best = recommend(plant(repair_cost=repair_cost), policy)
    assert (best.policy, best.rule) == (policy, NeverRule())
    assert best.performance.cost_rate == pytest.approx(4)
    assert best.performance.avoidable_cost_rate == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("policy", ["uniform_inspection", "inspection", "control"])
def test_a_stop_pays_just_inside_the_threshold(policy):
    best = recommend(plant(repair_cost=3.999), policy)
    assert best.rule != NeverRule()
    assert 3.999 < best.performance.cost_rate < 4
