"""N and D of a CUSUM by Brook and Evans's chain (Biometrika 59, 1972), on score, level and burst.

A redraw of the level has rank one, so the chain's resolvent takes one small solve for each cell of
the level and one that couples them. Ages are passed in phases of geometric length (Erlangisation:
Asmussen, Avram and Usabel, ASTIN Bulletin 32, 2002), each of which applies that resolvent once.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from stopline.arrays import Floats
from stopline.model.plant import Plant
from stopline.policies.cusum.levels.readings import Counts, Phases, counts_of, phases_of
from stopline.rules import CusumRule

# A delay of this many mean lives is as good as endless.
_ENDLESS = 1e4
_ON_THE_LATTICE = 1e-7
# The variance of a step, in cells, below which quadratic interpolation would oscillate.
_SMOOTH = 0.5
_MOST_DENOMINATORS = 1024
# Readings are pooled to no more than this share of a mean life.
_MOST_POOLED = 1 / 200
# Nor to more than the second share of a limit that is within the first number of burst sizes.
_LONG_BURST, _POOL_IN_A_BURST = 5, 1 / 20
# What overshoot adds to the span from floor to limit: in deviations of a step, and in defects when
# they come one by one (Siegmund, Sequential Analysis, 1985, chapter 10).
_OVERSHOOT, _UNIT_OVERSHOOT = 2 * 0.583, 2 / 3


@dataclass(frozen=True)
class Resolution:
    states: int  # of score and burst together
    cells: int  # of the level
    phases: int


@dataclass(frozen=True)
class Lattice:
    """The score in cells of 1/`per_defect`, stepped once in `pool` readings."""

    per_defect: float
    pool: int = 1
    is_exact: bool = False


def lattice_for(plant: Plant, rule: CusumRule, states: int) -> Lattice:
    """The rule's own lattice if it fits. Otherwise one on which a step falls near a whole cell."""
    scores = states // 2 if plant.defects.bursts else states
    units, bursts, longest = plant.units_per_reading, plant.defects.bursts, math.inf
    if bursts and rule.limit < _LONG_BURST * bursts.size:
        # One burst may stop the line several times, and a pool would lose part of it at each.
        longest = _POOL_IN_A_BURST * rule.limit
    longest = 1 if rule.cap else max(min(longest, _MOST_POOLED * plant.units_per_cycle) // units, 1)
    allowance = rule.reference * units
    if rule.limit >= scores:  # A pool's count must then vary by a cell or so.
        cell = rule.limit / (scores - 0.5)
        variance = max(allowance, plant.defect_rate_in_control * units, 1e-30)
        return Lattice(1 / cell, int(min(math.ceil(cell**2 / variance), longest)))
    most = math.floor(scores / rule.limit)
    per_defect = np.round(np.linspace(1, most, min(most, _MOST_DENOMINATORS)))
    misses = _miss(allowance * per_defect) + _miss((rule.cap or 0) * per_defect)
    if (exact := np.flatnonzero(misses < _ON_THE_LATTICE * min(allowance or 1, 1))).size:
        return Lattice(float(per_defect[exact[0]]), is_exact=True)
    per_defect = per_defect[len(per_defect) // 2 :]
    pools = np.clip(np.round(1 / (max(allowance, 1e-30) * per_defect)), 1, longest)
    best = int(np.argmin(_miss(allowance * pools * per_defect) / (pools * per_defect**2)))
    return Lattice(float(per_defect[best]), int(pools[best]))


def _miss(values: Floats) -> Floats:
    return np.asarray(np.abs(values - np.round(values)))


def alarms_and_delay(
    plant: Plant, rule: CusumRule, resolution: Resolution, lattice: Lattice | None = None
) -> tuple[float, float]:
    """Of a reduced rule. The delay is infinite if the rule all but never finds a shift."""
    lattice = lattice or lattice_for(plant, rule, resolution.states)
    units = plant.units_per_reading * lattice.pool
    counts = counts_of(plant, units, rule.change_at, resolution.cells)
    phases = phases_of(plant, units, rule.change_at, resolution.phases)
    steps = _Steps(rule, plant.units_per_reading, lattice, counts)
    going_on, stopping = steps.matrices(counts.in_control)
    alarm = stopping.sum(axis=-1)
    going_on[..., :: steps.scores] += stopping  # a false alarm resets the score
    occupancy = _occupancy(going_on, counts, phases)
    alarms = float(phases.in_control @ (occupancy * alarm).sum(axis=(1, 2)))

    life = max(plant.units_per_cycle / units, 1)
    shifted = steps.matrices(counts.shifted)[0]
    if rule.change_at is None:
        resolvent = _Resolvent(shifted, counts, 1 - max(0.01 / _ENDLESS / life, 1e-14))
        to_come = resolvent.backwards(np.ones(alarm.shape))[0][None]
    else:
        to_come = _readings_until_change(shifted, counts, phases)
    redrawn = (counts.weights @ to_come)[:, None]
    to_come = counts.persistence * to_come + (1 - counts.persistence) * redrawn
    missed = occupancy.transpose(1, 0, 2) @ steps.matrices(counts.shifting)[0]
    delay = float(phases.shifts @ (missed.transpose(1, 0, 2) * to_come).sum(axis=(1, 2)))
    if rule.change_at is None and not -1e-6 < delay < _ENDLESS * life:
        return max(alarms, 0), math.inf
    # A stop would have come half a pool sooner.
    delay += phases.first_delay - phases.shifts.sum() * (1 - 1 / lattice.pool) / 2
    return max(alarms, 0), max(delay, 0) * units / plant.production_rate


class _Steps:
    """Turns laws of counts into laws of the score's steps."""

    def __init__(self, rule: CusumRule, units: int, lattice: Lattice, counts: Counts) -> None:
        allowance, scale = rule.reference * units, lattice.per_defect
        # A pool overshoots both floor and limit by more than a reading does.
        single, pooled = (
            math.hypot(_UNIT_OVERSHOOT, _OVERSHOOT * math.sqrt(allowance * readings))
            for readings in (1, lattice.pool)
        )
        top = max((rule.stopping_level + single - pooled) * scale, 0.5)
        if lattice.is_exact and counts.step == 1:
            self.scores, self._last_kept = math.ceil(top), 1.0
        else:
            self.scores = math.ceil(top + 0.5)
            self._last_kept = top + 1.5 - self.scores
        defects = np.minimum(np.arange(counts.shifted.shape[-1]) * counts.step, rule.cap or np.inf)
        moves = np.clip((defects - allowance * lattice.pool) * scale, -self.scores, self.scores)
        # Counts that all make the same move, at either end, are taken together.
        self._starts = np.flatnonzero(np.diff(moves, prepend=-np.inf))
        moves = moves[self._starts, None] + self.scores
        gaps = np.arange(2 * self.scores + 1) - moves
        self._shares = np.maximum(1 - np.abs(gaps), 0)
        if scale <= 2 and not lattice.is_exact and allowance * lattice.pool * scale**2 > _SMOOTH:
            # Cells this wide would add to the variance. Quadratic interpolation keeps it.
            offset = np.clip(np.round(moves), 1, 2 * self.scores - 1) - moves
            beside = np.round(gaps - offset)
            quadratic = np.where(beside == 0, 1 - offset**2, offset * (offset - beside) / 2)
            self._shares = quadratic * (np.abs(beside) <= 1)

    def matrices(self, table: Floats) -> tuple[Floats, Floats]:
        """By cell: from (burst, score) to (burst, score) with no stop, and to a burst with one."""
        cells, flags, size = len(table), table.shape[1], self.scores
        law = np.add.reduceat(table, self._starts, axis=-1) @ self._shares
        moves = sliding_window_view(law, size, axis=-1)[..., size:0:-1, :].copy()
        moves[..., 0] = np.cumsum(law[..., : size + 1], axis=-1)[..., :0:-1]
        stops = np.cumsum(law[..., :size:-1], axis=-1) + (1 - self._last_kept) * moves[..., -1]
        moves[..., -1] *= self._last_kept
        return (
            moves.transpose(0, 1, 3, 2, 4).reshape(cells, flags * size, flags * size),
            stops.transpose(0, 1, 3, 2).reshape(cells, flags * size, flags),
        )


class _Resolvent:
    """(I − z·P)⁻¹, where P is a reading by `moves` and then, perhaps, a redraw of the level."""

    def __init__(self, moves: Floats, counts: Counts, z: float) -> None:
        self._weights, self._kept, self._z = counts.weights, counts.persistence, z
        identity = np.eye(moves.shape[-1])
        self._runs = np.linalg.solve(identity - z * self._kept * moves, moves) if z else moves
        self._coupling: Floats = identity
        if z and self._kept < 1:
            mean = np.tensordot(self._weights, self._runs, 1)
            self._coupling = np.asarray(np.linalg.inv(identity - z * (1 - self._kept) * mean))

    def forwards(self, source: Floats) -> tuple[Floats, Floats]:
        """y = source + z·yP, and yP."""
        moved = (source[:, None] @ self._runs)[:, 0]
        redrawn = (1 - self._kept) * self._weights[:, None] * (moved.sum(axis=0) @ self._coupling)
        if self._z and self._kept < 1:
            moved += self._z * (redrawn[:, None] @ self._runs)[:, 0]
        after = self._kept * moved + redrawn
        return source + self._z * after, after

    def backwards(self, source: Floats) -> tuple[Floats, Floats]:
        """x = source + z·Px, and Px."""
        before = self._kept * (self._runs @ source[..., None])[..., 0]
        if self._kept < 1:
            mean = self._coupling @ (self._weights @ (source + self._z * before))
            before += (1 - self._kept) * (self._runs @ mean)
        return source + self._z * before, before


def _occupancy(moves: Floats, counts: Counts, phases: Phases) -> Floats:
    """The law of the state before a reading in control, in each phase."""
    z = 1 - 1 / phases.length
    resolvent, state, laws = _Resolvent(moves, counts, z), np.zeros(moves.shape[:2]), []
    state[:, 0] = counts.weights
    for _ in phases.shifts:
        law, state[:] = resolvent.forwards(state / phases.length)
        laws.append(law)
    # A phase's law is that of its end, on average. Its middle lies halfway to the one before.
    occupancy = np.array(laws)
    occupancy[1:] += z / 2 * (occupancy[:-1] - occupancy[1:])
    return occupancy


def _readings_until_change(moves: Floats, counts: Counts, phases: Phases) -> Floats:
    """The mean readings that a line runs on, after one in each phase in which it shifted."""
    z, ones = 1 - 1 / phases.length, np.ones(moves.shape[:2])
    resolvent, later, to_come = _Resolvent(moves, counts, z), 0 * ones, [0 * ones]
    for index in range(len(phases.shifts)):
        source = ones + (1 - z) * later if index else ones * phases.last_reading
        readings, later = resolvent.backwards(source)
        to_come.append(readings)
    by_phase = np.array(to_come[::-1])
    # The rest of the shift's own phase counts in full for a short delay, and half for a long one.
    own = z * (1 - (to_come[1] / phases.length) ** 2 / 2)
    return np.asarray(own * by_phase[:-1] + (1 - own) * by_phase[1:])
