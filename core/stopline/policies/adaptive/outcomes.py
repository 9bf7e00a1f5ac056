"""What one reading can do to the odds: its possible counts, as a short list with weights."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from stopline.arrays import Floats, Ints
from stopline.model.defects import binomial_variance
from stopline.policies.adaptive.counts import across_shift, binomial
from stopline.rules import shiryaev

Rates = tuple[float, float]

# A reading whose ln Λ spreads more than this is tabulated finely, and binned for each age.
_WIDE_SPREAD = 2.0
# The spacing of ln Λ, or of ln Λ̄ in bins, that a threshold cannot tell from a continuum.
_SPACING = 0.2
_BIN = 0.125
_MOST_BINS = 160
# This far below both the threshold and the inflow, in logs, all outcomes act alike.
_FORGOTTEN = 7.0
# Counts to a standard deviation in a reading that is tabulated finely.
_FINE_COUNTS = 60
# Weights too small to keep: of any count beside the likeliest, and in the reading with the shift.
_NEGLIGIBLE, _NEGLIGIBLE_AT_SHIFT = 1e-10, 1e-7


@dataclass(frozen=True)
class Outcomes:
    """ln Λ and ln Λ̄ as the rule computes them, and their probabilities on the plant."""

    log_ratio: Floats
    log_ratio_within: Floats
    weight: Floats
    needs_binning: bool = False

    def near(self, critical: float) -> "Outcomes":
        """Fewer outcomes, for an age at which ln Λ̄ = `critical` stops a line with no history."""
        if not self.needs_binning:
            return self
        critical = min(max(critical, -800.0), 800.0)
        lowest = min(critical, 0) - _FORGOTTEN
        ratios = np.clip(self.log_ratio_within, lowest, critical + _BIN / 2)
        width = max(_BIN, float(ratios.max() - ratios.min()) / _MOST_BINS)
        # One edge is at the critical value, so that no bin straddles the decision.
        bins = np.floor((ratios - critical) / width).astype(np.intp)
        bins -= bins.min()
        bins[self.log_ratio == np.inf] = bins.max() + 1
        weight = np.bincount(bins, self.weight).astype(float)
        used = weight > 1e-40

        def mean(values: Floats) -> Floats:
            sums = np.bincount(bins, self.weight * np.clip(values, -1e100, 1e100))
            means = sums[used] / weight[used]
            return np.where(means > 1e99, np.inf, means)

        return Outcomes(mean(self.log_ratio), mean(self.log_ratio_within), weight[used])


def information(rule: Rates, units: float) -> float:
    """The Kullback–Leibler divergence of a reading, up to 1: how fast the odds forget."""
    low, high = rule
    if high == 1:
        return 1.0
    rise = high - low
    if rise < 1e-4 * min(low, 1 - low):
        return min(units * rise**2 / (2 * binomial_variance(low)), 1.0)
    return min(-float(shiryaev.log_likelihood_ratio(low, high, units, units * low)), 1.0)


def at_rate(rule: Rates, units: float, rate: float) -> Outcomes:
    """A reading of `units` that are all made at one defect rate."""
    spread = math.sqrt(binomial_variance(rate, units))
    jump = _log_ratio_per_defect(rule)
    is_wide = spread > 0 and spread * jump > _WIDE_SPREAD
    stride = spread / _FINE_COUNTS if is_wide else min(0.8 * spread, _SPACING / jump)
    counts, weight = binomial(units, rate, stride)
    ratio, within = _log_ratios(rule, units, counts)
    # A rare count matters if it lifts the odds as much as it is rare.
    effect = weight * np.exp(np.clip(ratio, 0, 40))
    kept = effect > _NEGLIGIBLE * np.sort(weight)[-2:][0]
    counts, weight = counts[kept], weight[kept] / weight[kept].sum()
    if stride >= 2:
        # The drift of ln R can be a millionth of its spread, so the mean has to be exact.
        ratio, within = _log_ratios(rule, units, counts - weight @ (counts - units * rate))
        return Outcomes(ratio, within, weight, is_wide)
    return Outcomes(ratio[kept], within[kept], weight, is_wide and len(weight) > 8)


class ShiftReading:
    """The reading in which the shift comes, for each share of it that is made after the shift."""

    def __init__(self, rule: Rates, plant: Rates, units: float, share: float | None) -> None:
        self.share_edges, self._share, counts, self._weight = shift_counts(plant, units, share)
        self._ratios = _log_ratios(rule, units, counts)

    def outcomes(self, share_weights: Floats) -> Outcomes:
        """Given the probability of each interval between `share_edges`."""
        weight = self._weight * share_weights[self._share]
        return Outcomes(*self._ratios, weight, needs_binning=True)


@lru_cache(maxsize=4)  # every round of a design asks for the same table
def shift_counts(
    plant: Rates, units: float, share: float | None
) -> tuple[Floats, Ints, Floats, Floats]:
    """The edges of the shares; and of each outcome, the share's index, the count and its weight."""
    low, high = plant
    if share is None:
        middle = (low + high) / 2
        distance = (high - low) * math.sqrt(units / (middle * (1 - middle)))
        # Closest near zero, where it is decided whether the shift shows in this reading.
        edges = np.linspace(0, 1, int(min(3 + 16 * distance, 128 + distance, 384))) ** 1.5
        shares = (edges[1:] + edges[:-1]) / 2
    else:
        edges, shares = np.array([0.0, 1.0]), np.array([share])
    stride = 0.5 if len(shares) > 1 else 0.02
    tables = [across_shift(units, plant, each, stride) for each in shares.tolist()]
    least = _NEGLIGIBLE_AT_SHIFT
    tables = [(counts[weight > least], weight[weight > least]) for counts, weight in tables]
    return (
        edges,
        np.repeat(np.arange(len(shares)), [len(counts) for counts, _ in tables]),
        np.concatenate([counts for counts, _ in tables]),
        np.concatenate([weight / weight.sum() for _, weight in tables]),
    )


def _log_ratio_per_defect(rule: Rates) -> float:
    low, high = rule
    if low == 0 or high == 1:
        return math.inf
    return math.log1p((high - low) / low) + math.log1p((high - low) / (1 - high))


def _log_ratios(rule: Rates, units: float, counts: Floats) -> tuple[Floats, Floats]:
    return (
        shiryaev.log_likelihood_ratio(*rule, units, counts),
        shiryaev.log_likelihood_ratio_within(*rule, units, counts),
    )
