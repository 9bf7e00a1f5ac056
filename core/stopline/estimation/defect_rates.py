"""A line's defect rates, wander, bursts, episodes and time in control, from unlabelled counts."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from stopline.arrays import Bools, Floats, Ints
from stopline.checks import check_positive
from stopline.errors import InputError
from stopline.estimation import count_notices as notices
from stopline.estimation import episodes, variation
from stopline.estimation import hidden_line as at
from stopline.estimation.hidden_line import Parts
from stopline.estimation.in_control_time import fit_in_control_time
from stopline.estimation.line_choice import Choice, choose
from stopline.estimation.line_fit import Fit, doubt
from stopline.estimation.observations import Counts
from stopline.estimation.periods import Periods, pool
from stopline.estimation.results import DefectRateEstimate
from stopline.notices import Notice

_FEW_PERIODS = 10
_FEW_DEFECTS = 10
_FEWEST_EPISODES = 3  # which hold two whole runs
_FEW_RUNS = 5
_FEWEST_LEVELS = 3  # no log shows wander with fewer
# For runs, a missed shift is as bad as an invented one. The two balanced here, in simulation.
_LIKELY_ENOUGH = 0.6
_MOSTLY = 0.8
_BRIEF = 0.6  # the chance that an episode ends in the next period
_MOST_DOUBT = 0.4
_CLEAR_OF_TAIL = 2.5  # as a factor beyond the rates that are kept
_MATERIAL_DISPERSION, _DISPERSION_TEST = 1.1, 0.01
_TOO_CLOSE = (-3.0, 4.5)  # evidence of shifts against wander, between which the log cannot tell
_LONG_PERIOD = 3.0  # defects
_FAST_WANDER = 1.0  # levels in a period


class _Rate(NamedTuple):
    value: float
    interval: tuple[float, float]
    defects: float


class _Rows(NamedTuple):
    """The periods that made something, as they were given, and where each was pooled."""

    places: Ints
    units: Floats
    defects: Floats
    edges: Ints

    def spread(self, values: Floats) -> Floats:
        return np.repeat(values, np.diff(self.edges))


def fit_defect_rates(counts: Counts, production_rate: float = 1.0) -> DefectRateEstimate:
    """Fit shifts, wander and bursts together, keeping those that the counts bear out.

    Times in the answer are units made over `production_rate`, so by default they are in units.

    Args:
        counts: The periods, in time order.
        production_rate: Units per time unit of running.

    >>> defects = [5, 4, 6, 5, 3, 7, 31, 28, 33, 28, 4, 6, 5, 5]
    >>> found = fit_defect_rates(Counts([1000] * 14, defects))
    >>> round(found.defect_rate_in_control, 3), round(found.defect_rate_out_of_control, 3)
    (0.005, 0.03)
    >>> [(episode.first_period, episode.last_period) for episode in found.episodes]
    [(6, 9)]
    >>> found.wander, found.bursts
    (None, None)
    """
    check_positive("production_rate", production_rate)
    places = np.flatnonzero(counts.units)
    units, defects = counts.units[places].astype(float), counts.defects[places].astype(float)
    if not defects.any() or (defects == units).all():
        return _all_alike(counts, places)
    firsts = pool(units, defects)
    rows = _Rows(places, units, defects, np.append(firsts, len(units)))
    choice = choose(Periods(np.add.reduceat(units, firsts), np.add.reduceat(defects, firsts)))
    fit, posterior = choice.fit, choice.fit.posterior
    outliers = _outliers(fit, rows)
    weights = [rows.spread(each) * ~outliers for each in (posterior.in_control, posterior.shifted)]
    low, *high = rates = _rates(fit, rows, weights)
    dispersion, freedom = _dispersion(rows, weights, rates)
    shifted = rows.spread(1 - posterior.in_control) * bool(high)
    estimate = DefectRateEstimate(
        defect_rate_in_control=low.value,
        defect_rate_in_control_interval=low.interval,
        defect_rate_out_of_control=high[0].value if high else None,
        defect_rate_out_of_control_interval=high[0].interval if high else None,
        episodes=(),
        dispersion=dispersion,
        outlier_periods=tuple(places[outliers].tolist()),
        wander=variation.wander_of(fit, production_rate),
        bursts=variation.bursts_of(fit, low.value, float(units.mean())),
        series=episodes.thinned(counts, places, rows.spread(posterior.rate), shifted, outliers),
        warnings=(
            *(() if high else [notices.one_level()]),
            *_doubts_of_counts(rows, rates, outliers, dispersion, freedom),
            *_doubts_of_model(choice, rows),
        ),
    )
    if not high:
        return estimate
    stretches = episodes.find_stretches(1 - posterior.in_control)
    ratios = episodes.log_ratios(units, defects, low.value, high[0].value)
    opens, closes = episodes.as_rows(*stretches, rows.edges, ratios)
    estimate = replace(
        estimate, episodes=episodes.episodes_at(counts, places[opens], places[closes])
    )
    return _with_time(estimate, fit, production_rate)


def _all_alike(counts: Counts, places: Ints) -> DefectRateEstimate:
    rate, units = float(counts.defects.any()), float(counts.units.sum(dtype=float))
    interval, nothing = _interval(rate, units), np.zeros(len(places))
    cause = notices.all_defects() if rate else notices.no_defects(units, interval[1])
    return DefectRateEstimate(
        defect_rate_in_control=rate,
        defect_rate_in_control_interval=interval,
        defect_rate_out_of_control=None,
        defect_rate_out_of_control_interval=None,
        episodes=(),
        dispersion=None,
        series=episodes.thinned(counts, places, nothing + rate, nothing, nothing > 0),
        warnings=(notices.one_level(), cause),
    )


def _outliers(fit: Fit, rows: _Rows) -> Bools:
    """Rows that are taken for counting errors. A single unit cannot be one."""
    periods, level = fit.model.periods, fit.posterior.rate
    odd = fit.posterior.outlier > 0.5
    if odd.sum() > periods.count / 5:  # so many are the line's own variation
        odd[:] = False
    if fit.parts & ~Parts.SHIFTS:
        # Such counts have a long tail, which belongs in the mean. A slip stands clear of it.
        rates = periods.defects / (periods.units + periods.mean_units)
        lowest, highest = rates[~odd].min(), rates[~odd].max()
        too_low = (periods.defects == 0) | (_CLEAR_OF_TAIL * rates < lowest)
        odd &= too_low | (rates > _CLEAR_OF_TAIL * highest)
    errors = np.abs(rows.defects - rows.spread(level) * rows.units)
    worst = rows.spread(np.maximum.reduceat(errors, rows.edges[:-1]))
    return np.asarray(
        (rows.spread(odd.astype(float)) > 0) & (errors >= worst / 2) & (rows.units > 1)
    )


def _rates(fit: Fit, rows: _Rows, weights: list[Floats]) -> list[_Rate]:
    """In control, and after a shift if there is one. `weights` are each row's in the two."""
    units, defects = np.array(weights) @ rows.units, np.array(weights) @ rows.defects
    if not fit.parts:
        return [_steady_rate(rows, weights[0])]
    rate, rise = special.expit(fit.point[[at.RATE, at.RISE]])
    low = defects[0] / units[0] if units[0] >= 1 else rate
    slopes = np.zeros((2, len(fit.point)))
    slopes[:, at.RATE] = rate * (1 - rate) * np.array([1, 1 - rise])
    slopes[1, at.RISE] = (1 - rate) * rise * (1 - rise)
    variances = np.sum(slopes @ fit.covariance * slopes, axis=1)
    if wander := variation.wander_in_periods(fit):
        # The levels, not the units, are then the independent draws, and may be few.
        cv, pace = wander
        calm, share = float(fit.posterior.in_control.sum()) + 1, fit.model.share(fit.point)
        by_levels = 2 * (cv * (1 - share) * low) ** 2 / (calm * pace + 2)
        by_units = low * (1 - low + 2 * share * math.exp(fit.point[at.SIZE])) / (units[0] + 1)
        levels = max(calm / (1 + 2 / pace), _FEWEST_LEVELS)
        variances[0] = max(variances[0], by_levels + by_units) * _widening(levels)
    rates = [_level_rate(low, variances[0], units[0], defects[0])]
    if Parts.SHIFTS in fit.parts:
        counted = 1 - fit.point[at.UNCOUNTED] * (Parts.WANDER in fit.parts)
        high = max((rate + (1 - rate) * rise) * counted, low + (1 - low) * rise / 2)
        if wander:
            variances[1] = max(variances[1], _variance_by_episode(fit))
        rates.append(_level_rate(high, variances[1], units[1], defects[1]))
    return rates


def _variance_by_episode(fit: Fit) -> float:
    """Of the shifted rate, with episodes as the independent draws: each has its own levels."""
    periods, weights = fit.model.periods, fit.posterior.shifted
    firsts, _ = episodes.find_stretches(1 - fit.posterior.in_control)
    units, defects = (
        np.add.reduceat(weights * x, firsts) for x in (periods.units, periods.defects)
    )
    if len(firsts) < _FEWEST_EPISODES or units.sum() < 1:
        return 0.0
    residuals = (defects - units * defects.sum() / units.sum()) / units.sum()
    return float(residuals @ residuals) * _widening(len(firsts) - 1) / (1 - 1 / len(firsts))


def _steady_rate(rows: _Rows, weights: Floats) -> _Rate:
    """Even a hint of overdispersion, too slight to report, widens the interval."""
    units, defects = float(weights @ rows.units), float(weights @ rows.defects)
    value, count = defects / units, float(weights.sum())
    if count > 1 and 0 < value < 1:
        residuals = (rows.defects - value * rows.units) ** 2
        scatter = float(weights @ (residuals / np.maximum(1 - rows.units / units, 1e-15)))
        excess = scatter / (units * value * (1 - value))
        if excess > 1 + math.sqrt(2 / count):
            units /= excess * _widening(units**2 / float(weights @ rows.units**2) - 1)
    return _Rate(value, _interval(value, units), defects)


def _widening(freedom: float) -> float:
    """Of a variance, so that a normal interval becomes Student's."""
    return float(special.stdtrit(max(freedom, 1.0), 0.975) / special.ndtri(0.975)) ** 2


def _level_rate(rate: float, variance: float, units: float, defects: float) -> _Rate:
    """The interval is that of as many labelled, binomial units as would give this variance."""
    # Log-odds only ever approach a rate of 0 or 1.
    if units >= 1 and min(defects, units - defects) < 0.1:
        rate = float(defects > units / 2)
    elif variance > 0:
        units = min(units, rate * (1 - rate) / variance)
    return _Rate(float(rate), _interval(float(rate), max(float(units), 1)), float(defects))


def _interval(rate: float, units: float) -> tuple[float, float]:
    """Clopper and Pearson's, which holds however few the defects."""
    bad, good = rate * units, (1 - rate) * units
    if min(bad, good) > 1e7:  # the inverse beta function loses its accuracy, and is not needed
        margin = float(special.ndtri(0.975) * np.sqrt(rate * (1 - rate) / units))
        return rate - margin, rate + margin
    low = float(special.betaincinv(bad, good + 1, 0.025)) if bad else 0.0
    high = float(special.betaincinv(bad + 1, good, 0.975)) if good else 1.0
    return min(low, rate), max(high, rate)


def _dispersion(
    rows: _Rows, weights: list[Floats], rates: list[_Rate]
) -> tuple[float | None, float]:
    """Pearson's statistic over its degrees of freedom, and those."""
    total = freedom = 0.0
    for level, (rate, *_) in zip(weights * (rows.units > 1), rates, strict=False):
        if 0 < rate < 1:
            expected = rate * rows.units
            total += level @ ((rows.defects - expected) ** 2 / (expected * (1 - rate)))
            freedom += max(level.sum() - 1, 0)
    return float(total / freedom) if freedom >= 1 else None, freedom


def _with_time(
    estimate: DefectRateEstimate, fit: Fit, production_rate: float
) -> DefectRateEstimate:
    if len(estimate.episodes) < _FEWEST_EPISODES:
        return estimate
    stretches = episodes.find_stretches(1 - fit.posterior.in_control, _LIKELY_ENOUGH)
    times = fit.model.periods.units / production_rate
    try:
        runs = episodes.runs_between(times, fit.posterior.shifted_part, *stretches)
        found = fit_in_control_time(runs)
    except InputError:  # the runs are too short to be seen, or out of any plant's range
        return estimate
    law, whole_runs = found.in_control_time, len(stretches[0]) - 1
    chosen = next((each for each in found.fits if each.distribution == law.distribution), None)
    few = [notices.few_episodes(whole_runs)] if whole_runs < _FEW_RUNS else []
    return replace(
        estimate,
        in_control_time=law,
        in_control_time_interval=chosen.mean_interval if chosen else None,
        warnings=(*estimate.warnings, *few),
    )


def _doubts_of_counts(
    rows: _Rows, rates: list[_Rate], outliers: Bools, dispersion: float | None, freedom: float
) -> list[Notice]:
    warnings = []
    if dispersion and dispersion > _MATERIAL_DISPERSION:
        # Small counts give Pearson's statistic more variance than χ² has.
        spread = 1 + float(np.mean(0.5 / np.maximum(rates[0].value * rows.units, 1e-9)))
        if special.chdtrc(freedom / spread, dispersion * freedom / spread) < _DISPERSION_TEST:
            warnings.append(notices.overdispersed(dispersion))
    if outliers.any():
        defects, units = float(outliers @ rows.defects), float(outliers @ rows.units)
        warnings.append(notices.outliers(int(outliers.sum()), defects, units))
    if len(rows.units) < _FEW_PERIODS:
        warnings.append(notices.few_periods(len(rows.units)))
    for rate, state in zip(rates, ("in-control", "out-of-control"), strict=False):
        if rate.defects < _FEW_DEFECTS - 0.5:
            warnings.append(notices.few_defects(state))
    if rates[0].value > 0.5:
        warnings.append(notices.mostly_defects(rates[0].value))
    return warnings


def _doubts_of_model(choice: Choice, rows: _Rows) -> list[Notice]:
    fit, evidence, warnings = choice.fit, choice.shift_evidence, []
    shifts, wander = Parts.SHIFTS in fit.parts, variation.wander_in_periods(fit)
    unclear = shifts and doubt(fit) > _MOST_DOUBT
    if unclear:
        warnings.append(notices.unclear_episodes())
    if shifts and special.expit(fit.point[at.REPAIR]) > _BRIEF and rows.units.max() > 1:
        warnings.append(notices.brief_episodes())
    if (share := 1 - float(fit.posterior.in_control.mean())) > _MOSTLY:
        warnings.append(notices.mostly_out_of_control(share))
    close = evidence is not None and _TOO_CLOSE[0] < evidence < _TOO_CLOSE[1]
    if (close and (shifts or wander)) or (unclear and wander):
        warnings.append(notices.shift_or_wander("shifts" if shifts else "wander"))
    if wander and Parts.BURSTS not in fit.parts:
        count = special.expit(fit.point[at.RATE]) * rows.units.mean()
        hidden = wander[1] > _FAST_WANDER or not fit.model.emissions.can_show_bursts
        if hidden and count > _LONG_PERIOD:
            warnings.append(notices.long_periods(float(rows.units.mean()), float(count)))
    if not fit.converged:
        warnings.append(notices.not_converged())
    return warnings
