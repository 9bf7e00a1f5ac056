"""Each way of drawing defects gives the counts that independent units would."""

import numpy as np
import pytest
from scipy import stats

from stopline.running.simulation.defects import Defects

DRAWS = 200_000


def assert_binomial(counts, units, rate):
    edges = np.unique(stats.binom.ppf(np.linspace(0.001, 0.999, 30), units, rate))
    seen = np.bincount(np.searchsorted(edges, counts), minlength=len(edges) + 1)
    expected = np.diff(stats.binom.cdf(edges, units, rate), prepend=0, append=1) * len(counts)
    assert not seen[expected == 0].any()
    assert stats.chisquare(seen[expected > 0], expected[expected > 0]).pvalue > 1e-4


@pytest.mark.parametrize(
    ("size", "rate"), [(1, 0.3), (2, 0.24), (10, 0.045), (10**9, 4e-10), (10, 0.3), (10**12, 0.2)]
)
def test_readings_are_binomial(size, rate):
    readings, defects = Defects(np.random.default_rng(0), size).events(rate, np.zeros(1), DRAWS)
    counts = np.zeros(int(readings[0, -1]))
    counts[readings[0].astype(int) - 1] = defects[0]
    assert_binomial(counts, size, rate)


def test_a_leap_cut_short_leaves_the_rest_binomial():
    generator = np.random.default_rng(0)
    readings, defects = Defects(generator, 7).leap(0.1, np.full(DRAWS, 10.0), np.full(DRAWS, 6.0))
    assert np.mean(readings <= 8) == pytest.approx(stats.binom.sf(5, 56, 0.1), abs=0.004)
    assert_binomial(defects + generator.binomial(7 * (10 - readings.astype(int)), 0.1), 70, 0.1)


def test_the_unit_in_progress_shifts_with_its_share_of_time():
    defects = Defects(np.random.default_rng(0), 5).across_shift((0, 1), np.full(DRAWS, 3.3))
    assert set(defects) == {1, 2}
    assert defects.mean() == pytest.approx(1.7, abs=0.005)
