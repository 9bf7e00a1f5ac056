"""The likelihood of counts, against plain and slow ways to the same numbers."""

import numpy as np
import pytest
from scipy import special, stats

from stopline.estimation.chain import Chain
from stopline.estimation.emissions import Chances, Emissions, States
from stopline.estimation.hidden_line import HiddenLine, Parts
from stopline.estimation.periods import Periods, pool


def periods_of(units, defects):
    return Periods(np.array(units, dtype=float), np.array(defects, dtype=float))


def chances(periods, rate, overdispersion, bursts=()):
    emissions = Emissions(periods)
    states = States(special.logit([rate]), np.log([overdispersion]), np.array(bursts), 0.0)
    return (Chances(emissions, states).table[:, 0] - emissions.outlier)[periods.kinds]


@pytest.mark.parametrize("length", [1, 2, 7, 50, 3000])
def test_the_chain_agrees_with_a_plain_loop(length):
    generator = np.random.default_rng(length)
    kinds = np.unique(generator.integers(4, size=length), return_inverse=True)[1]
    emissions = 0.2 + generator.random((kinds.max() + 1, 3))
    moves = 0.97 * np.eye(3) + 0.03 * generator.dirichlet(np.ones(3), 3)
    start = np.array([0.7, 0.2, 0.1])
    filtered, scales, ahead = [], [], start
    for kind in kinds:
        scales.append(ahead @ emissions[kind])
        filtered.append(ahead * emissions[kind] / scales[-1])
        ahead = filtered[-1] @ moves
    later, first_state, by_move = np.ones(3), [], np.zeros((3, 3))
    for at in reversed(range(length)):
        first_state.append(filtered[at][0] * later[0])
        onward = later * emissions[kinds[at]] / scales[at]
        by_move += np.outer(filtered[at - 1], onward) * (at > 0)
        later = moves @ onward
    chain = Chain(kinds)
    found = chain.smooth(start, moves, emissions)
    assert found.log_predictive.sum() == pytest.approx(np.log(scales).sum(), abs=0.01)
    assert chain.in_order(found.posterior[..., 0]) == pytest.approx(first_state[::-1], abs=0.005)
    # Rows of moves sum to 1, so only differences within a row matter.
    assert np.diff(found.by_transition) == pytest.approx(np.diff(by_move), rel=1e-3, abs=0.2)


@pytest.mark.parametrize("overdispersion", [1e-14, 1e-7, 1e-3, 0.02, 2.0])
def test_ordinary_defects_are_beta_binomial(overdispersion):
    periods = periods_of([1, 7, 50, 50, 3000], [1, 0, 4, 11, 312])
    law = stats.binom(periods.units, 0.1)
    if overdispersion > 1e-10:
        law = stats.betabinom(periods.units, 1 / 0.9 / overdispersion, 1 / 0.1 / overdispersion)
    assert chances(periods, 0.1, overdispersion) == pytest.approx(
        law.pmf(periods.defects), rel=1e-5
    )


@pytest.mark.parametrize(("rate", "size"), [(0.001, 3), (0.01, 12)])
def test_bursts_add_a_poisson_number_of_geometric_runs(rate, size):
    counts, generator = np.arange(60), np.random.default_rng(0)
    runs = generator.poisson(0.5, 1_000_000)
    extra = generator.negative_binomial(np.maximum(runs, 1), 1 / size) * (runs > 0)
    drawn = np.bincount(generator.binomial(2000, rate, len(runs)) + runs + extra) / len(runs)
    found = chances(periods_of([2000] * 60, counts), rate, 1e-14, np.log([0.5 / 2000, size - 1]))
    assert found == pytest.approx(np.append(drawn, np.zeros(60))[:60], rel=0.05, abs=1e-4)


@pytest.mark.parametrize("parts", list(map(Parts, range(8))))
def test_the_gradient_is_that_of_the_likelihood(parts):
    generator = np.random.default_rng(0)
    units = generator.integers(500, 1000, 30)
    periods = periods_of(units, generator.binomial(units, generator.uniform(0, 0.04, 30)))
    model = HiddenLine(Emissions(periods), parts)
    point = np.array([-4.5, -3.8, -2, -1, 0.3, 0.6, 0.4, -1, 1.5, 0.3, -1, 0.2, -1, 0.4, 0.05])
    rises = [
        (model.log_predictive(point + nudge) - model.log_predictive(point - nudge)).sum() / 2e-5
        for nudge in 1e-5 * np.eye(len(point))[model.free]
    ]
    assert model.with_gradient(point)[1] == pytest.approx(rises, rel=0.01, abs=0.01)


def test_pooling_never_cuts_a_burst():
    fails = np.zeros(20_000)
    for first in range(250, 20_000, 1000):
        fails[first : first + 12] = 1
    firsts = pool(np.ones(len(fails)), fails)
    assert len(firsts) < 2000
    assert set(np.add.reduceat(fails, firsts)) == {0, 12}
