"""Maximum likelihood for a `HiddenLine`, by L-BFGS-B, and the observed information there."""

import math
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import optimize, special

from stopline.arrays import Floats
from stopline.estimation import hidden_line as at
from stopline.estimation.hidden_line import HiddenLine, Parts, Posterior

# Evaluations in each round, which sets its scale afresh. The first is short, so that a hopeless
# search ends early.
_ROUNDS = (8, 40, 40, 60)
_FLAT = 0.05  # a gradient, per rough standard error
_SETTLED = 0.05  # a gain in log-likelihood over `_PATIENCE` evaluations
_PATIENCE = 3
_LONG = 25_000  # periods: in a longer log errors are small anyway, and that gain is 1 for each such
_HOPE = 2.0  # later rounds seldom gain more than this many times the last one
_RIVALRY = 0.3  # the `doubt` at which a second maximum was seen
_TOWARDS_SHIFTS = (-0.15, -0.15, 0.5)  # and about how far off it lay
_JUMPING = 0.5  # a `DRIFT` below which the level moves mostly by jumps
_LONG_TAIL = 0.25  # a `SHAPE` below which the cv is notably above a gamma fit's
# In log-likelihood, for each shift times the `doubt`. On gamma levels a long tail gained up to
# 0.55, since its highest levels can follow the wander of a shifted line.
_PRICE_OF_TAIL = 0.7
_STEP = 0.05  # for the information's differences, in rough standard errors


@dataclass(frozen=True, eq=False)
class Fit:
    model: HiddenLine
    point: Floats
    log_predictive: Floats
    converged: bool = False
    borrowed: Floats | None = None  # an excerpt's covariance, scaled to this log

    @cached_property
    def log_likelihood(self) -> float:
        return float(self.log_predictive.sum())

    @cached_property
    def posterior(self) -> Posterior:
        return self.model.posterior(self.point)

    @cached_property
    def covariance(self) -> Floats:
        return _covariance(self) if self.borrowed is None else self.borrowed

    @cached_property
    def level_variance(self) -> float:
        """The levels are a coarse grid, so their weights in this log are truer than expected."""
        levels = self.model.levels(self.point)
        weights = self.posterior.at_level + levels.weights
        mean, square = np.average([levels.values, levels.values**2], axis=1, weights=weights)
        return max(float(square / mean**2 - 1), 0.0)

    @property
    def parts(self) -> Parts:
        return self.model.parts


def evaluate(model: HiddenLine, point: Floats) -> Fit:
    point = np.clip(point, *model.limits.T)
    return Fit(model, point, model.log_predictive(point))


def maximise(fit: Fit, wanted: float = -math.inf) -> Fit:
    """The nearest maximum. The search is given up once a log-likelihood of `wanted` is hopeless."""
    for evaluations in _ROUNDS[wanted == -math.inf :] or _ROUNDS:
        before, fit = fit, _round(fit, evaluations)
        gain = fit.log_likelihood - before.log_likelihood
        if fit.converged or fit.log_likelihood + _HOPE * gain < wanted:
            break
    return fit


def with_shorter_tail(fit: Fit) -> Fit:
    """A long tail with few shifts and a gamma's with many may fit alike. The better account.

    A level that jumps into its tail looks just like a shift, so that tail must earn its place.
    """
    if Parts.SHIFTS | Parts.WANDER not in fit.parts or fit.point[at.SHAPE] > _LONG_TAIL:
        return fit
    jumps, unsure = fit.point[at.DRIFT] < _JUMPING, min(doubt(fit), _RIVALRY)
    if not jumps and unsure < _RIVALRY:
        return fit
    point, held = fit.point.copy(), copy(fit.model)
    point[at.SHAPE], held.free = at.GAMMA, held.free[held.free != at.SHAPE]
    point[[at.RATE, at.SIGMA, at.SHIFT]] += np.multiply(_TOWARDS_SHIFTS, unsure / _RIVALRY)
    rival = replace(maximise(evaluate(held, point)), model=fit.model)
    gain = fit.log_likelihood - rival.log_likelihood
    shifts = special.expit(fit.point[at.SHIFT]) * fit.posterior.in_control.sum()
    return fit if gain >= _PRICE_OF_TAIL * shifts * unsure * jumps else rival


def doubt(fit: Fit) -> float:
    """The periods that may be on the wrong side of an episode's edge, over the rarer side's."""
    calm = fit.posterior.in_control
    return float(np.minimum(calm, 1 - calm).sum() / max(min(calm.sum(), (1 - calm).sum()), 1e-9))


def extend(partial: Fit, model: HiddenLine) -> Fit:
    """From an excerpt's maximum to the whole log's, in the few passes that a long log affords."""
    fit = with_shorter_tail(maximise(evaluate(model, partial.point)))
    scale = rough_errors(model, fit.point) / rough_errors(partial.model, partial.point)
    return replace(fit, borrowed=partial.covariance * np.outer(scale, scale))


class _SettledError(Exception):
    """Ends a round from inside the optimiser."""


def _round(start: Fit, evaluations: int) -> Fit:
    model, free = start.model, start.model.free
    scale = rough_errors(model, start.point)[free]
    least, most = (model.limits[free].T - start.point[free]) / scale
    best, history = start, list[float]()
    enough = _SETTLED if model.periods.count < _LONG else model.periods.count / _LONG

    def loss(step: Floats) -> tuple[float, Floats]:
        nonlocal best
        point = start.point.copy()
        point[free] = np.clip(point[free] + step * scale, *model.limits[free].T)
        log_predictive, gradient = model.with_gradient(point)
        fit = Fit(model, point, log_predictive)
        best = max(best, fit, key=lambda each: each.log_likelihood)
        history.append(fit.log_likelihood)
        recent = history[-_PATIENCE:]
        if len(history) > _PATIENCE and best.log_likelihood - min(recent) < enough:
            raise _SettledError
        return start.log_likelihood - fit.log_likelihood, -gradient * scale

    try:
        found = optimize.minimize(
            loss,
            np.zeros(len(free)),
            jac=True,
            method="L-BFGS-B",
            bounds=optimize.Bounds(least, most),
            options={"maxfun": evaluations, "gtol": _FLAT, "ftol": 0, "maxcor": 20, "maxls": 8},
        )
        settled = found.success or best.log_likelihood - start.log_likelihood < enough
    except _SettledError:
        settled = True
    return Fit(model, best.point, best.log_predictive, bool(settled))


def rough_errors(model: HiddenLine, point: Floats) -> Floats:
    """The standard errors if the states were known, roughly. They set the scale of a search."""
    periods, levels = model.periods, model.levels(point)
    rate, rise, shift, repair = special.expit(point[[at.RATE, at.RISE, at.SHIFT, at.REPAIR]])
    shifted = periods.count * shift / (shift + repair) if Parts.SHIFTS in model.parts else 0.0
    calm, episodes = periods.count - shifted + 1, shifted * repair + 1
    count, extra = rate * periods.mean_units, rise * periods.mean_units
    share, size = model.share(point), 1 + math.exp(point[at.SIZE])
    # A level must last long enough to be seen: these are the periods that it takes, and it has.
    to_see = 1 / (count * levels.variance + 1e-9)
    lasts = 1 + math.exp(-point[at.PACE])
    draws = calm / lasts / (1 + to_see / lasts) ** 2 + 1
    bursts = calm * count * share / size
    noise = (1 + 2 * share * size) / (count * (1 - rate) + 1e-9)
    noise += levels.variance * (2 * lasts - 1)
    rise_noise = math.exp(point[at.RISE_NOISE]) / (extra * (1 - rise) + 1e-9)
    information = {
        at.RATE: calm / noise,
        at.RISE: shifted / (rise_noise + noise * (count / (extra + 1e-9)) ** 2),
        at.SHIFT: episodes,
        at.REPAIR: episodes,
        at.SPLIT_SHIFTS: 4 + episodes,
        at.SPLIT_REPAIRS: 4 + episodes,
        at.RISE_NOISE: shifted / 2 * (extra / (extra + count + 1)) ** 2,
        at.SHARE: bursts / 2,
        at.SIZE: bursts / 2,
        at.NOISE: calm / 2 * (count / (count + 1)) ** 2,
        at.SIGMA: draws,
        at.SHAPE: 25 + draws * min(levels.variance, 1),
        at.PACE: draws / 2,
        at.DRIFT: 4 + draws / (5 + to_see),
        at.UNCOUNTED: periods.count / (point[at.UNCOUNTED] + 0.02),
    }
    return np.asarray(1 / np.sqrt(1 + np.array([information[each] for each in range(len(point))])))


def _covariance(fit: Fit) -> Floats:
    """The inverse of the observed information, which allows for the states being unknown.

    A parameter that sits at one of its limits is held there, and has a variance of 0.
    """
    model, point, free = fit.model, fit.point, fit.model.free
    scale = rough_errors(model, point)[free]
    least, most = model.limits[free].T
    inside = (point[free] - _STEP * scale > least) & (point[free] + _STEP * scale < most)
    places, scale = free[inside], scale[inside]
    gradient = model.with_gradient(point)[1]
    information = np.zeros((len(places), len(places)))
    for row, place in enumerate(places):
        nudged = point.copy()
        nudged[place] += _STEP * scale[row]
        information[row] = (gradient - model.with_gradient(nudged)[1])[inside] * scale / _STEP
    curvatures, directions = np.linalg.eigh((information + information.T) / 2)
    directions *= scale[:, None]
    result = np.zeros((len(point), len(point)))
    result[np.ix_(places, places)] = directions / np.maximum(abs(curvatures), 1e-3) @ directions.T
    return result
