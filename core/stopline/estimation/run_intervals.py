"""A fit's mean, shape and scale, with their 95% intervals.

With few shifts the likelihood is lopsided, so the intervals are from the profile likelihood: the
extremes of each figure on the contour at a set drop below the maximum. With many, that contour is
an ellipse, and they are Wald's.
"""

import math

import numpy as np
from scipy import special

from stopline.arrays import Bools, Floats
from stopline.estimation.families import Family
from stopline.estimation.results import OpenInterval
from stopline.estimation.run_likelihood import Sample
from stopline.estimation.run_search import LOG_SPREAD_RANGE, Maximum

_MANY_SHIFTS = 200
_RAYS = 96
_NORMAL_QUANTILE = float(special.ndtri(0.975))
_LARGEST_LOG = 700.0


def log_figures(family: Family, sample: Sample, points: Floats) -> Floats:
    """Rows of ln mean, ln shape and ln scale, with a column for each point."""
    spread = np.exp(points[:, 1])
    location = sample.centre + points[:, 0] * spread
    return np.array(
        [
            location + family.log_mean(spread),
            family.shape_power * points[:, 1],
            location + family.log_scale(spread),
        ]
    )


def intervals(maximum: Maximum, sample: Sample) -> list[OpenInterval]:
    """Those of the mean, the shape and the scale."""
    ends = _by_curvature if sample.shift_count >= _MANY_SHIFTS else _by_profile
    return [
        (math.exp(low), math.exp(high) if high < _LARGEST_LOG else None)
        for low, high in zip(*ends(maximum, sample), strict=True)
    ]


def _by_curvature(maximum: Maximum, sample: Sample) -> tuple[Floats, Floats]:
    nudge = 1e-4
    centre = log_figures(maximum.family, sample, maximum.point[None])
    nearby = log_figures(maximum.family, sample, maximum.point + nudge * maximum.axes.T)
    margin = _NORMAL_QUANTILE * np.linalg.norm(nearby - centre, axis=1) / nudge
    return centre[:, 0] - margin, centre[:, 0] + margin


def _by_profile(maximum: Maximum, sample: Sample) -> tuple[Floats, Floats]:
    if maximum.family.parameters == 1:
        rays, depth = np.array([[1.0], [-1.0]]), _NORMAL_QUANTILE
    else:
        angles = np.linspace(0, math.tau, _RAYS, endpoint=False)
        rays, depth = np.column_stack([np.cos(angles), np.sin(angles)]), _depth(sample.shift_count)
    contour, unclosed = _contour(maximum, sample, rays @ maximum.axes.T, depth)
    figures = log_figures(maximum.family, sample, contour)
    return (
        np.where(unclosed[figures.argmin(axis=1)], -np.inf, figures.min(axis=1)),
        np.where(unclosed[figures.argmax(axis=1)], np.inf, figures.max(axis=1)),
    )


def _depth(shifts: int) -> float:
    """√(2 × drop) that is exact for a normal mean. The limit, 1.96, is too tight for few shifts."""
    freedom = max(shifts - 1, 1)
    student = float(special.stdtrit(freedom, 0.975))
    return math.sqrt((freedom + 1) * math.log1p(student**2 / freedom))


def _contour(maximum: Maximum, sample: Sample, rays: Floats, depth: float) -> tuple[Floats, Bools]:
    """Where each ray from the maximum reaches `depth`, and which leave the search's range first."""

    def depth_at(distance: Floats, along: Floats) -> Floats:
        log_likelihoods = sample.log_likelihood(
            maximum.family, maximum.point + distance[:, None] * along
        )
        return np.sqrt(2 * np.clip(maximum.log_likelihood - log_likelihoods, 0, 1e6))

    narrowest, widest = LOG_SPREAD_RANGE
    room = np.where(rays[:, 1] > 0, widest - maximum.point[1], maximum.point[1] - narrowest)
    farthest = room / np.maximum(np.abs(rays[:, 1]), room * 1e-4)
    near, near_depth = np.zeros(len(rays)), np.zeros(len(rays))
    far = np.minimum(1.2 * depth, farthest)
    far_depth = depth_at(far, rays)
    while (short := (far_depth < depth) & (far < farthest)).any():
        near[short], near_depth[short] = far[short], far_depth[short]
        far[short] = np.minimum(2 * far, farthest)[short]
        far_depth[short] = depth_at(far[short], rays[short])
    unclosed = far_depth < depth
    trial, pending = far.copy(), ~unclosed
    for attempt in range(40):
        # Depth is nearly linear in distance. Halving now and then guards against where it is not.
        share = (depth - near_depth) / np.maximum(far_depth - near_depth, 1e-300 + unclosed)
        trial[pending] = (near + (0.5 if attempt % 3 == 2 else share) * (far - near))[pending]
        found = np.full(len(rays), depth)
        found[pending] = depth_at(trial[pending], rays[pending])
        pending = np.abs(found - depth) > 1e-4
        if not pending.any():
            break
        inside, outside = pending & (found < depth), pending & (found > depth)
        near[inside], near_depth[inside] = trial[inside], found[inside]
        far[outside], far_depth[outside] = trial[outside], found[outside]
    return maximum.point + trial[:, None] * rays, unclosed
