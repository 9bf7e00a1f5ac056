"""Where to start the searches, by the method of moments. The likelihood has many local maxima.

Periods are pooled into blocks of every length from one up, since episodes may last for one period
or for half the log. Each length may suggest a split into high and low blocks, and so a start.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import fft, special

from stopline.arrays import Bools, Floats
from stopline.estimation import hidden_line as at
from stopline.estimation.periods import Periods

_GROWTH = 4  # from one block length to the next
_NEAR_PEAK = 0.6  # of the highest score: blocks above it are taken as shifted
_TAIL_SHARES = (0.02, 0.08, 0.2)
_STANDS_OUT = 3.0  # standard deviations


def steady(periods: Periods) -> Floats:
    """One rate, which no outlier can move. The other parameters are placeholders."""
    units, defects = periods.units, periods.defects
    distance = np.abs(_scores(units, defects, float(np.median(defects / units))))
    usual = distance <= max(_STANDS_OUT, np.quantile(distance, 0.9))
    point = np.zeros(at.UNCOUNTED + 1)
    point[at.RATE] = special.logit(_rate(periods, usual))
    return point


def splits(periods: Periods, odd: Bools) -> list[Bools]:
    """Guesses at which periods are shifted. `odd` periods may hide the episodes, or be them."""
    units, defects = periods.units, periods.defects
    rates = defects / units
    neighbours = np.maximum(np.append(rates[1:], 0), np.append(0, rates[:-1]))
    without_spikes = np.minimum(defects, neighbours * units + 1)
    found = [*_block_splits(units, defects), *_blocks(units, without_spikes)]
    if odd.any():
        found.append(odd & (rates > np.median(rates)))
        found.extend(_blocks(units, np.where(odd, np.median(rates) * units, defects)))
    return list({high.tobytes(): high for high in found if 0 < high.sum() < len(high)}.values())


def with_shifts(point: Floats, periods: Periods, high: Bools) -> Floats:
    point = point.copy()
    low, top = _rate(periods, ~high), _rate(periods, high)
    changes = np.count_nonzero(np.diff(high)) / 2
    stays = np.array([np.sum(~high), np.sum(high)])
    point[at.RATE] = special.logit(low)
    point[at.RISE] = special.logit(max(top - low, 0.01 * low * (1 - low)) / (1 - low))
    point[[at.SHIFT, at.REPAIR]] = special.logit(np.minimum(changes / stays, 0.8))
    point[[at.SPLIT_SHIFTS, at.SPLIT_REPAIRS]] = 0.3
    expected = top * periods.units[high]
    squares = (periods.defects[high] - expected) ** 2 / expected
    point[at.RISE_NOISE] = math.log(max(float(np.median(squares)), 1))
    return point


def with_tail_as_shifts(point: Floats, periods: Periods, rates: Floats) -> Iterator[Floats]:
    """From a fit with wander alone and its `rates`, whose highest levels may be shifts."""
    for share in _TAIL_SHARES:
        high = rates > np.quantile(rates, 1 - share)
        if high.any():
            start = with_shifts(point, periods, high)
            start[at.SHAPE] = at.GAMMA
            start[at.SIGMA] += math.log(np.log(rates[~high]).std() / np.log(rates).std() + 1e-9)
            yield start


def with_bursts(point: Floats, periods: Periods, expected: Floats) -> Iterator[Floats]:
    """From the counts that stand above what was `expected`, and for smaller and rarer bursts."""
    excess = periods.defects - expected
    spikes = excess[excess > _STANDS_OUT * np.sqrt(expected + 0.5)]
    if len(spikes) < 2:
        return
    share = min(spikes.sum() / (special.expit(point[at.RATE]) * periods.units.sum()), 0.8)
    for shrink_share, shrink_size in ((1, 1), (1, 3), (5, 2)):
        start = point.copy()
        start[at.SHARE] = special.logit(share / shrink_share)
        start[at.SIZE] = math.log(spikes.mean() / shrink_size)
        yield start


def with_wander(point: Floats, periods: Periods, calm: Floats, *, bursts: bool) -> Iterator[Floats]:
    """A level that lasts, and one that does not, from the autocovariance of `calm` periods."""
    point, rate = point.copy(), _rate(periods, calm)
    defects = periods.defects
    if bursts:  # they would drown the level
        usual = rate * periods.units
        defects = np.minimum(defects, 2 * usual + _STANDS_OUT * np.sqrt(usual))
    expected = periods.units * calm * (defects @ calm) / (periods.units @ calm + 1e-9)
    residuals = defects * calm - expected
    size = fft.next_fast_len(2 * periods.count, real=True)
    products = fft.irfft(np.abs(fft.rfft(residuals, size)) ** 2, size)[: periods.count // 2 + 1]
    covariances = products / max(float(expected @ expected), 1e-9)
    total = max(covariances[0] - (1 - rate) * expected.sum() / (expected @ expected + 1e-9), 1e-12)
    # Sums over doubling lags, which show a slow level that no single lag would.
    lags = 2 ** np.arange((len(covariances) - 1).bit_length())
    means = np.cumsum(covariances[1:])[lags - 1] / lags
    clearest = int(np.argmax(means * np.sqrt(lags)))
    lasting = max(float(means[clearest]) * (1.5 if clearest else 1.0), min(total / 20, 0.01))
    zeros = float(np.mean((periods.defects == 0) & (expected > 0)))
    point[[at.RATE, at.SHAPE, at.DRIFT, at.UNCOUNTED]] = special.logit(rate), 0.2, 0.3, zeros / 2
    count = rate * periods.mean_units + 1
    for variance, noise, pace in (
        (lasting, min(0.05 * lasting, total), -math.log(lags[clearest])),
        (lasting, max(total - lasting, 0), -math.log(lags[clearest])),
        (0.8 * total, 0.2 * total / (1 + total), 1.0),
    ):
        start = point.copy()
        start[at.SIGMA] = math.log(math.log1p(variance)) / 2
        start[[at.NOISE, at.PACE]] = math.log1p(noise * count), pace
        yield start


def _blocks(units: Floats, defects: Floats) -> Iterator[Bools]:
    count, length = len(units), 1
    while len(units) >= 3:
        for high in _block_splits(units, defects, always=length == 1 or count < 200):
            yield np.repeat(high, length)[:count]
        firsts = np.arange(0, len(units), _GROWTH)
        units, defects = np.add.reduceat(units, firsts), np.add.reduceat(defects, firsts)
        length *= _GROWTH


def _block_splits(units: Floats, defects: Floats, *, always: bool = True) -> Iterator[Bools]:
    """Down the middle if neighbours are alike; round the peaks or troughs if they stand out."""
    scores = _scores(units, defects, float(defects.sum() / units.sum()))
    centred = scores - scores.mean()
    if always or centred[1:] @ centred[:-1] * math.sqrt(len(units)) > centred @ centred:
        high = _upper_cluster(scores, 0)
        yield high
        if high.sum() > 1:  # the first split may only be wander's
            yield scores >= scores[high][_upper_cluster(scores[high], scores[high].mean())].min(
                initial=np.inf
            )
    by_chance = math.sqrt(2 * math.log(len(units)))
    if scores.max() > by_chance:
        yield scores > _NEAR_PEAK * scores.max()
    if scores.min() < -max(by_chance, scores.max()):
        yield scores > _NEAR_PEAK * scores.min()


def _upper_cluster(scores: Floats, middle: float) -> Bools:
    """By a few steps of two-means."""
    high = scores > middle
    for _ in range(6):
        if high.any() and not high.all():
            high = scores > (scores[high].mean() + scores[~high].mean()) / 2
    return high


def _scores(units: Floats, defects: Floats, rate: float) -> Floats:
    """Deviance residuals: about standard normal, even with few defects."""
    good = np.maximum(units - defects, 0)
    rate = min(max(rate, 1e-18), 1 - 1e-15)
    half = special.rel_entr(defects, units * rate) + special.rel_entr(good, units * (1 - rate))
    return np.asarray(np.sign(defects - units * rate) * np.sqrt(2 * np.maximum(half, 0)))


def _rate(periods: Periods, weights: Bools | Floats) -> float:
    rate = (float(periods.defects @ weights) + 0.5) / (float(periods.units @ weights) + 1)
    return min(rate, 1 - 1e-15)
