"""The likelihoods of counts, against plain and slow ways to the same numbers."""

import itertools

import numpy as np
import pytest
from scipy import integrate, special, stats

from stopline.estimation.chain import Chain
from stopline.estimation.level_models import OneLevel, TwoLevels
from stopline.estimation.periods import Level, Periods
from stopline.estimation.split_periods import SplitPeriods


@pytest.mark.parametrize("length", [1, 2, 5, 8, 11])
def test_the_chain_agrees_with_a_sum_over_every_path(length):
    generator = np.random.default_rng(length)
    kinds = np.unique(generator.integers(3, size=length), return_inverse=True)[1]
    matrices = generator.random((2, 2, kinds.max() + 1))
    total, moves = 0.0, np.zeros_like(matrices)
    for path in itertools.product((0, 1), repeat=length + 1):
        steps = (path[:-1], path[1:], kinds)
        chance = matrices[steps].prod() / 2
        total += chance
        np.add.at(moves, steps, chance)
    height, expected = Chain(kinds).expected_moves(matrices)
    assert height == pytest.approx(np.log(total))
    assert expected == pytest.approx(moves / total)


def test_a_stretch_that_repeats_is_multiplied_once():
    fails = (np.random.default_rng(0).random(100_000) < 0.01).astype(np.int64)
    assert Chain(fails).work < len(fails) / 20


@pytest.mark.parametrize("wobble", [1e-14, 1e-7, 1e-3, 0.02, 2.0])
def test_a_level_is_a_beta_binomial(wobble):
    periods = Periods(np.array([1, 7, 50, 50, 3000]), np.array([1, 0, 4, 11, 310]))
    chances = Level(periods, special.logit(0.1), wobble).chances * periods.chance_if_outlier
    if wobble < 1e-10:
        law = stats.binom(periods.units, 0.1)
    else:
        law = stats.betabinom(periods.units, 1 / (0.9 * wobble), 1 / (0.1 * wobble))
    assert chances == pytest.approx(law.pmf(periods.defects), rel=1e-5)


def test_a_split_period_averages_the_binomial_between_the_levels():
    periods = Periods(np.full(4, 2000), np.array([10, 20, 30, 40]))
    chances = SplitPeriods(periods, 0.005, 0.02).chances(0.005, 0.02) * periods.chance_if_outlier
    exact = integrate.quad_vec(lambda p: stats.binom.pmf(periods.defects, 2000, p), 0.005, 0.02)[0]
    assert chances == pytest.approx(exact / 0.015, rel=0.02)


@pytest.mark.parametrize("excess", [1e-3, 0.3, 3.0])
def test_slopes_are_those_of_the_heights(excess):
    generator = np.random.default_rng(0)
    units = generator.integers(1, 3000, 60)
    periods = Periods(units, generator.binomial(units, generator.uniform(0.01, 0.04, 60)))
    point = np.array([excess, -4.5, -3.2, -2, -1, 0.3, 0.6])
    for model, at in (
        (OneLevel(periods, 0.02), point[:2]),
        (TwoLevels(periods, 0.02), point),
        (TwoLevels(periods, 0.02, SplitPeriods(periods, 0.01, 0.04)), point),
    ):
        nudges = 1e-5 * np.eye(len(at))
        rises = [(model.height(at + nudge) - model.height(at - nudge)) / 2e-5 for nudge in nudges]
        assert model.height_and_slope(at)[1] == pytest.approx(rises, rel=1e-4, abs=1e-4)
