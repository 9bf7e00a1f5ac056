"""The maximum of a family's likelihood, by a damped Newton search."""

import math
from dataclasses import dataclass

import numpy as np

from stopline.arrays import Floats
from stopline.estimation.families import Family
from stopline.estimation.run_likelihood import Sample

# At the widest, the middle half of a lognormal's times spans a factor of 10¹¹.
LOG_SPREAD_RANGE = (math.log(1e-7), math.log(20.0))

_STEP = 3e-4  # near the fourth root of rounding error, as second differences need
_STENCIL = _STEP * np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, -1]])
_MAX_ITERATIONS = 200
_SURE_STEP = 0.02  # so short a Newton step needs no line search
_MOST_HALVINGS = 30
_SETTLED = 1e-4  # the error left after a Newton step is about the square of the step

_TOO_WIDE = (
    "The likelihood keeps rising as the spread grows, so these runs set no shape. "
    "Add runs that were watched from their repair, with the time of each shift."
)
_TOO_NARROW = "The shifts come at so nearly the same age that no spread can be measured."
_NO_CONVERGENCE = (
    "The search for the maximum likelihood did not converge: these runs say too little about "
    "the shape. Add runs whose shift times are known more closely."
)


class NoMaximumError(Exception):
    """The likelihood has no maximum that can be trusted. The message says why."""


@dataclass(frozen=True)
class Maximum:
    """`point` is (μ/σ, ln σ). Each column of `axes` is one standard error long."""

    family: Family
    point: Floats
    log_likelihood: float
    axes: Floats

    @property
    def spread(self) -> float:
        return math.exp(self.point[1])


def maximise(family: Family, sample: Sample, spread: float | None = None) -> Maximum:
    """The best location and spread, or the best location for a given `spread`."""
    if family.parameters == 1:
        spread = 1.0
        if not (sample.spans.weights.size or sample.early_shifts.weights.size):
            return _exponential(family, sample)
    free = 2 if spread is None else 1
    point = _start(family, sample, spread)
    reach = 1.0
    for _ in range(_MAX_ITERATIONS):
        log_likelihood, gradient, hessian = _derivatives(family, sample, point, free)
        curvatures, directions = np.linalg.eigh(-hessian)
        step = np.zeros(2)
        # Taking the size of each curvature keeps the step uphill where the surface is not concave.
        step[:free] = directions @ (gradient @ directions / np.maximum(np.abs(curvatures), 1e-12))
        length = float(np.abs(step).max())
        if length < _SETTLED and curvatures[0] > 1e-6:
            axes = np.zeros((2, free))
            axes[:free] = directions / np.sqrt(curvatures)
            return Maximum(
                family, point + step, log_likelihood + float(gradient @ step[:free]) / 2, axes
            )
        step /= max(1.0, length / reach, abs(step[1]))
        if length > _SURE_STEP or curvatures[0] <= 0:
            step = _backtrack(family, sample, point, step, log_likelihood)
        point = point + step
        reach = max(1.0, 3 * float(np.abs(step).max()))
        if not LOG_SPREAD_RANGE[0] < point[1] < LOG_SPREAD_RANGE[1]:
            raise NoMaximumError(_TOO_WIDE if point[1] > 0 else _TOO_NARROW)
    raise NoMaximumError(_NO_CONVERGENCE)


def _exponential(family: Family, sample: Sample) -> Maximum:
    """With no intervals, the mean is the time watched over the number of shifts."""
    shifted, survived, unseen = (
        float(np.exp(at) @ weights)
        for at, weights in (sample.shifts, sample.survivors, sample.entries)
    )
    watched, shifts = shifted + survived - unseen, sample.shift_count
    if watched <= 1e-12 * unseen:
        raise NoMaximumError(_NO_CONVERGENCE)
    point = np.array([math.log(watched / shifts), 0])
    log_likelihood = float(sample.shifts.at @ sample.shifts.weights) - shifts * (point[0] + 1)
    return Maximum(family, point, log_likelihood, np.array([[shifts**-0.5], [0]]))


def _start(family: Family, sample: Sample, spread: float | None) -> Floats:
    """The best of a few spreads, each with the location that a Weibull would have."""
    shifts = sample.all_shifts
    at = np.concatenate([shifts.at, sample.survivors.at])
    weights = np.concatenate([shifts.weights, sample.survivors.weights])
    if spread is None:
        scatter = math.sqrt(np.average(shifts.at**2, weights=shifts.weights))
        overall = max(scatter, float(at.max()) / 2)
        spreads = np.clip([scatter, overall, 1.0], 1e-6, 10.0)
    else:
        spreads = np.array([spread])
    latest = at.max()
    exposure = np.exp((at - latest) / spreads[:, None]) @ weights
    offsets = latest / spreads + np.log(exposure / shifts.weights.sum())
    points = np.column_stack([offsets, np.log(spreads)])
    best: Floats = points[sample.log_likelihood(family, points).argmax()]
    return best


def _derivatives(
    family: Family, sample: Sample, point: Floats, free: int
) -> tuple[float, Floats, Floats]:
    """Central differences, since the gamma's survival has no closed derivative in its shape."""
    log_likelihoods = sample.log_likelihood(family, point + _STENCIL[: 7 if free == 2 else 3])
    if not np.isfinite(log_likelihoods).all():
        raise NoMaximumError(_NO_CONVERGENCE)
    changes = log_likelihoods[1:] - log_likelihoods[0]
    curvatures = (changes[::2] + changes[1::2]) / _STEP**2
    gradient = (changes[::2] - changes[1::2])[:free] / (2 * _STEP)
    if free == 1:
        return float(log_likelihoods[0]), gradient, curvatures[:, None]
    mixed = (curvatures[2] - curvatures[0] - curvatures[1]) / 2
    return (
        float(log_likelihoods[0]),
        gradient,
        np.array([[curvatures[0], mixed], [mixed, curvatures[1]]]),
    )


def _backtrack(
    family: Family, sample: Sample, point: Floats, step: Floats, log_likelihood: float
) -> Floats:
    """The step, halved until it loses no more than rounding."""
    for _ in range(_MOST_HALVINGS):
        if sample.log_likelihood(family, (point + step)[None])[0] >= log_likelihood - 1e-12 * abs(
            log_likelihood
        ):
            return step
        step = step / 2
    raise NoMaximumError(_NO_CONVERGENCE)
