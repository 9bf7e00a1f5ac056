"""Which stops belong to one bad stretch.

A log goes on after a stop as it was recorded, so a rule stops again and again until the real line
was put right. A stop joins the one before it if the defect rate stayed high in between.
"""

import math

import numpy as np

from stopline.arrays import Floats, Ints
from stopline.estimation import Counts
from stopline.model.plant import Plant
from stopline.rules import Rule
from stopline.running.replay.stepping import Run

# So few steps of the rule cannot show a recovery.
_FEW_STEPS = 2
# With no plant to say how far the rate shifts, it is taken to double.
_LIKELY_SHIFT = 2


def first_stops(rule: Rule, plant: Plant | None, counts: Counts, run: Run) -> Ints:
    """The places in `run.stops` at which an alarm begins."""
    stops = np.array(run.stops, dtype=np.int64)
    if len(stops) < 2:
        return np.arange(len(stops))
    units, defects = (np.cumsum(each, dtype=float) for each in (counts.units, counts.defects))
    cycles = (np.diff(each[stops], prepend=0, append=each[-1]) for each in (units, defects))
    high = _high_rate(rule, plant, *cycles)
    # The period of a stop is bad in any case, so it says nothing of the time before.
    made, bad = (each[stops[1:] - 1] - each[stops[:-1]] for each in (units, defects))
    soon = (np.diff(stops) <= _FEW_STEPS) | (made < _FEW_STEPS * (rule.block or 0))
    by_counts = np.array([reason == "limit" for reason in run.reasons])
    joins = by_counts[1:] & by_counts[:-1] & (soon | (bad > high * made))
    return np.flatnonzero(np.concatenate([[True], ~joins]))


def _high_rate(rule: Rule, plant: Plant | None, units: Floats, defects: Floats) -> float:
    """The rate above which a stretch is more like a shifted line's than a sound one's."""
    if plant is not None and plant.defect_rate_in_control:
        return _between(plant.defect_rate_in_control, plant.defect_rate_out_of_control)
    rates = defects / np.maximum(units, 1)
    usual = float(np.quantile(rates, 0.25, weights=units, method="inverted_cdf"))
    if usual > _LIKELY_SHIFT * rule.high_defect_rate:  # by the rule's measure, all the log is bad
        return rule.high_defect_rate
    return max(rule.high_defect_rate, usual * _between(1, _LIKELY_SHIFT))


def _between(low: float, high: float) -> float:
    """The logarithmic mean, at which two Poisson rates are equally likely."""
    return (high - low) / math.log1p((high - low) / low)
