"""The cheapest CUSUM on a line with wander or bursts: block, cap, reference and limit.

Line searches are nested, the limit innermost. The reference is placed by its share of the way from
a block's mean count in control to its mean count after a shift, both as the cap leaves them, so
that a good place for one block and cap is a good start for the next.
"""

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from stopline.model.plant import MAX_UNITS_PER_READING, Plant
from stopline.policies.cusum.lattice import LatticeRule
from stopline.policies.cusum.levels.chain import Resolution, alarms_and_delay
from stopline.policies.cusum.levels.pricing import figures_of
from stopline.policies.cusum.levels.readings import counts_of
from stopline.policies.descent import descend
from stopline.rules import CusumRule
from stopline.rules.cusum import simplest_between

_QUICK = Resolution(states=64, cells=11, phases=8)
_CLOSE = Resolution(states=110, cells=16, phases=12)
_TOLERANCE = 0.003  # in the log of the cost
# First steps: in the log of the limit, in the reference's share, and as a factor on the cap.
_LIMIT_STEP, _SHARE_STEP, _CAP_FACTOR = 0.2, 0.1, 1.15
_FIRST_SHARE, _HIGHEST_SHARE = 0.5, 1.3
_LOG_FALSE_STARTS = 7
# The search starts from a block of this many bursts' lengths or half a limit, and from one that
# holds this many defects after a shift. Each led to the best rule on some random plants.
_LONG_BLOCK, _SHORT_BLOCK = 6, 0.6
# Without a cap, a block holds this share of the limit. None is over this share of a cycle.
_LEAST_BLOCK, _LONGEST_BLOCK = 1 / 40, 1 / 30
_MOST_SHAPES = 16
# The log cost that a cap must save, since it makes the rule harder to program.
_WORTH_OF_A_CAP = 0.02
# Against wander alone, a cap paid only where levels as high as a shift kept the share below this.
_LOW_SHARE = 0.3
# A plain count of defects, which acts as a clock, is tried if the best rule so far costs more than
# this share of never stopping.
_WEAK = 0.1
# The share of the way by which a reference may move to become a simple fraction.
_SLACK = 0.03


class _Trial(NamedTuple):
    cost: float  # the log of the avoidable cost
    units: int
    cap: int | None
    share: float
    limit: float


def cheapest(plant: Plant, change_at: float | None) -> CusumRule:
    search = _Search(plant, change_at)
    best = search.best_reference(search.least_block, None, _FIRST_SHARE, search.first_limit)
    if plant.defects.bursts or best.share < _LOW_SHARE:
        capped = search.best_capped(best)
        best = capped if capped.cost < best.cost - _WORTH_OF_A_CAP else best
    if best.cost > math.log(_WEAK * plant.shifted_cost_rate):
        best = min(best, search.best_clock(), key=lambda trial: trial.cost)
    return search.on_a_lattice(best)


class _Search:
    def __init__(self, plant: Plant, change_at: float | None) -> None:
        self._plant, self._change_at = plant, change_at
        # Wald's limit, for about a thousand false starts between alarms.
        defects, reading = plant.defects, plant.units_per_reading
        units = max(_LOG_FALSE_STARTS / defects.rise, reading)
        variance = defects.variance(np.array(units / plant.production_rate), plant.production_rate)
        limit = _LOG_FALSE_STARTS * (float(variance) / units + defects.rise / 2) / defects.rise
        self.first_limit = min(limit, max(defects.rise * plant.units_per_cycle / 10, 1))
        # On finer readings, one burst could stop the line several times.
        self.least_block = (
            self._block(_LEAST_BLOCK * limit / defects.shifted) if defects.bursts else reading
        )

    def best_capped(self, plain: _Trial) -> _Trial:
        """A compass search over the block and the cap, from a long block and from a short one."""
        defects, tried = self._plant.defects, dict[tuple[int, int], _Trial]()

        def trial(block: float, cap: float, near: _Trial) -> _Trial:
            units = self._block(block)
            shape = units, min(max(round(cap), 1), units)
            if shape not in tried and len(tried) < _MOST_SHAPES:
                tried[shape] = self.best_reference(*shape, near.share, near.limit)
            return tried.get(shape, near)

        limit = min(plain.limit, _LOG_FALSE_STARTS * defects.shifted / defects.rise)
        start = plain._replace(cost=math.inf, share=_FIRST_SHARE, limit=limit)
        size = defects.bursts.size if defects.bursts else 1
        blocks = map(
            self._block,
            (max(_LONG_BLOCK * size, limit / defects.shifted / 2), _SHORT_BLOCK / defects.shifted),
        )
        rate = defects.shifted - defects.in_bursts
        starts = (trial(units, math.ceil(units * rate), start) for units in blocks)
        best = min(starts, key=lambda each: each.cost)
        # Factors for the block and the cap. One that works is tried first next time.
        moves = [(1, 1 / _CAP_FACTOR), (2, 2), (0.5, 0.5), (1, _CAP_FACTOR), (2, 1)]
        while True:
            for move in moves:
                cap, (longer, higher) = best.cap or 1, move
                whole = math.ceil if higher > 1 else math.floor
                other = trial(best.units * longer, whole(cap * higher), best)
                if other.cost < best.cost - _TOLERANCE:
                    break
            else:
                return best
            best = other
            moves.insert(0, moves.pop(moves.index(move)))

    def _block(self, units: float) -> int:
        """The nearest whole number of readings that is short against a cycle."""
        reading = self._plant.units_per_reading
        units = min(units, _LONGEST_BLOCK * self._plant.units_per_cycle, MAX_UNITS_PER_READING / 2)
        return reading * max(round(float(f"{units / reading:.2g}")), 1)

    def best_clock(self) -> _Trial:
        plant, units = self._plant, self.least_block
        low, high = self._means(units, None)
        limit = max(plant.defect_rate_in_control * plant.units_per_cycle / 2, 1)
        return self._best_limit(units, None, -low / (high - low), limit)

    def best_reference(self, units: int, cap: int | None, share: float, limit: float) -> _Trial:
        low, high = self._means(units, cap)
        highest = min(_HIGHEST_SHARE, (0.98 * min(cap or units, units) - low) / (high - low))
        lowest = -min(low / (high - low), _HIGHEST_SHARE)
        share, trials = min(share, highest), dict[float, _Trial]()

        def cost(place: float) -> float:
            # The best limit falls as the reference rises, and two trials tell how fast.
            near = sorted(trials, key=lambda other: abs(other - place))[:2]
            logs = [math.log(trials[other].limit) for other in near] or [math.log(limit)]
            slope = (logs[1] - logs[0]) / (near[1] - near[0]) if len(near) > 1 else -_LIMIT_STEP
            guess = logs[0] + (min(max(slope, -1), 0) * (place - near[0]) if near else 0)
            trials[place] = self._best_limit(
                units, cap, share + _SHARE_STEP * place, math.exp(guess)
            )
            return trials[place].cost

        span = (min(lowest, share) - share) / _SHARE_STEP, (highest - share) / _SHARE_STEP
        return trials[descend(cost, [0.0], span, _TOLERANCE, -math.inf)]

    def on_a_lattice(self, best: _Trial) -> CusumRule:
        """The nearest rule in small whole numbers, with its limit tuned on a finer chain."""
        reference = self._reference(best.units, best.cap, best.share)
        costs: dict[CusumRule, float] = {}

        def cost(place: float) -> float:
            limit = best.limit * math.exp(place * _LIMIT_STEP / 3)
            rule = self._rule(best, LatticeRule.near(reference, limit, best.units).rule)
            if rule not in costs:
                costs[rule] = self._cost(rule, _CLOSE)
            return costs[rule]

        descend(cost, [0.0], (-20, 20), _TOLERANCE / 2, -math.inf)
        return min(costs, key=costs.__getitem__)

    def _best_limit(self, units: int, cap: int | None, share: float, limit: float) -> _Trial:
        reference = float(self._reference(units, cap, share))
        shape, trials = _Trial(0, units, cap, share, limit), {}

        def cost(place: float) -> float:
            rule = CusumRule(reference, limit * math.exp(_LIMIT_STEP * place))
            trials[place] = shape._replace(
                cost=self._cost(self._rule(shape, rule), _QUICK), limit=rule.limit
            )
            return trials[place].cost

        # A limit far below one defect is the same rule as any other such.
        span = min(math.log(0.1 / limit) / _LIMIT_STEP, 0), math.log(1e4) / _LIMIT_STEP
        return trials[descend(cost, [0.0], span, _TOLERANCE, -math.inf)]

    def _reference(self, units: int, cap: int | None, share: float) -> Fraction:
        """A simple fraction, which keeps both the chain and a PLC's numbers small."""
        low, high = self._means(units, cap)
        ends = (low + (share + side * _SLACK) * (high - low) for side in (-1, 1))
        return simplest_between(*(min(end, 0.99 * (cap or units)) for end in ends)) / units

    def _rule(self, shape: _Trial, plain: CusumRule) -> CusumRule:
        is_plain = shape.cap is None and shape.units == self._plant.units_per_reading
        block = None if is_plain else shape.units
        return replace(plain, block_units=block, cap=shape.cap, change_at=self._change_at)

    def _cost(self, rule: CusumRule, resolution: Resolution) -> float:
        plant = self._plant
        if rule.block_units:
            plant = replace(plant, units_per_reading=rule.block_units)
        alarms, delay = alarms_and_delay(plant, rule, resolution)
        figures = figures_of(plant, rule, alarms, delay)
        # Rules that never stop all cost the same, so the slope must lead away from them.
        slope = 1e-2 * math.log1p(rule.limit) if delay == math.inf else 0
        return math.log(max(figures.avoidable_cost_rate, 1e-300)) + slope

    def _means(self, units: int, cap: int | None) -> tuple[float, float]:
        """A block's mean count as the cap leaves it, in control and after a shift."""
        if cap is None:
            return units * self._plant.defects.in_control, units * self._plant.defects.shifted
        plant = replace(self._plant, units_per_reading=units)
        counts = counts_of(plant, units, self._change_at, _QUICK.cells)
        values = np.minimum(np.arange(counts.shifted.shape[-1]) * counts.step, cap)
        low, high = (
            float(counts.weights @ table[:, 0].sum(axis=1) @ values)
            for table in (counts.in_control, counts.shifted)
        )
        return min(low, 0.9 * cap), max(high, low + 1e-6 * cap)
