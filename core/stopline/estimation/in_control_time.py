"""Fit the in-control time to runs, and choose among the fits."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy import special

from stopline.checks import LARGEST, SMALLEST
from stopline.estimation import run_notices as notices
from stopline.estimation.families import EXPONENTIAL, FAMILIES, Family
from stopline.estimation.goodness import fits_poorly
from stopline.estimation.observations import Runs
from stopline.estimation.results import InControlTimeEstimate, LifetimeFit, NoFit, RunCounts
from stopline.estimation.run_intervals import intervals, log_figures
from stopline.estimation.run_likelihood import Sample
from stopline.estimation.run_search import Maximum, NoMaximumError, maximise
from stopline.model.lifetimes import Deterministic, Exponential, Lifetime
from stopline.model.lifetimes.base import MAX_CV, MIN_CV
from stopline.notices import Notice

# A lead in AICc below this is no evidence. With many runs it amounts to a 5% test.
_CLEAR_LEAD = 2.0
# Three runs have no AICc for a shape. They need the gain in log-likelihood that four would.
_GAIN_WITHOUT_AICC = 7.0
_SHIFTS_FOR_A_SHAPE = 3
_FEW_SHIFTS = 10
# Times this close, relatively, are tied: they differ by rounding, as differences of clock times do.
_TIED = 1e-6


@dataclass(frozen=True)
class _Candidate:
    maximum: Maximum
    fit: LifetimeFit


def fit_in_control_time(runs: Runs) -> InControlTimeEstimate:
    """Fit the exponential, gamma, Weibull and lognormal by maximum likelihood, and choose one.

    Args:
        runs: In any one time unit, which is that of the answer.

    >>> hours = [9, 11, 12, 14, 15, 15, 17, 18, 19, 22]
    >>> law = fit_in_control_time(Runs(hours, hours)).in_control_time
    >>> law.distribution, round(law.mean, 1)
    ('gamma', 15.2)
    """
    counts = _count(runs)
    seen_in_control = runs.lower > runs.entry
    if counts.right_censored == counts.total:
        raise notices.no_shifts(float(np.sum(runs.lower - runs.entry)))
    if not seen_in_control.any():
        raise notices.never_in_control()
    # If one age suits every run, a distribution gains by closing in on it, without end.
    one_age = runs.lower[seen_in_control].max() <= runs.upper.min() * (1 + _TIED)
    whole = Sample.of(runs)
    sample = whole.condensed()

    candidates, not_fitted = [], []
    for family in FAMILIES:
        try:
            if one_age and family is not EXPONENTIAL:
                raise NoMaximumError(notices.NO_SHAPE if _one_check(runs) else notices.NO_SPREAD)
            candidates.append(_fit(family, sample, whole, counts.total))
        except NoMaximumError as refusal:
            not_fitted.append(NoFit(family.law.distribution, str(refusal)))
    if not candidates:
        raise notices.nothing_fits(not_fitted[0].reason)
    # The sort is stable, so fits without an AICc keep the simplest first.
    candidates.sort(key=lambda each: math.inf if each.fit.aicc is None else each.fit.aicc)

    law: Lifetime
    if one_age and _rules_out_chance(runs, candidates[0].fit, sample.shift_count):
        latest = float(runs.upper.min())
        earliest = min(float(runs.lower.max()), latest)
        law, warnings = Deterministic((earliest + latest) / 2), [notices.same_age(earliest, latest)]
    else:
        law, warnings = _choose(candidates, sample)
        unseen = float(law.survival(runs.lower.max(keepdims=True))[0])
        if unseen > 0.5 and counts.right_censored:
            warnings.append(notices.extrapolated(unseen))
    if sample.shift_count < _FEW_SHIFTS:
        warnings.append(notices.few_shifts(sample.shift_count))
    return InControlTimeEstimate(
        in_control_time=law,
        fits=tuple(candidate.fit for candidate in candidates),
        not_fitted=tuple(not_fitted),
        runs=counts,
        warnings=tuple(warnings),
    )


def _count(runs: Runs) -> RunCounts:
    exact, unshifted = int(np.sum(runs.lower == runs.upper)), int(np.sum(runs.upper == np.inf))
    return RunCounts(
        total=len(runs.lower),
        exact=exact,
        interval_censored=len(runs.lower) - exact - unshifted,
        right_censored=unshifted,
        left_truncated=int(np.sum(runs.entry > 0)),
    )


def _one_check(runs: Runs) -> bool:
    """Whether all that is known of each run is its state at one age, the same for all."""
    age = runs.upper.min()
    return bool(np.all(np.where(runs.upper == age, runs.lower == 0, runs.lower == age))) and bool(
        np.all(np.isin(runs.upper, [age, np.inf]))
    )


def _fit(family: Family, sample: Sample, whole: Sample, run_count: int) -> _Candidate:
    maximum = maximise(family, sample)
    mean, shape, scale = _figures(maximum, sample)
    log_likelihood = (
        float(whole.log_likelihood(family, maximum.point[None])[0]) + whole.log_jacobian
    )
    if not math.isfinite(log_likelihood):
        raise NoMaximumError(notices.OUT_OF_RANGE)
    size, spare = family.parameters, run_count - family.parameters - 1
    mean_interval, shape_interval, scale_interval = intervals(maximum, sample)
    shaped = family is not EXPONENTIAL
    fit = LifetimeFit(
        distribution=family.law.distribution,
        mean=mean,
        shape=shape if shaped else None,
        scale=scale,
        cv=family.cv(maximum.spread) if shaped else 1.0,
        log_likelihood=log_likelihood,
        aicc=2 * (size - log_likelihood + size * (size + 1) / spare) if spare > 0 else None,
        mean_interval=mean_interval,
        shape_interval=shape_interval if shaped else None,
        scale_interval=scale_interval,
    )
    return _Candidate(maximum, fit)


def _figures(maximum: Maximum, sample: Sample) -> tuple[float, float, float]:
    """The mean, the shape and the scale."""
    logs = log_figures(maximum.family, sample, maximum.point[None])[:, 0]
    if not math.log(SMALLEST) < logs[0] < math.log(LARGEST):
        raise NoMaximumError(notices.OUT_OF_RANGE)
    return math.exp(logs[0]), math.exp(logs[1]), math.exp(logs[2])


def _rules_out_chance(runs: Runs, exponential: LifetimeFit, shifts: int) -> bool:
    """Whether runs that all agree on one age do so too well to have come from an exponential."""
    age = runs.upper.min()
    if shifts < _SHIFTS_FOR_A_SHAPE or runs.lower.max() > age * (1 + _TIED):
        return False
    if np.any(runs.lower == runs.upper):
        return bool(np.sum(runs.upper <= age * (1 + _TIED)) >= _SHIFTS_FOR_A_SHAPE)
    # A check at that very age may find either state, so the best likelihood is a binomial's.
    found = np.array([np.sum(runs.upper == age), np.sum(runs.lower == age)], dtype=float)
    best = float(special.xlogy(found, found / found.sum()).sum())
    return best - exponential.log_likelihood > 1 + _CLEAR_LEAD


def _choose(ranked: list[_Candidate], sample: Sample) -> tuple[Lifetime, list[Notice]]:
    best = ranked[0]
    simplest = next((each for each in ranked if each.maximum.family is EXPONENTIAL), best)
    warnings = []
    if best.fit.aicc is None or simplest.fit.aicc is None:
        lead = 0.0
    else:
        lead = simplest.fit.aicc - best.fit.aicc
    rivals = [each for each in ranked if each is not simplest and each.fit.aicc is not None]
    likeliest = max(ranked, key=lambda each: each.fit.log_likelihood)
    gain = likeliest.fit.log_likelihood - simplest.fit.log_likelihood
    enough = sample.shift_count >= _SHIFTS_FOR_A_SHAPE
    if enough and not rivals and gain > _GAIN_WITHOUT_AICC:
        best = likeliest
    elif simplest.maximum.family is EXPONENTIAL:
        if not rivals or not enough:
            best = simplest
            warnings.append(notices.shape_unknown())
        elif best is not simplest and lead < _CLEAR_LEAD:
            warnings.append(notices.simpler_preferred(best.fit.distribution))
            best = simplest
    if fits_poorly(best.maximum, sample):
        warnings.append(notices.poor_fit(best.fit.distribution))
    if best.fit.cv < MIN_CV:
        return Deterministic(best.fit.mean), [*warnings, notices.hardly_varies()]
    if best.fit.cv > MAX_CV:
        warnings.append(notices.spread_capped(best.fit.distribution, best.fit.cv, best.fit.mean))
        return _likeliest_in_range(ranked, sample), warnings
    return _lifetime(best.maximum, sample), warnings


def _likeliest_in_range(ranked: list[_Candidate], sample: Sample) -> Lifetime:
    options = []
    for candidate in ranked:
        maximum, family = candidate.maximum, candidate.maximum.family
        with suppress(NoMaximumError):
            if candidate.fit.cv > MAX_CV:
                maximum = maximise(family, sample, family.spread_for_cv(MAX_CV))
            if candidate.fit.cv >= MIN_CV:
                options.append((maximum.log_likelihood, _lifetime(maximum, sample)))
    if not options:
        raise notices.nothing_fits(notices.OUT_OF_RANGE)
    return max(options, key=lambda option: option[0])[1]


def _lifetime(maximum: Maximum, sample: Sample) -> Lifetime:
    mean, shape, _ = _figures(maximum, sample)
    return Exponential(mean) if maximum.family is EXPONENTIAL else maximum.family.law(mean, shape)
