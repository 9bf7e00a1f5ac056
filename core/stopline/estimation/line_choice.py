"""Which of shifts, bursts and wander a log bears out: stepwise selection by likelihood ratio.

Each part is added or dropped in turn, with all the others fitted again, until none changes.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from stopline.arrays import Floats
from stopline.estimation import hidden_line as at
from stopline.estimation import line_starts as starts
from stopline.estimation.emissions import Emissions
from stopline.estimation.hidden_line import HiddenLine, Parts
from stopline.estimation.line_fit import Fit, doubt, evaluate, extend, maximise, with_shorter_tail
from stopline.estimation.periods import Periods

# The gain in log-likelihood that earns each part its place. The tests have no χ² limit, so these
# are set by simulation, for a false part in about one log in 100 (benchmarks/defect_rates.py).
_PRICE = {Parts.SHIFTS: 5.5, Parts.BURSTS: 5.5, Parts.WANDER: 5.0}
# Counting errors are no part: some gain must be left without this many of the best periods.
_SLIPS = {Parts.SHIFTS: 1, Parts.BURSTS: 3, Parts.WANDER: 2}
_GAIN_WITHOUT_SLIPS = 3.0
# Shifts are what a log is sent to find, so wander alone must beat lasting ones by this much.
_BENEFIT_OF_DOUBT = 3.0
_LASTING_LEVEL = 0.35  # the correlation of one period's level with the next's
_MOST_BURSTS_PER_PERIOD = 2.0  # more merge into noise, whose share and size nothing shows
_LONG_PERIOD, _STANDS_OUT = 64, 3.0  # defects, and standard deviations
_BRIEF = 0.75  # the chances of a shift and of a repair, added: 1 if periods are independent
_CLEAR, _MOST_DOUBT_IF_BRIEF = 0.05, 0.2  # of `doubt`
_FEWEST_PERIODS = 4
_REACH, _REACH_PER_PERIOD = 25.0, 0.25  # in log-likelihood
_HINT = 0.5  # the gain that makes a start worth a search
_QUICK = -1.0  # a `PACE` at which levels can stand in for bursts
_NOISY = 1.0  # ln of a variance over Poisson's
_LEAST_RISE = 1.5  # standard deviations of the level: a smaller shift is just another level
# Plain wander gains from any state that fills a gap between its levels. Such a state is about as
# common as they are, and real shifts are this many times more so.
_LEAST_EXCESS = 3.0
_EXCERPT = (8, 500)  # stretches, and the periods in each: a longer log is searched on these first


@dataclass(frozen=True)
class Choice:
    """`shift_evidence` is the best score with shifts, less the best with wander alone."""

    fit: Fit
    shift_evidence: float | None


def choose(periods: Periods) -> Choice:
    """The periods must hold both good and bad units."""
    search = _Search(periods)
    if periods.count > 2 * math.prod(_EXCERPT):
        excerpt = periods.excerpt(*_EXCERPT)
        if 0 < excerpt.rate < 1:
            partial = _Search(excerpt)
            return search.refine(partial, partial.best())
    fit = with_shorter_tail(search.best())
    return Choice(fit, search.shift_evidence())


class _Search:
    def __init__(self, periods: Periods) -> None:
        self.periods, self.emissions = periods, Emissions(periods)
        self.fits: dict[Parts, Fit] = {}

    def best(self) -> Fit:
        fit = self.fit(Parts.NONE, [starts.steady(self.periods)])
        if self.periods.count >= _FEWEST_PERIODS:
            fit = self._stepwise(fit)
        return fit if fit.converged else maximise(fit)

    def _stepwise(self, fit: Fit) -> Fit:
        tried: set[tuple[Parts, Parts]] = set()
        while True:
            before = fit
            for part in (Parts.SHIFTS, Parts.BURSTS, Parts.WANDER):
                if (fit.parts, part) not in tried:
                    tried.add((fit.parts, part))
                    if part in fit.parts:
                        fit = self._drop(fit, part)
                    else:
                        fit = self._add(fit, part)
                        tried.add((fit.parts, part))
            if fit is before and (fit.parts, Parts.NONE) not in tried:
                tried.add((fit.parts, Parts.NONE))
                fit = self._swap(fit)
            if fit is before:
                return fit

    def refine(self, excerpt: "_Search", partial: Fit) -> Choice:
        """What an excerpt showed stands. The whole log may show more."""
        parts, evidence = partial.parts, excerpt.shift_evidence()
        if Parts.BURSTS in parts and not self.emissions.can_show_bursts:
            parts ^= Parts.BURSTS
        fit = self.fits[parts] = extend(partial, HiddenLine(self.emissions, parts))
        if Parts.SHIFTS in parts and _within_wander(fit):
            fit = self.fit(parts ^ Parts.SHIFTS, [fit.point])
            return Choice(fit, self.shift_evidence())
        for part in ~parts:
            if part is Parts.SHIFTS and Parts.WANDER in parts:
                fit = self._shorten_tail(fit)
                evidence = self.shift_evidence()
            else:
                fit = self._add(fit, part, at_once=True)
        if Parts.SHIFTS in fit.parts ^ parts:
            return Choice(with_shorter_tail(self._swap(fit)), self.shift_evidence())
        if Parts.SHIFTS in parts and evidence is not None:
            price = _PRICE[Parts.SHIFTS]  # the gain grows with the episodes, and the price does not
            evidence = (evidence + price) * max(_changes(fit) / _changes(partial), 1) - price
        return Choice(fit, evidence)

    def shift_evidence(self) -> float | None:
        wander = [
            _score(fit) for parts, fit in self.fits.items() if parts & ~Parts.BURSTS == Parts.WANDER
        ]
        gains = [
            min(_score(fit) - max(wander), 0 if _within_wander(fit) else math.inf)
            for fit in self.fits.values()
            if wander and _looks_like_shifts(fit)
        ]
        return max(gains, default=None)

    def fit(
        self,
        parts: Parts,
        points: list[Floats],
        wanted: float = -math.inf,
        least: float = -math.inf,
    ) -> Fit:
        """From the likeliest of the points, if that reaches `least`. See `maximise`."""
        model = HiddenLine(self.emissions, parts)
        fit = max((evaluate(model, point) for point in points), key=_log_likelihood)
        if fit.log_likelihood > least:
            fit = maximise(fit, wanted)
        self.fits[parts] = max(self.fits.get(parts, fit), fit, key=_log_likelihood)
        return self.fits[parts]

    def _add(self, fit: Fit, part: Parts, *, at_once: bool = False) -> Fit:
        """With `at_once`, the part is given up unless some start gains already."""
        parts, wanted = fit.parts | part, fit.log_likelihood + _PRICE[part]
        wanders = part is Parts.SHIFTS and Parts.WANDER in fit.parts
        if wanders and (larger := self._shorten_tail(fit)) is not fit:
            return larger
        points = self._starts(fit, part)
        if not points:
            return fit
        # A part that helps shows it at once, unless noise has taken its place.
        noisy = Parts.WANDER in fit.parts or fit.point[at.RISE_NOISE] > _NOISY
        least = self._within_reach(fit) if noisy and not at_once else fit.log_likelihood + _HINT
        if part is Parts.WANDER and Parts.SHIFTS in parts:
            first = self.fit(parts, points, least=math.inf)
            if first.log_likelihood < least:
                return fit
            # Without wander to explain them, the wrong stretches may have been taken for shifts.
            points = [first.point, *self._starts(first, Parts.SHIFTS)]
        larger = self.fit(parts, points, wanted, least)
        return larger if _earns(larger, fit, part) else fit

    def _shorten_tail(self, fit: Fit) -> Fit:
        points = list(starts.with_tail_as_shifts(fit.point, self.periods, fit.posterior.rate))
        if not points:
            return fit
        wanted = fit.log_likelihood + _PRICE[Parts.SHIFTS]
        larger = self.fit(fit.parts | Parts.SHIFTS, points, wanted, self._within_reach(fit))
        return larger if _earns(larger, fit, Parts.SHIFTS) else fit

    def _drop(self, fit: Fit, part: Parts) -> Fit:
        parts, points = fit.parts ^ part, [fit.point]
        if Parts.WANDER in parts:
            points += self._wander_starts(fit, parts)
        elif not parts:
            points.append(starts.steady(self.periods))
        wanted = fit.log_likelihood - _PRICE[part]
        smaller = self.fit(parts, points, wanted, self._within_reach(fit))
        if _earns(fit, smaller, part):
            return fit
        return smaller if smaller.converged else maximise(smaller)

    def _swap(self, fit: Fit) -> Fit:
        """Wander may do the work of a part that came first, though it adds nothing beside it."""
        if Parts.WANDER in fit.parts:
            return fit
        for part in fit.parts:
            parts = fit.parts ^ part | Parts.WANDER
            points, wanted = self._wander_starts(fit, parts), fit.log_likelihood - _PRICE[part]
            rival = self.fit(parts, points, wanted, self._within_reach(fit))
            levels = rival.model.levels(rival.point)
            # Mere noise is the simpler account, which the part must beat as if it were added.
            if part is Parts.SHIFTS and levels.covariance > _LASTING_LEVEL * levels.variance:
                wanted = fit.log_likelihood + _BENEFIT_OF_DOUBT * _lasting(fit)
            elif part is Parts.SHIFTS and not _lasting(fit) and doubt(fit) > _CLEAR:
                wanted -= _PRICE[part]
            if rival.log_likelihood > wanted:
                return rival
        return fit

    def _within_reach(self, fit: Fit) -> float:
        """A start this far below a fit will not catch up with it."""
        return fit.log_likelihood - _REACH - _REACH_PER_PERIOD * self.periods.count

    def _starts(self, fit: Fit, part: Parts) -> list[Floats]:
        periods, posterior = self.periods, fit.posterior
        if part is Parts.WANDER:
            return self._wander_starts(fit, fit.parts | part)
        if part is Parts.BURSTS:
            if not self.emissions.can_show_bursts:
                return []
            point = fit.point.copy()
            point[[at.NOISE, at.RISE_NOISE]] /= 4
            expected = posterior.rate * periods.units
            if Parts.WANDER in fit.parts and point[at.PACE] > _QUICK:
                point = self._wander_starts(fit, fit.parts)[0]
                expected = np.where(posterior.in_control > 0.5, periods.rate, 1) * periods.units
            return list(starts.with_bursts(point, periods, expected))
        points = []
        for high in starts.splits(periods, posterior.outlier > 0.5):
            point = starts.with_shifts(fit.point, periods, high)
            if Parts.WANDER in fit.parts:
                lasting, noisy, _ = starts.with_wander(
                    point, periods, (~high).astype(float), bursts=Parts.BURSTS in fit.parts
                )
                point = lasting if Parts.BURSTS in fit.parts else noisy
                point[[at.SHAPE, at.DRIFT]] = fit.point[[at.SHAPE, at.DRIFT]]
                point[at.NOISE] = max(point[at.NOISE], fit.point[at.NOISE] / 2)
                if not _stands_out(point, math.sqrt(math.expm1(math.exp(2 * point[at.SIGMA])))):
                    continue
            points.append(point)
        return points

    def _wander_starts(self, fit: Fit, parts: Parts) -> list[Floats]:
        calm = 1 - fit.posterior.outlier
        if Parts.SHIFTS in parts:
            calm = calm * fit.posterior.in_control
        return list(starts.with_wander(fit.point, self.periods, calm, bursts=Parts.BURSTS in parts))


def _log_likelihood(fit: Fit) -> float:
    return fit.log_likelihood


def _stands_out(point: Floats, cv: float) -> bool:
    rate, rise = special.expit(point[[at.RATE, at.RISE]])
    return bool((1 - rate) * rise > _LEAST_RISE * cv * rate)


def _earns(larger: Fit, smaller: Fit, part: Parts) -> bool:
    gains = larger.log_predictive - smaller.log_predictive
    gain = float(gains.sum())
    if gain < _PRICE[part] or gain - np.sort(gains)[-_SLIPS[part] :].sum() < _GAIN_WITHOUT_SLIPS:
        return False
    if part is Parts.BURSTS:
        return _looks_like_bursts(larger)
    return part is Parts.WANDER or (_looks_like_shifts(larger) and not _within_wander(larger))


def _looks_like_bursts(fit: Fit) -> bool:
    """In long periods, bursts also mimic skewed noise. Real ones are few, and stand out of it."""
    levels, size = fit.model.levels(fit.point), 1 + math.exp(fit.point[at.SIZE])
    count = special.expit(fit.point[at.RATE]) * fit.model.periods.mean_units
    noise = count * math.sqrt(max(levels.variance - levels.covariance, 0))
    few = count * fit.model.share(fit.point) / size < _MOST_BURSTS_PER_PERIOD
    return bool(few and (count < _LONG_PERIOD or size > _STANDS_OUT * noise))


def _looks_like_shifts(fit: Fit) -> bool:
    """Shifts also mimic skewed noise. Real ones last, stand well apart or leave no noise over."""
    cv = math.sqrt(fit.model.levels(fit.point).variance)
    if Parts.SHIFTS not in fit.parts or not _stands_out(fit.point, cv):
        return False
    plain = Parts.WANDER not in fit.parts and fit.point[at.RISE_NOISE] < _NOISY
    return bool(plain or _lasting(fit) or doubt(fit) < _MOST_DOUBT_IF_BRIEF)


def _within_wander(fit: Fit) -> bool:
    """Whether lognormal wander of the fit's cv would be at the shifted rate about as often."""
    if not (variance := math.log1p(fit.level_variance)):
        return False
    rate, rise = special.expit(fit.point[[at.RATE, at.RISE]])
    usual = np.average(fit.posterior.rate, weights=fit.posterior.in_control + 1e-12)
    level = 1 + max(rate + (1 - rate) * rise - usual, 0) / (
        usual * (1 - fit.model.share(fit.point))
    )
    score = (math.log(level) + variance / 2) / math.sqrt(variance)
    share = at.LEVEL_WIDTH * math.exp(-(score**2) / 2) / math.sqrt(math.tau)
    return bool(1 - fit.posterior.in_control.mean() < _LEAST_EXCESS * share)


def _lasting(fit: Fit) -> bool:
    return bool(special.expit(fit.point[[at.SHIFT, at.REPAIR]]).sum() < _BRIEF)


def _changes(fit: Fit) -> float:
    return 1 + float(np.abs(np.diff(fit.posterior.in_control)).sum())


def _score(fit: Fit) -> float:
    return fit.log_likelihood - sum(_PRICE[part] for part in fit.parts)
