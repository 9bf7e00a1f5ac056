"""Random, valid and strange inputs, and what must hold of any answer to them."""

import dataclasses
import json

import numpy as np

from stopline.estimation import Counts, Runs
from stopline.model.lifetimes import lifetime, shape_of


def odd_runs(generator):
    count = int(generator.choice([1, 2, 3, 4, 6, 10, 30, 100, 1000]))
    spread = 10 ** generator.uniform(*[(-1, 0.3), (-9, 0.8)][generator.integers(2)])
    times = np.exp(spread * generator.standard_normal(count))
    if generator.random() < 0.3:
        times = np.ceil(times * generator.choice([1, 3, 10]))
    if generator.random() < 0.2:
        times[0] *= 10 ** generator.uniform(-9, 9)
    kinds = generator.choice(4, count, p=generator.dirichlet([0.4] * 4))
    widths = 1 + 10 ** (generator.uniform(-8, 4) + generator.uniform(0, 2, count))
    lower = np.select([kinds == 2, kinds == 3], [times / widths, 0 * times], times)
    upper = np.where(kinds == 1, np.inf, times)
    entry = lower * generator.random(count) ** generator.choice([1, 0.01, 1e-6])
    entry *= generator.random(count) < generator.choice([0, 0, 0.5, 1])
    unit = 10 ** generator.uniform(-9, 9)
    return Runs(lower * unit, upper * unit, entry * unit)


def odd_counts(generator):
    count = int(generator.choice([1, 2, 3, 4, 5, 8, 20, 60, 300]))
    most = generator.choice([0, 0.5, 1, 2, 3, 4, 6, 9, 12])
    sizes = generator.uniform(most * generator.choice([0, 0.9, 1]), most, count)
    units = np.floor(10**sizes).astype(np.int64)
    units[1:] *= generator.random(count - 1) >= generator.choice([0, 0, 0.5])
    levels = 10 ** generator.uniform(-most - 1, 0, 3)
    if generator.random() < 0.3:
        levels[generator.integers(3)] = generator.integers(2)
    changes = np.cumsum(generator.random(count) < generator.choice([0, 0.05, 0.3, 1]))
    rates = levels[changes % generator.integers(2, 4)]
    rates = rates * generator.lognormal(0, generator.choice([0, 0, 0.01, 0.3, 3]), count)
    if generator.random() < 0.3:
        rates[generator.integers(count)] = generator.choice([0, 0.5, 1])
    defects = generator.binomial(units, np.minimum(rates, 1))
    return Counts(units, units - defects if generator.random() < 0.1 else defects)


def check_times(estimate):
    json.dumps(dataclasses.asdict(estimate), allow_nan=False)
    law = estimate.in_control_time
    assert lifetime(law.distribution, mean=law.mean, shape=shape_of(law)) == law
    assert len(estimate.fits) + len(estimate.not_fitted) == 4
    simplest = [fit.log_likelihood for fit in estimate.fits if fit.distribution == "exponential"]
    for fit in estimate.fits:
        for name in ("mean", "scale", "shape") if fit.shape else ("mean", "scale"):
            low, high = getattr(fit, f"{name}_interval")
            assert low <= getattr(fit, name) <= (np.inf if high is None else high)
        if simplest and fit.distribution in ("gamma", "weibull"):  # both include the exponential
            assert fit.log_likelihood >= simplest[0] - 1e-3


def check_rates(estimate, counts):
    json.dumps(dataclasses.asdict(estimate), allow_nan=False)
    low, high = estimate.defect_rate_in_control_interval
    assert 0 <= low <= estimate.defect_rate_in_control <= high <= 1
    if estimate.defect_rate_out_of_control is None:
        assert not estimate.episodes
        assert estimate.warnings[0].code == "one_level"
        return
    low, high = estimate.defect_rate_out_of_control_interval
    assert 0 <= low <= estimate.defect_rate_out_of_control <= high <= 1
    assert estimate.defect_rate_out_of_control > estimate.defect_rate_in_control
    assert estimate.episodes
    for episode in estimate.episodes:
        span = slice(episode.first_period, episode.last_period + 1)
        assert episode.units == counts.units[span].sum() > 0
        assert episode.defects == counts.defects[span].sum()
