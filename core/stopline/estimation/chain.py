"""The forward-backward pass of a two-state chain, without a loop over periods.

The likelihood is a product of 2×2 matrices, one for each period. Neighbours are multiplied in
pairs, then pairs of pairs, and a stretch that repeats is multiplied once. Differentiating back
down that tree gives what the backward pass would.
"""

from typing import NamedTuple

import numpy as np

from stopline.arrays import Floats, Ints

_IDENTITY = np.eye(2)[:, :, None]


class _Tier(NamedTuple):
    factors: Ints  # [side, row, column, product] → place in the flattened tier below
    repeats: Floats
    size_below: int


class Chain:
    """A sequence of periods, each given as its kind: a number from 0, with none skipped.

    Matrices are indexed [state before, state after, kind], and must be positive. Both states are
    equally likely at the start.
    """

    def __init__(self, kinds: Ints) -> None:
        count = int(kinds.max()) + 2  # the last kind is the identity, which pads the sequence
        nodes = np.full(1 << len(kinds).bit_length(), count - 1)
        nodes[: len(kinds)] = kinds
        self._tiers: list[_Tier] = []
        while len(nodes) > 1:
            pairs, nodes = np.unique(nodes[::2] * count + nodes[1::2], return_inverse=True)
            sides = np.array(np.divmod(pairs, count))
            factors = sides[:, None, None] + count * np.arange(4).reshape(2, 2, 1)
            self._tiers.append(_Tier(factors, np.bincount(nodes).astype(float), 4 * count))
            count = len(pairs)
        self.work = sum(len(tier.repeats) for tier in self._tiers)

    def log_likelihood(self, matrices: Floats) -> float:
        return self._multiply(matrices)[0]

    def expected_moves(self, matrices: Floats) -> tuple[float, Floats]:
        """The log-likelihood, and how many periods of each kind made each move, given them all."""
        height, steps = self._multiply(matrices)
        slope = np.ones((2, 2, 1))
        for tier, (factors, size) in zip(self._tiers[::-1], steps[::-1], strict=True):
            slope /= size
            slopes = np.empty_like(factors)
            np.einsum("ikn,jkn->ijn", slope, factors[1], out=slopes[0])
            np.einsum("ijn,ikn->jkn", factors[0], slope, out=slopes[1])
            below = np.bincount(tier.factors.ravel(), slopes.ravel(), tier.size_below)
            slope = np.asarray(below, dtype=float).reshape(2, 2, -1)
        return height, matrices * slope[:, :, :-1]

    def _multiply(self, matrices: Floats) -> tuple[float, list[tuple[Floats, Floats]]]:
        products = np.concatenate([matrices, _IDENTITY], axis=2)
        height, steps = -np.log(2), []
        for tier in self._tiers:
            factors = products.take(tier.factors)
            products = np.einsum("ijn,jkn->ikn", factors[0], factors[1])
            size = products.sum(axis=(0, 1))
            products /= size
            height += tier.repeats @ np.log(size)
            steps.append((factors, size))
        return float(height), steps
