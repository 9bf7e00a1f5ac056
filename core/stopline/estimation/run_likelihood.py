"""The likelihood of runs, whatever is known of each.

    Σ ln f(shift) + Σ ln S(survivor) + Σ ln(S(lower) − S(upper)) − Σ ln S(entry)

Times are logs, measured from the centre of the shifts, so nothing depends on the time unit. A
point of the search is (μ/σ, ln σ), in which heavy censoring leaves no curved ridge.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from stopline.arrays import Floats
from stopline.estimation.condensing import condense, condense_pairs
from stopline.estimation.families import Family
from stopline.estimation.observations import Runs

# Across fewer scores than this, a difference of survivals cancels and the density is integrated.
_NARROW = 1e-2
# A chance below this is about to underflow, and is worked out in logs.
_REMOTE = 1e-270


class Points(NamedTuple):
    at: Floats
    weights: Floats


class Spans(NamedTuple):
    middles: Floats
    widths: Floats
    weights: Floats


@dataclass(frozen=True)
class Sample:
    """Runs sorted by what is known of them, in log time from `centre`."""

    centre: float
    shifts: Points
    early_shifts: Points  # before the first check
    spans: Spans  # between two checks
    survivors: Points
    entries: Points

    @classmethod
    def of(cls, runs: Runs) -> Self:
        """The runs must include a shift."""
        # A survivor seen for no time says nothing.
        telling = (runs.upper < np.inf) | (runs.lower > runs.entry)
        lower, upper, entry = runs.lower[telling], runs.upper[telling], runs.entry[telling]
        shifted = upper < np.inf
        centre = _centre(lower[shifted], upper[shifted], float(lower.max()))

        def points(times: Floats) -> Points:
            return Points(np.log(times) - centre, np.ones(len(times)))

        between = shifted & (lower > 0) & (lower < upper)
        widths = np.log1p((upper[between] - lower[between]) / lower[between])
        starts = points(lower[between])
        return cls(
            centre,
            shifts=points(lower[lower == upper]),
            early_shifts=points(upper[lower == 0]),
            spans=Spans(starts.at + widths / 2, widths, starts.weights),
            survivors=points(lower[~shifted]),
            entries=points(entry[entry > 0]),
        )

    def condensed(self) -> Self:
        """A few thousand weighted points with the same likelihood. Needs weights of 1."""
        middles, log_widths, weights = condense_pairs(self.spans.middles, np.log(self.spans.widths))
        return replace(
            self,
            shifts=Points(*condense(self.shifts.at)),
            early_shifts=Points(*condense(self.early_shifts.at)),
            spans=Spans(middles, np.exp(log_widths), weights),
            survivors=Points(*condense(self.survivors.at)),
            entries=Points(*condense(self.entries.at)),
        )

    @property
    def all_shifts(self) -> Points:
        """Roughly when each shift came."""
        return Points(
            np.concatenate([self.shifts.at, self.early_shifts.at, self.spans.middles]),
            np.concatenate([self.shifts.weights, self.early_shifts.weights, self.spans.weights]),
        )

    @property
    def shift_count(self) -> int:
        return round(float(self.all_shifts.weights.sum()))

    def log_likelihood(self, family: Family, points: Floats) -> Floats:
        """At each row of `points`, with densities in log time. It is −inf where it underflows."""
        with np.errstate(all="ignore"):
            offset, spread = points[:, :1], np.exp(points[:, 1:])
            total = np.zeros(len(points))
            if self.shifts.at.size:
                density = family.log_density(self.shifts.at / spread - offset, spread)
                total += (density - points[:, 1:]) @ self.shifts.weights
            for (at, weights), sign in ((self.survivors, 1), (self.entries, -1)):
                if at.size:
                    total += sign * family.log_survival(at / spread - offset, spread) @ weights
            if self.early_shifts.at.size:
                scores = self.early_shifts.at / spread - offset
                total += _log_below(family, scores, spread) @ self.early_shifts.weights
            if self.spans.middles.size:
                middles, widths, weights = self.spans
                masses = _log_mass(family, middles / spread - offset, widths / spread, spread)
                total += masses @ weights
        return np.where(np.isfinite(total), total, -np.inf)

    @property
    def log_jacobian(self) -> float:
        """What turns the likelihood of log times into that of times."""
        return -float((self.shifts.at + self.centre) @ self.shifts.weights)


def _centre(lower: Floats, upper: Floats, longest_in_control: float) -> float:
    """The log age that the shifts say most about. From any other, the search's ridge is curved."""
    sharpness = lower / upper
    sharp = sharpness >= np.median(sharpness) * (1 - 1e-9)
    usual = np.median((lower[sharp] + upper[sharp]) / 2)
    # However wide the intervals, a narrow distribution has to lie between these two ages.
    earliest, latest = sorted((float(upper.min()), longest_in_control))
    return math.log(min(max(float(usual), earliest), latest))


def _log_below(family: Family, score: Floats, spread: Floats) -> Floats:
    """ln P(Z ≤ score)."""
    later = family.log_survival(score, spread)
    below: Floats = np.log(-np.expm1(later))
    if (remote := later > -_REMOTE).any():
        # So far out the log density is all but straight, and its integral is plain.
        score, spread = score[remote], np.broadcast_to(spread, remote.shape)[remote]
        density = family.log_density(score, spread)
        slope = (density - family.log_density(score - 0.05, spread)) / 0.05
        below[remote] = density - np.log(slope)
    return below


def _log_mass(family: Family, middle: Floats, width: Floats, spread: Floats) -> Floats:
    """ln P(the score is within width/2 of middle)."""
    start = family.log_survival(middle - width / 2, spread)
    end = family.log_survival(middle + width / 2, spread)
    mass: Floats = start + np.log(-np.expm1(end - start))
    # Far into the upper tail the density falls too steeply to integrate, and nothing cancels.
    narrow = (width * np.maximum(spread, 1) < _NARROW) & (start - end < 10 * _NARROW)
    spread = np.broadcast_to(spread, middle.shape)
    if (remote := end > -_REMOTE).any():
        start, end = (
            _log_below(family, (middle + side * width / 2)[remote], spread[remote])
            for side in (-1, 1)
        )
        mass[remote] = end + np.log(-np.expm1(start - end))
    if narrow.any():
        middle, width, spread = middle[narrow], width[narrow], spread[narrow]
        left, right = (
            family.log_density(middle + side * width / math.sqrt(12), spread) for side in (-1, 1)
        )
        mass[narrow] = np.logaddexp(left, right) + np.log(width / 2)
    return mass
