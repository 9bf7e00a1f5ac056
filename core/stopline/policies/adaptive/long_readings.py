"""Thresholds for readings so long that the rule's odds are not the true ones.

The rule averages Λ̄ over a few moments for the shift. That is exact enough until one reading
separates the two rates by some twenty standard deviations. Past that, it understates the odds of
a shift late in the reading. No history survives such a reading, so the best decision is a cut on
its count, and a lower threshold makes the same cut.
"""

import math

import numpy as np
from scipy import special

from stopline.arrays import Floats
from stopline.policies.adaptive.counts import binomial
from stopline.policies.adaptive.grid import log_inflow
from stopline.policies.adaptive.induction import Profile
from stopline.policies.adaptive.line import Line
from stopline.rules import shiryaev

_SHARE_EDGES = np.geomspace(1e-14, 1, 700)
# Closer than this many standard deviations, the two rates leave nothing to correct.
_LEAST_DISTANCE = 5.0


def as_the_rule_counts(line: Line, profile: Profile) -> tuple[Floats, Floats]:
    """The rule's log odds where the true ones are at the profile's, and the slope between them."""
    (low, high), levels = line.rates, profile.levels
    spread = math.sqrt(line.units * low * (1 - low))
    if (high - low) * line.units < _LEAST_DISTANCE * max(spread, 1):
        return levels, np.ones_like(levels)
    counts, _ = binomial(line.units, low, spread / 4)
    rates = low + (high - low) * (_SHARE_EDGES[1:] + _SHARE_EDGES[:-1]) / 2
    ratios = shiryaev.log_likelihood_ratio(low, rates[:, None], line.units, counts)
    true = special.logsumexp(ratios + np.log(np.diff(_SHARE_EDGES))[:, None], axis=0)
    error = shiryaev.log_likelihood_ratio_within(low, high, line.units, counts) - true
    critical = levels - np.array([log_inflow(hazard) for hazard in profile.hazards])
    below, at, above = (np.interp(critical + side, true, error) for side in (-0.5, 0, 0.5))
    return levels + at, np.maximum(1 + above - below, 1)


def share_overlooked(line: Line, profile: Profile, wanted: Floats, allowed: Floats) -> float:
    """The share of shifts found a reading later, for stopping at `allowed` instead of `wanted`."""
    low, high = line.rates
    counts = line.units * (low + (high - low) * _SHARE_EDGES[:-1])
    ratios = shiryaev.log_likelihood_ratio_within(low, high, line.units, counts)
    inflows = np.array([log_inflow(hazard) for hazard in profile.hazards])
    ends = profile.starts + profile.readings // 2
    late, ideal = (
        line.law.survival(ends - np.interp(level - inflows, ratios, _SHARE_EDGES[:-1]))
        for level in (allowed, wanted)
    )
    return float(profile.readings @ (late - ideal))
