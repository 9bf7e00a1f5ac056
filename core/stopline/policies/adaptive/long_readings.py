"""Shifts that the rule overlooks at the end of a very long reading.

The rule averages Λ̄ over a few moments for the shift. When one reading separates the two rates by
tens of thousands of standard deviations, a shift well after the last of them shows in the count
and not in Λ̄.
"""

import math

import numpy as np

from stopline.model.defects import binomial_variance
from stopline.policies.adaptive.grid import log_inflow
from stopline.policies.adaptive.induction import ThresholdCurve
from stopline.policies.adaptive.line import Line
from stopline.rules import shiryaev

_SHARES = np.geomspace(1e-14, 1, 700)
# A count this many standard deviations above the in-control mean shows a shift beyond doubt.
_PLAIN = 8.0
# The last of the cells over which Λ̄ is averaged, as a share of the reading.
_LAST_MOMENT = 2.0**-11


def share_overlooked(line: Line, curve: ThresholdCurve) -> float:
    """The share of shifts that are found a reading later than their counts allow."""
    low, high = line.rates
    plain = (
        _PLAIN * (math.sqrt(binomial_variance(low, line.units)) + 1) / ((high - low) * line.units)
    )
    if plain > _LAST_MOMENT:
        return 0.0
    counts = line.units * (low + (high - low) * _SHARES)
    ratios = shiryaev.log_likelihood_ratio_within(low, high, line.units, counts)
    inflows = np.array([log_inflow(hazard) for hazard in curve.hazards])
    seen = np.maximum(np.interp(curve.levels - inflows, ratios, _SHARES), plain)
    ends = curve.starts + curve.readings // 2
    late, ideal = line.law.survival(ends - seen), line.law.survival(ends - plain)
    return float(curve.readings @ (late - ideal))
