"""Bernoulli defects, drawn without visiting the units between them.

Readings are numbered from 1 after a repair. Their numbers are whole, but held as floats.
"""

import math

import numpy as np

from stopline.arrays import Floats

# Floats count exactly up to here.
LAST_READING = 2.0**53


class Defects:
    """The defects of a line that is read every `units_per_reading` units."""

    def __init__(self, generator: np.random.Generator, units_per_reading: int) -> None:
        self._generator = generator
        self.units_per_reading = units_per_reading

    def is_dense(self, rate: float) -> bool:
        """Whether so few readings are clean that it is quickest to draw every one."""
        return self.units_per_reading > 1 and rate * self.units_per_reading > 0.5

    def events_per_reading(self, rate: float) -> float:
        """The share of readings that `events` returns."""
        if rate == 1 or self.is_dense(rate):
            return 1.0
        return -math.expm1(self.units_per_reading * math.log1p(-rate))

    def events(self, rate: float, after: Floats, width: int) -> tuple[Floats, Floats]:
        """For each of `after`, a row of `width` later readings and their defects.

        Readings are counted from `after`. Those left out are clean.
        """
        shape, size = (len(after), width), self.units_per_reading
        if rate == 0:
            return np.full(shape, 2 * LAST_READING), np.zeros(shape)
        if rate == 1 or self.is_dense(rate):
            counts: Floats = self._generator.binomial(size, rate, shape).astype(float)
            return np.tile(np.arange(1.0, width + 1), (len(after), 1)), counts
        gaps = self._generator.standard_exponential(shape)
        gaps *= -1 / (size * math.log1p(-rate))
        clean = np.floor(gaps)
        if size == 1:
            counts = np.broadcast_to(1.0, shape)
        else:
            # What is left of the gap places the reading's first defect.
            counts = self._with_later_defects(rate, size - 1 - np.floor((gaps - clean) * size))
        clean += 1
        return np.cumsum(clean, axis=1, out=clean), counts

    def _with_later_defects(self, rate: float, later_units: Floats) -> Floats:
        """One defect, and those of the units after it. Most have none, and need no binomial."""
        gaps = self._generator.standard_exponential(later_units.shape) / -math.log1p(-rate)
        counts, more = np.ones(later_units.shape), gaps < later_units
        rest = later_units[more] - 1 - np.floor(gaps[more])
        counts[more] = 2 + self._generator.binomial(rest.astype(np.int64), rate)
        return counts

    def leap(self, rate: float, readings: Floats, defects: Floats) -> tuple[Floats, Floats]:
        """Run for `readings`, or to the end of the reading that brings `defects` if that is sooner.

        Returns the readings run and their defects.
        """
        size = self.units_per_reading
        readings = np.minimum(readings, LAST_READING // size)
        units = readings.astype(np.int64) * size
        counts = self._generator.binomial(units, rate)
        sooner = np.flatnonzero(counts >= defects)
        wanted, total = defects[sooner].astype(np.int64), counts[sooner]
        # The good units ahead of the r-th of d defects are beta-binomial.
        share = self._generator.beta(wanted, total - wanted + 1)
        reached = wanted + self._generator.binomial(units[sooner] - total, share)
        readings[sooner] = -(-reached // size)
        counts[sooner] = wanted + self._generator.binomial(-reached % size, rate)
        return readings, counts.astype(float)

    def across_shift(self, rates: tuple[float, float], units_before: Floats) -> Floats:
        """The defects of a reading whose first `units_before` units, whole or not, precede a shift.

        The unit in progress is out of control with the share of its making that follows the shift.
        """
        rounded = np.floor(units_before + self._generator.random(len(units_before)))
        before = np.clip(rounded, 0, self.units_per_reading).astype(np.int64)
        early = self._generator.binomial(before, rates[0])
        late = self._generator.binomial(self.units_per_reading - before, rates[1])
        return np.asarray(early + late, dtype=float)
