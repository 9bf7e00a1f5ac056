"""The findings that docs/methods/paper.md states."""

import re

import numpy as np
import pytest

from studies import paper_figures
from studies.example_plants import ROOT
from studies.paper_curves import cost_ratios, costs, first_intervals, limits, typical, varying

KS = (1, 2, 3, 4, 6, 10, 20, np.inf)


def rises(values):
    return (np.diff(values) > 0).all()


@pytest.mark.parametrize("k", [1, 4, np.inf])
def test_the_limit_rises_with_the_false_alarm_cost_and_falls_with_the_shifted_rate(k):
    dearer = [typical(k, cost) for cost in np.linspace(0.01, 1, 12)]
    worse = [typical(k, shifted_rate=rate) for rate in np.linspace(0.32, 1, 12)]
    assert rises(limits(dearer))
    assert rises(-limits(worse))
    assert rises(costs(dearer))
    assert rises(costs(worse))


def test_the_limits_trend_in_k_turns_near_a_false_alarm_cost_of_03():
    cheap, between, dear = (limits(typical(k, cost) for k in KS) for cost in (0.1, 0.3, 0.5))
    assert rises(cheap)
    assert rises(-dear)
    assert not rises(between)
    assert not rises(-between)


def test_regular_shifts_lower_the_cost_except_on_a_slow_line_with_cheap_false_alarms():
    assert rises(-costs(typical(k) for k in KS))
    assert rises(costs(typical(k, 0.05, rate=2000) for k in KS))


def test_the_first_inspection_passes_the_mean_and_comes_back():
    first = first_intervals(varying([1, 0.5, 0.2, 0.05, 0.01, 0.001, 0]))
    assert rises(first[:4])
    assert rises(-first[3:])
    assert first[2] < 1 < first[3]
    assert first[-1] == 1


def test_unequal_intervals_beat_equal_ones_between_the_two_extremes():
    plants = varying([0, 0.01, 0.1, 0.3, 0.6, 0.9, 1])
    gain = costs(plants, "uniform_inspection") - costs(plants, "inspection")
    assert gain[[0, -1]] == pytest.approx(0, abs=1e-9)
    assert (gain[1:-1] > 1e-4).all()


@pytest.mark.parametrize("rate", [1000, 10_000])
def test_inspection_wins_only_at_very_small_variation(rate):
    ratios = cost_ratios(varying([0, 0.005, 0.04, 0.1, 0.5, 1], rate=rate))
    assert list(ratios < 1) == [True, True, False, False, False, False]


@pytest.mark.slow
def test_the_command_draws_every_figure_that_the_page_shows(tmp_path):
    paper_figures.main(tmp_path)
    shown = re.findall(r"images/(figure-\d+\.png)", (ROOT / "docs/methods/paper.md").read_text())
    assert sorted(shown) == sorted(path.name for path in tmp_path.iterdir())
