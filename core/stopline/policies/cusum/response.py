"""From one excursion to N and D, by renewal.

The statistic starts afresh whenever it is at zero. Let A, F and G be the transforms, over one
excursion, of being alive, of a false alarm, and of the delay that a shift would meet. Then the
false alarm rate at age t is the running sum of the series F/A, and the mean delay of a shift at t
is that of G/A. A damped FFT (Abate and Whitt, "Numerical inversion of probability generating
functions", 1992) gives both until they settle, and they are averaged over τ.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from stopline.arrays import Floats
from stopline.policies.cusum.shift_time import ShiftTime
from stopline.policies.cusum.walk import Walk

Complexes = NDArray[np.complex128]
Spectrum = tuple[Complexes, Complexes]

# A mean delay of more readings than this is a rule that never stops.
ENDLESS = 1e120

# Only the first quarter of a grid is read: the wrap-around is e^−28, and rounding grows by e^7.
_DAMPING = 28.0
_LEAST_BINS = 128
# Up to this many readings, each has a bin of its own.
_EXACT_BINS = 512
# Each grid covers this much less time than the last, until this share of lines is still in control.
_ZOOM, _MOST_ZOOMS = 8, 4
_UNSHIFTED = 0.97
# A clock's ticks to follow where τ is wide enough to average them, and the bins to a tick's blur.
_MOST_TICKS = 24
_BINS_PER_BLUR = 8


@dataclass(frozen=True)
class Grid:
    """`size` times, `step` readings apart."""

    step: float
    size: int

    @property
    def frequencies(self) -> Complexes:
        """Where the Laplace transforms are taken."""
        return _unit_grid(self.size)[0] / self.step

    def damping(self, count: int) -> Floats:
        return _unit_grid(self.size)[1][:count]


class Response(Protocol):
    """A rule on a line that never shifts. Times and delays are in readings."""

    @property
    def discrete(self) -> bool:
        """Whether time is whole readings, and delays run from the end of the shift's reading."""

    def steady(self) -> tuple[float, Floats]:
        """The false alarm rate and the delays, long after the start."""

    def first_delays(self) -> Floats:
        """The delays of a shift at the very start."""

    def spectrum(self, grid: Grid) -> Spectrum:
        """F/A and G/A at the grid's frequencies."""


def plan(before: Walk, limit: float, length: float, shift: ShiftTime) -> tuple[float, float]:
    """The age up to which the response must be followed, and the bins that this takes."""
    settled, detail = 2 * length, math.inf
    if before.drift > 0:
        # The rule runs like a clock, whose ticks blur only slowly.
        run = limit / before.drift + 1
        jitter = max(before.run_spread(limit), 1e-6)
        ticking = run**3 / (2 * min(jitter, 3 * jitter**2) ** 2)
        if shift.spread > 2 * run:
            ticking = min(ticking, _MOST_TICKS * run)
        settled, detail = settled + ticking, max(jitter, shift.spread) / _BINS_PER_BLUR
    horizon = min(settled, shift.latest * 1.05 + 2)
    return horizon, max(_LEAST_BINS, horizon / max(detail, 1))


def average(
    response: Response, shift: ShiftTime, horizon: float, bins: float
) -> tuple[float, float]:
    """N, and D in readings. Early ages are taken on ever finer grids, down to whole readings."""
    count = 2 ** math.ceil(math.log2(bins))
    steady_rate, steady_delays = response.steady()
    weights = shift.group_weights if response.discrete else np.ones(1)
    first = response.first_delays()
    # Rows: the age, its false alarm rate, and the delay of a shift then.
    curve = np.array([[horizon], [steady_rate], [steady_delays @ weights]])
    head = np.array([0.0, 0.0, first @ weights])
    alarms = delay = 0.0
    for zoom in range(_MOST_ZOOMS + 1):
        fades = zoom > 0 or horizon < shift.latest
        if response.discrete and horizon <= max(count, _EXACT_BINS):
            whole = math.ceil(horizon)
            size = 4 * 2 ** math.ceil(math.log2(max(whole + 1, 16)))
            rates, met = _invert(response, Grid(1.0, size), first)
            rates, met = rates[: whole + 1], met[:, : whole + 1]
            if fades:
                rates, delays = _fade(np.arange(whole + 1.0), rates, weights @ met, curve)
                met += delays - weights @ met
            survival, joint = shift.by_reading(whole)
            head = np.array([whole, rates[whole], weights @ met[:, whole]])
            alarms = rates[:whole] @ survival[:-1] + rates[whole] * shift.share_after(whole)
            delay = np.sum((met[:, :whole] - met[:, whole, None]) * joint)
            break
        step = horizon / count
        rates, met = _invert(response, Grid(step, 4 * count), first)
        ages, delays = (np.arange(count) + 0.5) * step, weights @ met
        if response.discrete:
            rates = np.interp(ages + shift.mean_share, ages, rates)
            delays = np.interp(ages + shift.mean_share - 0.5, ages, delays)
        if fades:
            rates, delays = _fade(ages, rates, delays, curve)
        curve = np.hstack([[ages, rates, delays], curve[:, curve[0] >= horizon]])
        horizon, count = horizon / _ZOOM, max(_LEAST_BINS, count // _ZOOM)
        if shift.law.survival(np.array([horizon]))[0] > _UNSHIFTED:
            break

    ages, rates, delays = np.column_stack([head, curve[:, curve[0] > head[0]]])
    survival = shift.mean_survival(ages) if ages.size > 1 else np.empty(0)
    alarms += (survival * np.diff(ages)) @ (rates[:-1] + rates[1:]) / 2
    alarms += steady_rate * shift.law.time_left(ages[-1:])[0]
    delay += delays[0] + survival @ np.diff(delays)
    if response.discrete:
        delay += shift.mean_share
    return max(float(alarms), 0.0), max(float(delay), 0.0)


def _fade(ages: Floats, rates: Floats, delays: Floats, later: Floats) -> tuple[Floats, Floats]:
    """Pass into the coarser curve gradually: a sharp seam could cut a clock's tick in two."""
    kept = np.sin(np.pi * np.minimum(1 - ages / ages[-1], 0.5)) ** 2
    return (
        kept * rates + (1 - kept) * np.interp(ages, later[0], later[1]),
        kept * delays + (1 - kept) * np.interp(ages, later[0], later[2]),
    )


def _invert(response: Response, grid: Grid, first: Floats) -> tuple[Floats, Floats]:
    """The false alarm rate and the delays, over the first quarter of the grid."""
    _, damping, running_sum, smoothed_sum = _unit_grid(grid.size)
    alarms, delays = response.spectrum(grid)
    exact = response.discrete and grid.step == 1
    spectra = np.vstack([alarms, delays - first[:, None]])
    series = np.fft.irfft(spectra * (running_sum if exact else smoothed_sum), grid.size)
    series = series[:, : grid.size // 4] / damping[: grid.size // 4]
    return series[0], series[1:] + first[:, None]


@lru_cache(maxsize=16)
def _unit_grid(size: int) -> tuple[Complexes, Floats, Complexes, Complexes]:
    turns = np.arange(size // 2 + 1) / size
    frequencies = _DAMPING / size + 2j * np.pi * turns
    running_sum = -1 / np.expm1(-frequencies)
    # A flat-topped filter removes the ringing of what is finer than the grid.
    smoothed_sum = running_sum * np.exp(-30 * (-2j * frequencies / math.tau) ** 8)
    damping = np.exp(-_DAMPING * np.arange(size) / size)
    return frequencies, damping, np.asarray(running_sum, complex), np.asarray(smoothed_sum, complex)
