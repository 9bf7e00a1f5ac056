"""A rule's life on a plant, cut into stretches of equal readings."""

import math
import sys
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from stopline.arrays import Floats
from stopline.policies.adaptive import ages
from stopline.policies.adaptive.grid import Grid
from stopline.policies.adaptive.layout import OPEN_TOP, log_floor, pricing_grid
from stopline.policies.adaptive.line import Line, first_reading_at
from stopline.rules import AdaptiveRule
from stopline.rules.shiryaev import cumulative_hazard

# In a list longer than this, a run of thresholds within a band of log odds is priced at its mean.
_FEW_THRESHOLDS = 64
_SAME_LEVEL = 0.04
# Cells are finer below the first number of stretches and coarser above the second, for even time.
_USUAL_STRETCHES, _MANY_STRETCHES = 40, 250
# More leaps for each false alarm that is followed, and a bound on them all.
_LEAPS_PER_BEAT, _MOST_LEAPS = 8, 1500
# A cumulative hazard, and a cv, past which the beat of the false alarms does not show.
_MOSTLY_SHIFTED = 5.0
_LOOSE = 0.3
_HALVINGS = 5


@dataclass(frozen=True)
class Resolution:
    density: float  # of the stretches of age
    coarseness: float  # of the cells
    leaps: int  # in each stretch


ROUGH = Resolution(density=1.2, coarseness=2, leaps=2)
FINE = Resolution(density=5, coarseness=1, leaps=4)
FINEST = Resolution(density=11, coarseness=0.85, leaps=6)


@dataclass(frozen=True)
class Stretch:
    start: float
    readings: float
    hazard: float  # a reading, on the plant
    believed_hazard: float
    may_be_in_control: bool
    grid: Grid
    leaps: int


def stretches_of(line: Line, rule: AdaptiveRule, resolution: Resolution) -> list[Stretch]:
    starts, levels = _levels(line, rule)
    knots = ages.knots(line, starts, levels, resolution.density)
    knots = np.union1d(knots, np.append(starts, starts[-1] + max(1, 1e-3 * starts[-1])).round())
    if rule.change_at is not None:
        # Values change quickly just before the change, so the stretches shorten there.
        last = first_reading_at(rule.change_at / line.reading_time) - 1
        halves = np.floor(last * 0.5 ** np.arange(1, _HALVINGS * resolution.density**0.5))
        knots = np.union1d(knots[knots < last], np.append(last - halves, last))
    readings = np.diff(knots)
    true = cumulative_hazard(line.law, knots)
    hazards = ages.rises(true) / readings
    rises = ages.rises(cumulative_hazard(line.believed_law, knots))
    # A shift that the rule holds possible must not turn impossible by underflow.
    believed = np.where(rises > 0, np.maximum(rises / readings, sys.float_info.min), 0)
    in_force = np.minimum(levels, OPEN_TOP)[np.searchsorted(starts, knots[:-1], side="right") - 1]
    beats = _beats(line, readings, believed, in_force) * (true[:-1] < _MOSTLY_SHIFTED)
    extra = _LEAPS_PER_BEAT * beats
    leaps = resolution.leaps * (1 + extra * min(_MOST_LEAPS / (1 + FINE.leaps * extra.sum()), 1))

    coarseness = resolution.coarseness * min(math.sqrt(0.1 + len(readings) / _USUAL_STRETCHES), 1)
    coarseness *= min(max(math.sqrt(len(readings) / _MANY_STRETCHES), 1), 2)

    @lru_cache(maxsize=1)
    def grid(level: float, floor: float) -> Grid:
        return pricing_grid(level, floor, coarseness, line.law.mean * line.information)

    return [
        Stretch(
            start=knots[index],
            readings=readings[index],
            hazard=hazards[index],
            believed_hazard=believed[index],
            may_be_in_control=true[index] < ages.LAST_HAZARD,
            grid=grid(level, log_floor(level, believed[index], line.information)),
            leaps=round(leaps[index]),
        )
        for index, level in enumerate(in_force.tolist())
    ]


def _beats(line: Line, readings: Floats, hazards: Floats, levels: Floats) -> Floats:
    """The stops in each stretch that have to be followed one by one.

    Where the counts say little, false alarms come like clockwork. That averages out, unless the
    shift's time varies less than the gap between them.
    """
    gaps = np.logaddexp(0, levels) / np.clip(hazards, 1e-200, 1e3)
    matter = (gaps * line.information < 1) & (gaps > line.law.cv * line.law.mean / 2)
    return np.where(matter & (line.law.cv < _LOOSE), readings / np.maximum(gaps, 1), 0)


def _levels(line: Line, rule: AdaptiveRule) -> tuple[Floats, Floats]:
    """The readings after which the threshold changes, and its log odds from each on."""
    times = (step.from_time / line.reading_time for step in rule.thresholds)
    starts = np.array([first_reading_at(time) - 1 for time in times])
    levels = special.logit([step.probability for step in rule.thresholds])
    lengths = np.diff(starts, append=np.inf)
    starts, levels, lengths = starts[lengths > 0], levels[lengths > 0], lengths[lengths > 0]
    if len(starts) <= _FEW_THRESHOLDS:
        return starts, levels
    firsts, bounded = [0], np.minimum(levels, OPEN_TOP)
    for index in range(1, len(starts)):
        if abs(bounded[index] - bounded[firsts[-1]]) > _SAME_LEVEL or index == len(starts) - 1:
            firsts.append(index)
    lengths[-1] = 1
    means = np.add.reduceat(levels * lengths, firsts) / np.add.reduceat(lengths, firsts)
    return starts[firsts], means
