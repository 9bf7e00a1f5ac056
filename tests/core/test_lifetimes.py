import math

import numpy as np
import pytest
from scipy import stats

from stopline import InputError, lifetime

SCIPY = {
    "gamma": lambda law: stats.gamma(law.shape, scale=law.mean / law.shape),
    "weibull": lambda law: stats.weibull_min(law.shape, scale=law.scale),
    "lognormal": lambda law: stats.lognorm(law.shape, scale=law.mean / math.exp(law.shape**2 / 2)),
}


@pytest.mark.parametrize("name", SCIPY)
@pytest.mark.parametrize("cv", [0.001, 0.05, 0.5, 1, 3])
def test_agrees_with_scipy(name, cv):
    law = lifetime(name, mean=7, cv=cv)
    other = SCIPY[name](law)
    assert (other.mean(), other.std()) == pytest.approx((7, 7 * cv), rel=1e-6)
    times = other.isf([0.999, 0.5, 1e-3, 1e-9])
    assert law.survival(times) == pytest.approx(other.sf(times), rel=1e-7)
    assert law.log_density(times) == pytest.approx(other.logpdf(times), abs=1e-7)
    assert law.time_at_hazard(law.cumulative_hazard(times)) == pytest.approx(times)
    beyond_median = other.expect(lambda t: t - times[1], lb=times[1], ub=other.isf(1e-14))
    assert law.time_left(times[1:2])[0] == pytest.approx(beyond_median, rel=1e-5)
    nodes, weights = law.quadrature()
    assert weights @ nodes == pytest.approx(7, rel=1e-8)
    assert stats.kstest(law.sample(np.random.default_rng(1), 2000), other.cdf).pvalue > 1e-3


def test_a_weibull_may_be_given_by_its_scale():
    assert lifetime("weibull", scale=10, shape=2).mean == pytest.approx(5 * math.sqrt(math.pi))


@pytest.mark.parametrize(
    ("name", "parameters", "field"),
    [
        ("normal", {"mean": 1}, "distribution"),
        ("weibull", {"mean": 1}, "shape"),
        ("weibull", {"shape": 2}, "mean"),
        ("weibull", {"mean": 1, "shape": 2, "cv": 0.9}, "cv"),
        ("weibull", {"mean": 1, "shape": 2, "scale": 5}, "scale"),
        ("gamma", {"scale": 1, "shape": 2}, "scale"),
        ("gamma", {"mean": 1, "cv": 3.1}, "cv"),
        ("lognormal", {"mean": 1, "shape": 5}, "shape"),
        ("erlang", {"mean": 1, "shape": 2.5}, "shape"),
        ("erlang", {"mean": 1, "cv": 0.5}, "cv"),
        ("exponential", {"mean": 1, "shape": 3}, "shape"),
        ("deterministic", {"mean": math.nan}, "mean"),
    ],
)
def test_a_bad_law_names_its_field(name, parameters, field):
    with pytest.raises(InputError) as refusal:
        lifetime(name, **parameters)
    assert refusal.value.field == field
