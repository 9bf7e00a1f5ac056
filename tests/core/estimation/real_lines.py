"""Example lines with wander and bursts, drawn with none of the package's own code.

Time is counted in readings. The benchmarks use these too.
"""

from dataclasses import dataclass

import numpy as np
from scipy import signal, special

from stopline.estimation import Counts

STEPS = 4  # in a reading, so that levels, shifts and repairs may change inside one


@dataclass(frozen=True)
class Line:
    units: int  # in a reading, a multiple of STEPS or 1
    low: float
    high: float
    life: float  # the mean of a Weibull time in control
    shape: float = 2.0
    episode: float = 60.0  # the mean time from a shift to its repair, in the log
    cv: float = 0.0
    duration: float = 1.0
    lognormal: bool = False  # an AR(1) in ln level, in place of gamma levels that jump
    share: float = 0.0
    size: float = 1.0

    def lives(self, generator, count):
        scale = self.life / special.gamma(1 + 1 / self.shape)
        return scale * generator.weibull(self.shape, count)

    def levels(self, generator, steps, pace):
        """From a fresh draw, with `pace` steps in a reading."""
        if not self.cv:
            return np.ones(steps)
        kept = np.exp(-1 / (self.duration * pace))
        if self.lognormal:
            shocks = generator.standard_normal(steps)
            shocks[1:] *= np.sqrt(1 - kept**2)
            variance = np.log1p(self.cv**2)
            return np.exp(
                np.sqrt(variance) * signal.lfilter([1], [1, -kept], shocks) - variance / 2
            )
        draw = np.cumsum(generator.random(steps) > kept)
        return generator.gamma(self.cv**-2, self.cv**2, draw[-1] + 1)[draw]

    def cycle(self, generator, readings, shift):
        """The defects in each reading from a repair, if the line shifts at that time."""
        pace = min(STEPS, self.units)
        steps, units = readings * pace, self.units // pace
        shifted = np.clip(np.arange(1, steps + 1) - shift * pace, 0, 1)
        rates = (1 - self.share) * self.low * self.levels(generator, steps, pace)
        rates = np.minimum(rates + (self.high - self.low) * shifted, 1)
        spoiled = np.zeros(steps, dtype=np.int64)
        if self.share:
            count = generator.poisson(steps * units * self.share * self.low / self.size)
            lengths = generator.geometric(1 / self.size, count)
            firsts = generator.integers(steps * units, size=count) - np.cumsum(lengths) + lengths
            hit = np.unique(np.repeat(firsts, lengths) + np.arange(lengths.sum()))
            spoiled = np.bincount(hit // units, minlength=steps)[:steps]
        return (spoiled + generator.binomial(units - spoiled, rates)).reshape(-1, pace).sum(axis=1)

    def log(self, generator, shifts):
        """Each shift is repaired at the end of a reading, some time after it."""
        lives = self.lives(generator, shifts)
        ends = np.ceil(lives + self.episode * generator.gamma(4, 1 / 4, shifts)).astype(int)
        cycles = [self.cycle(generator, end, life) for end, life in zip(ends, lives, strict=True)]
        cycles.append(self.cycle(generator, int(self.life / 4) + 1, np.inf))
        defects = np.concatenate(cycles)
        return Counts(np.full(len(defects), self.units), defects)

    def steady_log(self, generator, readings):
        return Counts(np.full(readings, self.units), self.cycle(generator, readings, np.inf))
