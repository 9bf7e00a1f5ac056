"""A line as a hidden Markov model, whose state is its level and whether it has shifted.

A model has any of three parts:

- Shifts add to the rate until a repair. Either may come part-way through a period, which then has
  a state of its own, with a rate in between. The level is not followed while shifted, but counts
  as noise: more states would fit plain wander better, by filling the gaps between its levels.
- Wander multiplies the ordinary defects by a level. Real wander has no known form, and a wrong
  one would pass for shifts. So the level's shape lies anywhere from lognormal to gamma, it may
  jump or drift, and it has some noise of its own in each period.
- Bursts add to any state's count.

The gradient of the log-likelihood comes from the forward-backward pass, by Fisher's identity.
"""

import math
from enum import Flag, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from stopline.arrays import Floats, Ints
from stopline.estimation.emissions import Chances, Emissions, States


class Parts(Flag):
    NONE = 0
    SHIFTS = auto()
    BURSTS = auto()
    WANDER = auto()


# Places in a vector of parameters. Chances are for one period, as log-odds.
(
    RATE,  # log-odds of a defect in control, bursts included
    RISE,  # log-odds that a shift spoils an otherwise good unit
    SHIFT,
    REPAIR,
    SPLIT_SHIFTS,  # the share of shifts that fall inside a period
    SPLIT_REPAIRS,
    RISE_NOISE,  # ln of the variance that the rise gives a count, over Poisson's
    SHARE,  # log-odds that an in-control defect is in a burst
    SIZE,  # ln(mean burst − 1)
    NOISE,  # as RISE_NOISE, for the level
    SIGMA,  # ln of the standard deviation of ln level
    SHAPE,  # 0 is lognormal, and 1/3 close to gamma (Wilson and Hilferty, 1931)
    PACE,  # ln(period / the level's duration)
    DRIFT,  # the share of that pace which is diffusion, not jumps
    UNCOUNTED,  # the chance that a period records no defects
) = range(15)
PLACES = {
    Parts.SHIFTS: list(range(RISE, SHARE)),
    Parts.BURSTS: [SHARE, SIZE],
    Parts.WANDER: list(range(NOISE, UNCOUNTED + 1)),
}
NO_NOISE = 1e-3
GAMMA = 1 / 3  # as a SHAPE

# Levels sit at these normal scores. They reach further up, where wander rivals a shift.
SCORES = np.linspace(-3, 4, 12)
LEVEL_WIDTH = float(SCORES[1] - SCORES[0])
_WEIGHTS = special.softmax(-(SCORES**2) / 2)
# The shifted parts of a split period, and a blur that joins them into an even spread.
_FRACTIONS = (np.arange(4) + 0.5) / 4
_BLUR = 0.4 / len(_FRACTIONS)
_MANY_DEFECTS = 10  # a period that should have had so many, and has none, may be uncounted
_UNPROVED = 2.0  # standard errors of a variance
# A long tail and mild shifts can fit alike. A weak prior then leans to the gamma that plants have.
_SHAPE_ERROR = 0.12
_NUDGE = 1e-7


def _diffusion() -> tuple[Floats, Floats, Floats]:
    """The modes of an Ornstein-Uhlenbeck process on the scores, with the slowest decay set to 1."""
    root = np.sqrt(_WEIGHTS)
    neighbours = np.eye(len(root), k=1) + np.eye(len(root), k=-1)
    decays, modes = np.linalg.eigh(np.diag(neighbours @ root / root) - neighbours)
    return modes / root[:, None], decays / decays[1], modes.T * root


_LEFT, _DECAYS, _RIGHT = _diffusion()


class Levels(NamedTuple):
    values: Floats  # with mean 1
    weights: Floats
    transitions: Floats
    noise: float  # the squared cv of a period's rate about its level

    @property
    def variance(self) -> float:
        return float(self.weights @ self.values**2 * (1 + self.noise) - 1)

    @property
    def covariance(self) -> float:
        """Of one period's rate with the next's."""
        return float(self.weights @ (self.values * (self.transitions @ self.values)) - 1)


class Posterior(NamedTuple):
    """For each period, given the whole log."""

    in_control: Floats  # the probability of being so throughout
    shifted: Floats  # likewise
    shifted_part: Floats  # the expected fraction of the period
    rate: Floats  # the expected defect rate, with bursts at their average
    outlier: Floats
    at_level: Floats  # not for each period: the periods in control at each level


class HiddenLine:
    def __init__(self, emissions: Emissions, parts: Parts) -> None:
        self.emissions, self.periods, self.parts = emissions, emissions.periods, parts
        self.free: Ints = np.array([RATE, *(at for part in parts for at in PLACES[part])])
        self._start = _WEIGHTS if Parts.WANDER in parts else np.ones(1)
        self._fractions = np.zeros(len(self._start))  # of a period in each state, the shifted part
        if Parts.SHIFTS in parts:
            self._fractions = np.concatenate([self._fractions, [1], _FRACTIONS, _FRACTIONS])
            self._start = np.concatenate([self._start, [1], 0 * _FRACTIONS, 0 * _FRACTIONS]) / 2

    @cached_property
    def limits(self) -> Floats:
        """A row of (least, most) for each parameter."""
        periods = self.periods
        reach = math.log(1e3 * periods.units.sum())
        move = (-math.log(100 * periods.count), 4.0)
        noise = (NO_NOISE, math.log(2 + 10 * periods.rate * periods.mean_units))
        expected = np.median(periods.defects / periods.units) * periods.units
        uncounted = np.sum((periods.defects == 0) & (expected > _MANY_DEFECTS)) > 2
        limits = {
            RATE: (-reach, reach),
            RISE: (-reach, reach),
            SHIFT: move,
            REPAIR: move,
            RISE_NOISE: (NO_NOISE, math.log(2 + periods.defects.max())),
            SHARE: (-10.0, 4.0),
            SIZE: (math.log(0.5), math.log(2 + periods.counts.max())),
            NOISE: noise,
            SIGMA: (math.log(1e-6), math.log(2.0)),
            SHAPE: (0.0, 0.4),
            PACE: (-math.log(periods.count), 2.0),
            DRIFT: (0.0, 0.99),
            UNCOUNTED: (1e-4, 0.5) if uncounted else (0.0, 0.0),
        }
        return np.array([limits.get(place, (0.0, 1.0)) for place in range(UNCOUNTED + 1)])

    def log_predictive(self, point: Floats) -> Floats:
        states, transitions = self._tables(point)
        table = Chances(self.emissions, states).table
        logs = self.periods.chain.log_predictive(self._start, transitions, table)
        return logs + self._prior(point)[0]

    def with_gradient(self, point: Floats) -> tuple[Floats, Floats]:
        """`log_predictive`, and the gradient of its sum in the free parameters."""
        states, transitions = self._tables(point)
        chances = Chances(self.emissions, states)
        smoothed = self.periods.chain.smooth(self._start, transitions, chances.table)
        by_states, here = chances.gradient(smoothed.by_emission), _flat(states)
        gradient = np.zeros(len(self.free))
        for at, place in enumerate(self.free):
            nudged = point.copy()
            nudged[place] += _NUDGE
            if place in (SHIFT, REPAIR, SPLIT_SHIFTS, SPLIT_REPAIRS, PACE, DRIFT):
                moved = self._transitions(nudged) - transitions
                change = float(np.vdot(smoothed.by_transition, moved))
            else:
                change = float(by_states @ (_flat(self._states(nudged)) - here))
            gradient[at] = change / _NUDGE
        log_prior, by_shape = self._prior(point)
        return smoothed.log_predictive + log_prior, gradient + by_shape * (self.free == SHAPE)

    def _prior(self, point: Floats) -> tuple[float, float]:
        """Each period's share of its logarithm, and the whole one's slope in the shape."""
        if Parts.SHIFTS | Parts.WANDER not in self.parts:
            return 0.0, 0.0
        score = (point[SHAPE] - GAMMA) / _SHAPE_ERROR
        return -(score**2) / 2 / self.periods.count, -score / _SHAPE_ERROR

    def posterior(self, point: Floats) -> Posterior:
        states, transitions = self._tables(point)
        chain, table = self.periods.chain, Chances(self.emissions, states).table
        posterior = chain.smooth(self._start, transitions, table).posterior
        rates = special.expit(states.log_odds) + self.share(point) * special.expit(point[RATE])
        fractions = self._fractions
        each = (fractions == 0, fractions == 1, fractions, rates * (1 - states.uncounted))
        in_control, shifted, part, rate = (chain.in_order(posterior @ values) for values in each)
        ordered = posterior.transpose(1, 0, 2).reshape(-1, len(fractions))[: self.periods.count]
        odd = (self.emissions.outlier[:, None] / table)[self.periods.kinds]
        outlier = np.einsum("ts,ts->t", ordered, odd)
        at_level = ordered.sum(axis=0)[fractions == 0]
        return Posterior(in_control, shifted, part, rate, outlier, at_level)

    def share(self, point: Floats) -> float:
        return float(special.expit(point[SHARE])) if Parts.BURSTS in self.parts else 0.0

    def levels(self, point: Floats) -> Levels:
        if Parts.WANDER not in self.parts:
            return Levels(np.ones(1), np.ones(1), np.ones((1, 1)), 0.0)
        values, noise = self._level_values(point)
        return Levels(values, _WEIGHTS, self._level_moves(point), noise)

    def _level_values(self, point: Floats) -> tuple[Floats, float]:
        count = self.periods.mean_units * special.expit(point[RATE])
        if Parts.WANDER not in self.parts:
            # Noise in the episodes hints at some outside them, though too slight to prove wander.
            hinted = math.expm1(point[RISE_NOISE]) * (Parts.SHIFTS in self.parts)
            slight = _UNPROVED * math.sqrt(2 / self.periods.count)
            return np.ones(1), slight * math.tanh(hinted) / (count + 1)
        noise = math.expm1(point[NOISE]) / (count + 1)
        scores = math.exp(point[SIGMA]) * SCORES
        values = np.exp(scores * special.exprel(-point[SHAPE] * scores))
        return values / (_WEIGHTS @ values), noise

    def _level_moves(self, point: Floats) -> Floats:
        decays = point[DRIFT] * _DECAYS + 1 - point[DRIFT]
        decays[0] = 0
        return np.asarray((_LEFT * np.exp(-math.exp(point[PACE]) * decays)) @ _RIGHT)

    def _tables(self, point: Floats) -> tuple[States, Floats]:
        return self._states(point), self._transitions(point)

    def _states(self, point: Floats) -> States:
        """In control at each level, shifted, then periods split by a shift and a repair."""
        rate, share = float(special.expit(point[RATE])), self.share(point)
        wanders, (values, noise) = Parts.WANDER in self.parts, self._level_values(point)
        ordinary = (1 - share) * rate
        rates = ordinary * values
        variances = noise * rates**2
        if Parts.SHIFTS in self.parts:
            rise = (1 - rate) * float(special.expit(point[RISE]))
            whole = _WEIGHTS @ values**2 * (1 + noise) - 1 if wanders else 0.0
            fractions = self._fractions[len(values) :]
            rise_noise = math.expm1(point[RISE_NOISE]) / (self.periods.mean_units * rise + 1)
            blur = rise_noise * fractions**2 + _BLUR**2 * (fractions < 1)
            rates = np.concatenate([rates, ordinary + rise * fractions])
            variances = np.concatenate([variances, whole * ordinary**2 + blur * rise**2])
        rates = np.minimum(np.maximum(rates, 1e-30), 1 - 1e-15)
        bursts = np.empty(0)
        if share:
            bursts = np.array([math.log(share * rate / (1 + math.exp(point[SIZE]))), point[SIZE]])
        overdispersion = np.log(variances / rates**2 + 1e-18)
        return States(special.logit(rates), overdispersion, bursts, wanders * point[UNCOUNTED])

    def _transitions(self, point: Floats) -> Floats:
        wanders = Parts.WANDER in self.parts
        moves = self._level_moves(point) if wanders else np.ones((1, 1))
        if Parts.SHIFTS not in self.parts:
            return moves
        fresh, count, splits = _WEIGHTS if wanders else np.ones(1), len(moves), len(_FRACTIONS)
        shift, repair = special.expit(point[SHIFT]), special.expit(point[REPAIR])
        good, bad = slice(count), slice(count, count + 1)
        shifting, repairing = slice(count + 1, -splits), slice(-splits, None)
        table = np.zeros((len(self._start), len(self._start)))
        for source, level in ((good, moves), (repairing, fresh)):
            table[source, good] = (1 - shift) * level
            table[source, bad] = shift * (1 - point[SPLIT_SHIFTS])
            table[source, shifting] = shift * point[SPLIT_SHIFTS] / splits
        shifted = slice(count, -splits)
        table[shifted, bad] = 1 - repair
        table[shifted, good] = repair * (1 - point[SPLIT_REPAIRS]) * fresh
        table[shifted, repairing] = repair * point[SPLIT_REPAIRS] / splits
        return table


def _flat(states: States) -> Floats:
    return np.concatenate([*states[:-1], [states.uncounted]])
