"""The in-control time, from runs that are exact, censored or truncated."""

import numpy as np
import pytest
from scipy import optimize, stats

from stopline.errors import InputError
from stopline.estimation import Runs, fit_in_control_time
from stopline.model.lifetimes import Deterministic, Exponential, Gamma, Lognormal, Weibull
from tests.core.estimation.odd_inputs import check_times, odd_runs
from tests.core.estimation.real_files import columns
from tests.core.estimation.simulated_logs import observed

SCIPY = {"gamma": stats.gamma, "weibull": stats.weibull_min, "lognormal": stats.lognorm}


def censored(shifts, survivors=(), unit=1.0):
    lower = unit * np.array([*shifts, *survivors], dtype=float)
    return Runs(lower, np.where(np.arange(len(lower)) < len(shifts), lower, np.inf))


def fit_of(estimate, distribution):
    return next(fit for fit in estimate.fits if fit.distribution == distribution)


def codes(estimate):
    return {notice.code for notice in estimate.warnings}


@np.errstate(over="ignore")
def scipy_height(runs, distribution, shape, scale):
    law, exact = SCIPY[distribution](shape, scale=scale), runs.lower == runs.upper
    lower, upper = runs.lower[~exact], runs.upper[~exact]
    masses = np.maximum(law.sf(lower) - law.sf(upper), law.cdf(upper) - law.cdf(lower))
    return law.logpdf(runs.lower[exact]).sum() + np.log(masses).sum() - law.logsf(runs.entry).sum()


def assert_maxima(runs):
    """By scipy's own densities, each height is right, and no point nearby is higher."""
    estimate = fit_in_control_time(runs)
    check_times(estimate)
    assert not estimate.not_fitted
    for fit in estimate.fits:
        name, shape = (fit.distribution, fit.shape) if fit.shape else ("weibull", 1.0)
        assert scipy_height(runs, name, shape, fit.scale) == pytest.approx(fit.log_likelihood)
        for sign in (-1, 1):
            scale = fit.scale * (1 + sign * 0.01 * min(fit.cv, 1))
            assert scipy_height(runs, name, shape, scale) < fit.log_likelihood
            if fit.shape:
                other = shape * (1 + sign * 0.01)
                assert scipy_height(runs, name, other, fit.scale) < fit.log_likelihood
    return estimate


@pytest.mark.parametrize("unit", [1, 3600, 1 / 24, 1e-12, 1e15])
def test_the_nist_handbook_fit_in_any_time_unit(unit):
    shifts = [54, 187, 216, 240, 244, 335, 361, 373, 375, 386]
    estimate = fit_in_control_time(censored(shifts, [500] * 10, unit))
    fit = fit_of(estimate, "weibull")
    assert fit.shape == pytest.approx(1.7208, abs=5e-5)
    assert fit.scale / unit == pytest.approx(606.528, abs=1e-3)
    assert fit.log_likelihood + 10 * np.log(unit) == pytest.approx(-75.135, abs=5e-4)
    assert fit.aicc == pytest.approx(4 - 2 * fit.log_likelihood + 12 / 17)
    assert estimate.in_control_time.mean / unit == pytest.approx(777.1, rel=1e-12)
    assert "simpler_preferred" in codes(estimate)


@pytest.mark.parametrize("unit", [1, 3600])
def test_generator_fans(unit):
    hours, failed = columns("genfan.csv", delimiter=",", skiprows=1)
    estimate = fit_in_control_time(censored(hours[failed == 1], hours[failed == 0], unit))
    fit = fit_of(estimate, "weibull")
    assert (fit.shape, fit.scale / unit) == pytest.approx((1.058446, 26296.85), rel=1e-6)
    assert fit.log_likelihood + 12 * np.log(unit) == pytest.approx(-135.15272, abs=1e-5)
    assert isinstance(estimate.in_control_time, Exponential)


@pytest.mark.parametrize("unit", [1, 8766])
def test_power_transformers(unit):
    age, failed, entry = columns("power_transformer.csv", delimiter=",", skiprows=1)
    runs = Runs(unit * age, np.where(failed, unit * age, np.inf), unit * entry)
    law = fit_in_control_time(runs).in_control_time
    assert isinstance(law, Weibull)
    assert (law.shape, law.scale / unit) == pytest.approx((3.465974, 81.4432), rel=2e-6)


@pytest.mark.parametrize("scheme", ["exact", "censored", "inspected", "truncated"])
@pytest.mark.parametrize("law", [Gamma(1, 3), Weibull(1, 2.5), Lognormal(1, 0.6)], ids=repr)
def test_it_recovers_the_family_and_its_figures(law, scheme):
    generator = np.random.default_rng(1)
    estimate = assert_maxima(observed(generator, law.sample(generator, 10_000), scheme))
    found = estimate.in_control_time
    assert type(found) is type(law)
    assert (found.mean, found.shape) == pytest.approx((law.mean, law.shape), rel=0.06)
    assert not estimate.warnings


def test_condensing_many_runs_does_not_move_the_maximum():
    times = Weibull(1, 1.7).sample(np.random.default_rng(2), 500_000)
    estimate, logs = fit_in_control_time(Runs(times, times)), np.log(times)
    shape = optimize.brentq(
        lambda k: np.average(logs, weights=times**k) - 1 / k - logs.mean(), 1, 3
    )
    assert fit_of(estimate, "weibull").shape == pytest.approx(shape, rel=1e-6)
    assert fit_of(estimate, "lognormal").shape == pytest.approx(logs.std(), rel=1e-6)


@pytest.mark.parametrize(("count", "scheme"), [(15, "censored"), (400, "truncated")])
def test_intervals_cover_the_truth_about_95_times_in_100(count, scheme):
    generator, law, hits = np.random.default_rng(3), Weibull(1, 2.5), []
    for _ in range(120):
        runs = observed(generator, law.sample(generator, count), scheme)
        fit = fit_of(fit_in_control_time(runs), "weibull")
        for name in ("mean", "shape", "scale"):
            low, high = getattr(fit, f"{name}_interval")
            hits.append(low < getattr(law, name) < high)
    assert 0.91 < np.mean(hits) < 0.99


def test_the_lognormal_median_gets_students_interval():
    times = np.array([3.0, 5, 6, 9, 14, 15, 22])
    fit = fit_of(fit_in_control_time(Runs(times, times)), "lognormal")
    student = stats.ttest_1samp(np.log(times), 0).confidence_interval()
    assert fit.scale_interval == pytest.approx(np.exp(student), rel=2e-3)


def test_exponential_runs_are_nearly_always_called_so():
    generator = np.random.default_rng(4)
    logs = [observed(generator, generator.exponential(1, 40), "censored") for _ in range(80)]
    estimates = [fit_in_control_time(log) for log in logs]
    chosen = sum(isinstance(each.in_control_time, Exponential) for each in estimates)
    ranked_first = sum(each.fits[0].distribution == "exponential" for each in estimates)
    assert chosen >= 70
    assert (
        chosen - ranked_first == sum("simpler_preferred" in codes(each) for each in estimates) > 0
    )


@pytest.mark.parametrize(
    "runs",
    [
        pytest.param(censored([1, 2, 3, 4, 5], [6] * 300), id="five among hundreds"),
        pytest.param(censored([10] * 4, [5, 20, 30]), id="tied, and outlasted"),
        pytest.param(Runs([1, 10, 100], [10, 100, 1000]), id="decades"),
        pytest.param(Runs([0, 1e-3, 1, 1e3, 1e5], [1e-3, 1, 1e3, 1e5, np.inf]), id="nine decades"),
        pytest.param(
            Runs([0, 0.01, 9.98, 10, 10.01, 10.03], [1e4, 50, 9.98, 10, 10.01, 10.03]),
            id="close shifts beside wide intervals",
        ),
    ],
)
def test_awkward_runs_reach_the_true_maximum(runs):
    assert "few_shifts" in codes(assert_maxima(runs))


def test_few_shifts_among_many_survivors_are_an_extrapolation():
    estimate = fit_in_control_time(censored([120, 340, 560, 780, 950], [1000] * 500))
    assert estimate.in_control_time.mean == pytest.approx(100_550)
    assert codes(estimate) == {"few_shifts", "extrapolated"}


def test_the_only_shift_is_the_longest_run():
    estimate = fit_in_control_time(censored([90], [20, 50, 70]))
    assert estimate.in_control_time.mean == pytest.approx(230)
    assert [each.distribution for each in estimate.not_fitted] == list(SCIPY)
    assert "outlasts" in estimate.not_fitted[0].reason
    assert "shape_unknown" in codes(estimate)


@pytest.mark.parametrize(
    ("runs", "age"),
    [
        (censored([8] * 6), 8),
        (censored([8] * 4, [2, 5]), 8),
        (Runs([6] * 12, [10] * 12), 8),
        (censored(8 + 1e-3 * np.arange(-3, 4)), 8),
    ],
)
def test_tied_shifts_give_a_deterministic_time(runs, age):
    estimate = fit_in_control_time(runs)
    assert isinstance(estimate.in_control_time, Deterministic)
    assert estimate.in_control_time.mean == pytest.approx(age, rel=1e-4)
    assert "no_spread" in codes(estimate)


def test_one_check_at_one_age_sets_no_shape():
    estimate = fit_in_control_time(Runs([0] * 5 + [8] * 5, [8] * 5 + [np.inf] * 5))
    assert estimate.in_control_time.mean == pytest.approx(8 / np.log(2))
    assert "checked once" in estimate.not_fitted[0].reason


def test_three_runs_show_a_shape_only_if_it_is_plain():
    assert fit_in_control_time(censored([99, 100, 101])).in_control_time.cv < 0.02
    assert "shape_unknown" in codes(fit_in_control_time(censored([60, 100, 150])))


def test_a_spread_too_wide_for_a_plant_is_capped():
    times = np.random.default_rng(5).lognormal(0, 2.5, 300)
    estimate = fit_in_control_time(Runs(times, times))
    assert estimate.fits[0].cv > 10
    assert estimate.in_control_time.cv == pytest.approx(3)
    assert "spread_capped" in codes(estimate)


def test_a_mix_of_two_causes_is_a_poor_fit():
    times = np.random.default_rng(6).gamma(30, np.repeat([1, 6], 100))
    assert "poor_fit" in codes(fit_in_control_time(Runs(times, times)))


def test_runs_are_counted_by_kind():
    counts = fit_in_control_time(Runs([3, 5, 0, 4, 9], [3, 7, 2, np.inf, 9], [0, 1, 0, 2, 0])).runs
    assert (counts.exact, counts.interval_censored, counts.right_censored) == (2, 2, 1)
    assert (counts.total, counts.left_truncated) == (5, 2)


@pytest.mark.parametrize(
    ("columns", "field", "words"),
    [
        (([3, 4], [np.inf, np.inf]), "runs", "No run ended in a shift"),
        (([0, 0], [3, 4]), "runs", "first check"),
        (([3, 0], [3, 0]), "upper.1", "above 0"),
        (([3, -2], [3, -2]), "lower.1", "negative"),
        (([3, np.nan], [3, 4]), "lower.1", "Must be a time"),
        (([5], [4]), "upper.0", "swapped"),
        (([5], [5], [6]), "entry.0", "first seen"),
        (([], []), "lower", "at least one"),
    ],
)
def test_runs_that_cannot_be_fitted_get_a_plain_reason(columns, field, words):
    with pytest.raises(InputError, match=words) as caught:
        fit_in_control_time(Runs(*columns))
    assert caught.value.field == field


def test_odd_runs_get_a_sound_answer_or_a_refusal():
    answered = 0
    for seed in range(38):
        try:
            estimate = fit_in_control_time(odd_runs(np.random.default_rng(seed)))
        except InputError:
            continue
        check_times(estimate)
        answered += 1
    assert answered > 28
