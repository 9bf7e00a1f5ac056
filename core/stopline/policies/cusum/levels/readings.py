"""What the chain needs to know of a plant's readings: their counts, and when the shift falls."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from stopline.arrays import Floats
from stopline.model.counts import CountLaws, cell_spread, cell_weights, level_edges
from stopline.model.lifetimes import ContinuousLifetime, Lifetime
from stopline.model.lifetimes.deterministic import SAME_INSTANT
from stopline.model.plant import Plant

# The share of a reading that follows the shift is tabulated in ranges: the first number of them to
# a reading or to a deviation of the shift time, and at most the second.
_RANGES, _MOST_RANGES = 16, 4096
# That is done for so many readings. The shift is as likely anywhere in a later one.
_TABULATED = 128
# The deviations from its mean within which a shift falls, and a chance too small to keep.
_REACH, _NEGLIGIBLE = 10, 1e-12
# Past this cumulative hazard or this many mean lives, the score's law is taken to have settled.
_LAST_HAZARD, _MOST_LIVES = 6.0, 4.0


@dataclass(frozen=True)
class Counts:
    """Tables are by cell of the level, burst at the start, burst at the end, and count."""

    in_control: Floats
    shifting: Floats
    shifted: Floats
    step: int  # defects from one count of the tables to the next
    weights: Floats  # of the cells
    persistence: float


@lru_cache(maxsize=6)
def counts_of(plant: Plant, units: int, change_at: float | None, cells: int) -> Counts:
    defects, span = plant.defects, units / plant.production_rate
    rates, widths, weights = np.array([defects.ordinary]), np.zeros(1), np.ones(1)
    if level := defects.level(span):
        edges = level_edges(level, cells)
        roots = np.sqrt(np.maximum(edges - level.floor, 0))
        levels = level.floor + ((roots[1:] + roots[:-1]) / 2) ** 2
        widths = defects.ordinary * np.diff(edges)
        spread = cell_spread(defects.ordinary * levels, widths, units)
        weights = cell_weights(level.above(edges), spread)
        if level.shape < 1:  # The density has a pole in the first cell, which takes up the error.
            levels[0] = max(levels[0] + (1 - weights @ levels) / weights[0], 0)
        rates = defects.ordinary * levels / (weights @ levels)
        widths = np.minimum(widths * spread, 2 * rates)
    laws = CountLaws(defects, units, float(rates[-1] + widths[-1] / 2) + defects.rise)
    law = plant.in_control_time.with_mean(plant.in_control_time.mean / span)
    shares = _shares(law, (change_at or math.inf) / span)
    return Counts(
        laws.table(rates, widths),
        laws.table(rates, widths, shares),
        laws.table(rates + defects.rise, widths),
        laws.step,
        weights,
        level.persistence if level else 1.0,
    )


def _likely_readings(law: Lifetime) -> Floats:
    """The ends of the first readings in which the shift may fall."""
    first = max(math.ceil(law.mean * (1 - _REACH * law.cv) * (1 - SAME_INSTANT)), 1)
    return first + np.arange(float(_TABULATED))


def _shares(law: Lifetime, end: float) -> Floats:
    """Among the readings that come before the change at `end`."""
    readings, spread = _likely_readings(law), law.cv * law.mean
    ranges = min(round(_RANGES / min(max(spread, 1e-9), 1)), _MOST_RANGES)
    readings = readings[: max(_TABULATED * _RANGES // ranges, 2)]
    survival = law.survival(readings[readings < end, None] - np.linspace(0, 1, ranges + 1))
    shares = np.maximum(np.diff(survival).sum(axis=0), 0)
    later = float(np.diff(law.survival(np.array([min(end, 1e3 * law.mean), readings[-1]])))[0])
    shares += max(later, 1e-300) / len(shares)
    shares /= shares.sum()
    return np.asarray(shares * (shares > _NEGLIGIBLE))


@dataclass(frozen=True)
class Phases:
    """The machine's life in phases of `length` readings. Without a change, the last has no end."""

    length: float
    in_control: Floats  # the mean readings of each phase that end in control
    shifts: Floats  # the probability that the shift falls in it
    first_delay: float  # the mean readings from the shift to the next reading or the change
    last_reading: float  # the share of the last reading that comes before the change


@lru_cache(maxsize=16)
def phases_of(plant: Plant, units: int, change_at: float | None, most: int) -> Phases:
    span = units / plant.production_rate
    law = plant.in_control_time.with_mean(plant.in_control_time.mean / span)
    end = math.inf if change_at is None else change_at / span
    horizon = end
    if change_at is None:
        horizon = law.mean
        if isinstance(law, ContinuousLifetime):
            horizon = min(float(law.time_at_hazard(np.array(_LAST_HAZARD))), _MOST_LIVES * law.mean)
    readings = max(math.ceil(horizon * (1 - SAME_INSTANT)), 1)
    count = min(readings, most)
    length = 1.0 if readings <= most else horizon / count
    edges = np.minimum(length * np.arange(count + 1), end)
    survival, left = law.survival(edges), law.time_left(edges + 0.5)
    in_control = survival[1:].copy() if length == 1 else -np.diff(left)
    if change_at is None:
        in_control[-1] += left[-1]
        survival[-1] = 0
    elif length == 1:
        in_control[-1] = 0  # The change comes first.

    ends = _likely_readings(law)
    starts, ends = np.minimum(ends - 1, end), np.minimum(ends, end)
    alive = law.survival(starts)
    waits = alive * (ends - starts) - law.time_left(starts) + law.time_left(ends)
    later = float(law.survival(ends[-1:])[0]) - survival[-1]
    return Phases(
        length,
        in_control,
        -np.diff(survival),
        float(np.maximum(waits, 0).sum()) + max(later, 0) / 2,
        end - (count - 1) if length == 1 else 1.0,
    )
