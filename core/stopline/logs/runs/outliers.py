"""Runs too long to belong with the rest."""

import math

import numpy as np

from stopline.arrays import Floats

_FEWEST_RUNS = 10


def far_too_long(lengths: Floats) -> float:
    """A length that a lognormal through the median and ninth decile puts five σ out.

    The lognormal has the longest tail of the distributions on offer.
    """
    lengths = lengths[lengths > 0]
    if len(lengths) < _FEWEST_RUNS:
        return math.inf
    median, decile = np.quantile(lengths, [0.5, 0.9], method="lower").tolist()
    # A few runs say little about the tail, so they get more room.
    return float(decile * max(4, (decile / median) ** 3) * (1 + 20 / len(lengths)))
