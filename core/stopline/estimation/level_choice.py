"""Fit one level and two, and decide whether the second is real."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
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
from stopline.estimation.level_starts import one_level_starts, split_start, two_level_starts
from stopline.estimation.periods import Periods
from stopline.estimation.split_periods import SplitPeriods

# Gains in log-likelihood. The test has no χ² limit, so they are set by simulation, for about one
# false second level in 200 logs (see benchmarks/defect_rates.py).
_SECOND_LEVEL_GAIN = 5.0
_GAIN_WITHOUT_BEST_PERIOD = 2.0
_GAIN_FROM_ORDER = 5.0
_GAIN_FROM_ORDER_WITH_SPLITS = 8.0
_GAIN_FROM_SPLITS = 0.5
_PLAIN_GAIN = 12.0
_PLAIN_EXCESS = 0.25
_MAX_DOUBTFUL_SHARE = 0.05
_FEWEST_PERIODS = 4
# Past this many matrix products a pass, fewer starts are tried. So much data leaves less doubt.
_HEAVY_WORK = 30_000
_EXCERPT = (16, 1000)  # stretches, and the periods in each: too few to be heavy work
_DECISIVE_GAIN = 200.0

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
    periods = one.model.periods
    if periods.count < _FEWEST_PERIODS:
        return None
    heavy = periods.chain.work > _HEAVY_WORK
    if heavy and (found := _from_excerpt(periods)):
        return found
    model = TwoLevels(periods, _rate(one.point))
    wholes = (fit for fit in _summits(model, one, heavy=heavy) if _is_real(fit, one))
    options = [_with_splits(whole) for whole in wholes]
    # Brief episodes may be nearly all split periods, and only show as such.
    if not heavy and (start := split_start(periods)) is not None:
        rival = max([one, *options], key=lambda fit: fit.summit.height)
        brief = _climb_split(model, start, rival)
        if brief and _is_real(brief, one):
            options.append(brief)
    return max(options, key=lambda fit: fit.summit.height, default=None)


def _summits(model: TwoLevels, one: Fit[OneLevel], *, heavy: bool) -> Iterator[Fit[TwoLevels]]:
    """The distinct maxima that the likeliest starts lead to."""
    growth, climbs = (8, 1) if heavy else (2, 3)
    outliers = one.model.memberships(one.point) < 0.5
    starts = two_level_starts(model.periods, model.typical_rate, outliers, growth)
    starts.sort(key=lambda start: -model.height(np.clip(start, *model.limits.T)))

    def promising(fit: Fit[TwoLevels]) -> bool:
        return _is_real(fit, one) if heavy else _gain(fit, one) > _SECOND_LEVEL_GAIN / 3

    heights: list[float] = []
    for start in starts[:climbs]:
        fit = _climb_two(model, start, promising)
        if all(abs(fit.summit.height - height) > 0.01 for height in heights):
            heights.append(fit.summit.height)
            yield fit


def _from_excerpt(periods: Periods) -> Fit[TwoLevels] | None:
    """If a part of a long log leaves no doubt of two levels, the whole only has to sharpen them."""
    excerpt = periods.excerpt(*_EXCERPT)
    if excerpt.all_alike:
        return None
    one = fit_one_level(excerpt)
    two = fit_two_levels(one)
    if not two or _gain(two, one) < _DECISIVE_GAIN:
        return None
    split = two.model.split and SplitPeriods(periods, *special.expit(two.point[[LOW, HIGH]]))
    return _climb_two(TwoLevels(periods, two.model.typical_rate, split), two.point)


def _climb_two(
    model: TwoLevels, start: Floats, promising: Callable[[Fit[TwoLevels]], bool] = lambda _: True
) -> Fit[TwoLevels]:
    def as_fit(summit: Summit) -> Fit[TwoLevels]:
        return Fit(model, replace(summit, point=in_order(summit.point)))

    return as_fit(climb(model, start, lambda summit: promising(as_fit(summit))))


def _gain(fit: Fit[Model], over: Fit[Model]) -> float:
    return fit.summit.height - over.summit.height


def _rate(point: Floats) -> float:
    return float(np.clip(special.expit(point[LOW]), 1e-18, 1 - 1e-15))


def _is_real(two: Fit[TwoLevels], one: Fit[OneLevel]) -> bool:
    gain = _gain(two, one)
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
    # Two levels also mimic one with skewed noise. Real ones leave little noise and gain much for
    # each period at the rarer level, or else come in stretches, or else stand well apart.
    rarer = periods.count * min(share, 1 - share)
    if gain > max(_PLAIN_GAIN, rarer / 2) and two.point[EXCESS] < _PLAIN_EXCESS:
        return True
    shuffled = two.model.shuffled_height(two.point)
    if two.model.split:
        return two.summit.height - shuffled > _GAIN_FROM_ORDER_WITH_SPLITS
    lasting = two.point[SHIFT] + two.point[REPAIR] < 0
    if lasting and two.summit.height - shuffled > _GAIN_FROM_ORDER:
        return True
    either = (1 - share) * low + share * high
    doubtful = periods.repeats @ (np.minimum((1 - share) * low, share * high) / either)
    apart = doubtful < _MAX_DOUBTFUL_SHARE * rarer
    return bool(apart and shuffled - one.summit.height > _SECOND_LEVEL_GAIN / 2)


def _with_splits(whole: Fit[TwoLevels]) -> Fit[TwoLevels]:
    start = whole.point.copy()
    start[[SPLIT_SHIFTS, SPLIT_REPAIRS]] = 0.3
    return _climb_split(whole.model, start, whole) or whole


def _climb_split(whole: TwoLevels, start: Floats, rival: Fit[Model]) -> Fit[TwoLevels] | None:
    """The fit with changes part-way through a period, if it beats `rival`."""
    split = SplitPeriods(whole.periods, *special.expit(start[[LOW, HIGH]]))
    if not split.telling.any():
        return None
    model = TwoLevels(whole.periods, whole.typical_rate, split)
    fit = _climb_two(model, start, lambda fit: _gain(fit, rival) > 0)
    return fit if _gain(fit, rival) > _GAIN_FROM_SPLITS else None
