"""Two rates and their episodes, from counts without labels."""

import numpy as np
import pytest
from scipy import stats

from stopline.errors import InputError
from stopline.estimation import Counts, fit_defect_rates, line_fit
from tests.core.estimation.odd_inputs import check_rates, odd_counts
from tests.core.estimation.real_files import columns
from tests.core.estimation.simulated_logs import counts_at, time_out_of_control


def codes(estimate):
    return {notice.code for notice in estimate.warnings}


def spans(estimate):
    return [(episode.first_period, episode.last_period) for episode in estimate.episodes]


def within(interval, value, stretch=1.0):
    middle, half = np.mean(interval), np.ptp(interval) / 2
    return abs(value - middle) <= stretch * half


def with_episodes(periods, low, high, *episodes):
    rates = np.full(periods, low)
    for first, last in episodes:
        rates[first : last + 1] = high
    return rates


@pytest.mark.parametrize(
    ("periods", "sizes", "low", "high", "lengths", "split"),
    [
        pytest.param(400, (3600, 3600), 0.005, 0.02, (16, 3), False, id="hourly"),
        pytest.param(600, (3600, 3600), 0.005, 0.02, (16, 1), True, id="brief and split"),
        pytest.param(300, (1e5, 1e6), 0.005, 0.02, (16, 3), True, id="huge and split"),
        pytest.param(300, (1e6, 1e6), 0.001, 0.01, (19, 1), True, id="huge and brief"),
        pytest.param(800, (0, 400), 0.01, 0.05, (40, 10), True, id="unequal"),
        pytest.param(600, (5e4, 2e5), 5e-6, 4e-5, (40, 8), True, id="ppm"),
        pytest.param(400, (50, 50), 0.3, 0.5, (40, 15), False, id="tens of percent"),
        pytest.param(100_000, (1, 1), 0.005, 0.04, (4000, 1000), False, id="pass or fail"),
        pytest.param(500_000, (1, 1), 1e-4, 3e-3, (50_000, 9000), False, id="rare fails"),
        pytest.param(60_000, (1e3, 1e4), 0.005, 0.02, (16, 3), True, id="long"),
    ],
)
def test_it_recovers_a_simulated_line(periods, sizes, low, high, lengths, split):
    generator = np.random.default_rng(1)
    share = time_out_of_control(generator, periods, *lengths, split=split)
    units = generator.integers(*sizes, periods, endpoint=True)
    counts = counts_at(generator, units, low + (high - low) * share)
    found = fit_defect_rates(counts)
    check_rates(found, counts)
    assert within(found.defect_rate_in_control_interval, low, stretch=1.5)
    assert within(found.defect_rate_out_of_control_interval, high, stretch=1.5)
    assert np.ptp(found.defect_rate_out_of_control_interval) < 0.5 * high
    marked = np.zeros(periods, dtype=bool)
    for first, last in spans(found):
        marked[first : last + 1] = True
    assert marked[share > 0.9].mean() > 0.75
    assert marked[share == 0].mean() < 0.04
    assert codes(found) == ({"brief_episodes"} if lengths[1] == 1 else set())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("periods", "units", "low", "high", "lengths"),
    [(150, 2000, 0.005, 0.02, (16, 3)), (2000, 1, 0.1, 0.45, (300, 80))],
)
def test_intervals_cover_the_truth_about_95_times_in_100(periods, units, low, high, lengths):
    generator, hits = np.random.default_rng(2), []
    for _ in range(40):
        share = time_out_of_control(generator, periods, *lengths, split=True)
        found = fit_defect_rates(counts_at(generator, units, low + (high - low) * share))
        pairs = (
            (found.defect_rate_in_control_interval, low),
            (found.defect_rate_out_of_control_interval, high),
        )
        hits += [(within(*pair), within(*pair, stretch=0.5)) for pair in pairs]
    whole, half = np.mean(hits, axis=0)
    assert whole > 0.89
    assert half < 0.82  # 67%, unless the intervals are needlessly wide


@pytest.mark.slow
@pytest.mark.parametrize(
    ("periods", "units", "rate", "noise"),
    [(100, 500, 0.02, 0), (200, 5e4, 5e-6, 0), (1500, 1, 0.05, 0), (100, 2000, 0.02, 0.6)],
)
def test_one_level_is_seldom_taken_for_two(periods, units, rate, noise):
    generator = np.random.default_rng(3)
    logs = [counts_at(generator, int(units), np.full(periods, rate), noise) for _ in range(25)]
    fits = [fit_defect_rates(log) for log in logs]
    assert sum("one_level" not in codes(fit) for fit in fits) <= 1
    assert sum(within(fit.defect_rate_in_control_interval, rate) for fit in fits) >= 21
    warned = sum("overdispersed" in codes(fit) for fit in fits)
    assert warned == 25 if noise else warned <= 2


def test_one_binomial_level_has_the_pooled_rate_and_the_exact_interval():
    found = fit_defect_rates(Counts([100] * 12, [2, 1, 3, 2, 0, 2, 4, 1, 2, 3, 2, 2]))
    assert found.defect_rate_in_control == 24 / 1200
    exact = stats.binomtest(24, 1200).proportion_ci()
    assert found.defect_rate_in_control_interval == pytest.approx(tuple(exact))
    assert codes(found) == {"one_level"}


@pytest.mark.parametrize("periods", [15, 300])
@pytest.mark.parametrize("defects", [0, 135, 150, 300, 10_000])
def test_a_lone_outlier_is_no_level(periods, defects):
    bad = np.random.default_rng(4).binomial(10_000, 0.01, periods)
    bad[7] = defects
    found = fit_defect_rates(Counts([10_000] * periods, bad))
    assert found.defect_rate_out_of_control is None
    assert found.defect_rate_in_control == pytest.approx(0.01, rel=0.07)
    if abs(defects - 100) >= 100:
        assert found.outlier_periods == (7,)
        assert codes(found) == {"one_level", "outliers"}


@pytest.mark.parametrize("slip", [0, 5000, 100_000])
def test_an_outlier_does_not_hide_the_second_level(slip):
    rates = with_episodes(120, 1e-3, 3e-3, (20, 27), (80, 90))
    bad = np.random.default_rng(5).binomial(100_000, rates)
    bad[50] = slip
    found = fit_defect_rates(Counts([100_000] * 120, bad))
    assert spans(found) == [(20, 27), (80, 90)]
    assert found.defect_rate_out_of_control == pytest.approx(3e-3, rel=0.05)
    assert found.outlier_periods == (50,)


@pytest.mark.parametrize(
    ("periods", "sizes", "episodes"),
    [
        pytest.param(60_000, (1000, 9000), [(2500, 2505)], id="one in a long log"),
        pytest.param(200, (3000, 3000), [(0, 4), (196, 199)], id="at both ends"),
        pytest.param(200, (3000, 3000), [(at, at) for at in range(9, 200, 23)], id="one period"),
        pytest.param(6, (3000, 3000), [(3, 5)], id="six periods"),
        pytest.param(50, (1e12, 1e12), [(10, 19)], id="a trillion units"),
    ],
)
def test_clear_episodes_are_placed_exactly(periods, sizes, episodes):
    generator = np.random.default_rng(6)
    units = generator.integers(*sizes, periods, endpoint=True)
    rates = with_episodes(periods, 0.005, 0.03, *episodes)
    found = fit_defect_rates(counts_at(generator, units, rates))
    assert spans(found) == episodes
    assert "not_converged" not in codes(found)


def test_overdispersion_within_two_levels_is_measured():
    rates = with_episodes(400, 0.01, 0.05, (50, 90), (200, 260))
    found = fit_defect_rates(counts_at(np.random.default_rng(7), 2000, rates, noise=0.25))
    assert np.ravel(spans(found)) == pytest.approx([50, 90, 200, 260], abs=1)
    assert codes(found) == {"overdispersed", "long_periods"}
    expected = 1 + np.mean(2000 * rates / (1 - rates)) * np.expm1(0.25**2)
    assert found.dispersion == pytest.approx(expected, rel=0.25)


def test_empty_periods_keep_their_place_and_change_nothing():
    rates = with_episodes(40, 0.01, 0.08, (10, 19))
    counts = counts_at(np.random.default_rng(8), 1000, rates)
    padded = Counts(*(np.insert(each, [0, 15, 15], 0) for each in (counts.units, counts.defects)))
    plain, found = fit_defect_rates(counts), fit_defect_rates(padded)
    assert found.defect_rate_out_of_control == plain.defect_rate_out_of_control
    assert spans(found) == [(11, 22)]


def test_a_line_with_no_defects_in_control():
    found = fit_defect_rates(Counts([100] * 30, [0] * 12 + [6, 9, 7, 8] + [0] * 14))
    assert found.defect_rate_in_control == 0
    assert found.defect_rate_in_control_interval == pytest.approx((0, 3.69 / 2600), rel=0.01)
    assert found.defect_rate_out_of_control == pytest.approx(30 / 400, rel=0.01)
    assert codes(found) == {"few_defects", "shift_or_wander"}


@pytest.mark.parametrize(
    ("units", "defects", "rate", "code"),
    [
        ([50] * 20, [0] * 20, 0, "no_defects"),
        ([50] * 20, [50] * 20, 1, "all_defects"),
        ([50] * 20, [49, 48] * 10, 0.97, "mostly_defects"),
        ([500], [20], 0.04, "few_periods"),
        ([5000, 0, 5000], [50, 0, 450], 0.05, "few_periods"),
        ([1] * 200, [0] * 199 + [1], 0.005, "few_defects"),
    ],
)
def test_thin_logs_get_one_rate_and_the_reason(units, defects, rate, code):
    counts = Counts(units, defects)
    found = fit_defect_rates(counts)
    check_rates(found, counts)
    assert found.defect_rate_in_control == pytest.approx(rate)
    assert {"one_level", code} <= codes(found)


def test_a_brief_dip_is_not_passed_off_as_normal_running():
    rates = with_episodes(100, 0.02, 0.0, (40, 45))
    found = fit_defect_rates(counts_at(np.random.default_rng(9), 2000, rates))
    assert "mostly_out_of_control" in codes(found)


def test_episodes_too_mild_to_place_are_flagged():
    generator = np.random.default_rng(10)
    rates = 0.1 + 0.15 * time_out_of_control(generator, 40_000, 100, 30)
    assert "unclear_episodes" in codes(fit_defect_rates(counts_at(generator, 1, rates)))


def test_a_search_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(line_fit, "_ROUNDS", (1,))
    generator = np.random.default_rng(11)
    rates = 0.005 + 0.015 * time_out_of_control(generator, 500, 16, 3, split=True)
    assert "not_converged" in codes(fit_defect_rates(counts_at(generator, 3600, rates)))


@pytest.mark.parametrize(
    ("units", "defects", "field"),
    [
        ([], [], "units"),
        ([0, 0], [0, 0], "units"),
        ([10, 10], [1], "defects"),
        ([10, 10], [1, 11], "defects.1"),
        ([10, -1], [1, 0], "units.1"),
        ([10, 10], [0.5, 1], "defects.0"),
        ([10, np.nan], [1, 1], "units.1"),
    ],
)
def test_impossible_counts_name_their_field(units, defects, field):
    with pytest.raises(InputError) as caught:
        Counts(units, defects)
    assert caught.value.field == field


@pytest.mark.parametrize("seeds", [range(12), pytest.param(range(12, 50), marks=pytest.mark.slow)])
def test_odd_counts_always_get_a_sound_answer(seeds):
    for seed in seeds:
        counts = odd_counts(np.random.default_rng(seed))
        check_rates(fit_defect_rates(counts), counts)


def test_orange_juice_cans_before_and_after_the_adjustment():
    defects, units = columns("orangejuice.tsv", skiprows=1, usecols=(1, 2))
    found = fit_defect_rates(Counts(units, defects))
    assert found.defect_rate_out_of_control == pytest.approx(0.231, abs=0.005)
    assert found.defect_rate_in_control == pytest.approx(0.111, abs=0.005)
    # The change came after 30 samples, but the 31st and 33rd look like those before it.
    assert spans(found) in ([(0, last)] for last in range(29, 33))
    assert "overdispersed" in codes(found)


def test_secom_starts_out_of_control():
    fails = columns("secom_labels.data", usecols=0) == 1
    found = fit_defect_rates(Counts(np.ones(len(fails)), fails))
    assert found.defect_rate_in_control_interval[1] < 104 / 1567
    assert found.defect_rate_out_of_control_interval[0] > 104 / 1567
    assert found.episodes[0].first_period < 10
    assert found.dispersion is None
