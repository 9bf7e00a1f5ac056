"""A fitted line's wander and bursts, as a plant takes them."""

import math

import numpy as np
from scipy import optimize, special

from stopline.estimation import hidden_line as at
from stopline.estimation.hidden_line import Levels, Parts
from stopline.estimation.line_fit import Fit
from stopline.model.variation import MAX_BURST_SIZE, MAX_WANDER_CV, Bursts, Wander

# A level that changes more often than this in a period looks the same as a faster, wider one.
MOST_LEVELS_PER_PERIOD = 3.0
_MOST_SHARE = 0.99
# The tail is matched at this normal score, one level in 500, with a factor in this range.
_TAIL_SCORE, _TAIL_FACTORS = 2.9, np.linspace(1, 1.15, 7)
_WINDOW = 2.5  # which holds 99% of an exponential autocorrelation


def wander_in_periods(fit: Fit) -> tuple[float, float] | None:
    """The cv, and the levels in a period, of the wander that gives the fit's two variances.

    Those are the variance of one period's rate, and the long-run variance, which is what a sum of
    many periods has. A period averages the levels in it, so the cv is above that of the periods.
    """
    if Parts.WANDER not in fit.parts:
        return None
    levels = fit.model.levels(fit.point)
    lasting = fit.level_variance
    variance = (lasting + 1) * (1 + levels.noise) / (1 - fit.point[at.UNCOUNTED]) - 1
    ratio = 1 / _correlation_time(levels, lasting / variance, fit.model.periods.count)

    def lost(pace: float) -> float:
        return float(1 - special.exprel(-pace))

    pace = MOST_LEVELS_PER_PERIOD
    if ratio < lost(pace):
        pace = optimize.brentq(lambda each: lost(each) - ratio, ratio, pace, xtol=1e-6 * ratio)
    return math.sqrt(variance * pace / (2 * lost(pace))), pace


def _correlation_time(levels: Levels, lasting_share: float, periods: int) -> float:
    """The long-run variance over one period's, summed in Sokal's window of a few such times.

    The window keeps a slight, slow drift from making all of the wander look slow.
    """
    root = np.sqrt(levels.weights)
    kept, modes = np.linalg.eigh(levels.transitions * root[:, None] / root)
    shares = (root * (levels.values - 1) @ modes[:, :-1]) ** 2  # the last mode is the mean
    kept, lags = np.maximum(kept[:-1], 0), np.unique(np.geomspace(1, periods, 100).round())
    sums = kept * (1 - kept ** lags[:, None]) / (1 - kept) @ shares / shares.sum()
    times = 1 + 2 * lasting_share * sums
    return float(times[np.argmax((lags >= _WINDOW * times) | (lags == periods))])


def wander_of(fit: Fit, production_rate: float) -> Wander | None:
    if (found := wander_in_periods(fit)) is None:
        return None
    cv, pace = found
    if Parts.SHIFTS in fit.parts:
        levels = fit.model.levels(fit.point)
        lasting_share = min(fit.level_variance / (levels.variance + 1e-30), 1)
        cv *= 1 + (_for_the_tail(levels) - 1) * lasting_share
    return Wander(min(cv, MAX_WANDER_CV), fit.model.periods.mean_units / pace / production_rate)


def _for_the_tail(levels: Levels) -> float:
    """The factor on the cv that gives a gamma level the upper tail of these levels.

    False alarms come from that tail. On a lognormal level, a plant with the true cv promised as
    little as three fifths of what its rule cost.
    """
    cv = math.sqrt(max(float(levels.weights @ levels.values**2) - 1, 1e-12))
    high = math.exp(np.interp(_TAIL_SCORE, at.SCORES, np.log(levels.values)))
    variances = (cv * _TAIL_FACTORS) ** 2
    highs = special.gammaincinv(1 / variances, special.ndtr(_TAIL_SCORE)) * variances
    return float(np.interp(high, highs, _TAIL_FACTORS))


def bursts_of(fit: Fit, rate: float, row_units: float) -> Bursts | None:
    if Parts.BURSTS not in fit.parts:
        return None
    size, units = 1 + math.exp(fit.point[at.SIZE]), fit.model.periods.mean_units
    if row_units > size:
        # A burst that crosses into the next period was counted as two. Smaller rows show the join.
        size *= min((units - 1) / (units - size), 2.0)
    share = fit.model.share(fit.point) * float(special.expit(fit.point[at.RATE])) / max(rate, 1e-30)
    return Bursts(min(share, _MOST_SHARE), min(size, MAX_BURST_SIZE))
