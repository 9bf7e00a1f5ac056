"""From one excursion to N and D, by renewal.

The statistic starts afresh whenever it is at zero. Let A, F and G be the transforms, over one
excursion, of being alive, of a false alarm, and of the delay that a shift would meet. Then the
false alarm rate at age t is the running sum of the series F/A, and the mean delay of a shift at t
is that of G/A. A damped FFT gives both until they settle, and they are averaged over τ.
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
_EXACT_BINS = 512
_ZOOM = 8
_MOST_ZOOMS = 4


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

    @property
    def length(self) -> float:
        """The time by which an excursion has ended."""

    def steady(self) -> tuple[float, Floats]:
        """The false alarm rate and the delays, long after the start."""

    def first_delays(self) -> Floats:
        """The delays of a shift at the very start."""

    def spectrum(self, grid: Grid) -> Spectrum:
        """F/A and G/A at the grid's frequencies."""


def plan(before: Walk, limit: float, length: float, shift: ShiftTime) -> tuple[float, float]:
    """The age up to which the response must be followed, and the bins that this takes."""
    settled, detail = 1.5 * length, math.inf
    if before.drift > 0:
        # The rule runs like a clock, whose ticks blur only slowly.
        run = limit / before.drift + 1
        jitter = max(before.spread * math.sqrt(run) / before.drift, 1e-6)
        ticking = run**3 / (2 * min(jitter, 3 * jitter**2) ** 2)
        if shift.spread > 2 * run:
            ticking = min(ticking, 16 * run)
        settled, detail = settled + ticking, max(jitter, shift.spread) / 8
    horizon = min(settled, shift.latest * 1.05 + 2)
    return horizon, max(_LEAST_BINS, horizon / max(detail, 1))


def average(
    response: Response, shift: ShiftTime, horizon: float, bins: float
) -> tuple[float, float]:
    """N, and D in readings."""
    count = 2 ** math.ceil(math.log2(bins))
    rate, group_delays = response.steady()
    weights = shift.group_weights if response.discrete else np.ones(1)
    times, rates, delays = [np.array([horizon])], [np.array([rate])], [group_delays[None] @ weights]
    alarms = delay = start = 0.0
    first = response.first_delays()
    first_rate, first_delay = 0.0, float(first @ weights)
    for zoom in range(_MOST_ZOOMS + 1):
        if response.discrete and horizon <= max(count, _EXACT_BINS):
            whole = math.ceil(horizon)
            size = 4 * 2 ** math.ceil(math.log2(max(whole + 1, 16)))
            by_age, met = _invert(response, Grid(1.0, size), first)
            survival, joint = shift.by_reading(whole)
            alarms, delay = by_age[:whole] @ survival[:-1], np.sum(met[:, :whole] * joint)
            start, first_rate, first_delay = whole, by_age[whole], weights @ met[:, whole]
            if zoom == 0:
                first_rate, first_delay = rate, delays[0][0]
            break
        step = horizon / count
        by_age, met = _invert(response, Grid(step, 4 * count), first)
        ages, mean_met = (np.arange(count) + 0.5) * step, weights @ met
        if response.discrete:
            by_age = np.interp(ages + shift.mean_share, ages, by_age)
            mean_met = np.interp(ages + shift.mean_share - 0.5, ages, mean_met)
        horizon /= _ZOOM
        last = zoom == _MOST_ZOOMS or shift.law.survival(np.array([horizon]))[0] > 0.97
        kept = slice(0 if last else count // _ZOOM, None)
        for column, values in ((times, ages), (rates, by_age), (delays, mean_met)):
            column.insert(0, values[kept])
        if last:
            break
        count = max(_LEAST_BINS, count // _ZOOM)

    later = np.concatenate(times) > start
    ages, by_age, mean_met = (
        np.concatenate([[head], np.concatenate(column)[later]])
        for head, column in ((start, times), (first_rate, rates), (first_delay, delays))
    )
    reached = float(shift.law.survival(ages[:1])[0])
    survival = shift.mean_survival(ages) if ages.size > 1 else np.empty(0)
    alarms += (survival * np.diff(ages)) @ (by_age[:-1] + by_age[1:]) / 2
    alarms += rate * shift.law.time_left(ages[-1:])[0]
    delay += reached * first_delay + survival @ np.diff(mean_met)
    if response.discrete:
        alarms += first_rate * reached * (shift.mean_share if shift.spread < 1 else 0.5)
        delay += shift.mean_share
    return max(float(alarms), 0.0), max(float(delay), 0.0)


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
    return frequencies, np.exp(-_DAMPING * np.arange(size) / size), running_sum, smoothed_sum
