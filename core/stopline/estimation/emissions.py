"""The chance of each kind of period's count, in each hidden state.

Ordinary defects are beta-binomial: the log-odds of a defect vary from period to period with
variance about `overdispersion`, and 0 gives the binomial. Bursts add a Pólya-Aeppli count, which
is a Poisson number of geometric runs. A count may also, very rarely, be an outlier.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse, special

from stopline.arrays import Floats
from stopline.estimation.periods import Periods

_OUTLIERS_PER_LOG = 0.01
_STIRLING_FROM = 20.0  # where the series' error falls below 1e-6
_LEAST_LOG = -200.0  # spares the slow arithmetic of subnormal numbers
_MOST_BURSTS = 16  # in one period
# Bursts are looked for in counts up to the first, if the usual count is below the second and the
# convolution has no more terms than the third. Periods beyond these are too long to show them.
_LARGEST_COUNT, _LARGEST_USUAL_COUNT, _MOST_TERMS = 2048, 300, 200_000
_NUDGE = 1e-6


class States(NamedTuple):
    """What the counts depend on. The two arrays have an entry for each state."""

    log_odds: Floats
    log_overdispersion: Floats
    bursts: Floats  # ln of bursts per unit and ln(size − 1), or empty
    uncounted: float  # the chance that a period records no defects, whatever it made


class _Points:
    """Sizes and counts at which the beta-binomial is needed."""

    def __init__(self, sizes: Floats, counts: Floats) -> None:
        good = sizes - counts
        self.tallies = np.column_stack([counts, good])
        self.distinct = [np.unique(each, return_inverse=True) for each in (counts, good, sizes)]
        self.log_ways = -np.log1p(sizes) - special.betaln(counts + 1, good + 1)


class _BetaBinomial:
    def __init__(self, points: _Points, states: States) -> None:
        self._points = points
        log_rates = special.log_expit(np.array([states.log_odds, -states.log_odds]))
        self._rate, self._good_rate = np.exp(log_rates)
        beta, alpha = np.exp(-states.log_overdispersion - log_rates)
        logs = points.tallies @ log_rates + points.log_ways[:, None]
        self._slopes = []
        for start, sign, (tally, index) in zip(
            (alpha, beta, alpha + beta), (1, 1, -1), points.distinct, strict=True
        ):
            rising, slope = _log_rising(start, tally[:, None])
            logs += (sign * rising)[index]
            self._slopes.append((slope, index))
        self.chances: Floats = np.exp(np.clip(logs, _LEAST_LOG, 0))

    def gradient(self, by_chance: Floats) -> tuple[Floats, Floats]:
        """In each state's log-odds and ln overdispersion."""
        weights, rate, good_rate = by_chance * self.chances, self._rate, self._good_rate
        bad, good, made = (np.einsum("ks,ks->s", weights, each[at]) for each, at in self._slopes)
        defects, passes = self._points.tallies.T @ weights
        by_odds = good_rate * (defects - good + made) - rate * (passes - bad + made)
        return by_odds, made - bad - good


def _log_rising(start: Floats, steps: Floats) -> tuple[Floats, Floats]:
    """Σ ln(1 + j/start) over j < steps, and its slope in ln start."""
    # Near the binomial the start is huge, and gamma functions would cancel: Stirling's series.
    growth, share = np.log1p(steps / start), steps / (start + steps)
    shortfall = start * growth - steps
    rising = shortfall + (steps - 0.5) * growth - share / (12 * start)
    slope = shortfall + share * (0.5 + (2 - share) / (12 * start))
    if (small := start < _STIRLING_FROM).any():
        start = start[small]
        end = start + steps
        rising[:, small] = special.gammaln(end) - special.gammaln(start) - steps * np.log(start)
        slope[:, small] = start * (special.digamma(end) - special.digamma(start)) - steps
    return rising, slope


class _Convolution:
    """Adds bursts to the ordinary defects, whose count is cut into cells a deviation wide."""

    def __init__(self, periods: Periods) -> None:
        self._periods = periods
        self._top = top = int(min(periods.counts.max(), _LARGEST_COUNT))
        edges = [0]
        while edges[-1] < top:
            edges.append(edges[-1] + max(1, math.isqrt(edges[-1]) - 1))
        lows, widths = np.array(edges[:-1]), np.diff(edges)
        self._within = periods.counts <= top
        counts = (periods.counts * self._within).astype(np.int64)
        kind, cell = np.nonzero(lows < counts[:, None])
        self.terms = len(kind)
        self._groups = periods.groups[kind]
        # The cell leaves to bursts more defects than the first of these, and up to the second.
        self._most = counts[kind] - lows[cell]
        self._least = np.maximum(self._most - widths[cell], 0)
        nodes, node = np.unique(self._groups * len(lows) + cell, return_inverse=True)
        sizes = periods.group_sizes[nodes // len(lows)]
        middles = np.minimum((lows + (widths - 1) / 2)[nodes % len(lows)], sizes)
        self.points = _Points(np.append(periods.sizes, sizes), np.append(periods.counts, middles))
        own = np.arange(len(counts))
        rows = np.append(own, kind)
        self._order = np.argsort(rows, kind="stable")
        self._columns = np.append(own, len(own) + node)[self._order]
        self._heads = np.append(0, np.cumsum(np.bincount(rows)))
        self._runs = np.arange(1, _MOST_BURSTS + 1)[:, None]
        self._extra = np.arange(top + 1) - self._runs
        self._log_ways = np.where(
            self._extra >= 0,
            -special.betaln(self._runs, np.maximum(self._extra, 0) + 1)
            - np.log(np.maximum(np.arange(top + 1), 1)),
            -np.inf,
        )

    def matrix(self, bursts: Floats) -> sparse.csr_array:
        """From the beta-binomial's chances at `points` to those of each kind."""
        periods, (log_rate, log_extra) = self._periods, bursts
        expected = periods.group_sizes[:, None] * math.exp(log_rate)
        runs = self._runs.T
        poisson = np.exp(runs * np.log(expected) - expected - special.gammaln(runs + 1))
        ends, goes_on = special.log_expit([-log_extra, log_extra])
        lengths = np.exp(
            np.maximum(self._log_ways + self._runs * ends + self._extra * goes_on, _LEAST_LOG)
        )
        below = np.cumsum(poisson @ lengths, axis=1)
        none = np.exp(-expected[periods.groups, 0] * self._within)
        some = below[self._groups, self._most] - below[self._groups, self._least]
        return sparse.csr_array(
            (np.append(none, some)[self._order], self._columns, self._heads),
            shape=(len(none), len(self.points.log_ways)),
        )


class Emissions:
    """What does not change as the parameters do."""

    def __init__(self, periods: Periods) -> None:
        self.periods = periods
        self.points = _Points(periods.sizes, periods.counts)
        # An outlier's count d has a chance in proportion to 1/(d + 1): any size of error is alike.
        harmonic = special.digamma(periods.sizes + 2) + np.euler_gamma
        self.outlier: Floats = _OUTLIERS_PER_LOG / periods.count / ((periods.counts + 1) * harmonic)

    @cached_property
    def convolution(self) -> _Convolution:
        return _Convolution(self.periods)

    @cached_property
    def can_show_bursts(self) -> bool:
        periods = self.periods
        if periods.sizes.max() == 1 or not periods.counts.any():
            return False
        usual = np.median(periods.defects) <= _LARGEST_USUAL_COUNT
        return bool(usual and self.convolution.terms <= _MOST_TERMS)


class Chances:
    """`table` is indexed [kind, state]."""

    def __init__(self, emissions: Emissions, states: States) -> None:
        self._emissions, self._states = emissions, states
        if states.bursts.size:
            self._ordinary = _BetaBinomial(emissions.convolution.points, states)
            self._matrix = emissions.convolution.matrix(states.bursts)
            self._counted = self._matrix @ self._ordinary.chances
        else:
            self._ordinary = _BetaBinomial(emissions.points, states)
            self._counted = self._ordinary.chances
        self._zeros = (emissions.periods.counts == 0)[:, None]
        others = emissions.outlier[:, None] + states.uncounted * self._zeros
        self.table: Floats = (1 - states.uncounted) * self._counted + others

    def gradient(self, by_table: Floats) -> Floats:
        """In the fields of `States`, end to end."""
        states, by_bursts = self._states, []
        by_uncounted = np.sum(by_table * (self._zeros - self._counted))
        by_table = by_table * (1 - states.uncounted)
        if states.bursts.size:
            for nudge in _NUDGE * np.eye(2):
                matrix = self._emissions.convolution.matrix(states.bursts + nudge)
                change = matrix @ self._ordinary.chances - self._counted
                by_bursts.append(np.sum(by_table * change) / _NUDGE)
            by_table = self._matrix.T @ by_table
        return np.concatenate([*self._ordinary.gradient(by_table), by_bursts, [by_uncounted]])
