"""The forward-backward algorithm (Baum et al., 1970) of a hidden Markov model.

A loop over periods would be slow, so the log is cut into segments that are filtered side by side.
Each is then run again from where the one before it ended, until it rejoins its earlier path. A
filter forgets its start, so that is usually soon.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from stopline.arrays import Floats, Ints

# Steps between rescalings. Twice as many of the least likely counts stay within floating point.
_STRIDE = 6
# Paths have rejoined when every probability is this close, relatively and absolutely. Most are
# then far closer, and the log-likelihood is right to about a thousandth.
_RELATIVE, _ABSOLUTE = 1e-2, 1e-8
# A filter that remembers more periods than this is made to forget, which keeps the time linear.
_MEMORY = 1500


class Smoothed(NamedTuple):
    """`by_emission` and `by_transition` are the gradients of the log-likelihood."""

    log_predictive: Floats
    by_emission: Floats
    by_transition: Floats
    posterior: Floats  # [step, segment, state]: see `Chain.in_order`


class Chain:
    """A sequence of periods, each given as its kind: a number from 0, with none skipped.

    Emissions are indexed [kind, state] and must be positive. Transitions are [from, to].
    """

    def __init__(self, kinds: Ints) -> None:
        self._count, padding = len(kinds), int(kinds.max()) + 1
        length = _STRIDE * math.ceil(math.sqrt(len(kinds)) / 6)
        padded = np.append(kinds, np.full(-len(kinds) % length, padding))
        self._kinds = np.ascontiguousarray(padded.reshape(-1, length).T)
        self._sum_by_kind = sparse.csr_array(
            (np.ones(len(padded)), (self._kinds.ravel(), np.arange(len(padded)))),
            shape=(padding + 1, len(padded)),
        )[:-1]

    def log_predictive(self, start: Floats, transitions: Floats, emissions: Floats) -> Floats:
        """Of each period's count, given those before it. Their sum is the log-likelihood."""
        chances = self._spread(emissions)
        forward = _predict(start, transitions, chances)
        joint = np.einsum("lbs,lbs->lb", forward, chances)
        return self.in_order(np.log(joint / (forward @ np.ones(len(start)))))

    def smooth(self, start: Floats, transitions: Floats, emissions: Floats) -> Smoothed:
        chances, ones = self._spread(emissions), np.ones(len(start))
        forward = _predict(start, transitions, chances)
        backward = _predict(ones, transitions.T, chances[::-1, ::-1])[::-1, ::-1]
        filtered = forward * chances
        onward = np.multiply(backward, chances, out=chances)
        # Each step has a scale of its own, which these sums cancel.
        before, after = forward @ ones, filtered @ ones
        posterior = np.multiply(forward, onward, out=forward)
        totals = posterior @ ones
        posterior /= totals[:, :, None]
        filtered /= after[:, :, None]
        onward *= (before / totals)[:, :, None]
        by_transition = filtered[:-1].reshape(-1, len(ones)).T @ onward[1:].reshape(-1, len(ones))
        by_transition += filtered[-1, :-1].T @ onward[0, 1:]
        by_emission = self._sum_by_kind @ posterior.reshape(-1, len(ones)) / emissions
        return Smoothed(
            self.in_order(np.log(after / before)), by_emission, by_transition, posterior
        )

    def in_order(self, values: Floats) -> Floats:
        """From [step, segment] to periods."""
        return values.T.ravel()[: self._count]

    def _spread(self, emissions: Floats) -> Floats:
        return np.vstack([emissions, np.ones(emissions.shape[1])]).take(self._kinds, axis=0)


def _predict(start: Floats, transitions: Floats, chances: Floats) -> Floats:
    """Each state's probability before each period's count, up to a factor for the period."""
    length, segments, size = chances.shape
    predicted = np.empty((length + 1, segments, size))
    predicted[0] = start
    ones, joint = np.ones((size, 1)), np.empty((segments, size))
    transitions = np.ascontiguousarray(transitions)
    for done in range(min(segments, max(_MEMORY // length, 2) + 1)):
        if done:
            predicted[0, 1:] = predicted[-1, :-1]
        for first in range(0, length, _STRIDE):
            last = predicted[first + _STRIDE]
            earlier = last.copy()
            for step in range(first, first + _STRIDE):
                np.multiply(predicted[step], chances[step], out=joint)
                np.dot(joint, transitions, out=predicted[step + 1])
            last /= last @ ones
            if done and (np.abs(last - earlier) <= _RELATIVE * last + _ABSOLUTE).all():
                return predicted[:-1]
    return predicted[:-1]
