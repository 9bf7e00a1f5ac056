"""The two accounts of a log: one level throughout, or two that a hidden Markov chain moves between.

Both give the likelihood and its slope at a point, for `level_search` to climb. A point holds
log-odds, and the `excess`: ln of a typical period's variance over the binomial's.
"""

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy import special

from stopline.arrays import Floats
from stopline.estimation.chain import Chain
from stopline.estimation.periods import Level, Periods
from stopline.estimation.split_periods import SplitPeriods

# Places in a point. One level has the first two. The last two are the shares of shifts and of
# repairs that fall inside a period.
EXCESS, LOW, HIGH, SHIFT, REPAIR, SPLIT_SHIFTS, SPLIT_REPAIRS = range(7)

NO_EXCESS = 1e-7
_MAX_WOBBLE = 1e3
_MAX_MOVE_LOG_ODDS = 4.0


class Model(ABC):
    limits: Floats  # a row of (least, most) for each place in a point

    def __init__(self, periods: Periods, typical_rate: float) -> None:
        self.periods, self.typical_rate = periods, typical_rate
        size = periods.total_units / periods.count
        self._variance = size * typical_rate * (1 - typical_rate)
        most = NO_EXCESS if periods.single_units else math.log1p(_MAX_WOBBLE * self._variance)
        reach = math.log(1e3 * periods.total_units)
        self.limits = np.array([(NO_EXCESS, max(most, NO_EXCESS)), (-reach, reach)])

    @abstractmethod
    def height(self, point: Floats) -> float:
        """The log-likelihood, up to a constant that both models share."""

    @abstractmethod
    def height_and_slope(self, point: Floats) -> tuple[float, Floats]:
        """The same, and its gradient."""

    @abstractmethod
    def rough_errors(self, point: Floats) -> Floats:
        """The standard errors if the states were known, which set the scale of a search."""

    def level(self, point: Floats, place: int) -> Level:
        return Level(self.periods, point[place], math.expm1(point[EXCESS]) / self._variance)

    def _rate_error(self, point: Floats, place: int, share: float) -> float:
        spread = special.expit(point[place]) * special.expit(-point[place])
        binomial = 1 / (share * self.periods.total_units * spread + 1)
        wobble = math.expm1(point[EXCESS]) / self._variance
        return min(1.0, math.sqrt(binomial + wobble / (share * self.periods.count + 1)))


class OneLevel(Model):
    def height(self, point: Floats) -> float:
        return self.height_and_slope(point)[0]

    def height_and_slope(self, point: Floats) -> tuple[float, Floats]:
        periods, level = self.periods, self.level(point, LOW)
        chances = level.chances + periods.outlier_chance
        by_rate, by_wobble = level.slopes(periods.repeats * level.chances / chances)
        slope = np.array([by_wobble / -math.expm1(-point[EXCESS]), by_rate])
        return float(periods.repeats @ np.log(chances)), slope

    def rough_errors(self, point: Floats) -> Floats:
        return np.array([math.sqrt(2 / self.periods.count), self._rate_error(point, LOW, 1)])

    def memberships(self, point: Floats) -> Floats:
        """For each kind, the probability that it follows the level and is no outlier."""
        chances = self.level(point, LOW).chances
        return chances / (chances + self.periods.outlier_chance)


class TwoLevels(Model):
    """The state is that at the end of a period. With `split`, it may change part-way through."""

    def __init__(
        self, periods: Periods, typical_rate: float, split: SplitPeriods | None = None
    ) -> None:
        super().__init__(periods, typical_rate)
        self.split = split
        move = (-math.log(100 * periods.count), _MAX_MOVE_LOG_ODDS)
        share = (0, 1 if split else 0)
        self.limits = np.vstack([self.limits, self.limits[LOW], move, move, share, share])

    def height(self, point: Floats) -> float:
        return self.periods.chain.log_likelihood(_Pass(self, point).matrices)

    def height_and_slope(self, point: Floats) -> tuple[float, Floats]:
        parts = _Pass(self, point)
        height, moves = self.periods.chain.expected_moves(parts.matrices)
        slope = np.zeros(len(point))
        totals = moves.sum(axis=2)
        slope[[SHIFT, REPAIR]] = totals[[0, 1], [1, 0]] - totals.sum(axis=1) * parts.leaving
        pulls = moves / parts.chances
        for place, level, weights in zip(
            (LOW, HIGH), parts.levels, parts.whole_periods(pulls), strict=True
        ):
            slope[place], by_wobble = level.slopes(weights)
            slope[EXCESS] += by_wobble / -math.expm1(-point[EXCESS])
        if self.split:
            low, high = parts.levels
            slope[SPLIT_SHIFTS] = pulls[0, 1] @ ((parts.mixed - high.chances) * self.split.telling)
            slope[SPLIT_REPAIRS] = pulls[1, 0] @ ((parts.mixed - low.chances) * self.split.telling)
            pull = point[SPLIT_SHIFTS] * pulls[0, 1] + point[SPLIT_REPAIRS] * pulls[1, 0]
            slope[[LOW, HIGH]] += self.split.slopes(low.rate, high.rate, parts.mixed, pull)
        return height, slope

    def rough_errors(self, point: Floats) -> Floats:
        share = high_share(point)
        by_moves = 1 / math.sqrt(self.periods.count * share * special.expit(point[REPAIR]) + 1)
        return np.array(
            [
                math.sqrt(2 / self.periods.count),
                self._rate_error(point, LOW, 1 - share),
                self._rate_error(point, HIGH, share),
                *(by_moves, by_moves, by_moves / 2, by_moves / 2),
            ]
        )

    def memberships(self, point: Floats) -> tuple[Floats, Floats]:
        """For each level and kind, the periods wholly at it; for each kind, the outliers."""
        parts = _Pass(self, point)
        pulls = self.periods.chain.expected_moves(parts.matrices)[1] / parts.chances
        return parts.whole_periods(pulls), pulls.sum(axis=(0, 1)) * self.periods.outlier_chance

    def shuffled_height(self, point: Floats) -> float:
        """The log-likelihood if periods were drawn alike, but with no regard to order."""
        share, matrices = high_share(point), _Pass(self, point).matrices
        return float(self.periods.repeats @ np.log([1 - share, share] @ matrices.sum(axis=1)))

    def probability_high(self, point: Floats) -> Floats:
        """Of any part of each period, in order, given the whole log."""
        parts, kinds = _Pass(self, point), self.periods.kinds
        moves = Chain(np.arange(len(kinds))).expected_moves(parts.matrices[:, :, kinds])[1]
        probability: Floats = moves[0, 1] + moves[1, 1]
        if self.split:
            late_repairs = point[SPLIT_REPAIRS] * parts.mixed / parts.chances[1, 0]
            probability += moves[1, 0] * late_repairs[kinds]
        return probability


class _Pass:
    """The chain's matrices at one point, and the parts that they are made of."""

    def __init__(self, model: TwoLevels, point: Floats) -> None:
        low, high = self.levels = model.level(point, LOW), model.level(point, HIGH)
        self.leaving = shift, repair = special.expit(point[[SHIFT, REPAIR]])
        self.chances = np.array([[low.chances, high.chances]] * 2)
        self._whole_shifts: Floats | float = 1.0
        self._whole_repairs: Floats | float = 1.0
        if model.split:
            self.mixed = model.split.chances(low.rate, high.rate)
            self._whole_shifts = 1 - point[SPLIT_SHIFTS] * model.split.telling
            self._whole_repairs = 1 - point[SPLIT_REPAIRS] * model.split.telling
            self.chances[0, 1] = (
                self._whole_shifts * high.chances + point[SPLIT_SHIFTS] * self.mixed
            )
            self.chances[1, 0] = (
                self._whole_repairs * low.chances + point[SPLIT_REPAIRS] * self.mixed
            )
        self.chances += model.periods.outlier_chance
        moves = np.array([[1 - shift, shift], [repair, 1 - repair]])
        self.matrices = self.chances * moves[:, :, None]

    def whole_periods(self, pulls: Floats) -> Floats:
        """`pulls` are the slopes of the log-likelihood in `chances`."""
        low, high = self.levels
        return np.array(
            [
                low.chances * (pulls[0, 0] + self._whole_repairs * pulls[1, 0]),
                high.chances * (pulls[1, 1] + self._whole_shifts * pulls[0, 1]),
            ]
        )


def high_share(point: Floats) -> float:
    """The long-run share of periods at the high level."""
    shift, repair = special.expit(point[[SHIFT, REPAIR]])
    return float(shift / (shift + repair))


def in_order(point: Floats) -> Floats:
    """The same account, with the lower rate first."""
    if point[LOW] <= point[HIGH]:
        return point
    return point[[EXCESS, HIGH, LOW, REPAIR, SHIFT, SPLIT_REPAIRS, SPLIT_SHIFTS]]
