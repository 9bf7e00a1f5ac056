"""Where to start the searches. The two-level likelihood has many local maxima.

Periods are pooled into blocks of every length from one up, since episodes may last for one period
or for half the log. Each length may suggest a split into high and low blocks, and so a start.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from stopline.arrays import Bools, Floats
from stopline.estimation.periods import Periods

_MEDIAN_GAP = 0.954  # between two standard normals


def one_level_starts(periods: Periods) -> list[Floats]:
    """One from the moments, and one from medians, which no outlier can move."""
    units, defects = periods.units[periods.kinds], periods.defects[periods.kinds]
    rate = min(periods.total_defects / periods.total_units, 1 - 1e-15)
    usual = np.abs(_scores(units, defects, float(np.median(defects / units))))
    usual = usual <= np.quantile(usual, 0.9)
    return [
        np.array([_excess(units, defects, np.array(rate)), special.logit(rate)]),
        np.array([_local_excess(units, defects), _log_odds(units, defects, usual)]),
    ]


def two_level_starts(periods: Periods, rate: float, outliers: Bools, growth: int) -> list[Floats]:
    """`rate` and `outliers` are those of one level. Block lengths rise by a factor of `growth`."""
    units, defects = periods.units[periods.kinds], periods.defects[periods.kinds]
    excess = _local_excess(units, defects)
    versions = [defects]
    if (odd := outliers[periods.kinds]).any():
        # What one level calls outliers may hide the second level, or be it.
        usual = float(np.median(defects[odd] / units[odd]))
        versions += [np.where(odd, level * units, defects) for level in (rate, usual)]
    starts = {
        (*start, 0.0, 0.0)
        for version in versions
        for start in _from_blocks(units, version, excess, growth)
    }
    return [np.array(start) for start in sorted(starts)]


def split_start(periods: Periods) -> Floats | None:
    """For brief episodes, whose periods are mostly split: only the highest show the upper level."""
    units, defects = periods.units[periods.kinds], periods.defects[periods.kinds]
    rates = (defects + 0.5) / (units + 1)
    raised = _scores(units, defects, float(np.median(rates))) > 3
    if not 3 <= raised.sum() < periods.count:
        return None
    high = special.logit(np.quantile(rates[raised], 0.9))
    shift = special.logit(raised.mean() / 2)
    return np.array([0.5, _log_odds(units, defects, ~raised), high, shift, 0.5, 0.8, 0.6])


def _from_blocks(
    units: Floats, defects: Floats, excess: float, growth: int
) -> Iterator[tuple[float, ...]]:
    count, length = len(units), 1
    while len(units) >= 3:
        for high in _splits(units, defects, always=length == 1 or count < 200):
            if high.any() and not high.all():
                changes = np.count_nonzero(np.diff(high)) / 2
                stays = np.array([np.sum(~high), np.sum(high)]) * length
                leaving = special.logit(np.minimum(changes / stays, 0.8))
                levels = _log_odds(units, defects, ~high), _log_odds(units, defects, high)
                if length == 1:
                    rates = special.expit(levels)[high.astype(int)]
                    yield _excess(units, defects, rates), *levels, *leaving
                yield excess, *levels, *leaving
        firsts = np.arange(0, len(units), growth)
        units, defects = np.add.reduceat(units, firsts), np.add.reduceat(defects, firsts)
        length *= growth


def _splits(units: Floats, defects: Floats, *, always: bool) -> Iterator[Bools]:
    """Down the middle if neighbours are alike; round the peaks or troughs if they stand out."""
    scores = _scores(units, defects, float(defects.sum() / units.sum()))
    centred = scores - scores.mean()
    if always or centred[1:] @ centred[:-1] * math.sqrt(len(units)) > centred @ centred:
        high = scores > 0
        for _ in range(3):
            if high.any() and not high.all():
                middle = (scores[high].mean() + scores[~high].mean()) / 2
                high = scores > middle
        yield high
    by_chance = math.sqrt(2 * math.log(len(units)))
    if scores.max() > by_chance:
        yield scores > 0.7 * scores.max()
    if scores.min() < -by_chance:
        yield scores > 0.7 * scores.min()


def _scores(units: Floats, defects: Floats, rate: float) -> Floats:
    """Signed root deviances: about standard normal, even with few defects."""
    good = np.maximum(units - defects, 0)
    rate = min(max(rate, 1e-18), 1 - 1e-15)
    half = special.rel_entr(defects, units * rate) + special.rel_entr(good, units * (1 - rate))
    return np.asarray(np.sign(defects - units * rate) * np.sqrt(2 * np.maximum(half, 0)))


def _excess(units: Floats, defects: Floats, rates: Floats) -> float:
    variances = np.maximum(units * rates * (1 - rates), 1e-18)
    return math.log(max(float(np.sum((defects - rates * units) ** 2) / variances.sum()), 1))


def _local_excess(units: Floats, defects: Floats) -> float:
    """Judged from neighbours, which are mostly at the same level."""
    if len(units) < 2:
        return 0.0
    angles = np.arcsin(np.sqrt((defects + 3 / 8) / (units + 3 / 4)))
    gaps = 2 * np.abs(np.diff(angles)) / np.sqrt((1 / units[1:] + 1 / units[:-1]) / 2)
    return 2 * math.log(max(float(np.median(gaps)) / _MEDIAN_GAP, 1))


def _log_odds(units: Floats, defects: Floats, chosen: Bools) -> float:
    bad = float(defects @ chosen)
    return math.log((bad + 0.5) / (max(float(units @ chosen) - bad, 0) + 0.5))
