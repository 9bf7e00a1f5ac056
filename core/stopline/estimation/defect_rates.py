"""Find a line's two defect rates, and its episodes out of control, in unlabelled counts."""

from typing import NamedTuple

import numpy as np
from scipy import special

from stopline.arrays import Bools, Floats, Ints
from stopline.estimation import count_notices as notices
from stopline.estimation.episodes import find_episodes
from stopline.estimation.level_choice import Fit, fit_one_level, fit_two_levels
from stopline.estimation.level_models import HIGH, LOW, REPAIR, OneLevel, TwoLevels
from stopline.estimation.level_search import variances
from stopline.estimation.observations import Counts
from stopline.estimation.periods import Periods
from stopline.estimation.results import DefectRateEstimate
from stopline.notices import Notice

_FEW_PERIODS = 10
_FEW_DEFECTS = 10
_MOSTLY = 0.8
_BRIEF = 0.6  # the chance that an episode ends in the next period
_MAX_OUTLIER_SHARE = 0.01
_CLEAR_OF_TAIL = 2.5
_MAX_DOUBTFUL_SHARE = 0.4
# Gains in log-likelihood from overdispersion: a hint widens an interval, and a 1% test warns.
_HINT, _EVIDENCE = 0.5, 2.7
_MATERIAL_DISPERSION = 1.1


class _Rate(NamedTuple):
    value: float
    interval: tuple[float, float]
    defects: float


def fit_defect_rates(counts: Counts) -> DefectRateEstimate:
    """Fit a two-state hidden Markov model, or one level if the counts show no second.

    >>> defects = [5, 4, 6, 5, 3, 7, 31, 28, 33, 28, 4, 6, 5, 5]
    >>> found = fit_defect_rates(Counts([1000] * 14, defects))
    >>> round(found.defect_rate_in_control, 3), round(found.defect_rate_out_of_control, 3)
    (0.005, 0.03)
    >>> [(episode.first_period, episode.last_period) for episode in found.episodes]
    [(6, 9)]
    """
    places = np.flatnonzero(counts.units)
    periods = Periods(counts.units[places], counts.defects[places])
    if periods.all_alike:
        return _all_alike(periods)
    one = fit_one_level(periods)
    two = fit_two_levels(one)
    return _two_levels(two, counts, places) if two else _one_level(one, places)


def _all_alike(periods: Periods) -> DefectRateEstimate:
    rate = 1.0 if periods.defects.any() else 0.0
    interval = _interval(rate, periods.total_units)
    cause = notices.all_defects() if rate else notices.no_defects(periods.total_units, interval[1])
    return DefectRateEstimate(
        defect_rate_in_control=rate,
        defect_rate_in_control_interval=interval,
        defect_rate_out_of_control=None,
        defect_rate_out_of_control_interval=None,
        episodes=(),
        dispersion=None,
        warnings=(notices.one_level(), cause),
    )


def _one_level(fit: Fit[OneLevel], places: Ints) -> DefectRateEstimate:
    periods = fit.model.periods
    outliers = fit.model.memberships(fit.point) < 0.5
    gain = fit.gain_from_excess()
    if periods.repeats @ outliers > min(periods.count / 5, 2 + _MAX_OUTLIER_SHARE * periods.count):
        # So many are the line's own variation, not slips.
        outliers[:], gain = False, np.inf
    elif gain > _EVIDENCE and outliers.any():
        # Noisy counts have a long tail, which belongs in the mean. A slip stands clear of it.
        rates = periods.defects / (periods.units + periods.total_units / periods.count)
        below = periods.defects < special.expit(fit.point[LOW]) * periods.units
        outliers &= below | (rates > _CLEAR_OF_TAIL * rates[~outliers].max())
    weights = periods.repeats * ~outliers
    units, defects = float(weights @ periods.units), float(weights @ periods.defects)
    value, count = defects / units, weights.sum()
    if gain > _HINT and count > 1 and 0 < value < 1:
        # The periods, not the units, are then the independent draws.
        residuals = (periods.defects - value * periods.units) ** 2
        scatter = float(weights @ (residuals / (1 - periods.units / units)))
        freedom = max(units**2 / float(weights @ periods.units**2) - 1, 1.0)
        widening = float(special.stdtrit(freedom, 0.975) / special.ndtri(0.975)) ** 2
        units /= max(1.0, widening * scatter / (units * value * (1 - value)))
    rate = _Rate(value, _interval(value, units), defects)
    dispersion = _dispersion(periods, weights[None], [rate])
    return DefectRateEstimate(
        defect_rate_in_control=rate.value,
        defect_rate_in_control_interval=rate.interval,
        defect_rate_out_of_control=None,
        defect_rate_out_of_control_interval=None,
        episodes=(),
        dispersion=dispersion,
        outlier_periods=tuple(places[outliers[periods.kinds]].tolist()),
        warnings=(notices.one_level(), *_doubts(periods, [rate], dispersion, gain, outliers)),
    )


def _two_levels(fit: Fit[TwoLevels], counts: Counts, places: Ints) -> DefectRateEstimate:
    model, periods = fit.model, fit.model.periods
    weights, strays = model.memberships(fit.point)
    outliers = strays > periods.repeats / 2
    variance = variances(model, fit.point)
    low, high = rates = [
        _level_rate(periods, weights[state], fit.point[place], variance[place])
        for state, place in enumerate((LOW, HIGH))
    ]
    dispersion = _dispersion(periods, weights, rates)
    warnings = _doubts(periods, rates, dispersion, fit.gain_from_excess(), outliers)
    probability = model.probability_high(fit.point)
    share = float(probability.mean())
    if np.minimum(probability, 1 - probability).mean() > _MAX_DOUBTFUL_SHARE * min(
        share, 1 - share
    ):
        warnings.append(notices.unclear_episodes())
    if special.expit(fit.point[REPAIR]) > _BRIEF and not periods.single_units:
        warnings.append(notices.brief_episodes())
    if share > _MOSTLY:
        warnings.append(notices.mostly_out_of_control(share))
    if not fit.summit.converged:
        warnings.append(notices.not_converged())
    return DefectRateEstimate(
        defect_rate_in_control=low.value,
        defect_rate_in_control_interval=low.interval,
        defect_rate_out_of_control=high.value,
        defect_rate_out_of_control_interval=high.interval,
        episodes=find_episodes(counts, places, probability),
        dispersion=dispersion,
        outlier_periods=tuple(places[outliers[periods.kinds]].tolist()),
        warnings=tuple(warnings),
    )


def _level_rate(periods: Periods, weights: Floats, log_odds: float, variance: float) -> _Rate:
    """The interval is that of as many labelled, binomial units as would give this variance."""
    units, defects = float(weights @ periods.units), float(weights @ periods.defects)
    rate = float(special.expit(log_odds))
    # Log-odds only ever approach a rate of 0 or 1.
    if units >= 1 and min(defects, units - defects) < 0.1:
        rate = float(defects > units / 2)
    elif variance > 0:
        units = min(max(units, 1), 1 / (variance * rate * special.expit(-log_odds)))
    return _Rate(rate, _interval(rate, max(units, 1)), defects)


def _interval(rate: float, units: float) -> tuple[float, float]:
    """Clopper and Pearson's, which holds however few the defects."""
    bad, good = rate * units, (1 - rate) * units
    if min(bad, good) > 1e7:  # the inverse beta function loses its accuracy, and is not needed
        margin = float(special.ndtri(0.975) * np.sqrt(rate * (1 - rate) / units))
        return rate - margin, rate + margin
    low = float(special.betaincinv(bad, good + 1, 0.025)) if bad else 0.0
    high = float(special.betaincinv(bad + 1, good, 0.975)) if good else 1.0
    return min(low, rate), max(high, rate)


def _dispersion(periods: Periods, weights: Floats, rates: list[_Rate]) -> float | None:
    """Pearson's statistic over its degrees of freedom. `weights` has a row for each level."""
    total = freedom = 0.0
    for level, (rate, *_) in zip(weights * (periods.units > 1), rates, strict=True):
        if 0 < rate < 1:
            expected = rate * periods.units
            total += level @ ((periods.defects - expected) ** 2 / (expected * (1 - rate)))
            freedom += max(level.sum() - 1, 0)
    return float(total / freedom) if freedom >= 1 else None


def _doubts(
    periods: Periods, rates: list[_Rate], dispersion: float | None, gain: float, outliers: Bools
) -> list[Notice]:
    warnings = []
    if dispersion and dispersion > _MATERIAL_DISPERSION and gain > _EVIDENCE:
        warnings.append(notices.overdispersed(dispersion))
    if outliers.any():
        left_out = periods.repeats * outliers
        defects, units = float(left_out @ periods.defects), float(left_out @ periods.units)
        warnings.append(notices.outliers(round(left_out.sum()), defects, units))
    if periods.count < _FEW_PERIODS:
        warnings.append(notices.few_periods(periods.count))
    for rate, state in zip(rates, ("in-control", "out-of-control"), strict=False):
        if rate.defects < _FEW_DEFECTS - 0.5:
            warnings.append(notices.few_defects(state))
    if rates[0].value > 0.5:
        warnings.append(notices.mostly_defects(rates[0].value))
    return warnings
