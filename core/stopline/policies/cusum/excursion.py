"""One excursion of the statistic from zero, followed through its strip.

Each excursion is one of Wald's sequential tests (Page, 1954), and the strip is the state space of a
Brook–Evans chain.

A forward pass at p₁ gives the distribution of the live excursion. A backward pass at p₂ gives the
run length from each of its states. The reading that holds the shift joins the two.
"""

import math
from dataclasses import dataclass

import numpy as np

from stopline.arrays import Floats
from stopline.policies.cusum.counts import StepDistribution, binomial_tails, masses
from stopline.policies.cusum.response import ENDLESS, Grid, Spectrum
from stopline.policies.cusum.shift_time import ShiftTime
from stopline.policies.cusum.strip import Strip
from stopline.policies.cusum.walk import Walk

_GAUSS_NODES = 0.5 + math.sqrt(0.15) * np.array([-1.0, 0.0, 1.0])


@dataclass(frozen=True)
class Excursion:
    """Running totals, up to each of `times`, of the readings spent alive, of the false alarms,
    and of the delay that a shift would meet (one row for each group of shifted shares)."""

    times: Floats
    alive: Floats
    alarms: Floats
    delays: Floats
    endless: bool
    discrete = True

    @property
    def length(self) -> float:
        return float(self.times[-1])

    def steady(self) -> tuple[float, Floats]:
        return self.alarms[-1] / self.alive[-1], self.delays[:, -1] / self.alive[-1]

    def first_delays(self) -> Floats:
        return self.delays[:, 1]

    def spectrum(self, grid: Grid) -> Spectrum:
        bins = min(grid.size, math.ceil(self.length / grid.step) + 2)
        edges = (np.arange(bins + 1) - 0.5) * grid.step + 0.5
        totals = [np.interp(edges - 1, self.times, self.alarms)]  # an alarm ends its reading
        totals += [np.interp(edges, self.times, row) for row in (self.alive, *self.delays)]
        spectra = np.fft.rfft(np.diff(totals) * grid.damping(bins), grid.size)
        return spectra[0] / spectra[1], spectra[2:] / spectra[1]


class _Steps:
    """The few kinds of step in a strip, and how to lay a count distribution out for each."""

    def __init__(self, strip: Strip) -> None:
        self.times = np.concatenate([[0], strip.ends])
        self.lengths, length_of = np.unique(np.diff(self.times), return_inverse=True)
        self.width = width = max(1, int(strip.widths.max()))
        self.grouped = bool(self.lengths[-1] > 1)
        least = 0.0 if self.grouped else strip.lifts.min()
        lifts = (strip.lifts - least).astype(int)
        codes = (length_of * (lifts.max() + 1) + lifts) * (width + 1) + strip.widths
        _, first, self.kinds = np.unique(codes, return_index=True, return_inverse=True)
        self.length_of, lifts, widths = length_of[first], lifts[first], strip.widths[first]
        self.counts = least - width + np.arange(2 * width + lifts.max() + 1)
        states = np.arange(width)
        # Places in `counts` of the most defects that end at zero, and that raise no alarm.
        self._zero = lifts[:, None] + width - 1 - states
        self._safe = self._zero + widths[:, None]
        self._moves = self._zero[:, :, None] + states
        self._live = (states < widths[:, None])[:, None, :]
        self._rows = self.length_of[:, None]

    def moves(self, mass: Floats) -> Floats:
        return np.asarray(mass[..., self._rows[:, :, None], self._moves] * self._live)

    def at_zero(self, table: Floats) -> Floats:
        return table[..., self._rows, self._zero]

    def at_limit(self, table: Floats) -> Floats:
        return table[..., self._rows, self._safe]

    def cumulate(self, mass: Floats) -> Floats:
        """Running totals over `counts`, of masses at the counts 0, 1, 2, …"""
        totals = np.zeros((*mass.shape[:-1], self.counts.size))
        totals[..., -mass.shape[-1] :] = np.cumsum(mass, axis=-1)
        return totals


def follow(strip: Strip, counts: StepDistribution, shift: ShiftTime) -> Excursion:
    steps = _Steps(strip)
    shifted = counts.shift_reading(shift, steps.counts)[:, None, :]
    if steps.grouped:
        stay_before, stay_after, shifted, stay_shifted = _within_steps(steps, counts, shifted)
    else:
        stay_before = stay_after = np.ones((steps.length_of.size, steps.width))
        stay_shifted = np.zeros((shift.groups, *stay_before.shape))

    below, above = counts.tails(counts.before, steps.lengths, steps.counts)
    states = _forward(steps, steps.moves(masses(below, above)))
    alarms = np.einsum("ij,ij->i", states, steps.at_limit(above)[steps.kinds])
    alive = np.einsum("ij,ij->i", states, stay_before[steps.kinds])

    from_zero, remaining = _backward(steps, counts, stay_after)
    delays = np.zeros((shift.groups, steps.times.size))
    if from_zero < ENDLESS:
        moves = steps.moves(np.diff(shifted))
        direct = stay_shifted + from_zero * steps.at_zero(shifted)
        for kind in range(steps.length_of.size):
            chosen = np.flatnonzero(steps.kinds == kind)
            starts = states[chosen]
            onward = np.einsum("gij,ij->gi", starts @ moves[:, kind], remaining[chosen])
            delays[:, chosen + 1] = onward + direct[:, kind] @ starts.T
    return Excursion(
        times=steps.times,
        alive=np.concatenate([[0], np.cumsum(alive)]),
        alarms=np.concatenate([[0], np.cumsum(alarms)]),
        delays=np.cumsum(delays, axis=1),
        endless=from_zero >= ENDLESS,
    )


def _forward(steps: _Steps, moves: Floats) -> Floats:
    """The distribution of the live excursion at the start of each step."""
    states = np.zeros((steps.kinds.size, steps.width))
    states[0, 0] = 1
    matrices, state = list(moves), states[0]
    for kind, following in zip(steps.kinds.tolist(), states[1:], strict=False):
        state = state.dot(matrices[kind], following)
    return states


def _backward(steps: _Steps, counts: StepDistribution, stay: Floats) -> tuple[float, Floats]:
    """Mean readings to a stop at p₂: from zero, and from each state at the end of each step."""
    below, above = counts.tails(counts.after, steps.lengths, steps.counts)
    width = steps.width
    # Three values ride together: the readings left in the excursion, and its two ways to end.
    affine = np.zeros((steps.length_of.size, width + 3, width + 3))
    affine[:, :width, :width] = steps.moves(masses(below, above))
    for column, gain in enumerate((stay, steps.at_zero(below), steps.at_limit(above)), width):
        affine[:, :width, column] = gain
        affine[:, column, column] = 1
    values = np.zeros((steps.kinds.size + 1, width + 3, 3))
    values[-1, :width, 1] = 1
    values[-1, width:] = np.eye(3)
    matrices, value = list(affine), values[-1]
    for kind, earlier in zip(steps.kinds[::-1].tolist(), values[-2::-1], strict=True):
        value = matrices[kind].dot(value, earlier)
    readings, _, stops = values[0, 0].tolist()
    from_zero = readings / stops if stops * ENDLESS > readings else ENDLESS
    return from_zero, values[1:, :width, 0] + from_zero * values[1:, :width, 1]


def _within_steps(
    steps: _Steps, counts: StepDistribution, shifted: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """What happens inside steps of many readings.

    Returns the readings spent alive at p₁ and at p₂; then, summed over the reading in which the
    shift might fall, the step's count distribution and the readings spent alive after that one.
    """
    size = int(steps.counts[-1]) + 1
    earlier, weights = _shift_nodes(steps.lengths)
    later = steps.lengths[:, None] - 1 - earlier
    before, stay_before = _powers(counts.before, np.column_stack([earlier, steps.lengths]), size)
    after, stay_after = _powers(counts.after, np.column_stack([later, steps.lengths]), size)
    up_to_shift = _convolution(before[:, :-1] * weights[..., None])
    mixed = _convolution(np.diff(shifted)[:, 0, -size:])
    through, stay = (
        steps.cumulate(np.einsum("lqi,lqij->lj", rest[:, :-1], up_to_shift) @ mixed)
        for rest in (after, stay_after)
    )
    return (
        steps.at_limit(steps.cumulate(stay_before[:, -1])),
        steps.at_limit(steps.cumulate(stay_after[:, -1])),
        through,
        steps.at_limit(stay),
    )


def _shift_nodes(lengths: Floats) -> tuple[Floats, Floats]:
    """Three whole offsets in each step, with weights that sum a parabola over it exactly."""
    length = lengths[:, None]
    nodes = np.where(length > 3, np.floor(length * _GAUSS_NODES), np.arange(3.0))
    centred = nodes - (length - 1) / 2
    left, right = centred[:, [1, 2, 0]], centred[:, [2, 0, 1]]
    weights = length * ((length**2 - 1) / 12 + left * right)
    return np.minimum(nodes, length - 1), weights / ((centred - left) * (centred - right))


def _powers(walk: Walk, readings: Floats, size: int) -> tuple[Floats, Floats]:
    """The distribution of the count after `readings`, and the readings spent at each count."""
    units = np.append(readings.ravel(), 1)[:, None] * walk.units
    below, above = binomial_tails(units, walk.rate, np.arange(-1.0, size))
    mass = masses(below, above)
    if walk.rate == 0:
        stay = mass[:-1] * readings.reshape(-1, 1)
    else:
        # The geometric sum (1 − φʳ)/(1 − φ) of one reading's generating function φ.
        complement = -mass
        complement[:, 0] = above[:, 1]
        stay = complement[:-1] @ np.linalg.inv(_convolution(complement[-1]))
    shape = (*readings.shape, size)
    return mass[:-1].reshape(shape), stay.reshape(shape)


def _convolution(mass: Floats) -> Floats:
    """The matrices that convolve a row with each of `mass`, cut to its length."""
    places = np.arange(mass.shape[-1])
    lags = places - places[:, None]
    return np.asarray(mass[..., lags] * (lags >= 0))
