"""Many equal readings for the price of one factorisation.

A reading maps a function f to A·f + source. For m readings, Aᵐ is replaced by a rational function
of A that agrees with it to second order at A = 1, and like it forgets whatever decays quickly.
That is an L-stable, diagonally implicit Runge–Kutta step of two stages (Alexander, 1977). The work
is then the same for a hundred readings as for 1e12.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.linalg import lapack

from stopline.arrays import Floats

Solver = Callable[[Floats], Floats]

# With fewer readings than this to a leap, stepping through them is as quick, and exact.
_READINGS_PER_LEAP = 6


class Recursion(Protocol):
    def step(self, values: Floats) -> Floats:
        """A·values + source."""

    def solver(self, inertia: float) -> Solver:
        """Takes g to the f with inertia·(f − g) = A·f + source − f."""


@dataclass(frozen=True)
class Chain:
    """A matrix A, with `leak` = one − A·one known more exactly than the subtraction gives it."""

    matrix: Floats
    leak: Floats
    one: Floats

    def inverse(self, inertia: float) -> Solver:
        """Solves (inertia + 1 − A)·f = right side."""
        system = -self.matrix
        system.flat[:: len(system) + 1] += 1 + inertia
        # The unknowns are f(0) and f − f(0), so a leak of 1e-15 a reading is not lost in rounding.
        system[:, 0] = inertia * self.one + self.leak
        factors, pivots, _ = lapack.dgetrf(system.T, overwrite_a=True)

        def solve(right_side: Floats) -> Floats:
            result: Floats = lapack.dgetrs(factors, pivots, right_side, trans=1)[0]
            result[1:] += np.multiply.outer(self.one[1:], result[0])
            return result

        return solve


def repeat(recursion: Recursion, values: Floats, readings: float, leaps: int) -> Floats:
    """The values that many readings earlier. Errors fall as 1/`leaps`²."""
    if readings <= _READINGS_PER_LEAP * leaps:
        for _ in range(int(readings)):
            values = recursion.step(values)
        return values
    leap = readings / leaps
    stage = leap - math.sqrt(leap * (leap + 1) / 2)
    solve, blend = recursion.solver(1 / stage), leap / stage - 1
    for _ in range(leaps):
        values = solve(values + blend * (solve(values) - values))
    return values
