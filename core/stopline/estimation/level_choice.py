"""Fit one level and two, and decide whether the second is real."""

from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from scipy import special

from stopline.arrays import Floats
from stopline.estimation.level_models import (
    EXCESS,
    HIGH,
    LOW,
    NO_EXCESS,
    REPAIR,
    SHIFT,
    SPLIT_REPAIRS,
    SPLIT_SHIFTS,
    Model,
    OneLevel,
    TwoLevels,
    high_share,
    in_order,
)
from stopline.estimation.level_search import Summit, climb
from stopline.estimation.level_starts import one_level_starts, two_level_starts
from stopline.estimation.periods import Periods
from stopline.estimation.split_periods import SplitPeriods

# Gains in log-likelihood. The test has no χ² limit, so they are set by simulation, for about one
# false second level in 200 logs (see benchmarks/defect_rates.py).
_SECOND_LEVEL_GAIN = 6.0
_GAIN_WITHOUT_BEST_PERIOD = 2.0
_GAIN_FROM_ORDER = 4.0
_GAIN_FROM_SPLITS = 0.5
_MAX_DOUBTFUL_SHARE = 0.05
_FEWEST_PERIODS = 4
# Past this many matrix products a pass, fewer starts are tried. So much data leaves less doubt.
_HEAVY_WORK = 30_000

M = TypeVar("M", bound=Model, covariant=True)


@dataclass(frozen=True)
class Fit(Generic[M]):
    model: M
    summit: Summit

    @property
    def point(self) -> Floats:
        return self.summit.point

    def gain_from_excess(self) -> float:
        """How much likelier the counts are for varying more than the binomial allows."""
        binomial = self.point.copy()
        binomial[EXCESS] = NO_EXCESS
        return self.summit.height - self.model.height(binomial)


def fit_one_level(periods: Periods) -> Fit[OneLevel]:
    """The periods must hold both good and bad units."""
    fits = []
    for start in one_level_starts(periods):
        model = OneLevel(periods, _rate(start))
        fits.append(Fit(model, climb(model, start)))
    return max(fits, key=lambda fit: fit.summit.height)


def fit_two_levels(one: Fit[OneLevel]) -> Fit[TwoLevels] | None:
    """The likeliest two levels that the counts bear out, if there are any."""
    periods, rate = one.model.periods, _rate(one.point)
    if periods.count < _FEWEST_PERIODS:
        return None
    model = TwoLevels(periods, rate)
    growth, climbs = (8, 1) if periods.chain.work > _HEAVY_WORK else (2, 3)
    outliers = one.model.memberships(one.point) < 0.5
    starts = [
        np.clip(start, *model.limits.T)
        for start in two_level_starts(periods, rate, outliers, growth)
    ]
    starts.sort(key=model.height, reverse=True)
    worthwhile = one.summit.height + _SECOND_LEVEL_GAIN / 3
    summits = [climb(model, start, worthwhile) for start in starts[:climbs]]
    for summit in sorted(summits, key=lambda each: -each.height):
        two = Fit(model, Summit(in_order(summit.point), summit.height, summit.converged))
        if _is_real(two, one):
            return _with_splits(two, rate)
    return None


def _rate(point: Floats) -> float:
    return float(np.clip(special.expit(point[LOW]), 1e-18, 1 - 1e-15))


def _is_real(two: Fit[TwoLevels], one: Fit[OneLevel]) -> bool:
    gain = two.summit.height - one.summit.height
    if gain < _SECOND_LEVEL_GAIN:
        return False
    periods, share = two.model.periods, high_share(two.point)
    low, high, single = (
        level.chances + periods.outlier_chance
        for level in (
            two.model.level(two.point, LOW),
            two.model.level(two.point, HIGH),
            one.model.level(one.point, LOW),
        )
    )
    if gain - np.log(np.maximum(low, high) / single).max() < _GAIN_WITHOUT_BEST_PERIOD:
        return False
    # Two levels also mimic one with skewed noise. Real ones come in stretches, or stand well apart.
    either = (1 - share) * low + share * high
    shuffled = float(periods.repeats @ np.log(either))
    if two.point[SHIFT] + two.point[REPAIR] < 0 and two.summit.height - shuffled > _GAIN_FROM_ORDER:
        return True
    doubtful = periods.repeats @ (np.minimum((1 - share) * low, share * high) / either)
    apart = doubtful < _MAX_DOUBTFUL_SHARE * periods.count * min(share, 1 - share)
    return bool(apart and shuffled - one.summit.height > _SECOND_LEVEL_GAIN / 2)


def _with_splits(whole: Fit[TwoLevels], typical_rate: float) -> Fit[TwoLevels]:
    """Allow changes part-way through a period, if the counts show any."""
    periods = whole.model.periods
    split = SplitPeriods(periods, *special.expit(whole.point[[LOW, HIGH]]))
    if not split.telling.any():
        return whole
    model, start = TwoLevels(periods, typical_rate, split), whole.point.copy()
    start[[SPLIT_SHIFTS, SPLIT_REPAIRS]] = 0.3
    worthwhile = whole.summit.height + _GAIN_FROM_SPLITS
    summit = climb(model, start, worthwhile)
    if summit.height < worthwhile:
        return whole
    return Fit(model, Summit(in_order(summit.point), summit.height, summit.converged))
