"""The law of one reading's count, given the defect rate and whether a burst is running.

Rates are cut into cells. For each cell, the count's probability generating function is a product:
binomial ordinary defects, times the n-th power of the bursts' two-state transfer matrix. An
inverse FFT gives the probabilities (Abate and Whitt, Oper. Res. Lett. 12, 1992).
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stopline.arrays import Floats
from stopline.model.defects import Defects, Level, binomial_variance

_Spectrum = NDArray[Any]  # complex

# Cells leave out these probabilities of the level. False alarms come from far up its tail.
_BELOW, _ABOVE = 1e-5, 1e-9
# Counts are followed to this many standard deviations, and bursts to this many mean sizes.
_DEVIATIONS, _BURST_SIZES = 8, 28
# Larger counts are put in bins. Smoothing then spills a few bins below zero, which fold back.
_MOST_BINS, _SPILL = 4096, 16
# The smoothing's deviation in bins: enough that the highest frequency is damped to 1e-10.
_SMOOTHING = 2.2
# A cell acts as one rate while it is narrower than the first number of binomial deviations, and as
# a uniform spread from the second. In between, point rates would leave the law lumpy.
_POINT_WIDTH, _SPREAD_WIDTH = 1.3, 2.6


def level_edges(level: Level, cells: int) -> Floats:
    """Even in √W, as the precision of a count is."""
    low, high = level.range(_BELOW, _ABOVE)
    roots = np.linspace(math.sqrt(low - level.floor), math.sqrt(high - level.floor), cells + 1)
    return np.asarray(level.floor + roots**2)


def cell_weights(above: Floats, spread: Floats) -> Floats:
    """From the probability of exceeding each edge, with Sheppard's correction for grouping."""
    masses = -np.diff(np.concatenate(([1.0], above[1:-1], [0.0])))
    # Grouping adds width²/12 to the variance, and a uniform spread adds as much again.
    flows = np.diff(masses) * (1 + (spread[1:] + spread[:-1]) / 2) / 24
    flows = np.clip(flows, -masses[1:] / 3, masses[:-1] / 3)
    weights: Floats = np.maximum(masses - np.diff(flows, prepend=0, append=0), 0)
    return np.asarray(weights / weights.sum())


def cell_spread(rates: Floats, widths: Floats, units: int) -> Floats:
    """From 0 for a cell that acts as one rate to 1 for one that is spread over its width."""
    deviations = np.sqrt(np.maximum(binomial_variance(np.minimum(rates, 1), units), 1))
    return np.clip(
        (widths * units / deviations - _POINT_WIDTH) / (_SPREAD_WIDTH - _POINT_WIDTH), 0, 1
    )


@dataclass(frozen=True)
class CountLaws:
    """For readings of `units`, with ordinary defect rates of up to `highest`.

    Tables are indexed by cell, burst at the start, burst at the end, and count over `step`. On a
    line without bursts, the middle two have length 1.
    """

    defects: Defects
    units: int
    highest: float

    @cached_property
    def _reach(self) -> float:
        mean = self.units * min(self.highest, 1)
        reach = mean + _DEVIATIONS * (math.sqrt(mean) + 1)
        if bursts := self.defects.bursts:
            runs = self.units * self.defects.in_bursts / bursts.size
            in_runs = bursts.size * (runs + _DEVIATIONS * math.sqrt(2 * runs) + _BURST_SIZES)
            reach += min(in_runs, self.units)
        return reach

    @cached_property
    def step(self) -> int:
        return math.ceil(self._reach / (_MOST_BINS - 2 * _SPILL))

    @cached_property
    def bins(self) -> int:
        return 1 << math.ceil(math.log2(self._reach / self.step + 2 * _SPILL * (self.step > 1)))

    def table(self, rates: Floats, widths: Floats, shifted: Floats | None = None) -> Floats:
        """For rates spread evenly over `widths` about `rates`.

        With `shifted`, the shift falls inside the reading. Its entries are the probabilities of
        equal ranges of the share of the reading that follows the shift.
        """
        less_one: _Spectrum = np.expm1(1j * self._angles / self.step)  # z − 1
        outside = 1 - self.defects.in_bursts
        lows = np.clip(rates - widths / 2, 0, 1)[:, None] * outside
        with np.errstate(divide="ignore", invalid="ignore"):
            spectrum = np.nan_to_num(np.exp(self.units * _log1p(lows * less_one)))
        wide = widths > 0
        spectrum[wide] *= _mean_exp(widths[wide, None] * outside * self.units * less_one)
        if shifted is not None:
            part = self.units * self.defects.rise * outside * less_one / len(shifted)
            ranges = np.flatnonzero(shifted)
            spectrum *= _mean_exp(part) * (shifted[ranges] @ np.exp(ranges[:, None] * part))
        if self.step > 1:
            spectrum *= np.exp(1j * _SPILL * self._angles - (_SMOOTHING * self._angles) ** 2 / 2)
        table = np.maximum(np.fft.irfft(spectrum[:, None, None] * self._bursts), 0)
        if self.step > 1:
            table[..., _SPILL] += table[..., :_SPILL].sum(axis=-1)
            table = table[..., _SPILL:]
        return np.asarray(table)

    @cached_property
    def _angles(self) -> Floats:
        return np.linspace(0, -np.pi, self.bins // 2 + 1)

    @cached_property
    def _bursts(self) -> _Spectrum:
        if self.defects.bursts is None:
            return np.ones((1, 1, 1), dtype=complex)
        start, end = self.defects.in_bursts / self.defects.bursts.size, 1 / self.defects.bursts.size
        # A unit is spoiled if a burst runs on into it or starts at it. The state is "runs on".
        z = np.exp(1j * self._angles / self.step)
        unit = np.array(
            [[1 - start + start * end * z, start * (1 - end) * z], [end * z, (1 - end) * z]]
        )
        power, left = np.eye(2, dtype=complex)[..., None], self.units
        while left:
            if left & 1:
                power = (power[:, :, None] * unit).sum(axis=1)
            unit, left = (unit[:, :, None] * unit).sum(axis=1), left >> 1
        return power


def _log1p(value: _Spectrum) -> _Spectrum:
    """numpy's loses the digits of a small complex number."""
    size = np.log1p(np.maximum(2 * value.real + np.abs(value) ** 2, -1)) / 2
    return np.asarray(size + 1j * np.arctan2(value.imag, 1 + value.real))


def _mean_exp(exponent: _Spectrum) -> _Spectrum:
    """The mean of exp(u·exponent), for u from 0 to 1."""
    safe = np.where(exponent == 0, 1, exponent)
    return np.where(exponent == 0, 1, np.expm1(safe) / safe)
