"""Shiryaev's posterior of a shift, on a line whose defect rate wanders or comes in bursts.

It is the forward filter of a hidden Markov model (Rabiner, Proc. IEEE 77, 1989). The hidden state
is whether the line has shifted, the cell that its defect rate is in, and whether a burst is
running. Shifted and unshifted lines share one grid of rates, so that a rate which falls between two
cells counts against both alike.

A small share of shifts is taken to be severe, at any rate above p₂. Without that, a line far worse
than p₂ would be put down to one burst after another.
"""

import base64
import math
from functools import cached_property, lru_cache
from threading import Lock
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache, cached
from scipy.linalg import block_diag

from stopline.arrays import Floats
from stopline.model.counts import CountLaws, cell_spread, cell_weights, level_edges
from stopline.model.defects import Defects
from stopline.rules.steps import Course, Stretch

# Cells for the in-control level: more where that lets a shift span the third number of them.
_FEWEST_CELLS, _MOST_CELLS, _CELLS_IN_A_SHIFT = 20, 48, 4
_SEVERE_SHARE = 1e-3
# No count is less likely than this, which is just above the rounding in the tables.
_LEAST_LIKELIHOOD, _ROUNDING_PER_UNIT = 1e-14, 1e-17
# Readings whose sizes agree to this many digits share their tables.
_SIZE_DIGITS = 2
# More lines than this would spill out of the processor's cache.
_LINES_AT_ONCE = 256
# The tables that are kept between calls. One for long readings takes up to 25 MB.
_TABLE_BYTES = 60_000_000


class Tables(NamedTuple):
    """For readings of one size and duration."""

    # By burst at the start, burst at the end, state and count. After the states come the cells
    # that shift in this reading, and a severe shift in it.
    log_likelihood: Floats
    step: int  # defects from one count to the next
    excess: float  # the reading's units over those that the table was made for
    redrawn: Floats  # what redraws bring to each state from those in control, shifted and severe
    persistence: float

    def likelihood(self, defects: Floats) -> Floats:
        """Scaled to the table's size and back, which leaves a binomial's ratios as they are."""
        table = self.log_likelihood
        place = np.minimum(defects / self.excess / self.step, table.shape[-1] - 2)
        column = place.astype(np.intp)
        low, high = table.take(column, axis=-1), table.take(column + 1, axis=-1)
        return np.asarray(np.exp(self.excess * (low + (place - column) * (high - low))))


class LevelFilter:
    """A posterior is by burst, state and line. The states are cells in control, shifted, severe."""

    def __init__(self, defects: Defects) -> None:
        self.defects = defects
        edges = _rate_edges(defects)
        self._edges, self.cells = edges, len(edges) - 1
        self._rates, self._widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
        if defects.wander is None:
            self._rates, self._widths = defects.ordinary + np.array([0, defects.rise]), np.zeros(2)
        # Where a shift takes each cell: to those that it then overlaps.
        moved = edges + defects.rise
        reached = np.clip((edges[1:-1] - moved[:-1, None]) / np.diff(edges)[:, None], 0, 1)
        overlaps = np.diff(reached, prepend=0, append=1).T
        self._shift = block_diag(overlaps * (1 - _SEVERE_SHARE), np.full((1, 1), _SEVERE_SHARE))
        self._flags = 2 if defects.bursts else 1
        # Adds up the states in control, shifted and severe.
        self._parts = np.repeat(np.eye(3), [self.cells, self.cells, 1], axis=1)

    def start(self, lines: int = 1) -> Floats:
        """Just after a repair."""
        posterior = np.zeros((self._flags, 2 * self.cells + 1, lines))
        posterior[0, : self.cells] = self._fresh(0.0, 1)[0, :, None]
        return posterior

    def tables(self, units: int, span: float) -> Tables:
        """For a reading of `units` that lasts `span`."""
        size, span = _rounded(units, span)
        return Tables(
            *_log_likelihood(self, size), max(units, 1) / max(size, 1), *_redraw(self, size, span)
        )

    def step(self, posterior: Floats, tables: Tables, defects: Floats, chance: Floats) -> Floats:
        """After one reading for each line, in which an unshifted line shifts with `chance`."""
        counts, which = np.unique(defects, return_inverse=True)
        likelihood, after = tables.likelihood(counts), np.empty(posterior.shape)
        for first in range(0, len(defects), _LINES_AT_ONCE):
            at = slice(first, first + _LINES_AT_ONCE)
            # No index is out of range, and it is quicker not to check.
            joint = likelihood.take(which[at], axis=-1, mode="clip")
            joint = self._weigh(posterior[..., at], tables, joint, chance[at])
            np.multiply(joint, 1 / joint.sum(axis=(0, 1)), out=after[..., at])
        return after

    def _weigh(
        self, posterior: Floats, tables: Tables, likelihood: Floats, chance: Floats
    ) -> Floats:
        """The next posterior, not yet scaled to 1. It overwrites `likelihood`."""
        cells, prior = self.cells, posterior
        sums = self._parts @ posterior
        if tables.persistence < 1:
            prior = tables.redrawn @ sums
            prior += tables.persistence * posterior
        likelihood[:, :, : 2 * cells + 1] *= prior[:, None]
        likelihood[:, :, 2 * cells + 1 : -1] *= prior[:, None, :cells]
        likelihood[:, :, -1] *= sums[:, :1]
        joint = likelihood[0]
        if self._flags == 2:
            joint += likelihood[1]
        after = joint[:, : 2 * cells + 1]
        after[:, :cells] *= 1 - chance
        after[:, cells:] += chance * (self._shift @ joint[:, 2 * cells + 1 :])
        return np.asarray(after)

    def follow(
        self, posterior: Floats, log_odds: float, stretch: Stretch, chances: Floats, levels: Floats
    ) -> tuple[Floats, Course]:
        """One line's `step` after `step`, until its log odds reach a reading's level.

        On one line numpy's calls cost more than its sums, so the step is written as two products
        of matrices, with the chance of a shift and the likelihood between them.
        """
        flags, gather = self._flags, self._gather
        moves = np.column_stack([1 - chances, np.ones(len(chances)), chances])[:, self._moves]
        # Two more columns hold the mass in control and the mass shifted.
        state, path, stop = (
            np.concatenate((posterior[..., 0], np.zeros((flags, 2))), axis=1),
            [],
            None,
        )
        spans = np.diff(stretch.ages).tolist()
        rows = zip(stretch.units, stretch.defects, spans, moves, levels.tolist(), strict=True)
        for units, defects, span, move, level in rows:
            if units or span:
                prior = state.dot(_spread_for(self, *_rounded(units, span)))
                prior *= move
                state = (
                    (prior * _likelihood_of(self, units, defects)).reshape(flags, -1).dot(gather)
                )
                sound, shifted = map(sum, state[:, -2:].T.tolist())
                state /= sound + shifted
                log_odds = _log(shifted) - _log(sound)
            path.append(log_odds)
            if (units or span) and log_odds >= level:
                stop = len(path) - 1
                break
        return state[:, :-2, None], Course(path, stop)

    @cached_property
    def _moves(self) -> list[int]:
        """For each state of `Tables`: 0 stays, 1 has shifted, 2 shifts."""
        return [0] * self.cells + [1] * (self.cells + 1) + [2] * (self.cells + 1)

    @cached_property
    def _gather(self) -> Floats:
        """From those states, for each burst at the start, to the posterior's and the two masses."""
        cells = self.cells
        gather = np.zeros((3 * cells + 2, 2 * cells + 3))
        gather[: 2 * cells + 1, :-2] = np.eye(2 * cells + 1)
        gather[2 * cells + 1 :, cells:-2] = self._shift.T
        gather[:, -2], gather[:, -1] = gather[:, :cells].sum(1), gather[:, cells:].sum(1)
        return np.tile(gather, (self._flags, 1))

    def log_odds(self, posterior: Floats) -> Floats:
        in_control, shifted, severe = (self._parts @ posterior).sum(axis=0)
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(shifted + severe) - np.log(in_control))

    def cleared(self, posterior: Floats) -> Floats:
        """After a look that found no shift. What was learned of the level stays."""
        kept = posterior.copy()
        kept[:, self.cells :] = 0
        total = kept.sum(axis=(0, 1))
        return np.where(total > 0, kept / np.where(total > 0, total, 1), self.start())

    def pack(self, posterior: Floats) -> str:
        return base64.b64encode(posterior.astype("<f8").tobytes()).decode()

    def unpack(self, text: str | None) -> Floats:
        if text is None:
            return self.start()
        return np.frombuffer(base64.b64decode(text), "<f8").reshape(self._flags, -1, 1)

    def _fresh(self, span: float, units: int) -> Floats:
        level = self.defects.level(span)
        if level is None:
            return np.eye(2)
        spread = cell_spread(self._rates, self._widths, units)
        levels = (self._edges - np.array([[0], [self.defects.rise]])) / self.defects.ordinary
        return np.array([cell_weights(level.above(each), spread) for each in levels])


@lru_cache(maxsize=256)
def level_filter(defects: Defects) -> LevelFilter:
    return LevelFilter(defects)


def _rate_edges(defects: Defects) -> Floats:
    """Stored states hold a posterior over these cells, so they must never change."""
    level = defects.level(0.0)
    if level is None:
        return np.asarray(defects.ordinary + defects.rise * np.array([-0.5, 0.5, 1.5]))
    coarse = defects.ordinary * level_edges(level, _FEWEST_CELLS)
    usual_width = float(np.interp(defects.ordinary, coarse[1:], np.diff(coarse)))
    wanted = math.ceil(_FEWEST_CELLS * _CELLS_IN_A_SHIFT * usual_width / defects.rise)
    edges = defects.ordinary * level_edges(level, min(max(wanted, _FEWEST_CELLS), _MOST_CELLS))
    # A shifted line that is above every in-control level needs no fine cells.
    shifted = (edges + defects.rise)[::2]
    above = shifted[shifted > edges[-1] + (edges[-1] - edges[-2]) / 2]
    return np.concatenate((edges, above))


@lru_cache(maxsize=1024)
def _redraw(model: LevelFilter, units: int, span: float) -> tuple[Floats, float]:
    level = model.defects.level(span)
    kept = level.persistence if level else 1.0
    return (1 - kept) * (model._parts * np.append(model._fresh(span, units), 1)).T, kept


def _log(mass: float) -> float:
    return math.log(mass) if mass > 0 else -math.inf


@lru_cache(maxsize=4096)
def _rounded(units: int, span: float) -> tuple[int, float]:
    return int(float(f"{units:.{_SIZE_DIGITS}g}")), float(f"{span:.{_SIZE_DIGITS + 1}g}")


@lru_cache(maxsize=64)
def _spread_for(model: LevelFilter, units: int, span: float) -> Floats:
    """From a posterior to the states of `_moves`, through the redraw of the level."""
    tables, cells = model.tables(units, span), model.cells
    spread = np.zeros((2 * cells + 3, 3 * cells + 2))
    states = 2 * cells + 1
    spread[:-2, :states] = tables.persistence * np.eye(states) + (tables.redrawn @ model._parts).T
    spread[:cells, states:-1], spread[:cells, -1] = spread[:cells, :cells], 1
    return spread


@lru_cache(maxsize=2048)
def _likelihood_of(model: LevelFilter, units: int, defects: int) -> Floats:
    """Of one reading: by burst at the end, burst at the start, and the states of `_moves`."""
    likelihood = model.tables(units, 0.0).likelihood(np.array([defects], dtype=float))
    return likelihood[..., 0].transpose(1, 0, 2).copy()


@cached(LRUCache(_TABLE_BYTES, getsizeof=lambda table: table[0].nbytes), lock=Lock())
def _log_likelihood(model: LevelFilter, units: int) -> tuple[Floats, int]:
    defects, rates = model.defects, model._rates
    widths = model._widths * cell_spread(rates, model._widths, units)
    laws = CountLaws(defects, units, float(rates[-1] + widths[-1] / 2) + defects.rise)
    steady, shifting = laws.table(rates, widths), laws.table(rates, widths, np.ones(1))
    counts = np.arange(steady.shape[-1]) * laws.step
    severe = np.zeros((1, *steady.shape[1:]))
    severe[:, :, 0] = (counts > defects.shifted * units) * laws.step / (units + 1)
    table = np.concatenate((steady, steady, severe, shifting, severe)).transpose(1, 2, 0, 3)
    floor = _LEAST_LIKELIHOOD + _ROUNDING_PER_UNIT * units
    return np.ascontiguousarray(np.log(np.maximum(table, floor))), laws.step
