"""Whether a fitted distribution describes the runs.

Ages are cut into bands with about equal numbers of shifts, and the fitted hazard may be multiplied
by a factor in each. If that makes the runs much likelier, the fit is poor. Unlike a distance
between distribution functions, this holds for censored and truncated runs alike.
"""

import numpy as np
from scipy import optimize, special

from stopline.arrays import Floats
from stopline.estimation.run_likelihood import Sample
from stopline.estimation.run_search import Maximum

_MAX_BANDS = 10
_SHIFTS_PER_BAND = 4
_SIGNIFICANCE = 0.01
# Enough runs reject any family. This is the gain from a hazard that is about 15% off throughout.
_MATERIAL_GAIN_PER_SHIFT = 0.01


def fits_poorly(maximum: Maximum, sample: Sample) -> bool:
    edges = _band_edges(sample)
    if not edges.size:
        return False
    gain = _gain(maximum, sample, edges)
    chance = special.chdtrc(len(edges), 2 * max(gain, 0))
    return bool(chance < _SIGNIFICANCE and gain > _MATERIAL_GAIN_PER_SHIFT * sample.shift_count)


def _band_edges(sample: Sample) -> Floats:
    """Halfway between distinct ages, so that rounded times do not sit on an edge."""
    shifts = sample.all_shifts
    ages, index = np.unique(shifts.at.round(9), return_inverse=True)
    bands = min(_MAX_BANDS, sample.shift_count // _SHIFTS_PER_BAND)
    so_far = np.cumsum(np.bincount(index, shifts.weights))
    last = np.unique(np.searchsorted(so_far, sample.shift_count * np.arange(1, bands) / bands))
    last = last[last < len(ages) - 1]
    return np.asarray((ages[last] + ages[last + 1]) / 2)


def _gain(maximum: Maximum, sample: Sample, edges: Floats) -> float:
    """The rise in log-likelihood from the best factors."""

    def hazard(at: Floats) -> Floats:
        score = at / maximum.spread - maximum.point[0]
        with np.errstate(all="ignore"):
            return np.fmin(-maximum.family.log_survival(score, np.array(maximum.spread)), 1e100)

    bounds = np.concatenate([[0], hazard(edges), [np.inf]])

    def by_band(at: Floats) -> Floats:
        return np.asarray(np.clip(hazard(at)[:, None], bounds[:-1], bounds[1:]) - bounds[:-1])

    middles, widths, span_weights = sample.spans
    before = by_band(middles - widths / 2)
    exposure = (
        sample.shifts.weights @ by_band(sample.shifts.at)
        + sample.survivors.weights @ by_band(sample.survivors.at)
        + span_weights @ before
        - sample.entries.weights @ by_band(sample.entries.at)
    )
    exposure = np.maximum(exposure, 1e-12)
    seen = np.bincount(
        np.searchsorted(edges, sample.shifts.at), sample.shifts.weights, len(exposure)
    )
    within = np.vstack([by_band(middles + widths / 2) - before, by_band(sample.early_shifts.at)])
    weights = np.concatenate([span_weights, sample.early_shifts.weights])
    if not weights.size:
        return float(np.sum(special.xlogy(seen, seen / exposure) - seen + exposure))

    def loss(log_factors: Floats) -> tuple[float, Floats]:
        factors = np.exp(log_factors)
        total = np.maximum(within @ factors, 1e-200)
        chance = -np.expm1(-total)
        log_likelihood = seen @ log_factors - exposure @ factors + weights @ np.log(chance)
        gradient = seen + factors * ((weights * np.exp(-total) / chance) @ within - exposure)
        return -float(log_likelihood), -gradient

    unchanged = np.zeros(len(exposure))
    limits = [(-15.0, 15.0)] * len(exposure)
    # A search that stops early only understates the gain.
    best = optimize.minimize(loss, unchanged, jac=True, method="L-BFGS-B", bounds=limits)
    return loss(unchanged)[0] - float(best.fun)
