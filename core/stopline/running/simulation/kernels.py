"""Rules stepped on many lines at once, through rows that a `Stream` has drawn.

Each kernel acts as its rule's own `follow` does, and a test holds it to that.
"""

import math
from abc import ABC, abstractmethod

import numpy as np

from stopline.arrays import Bools, Floats, Ints
from stopline.model.plant import Plant
from stopline.rules import AdaptiveRule, ControlRule, CusumRule, shiryaev
from stopline.rules.level_filter import level_filter
from stopline.running.simulation.stream import Rows

ReadingRule = ControlRule | CusumRule | AdaptiveRule

# An adaptive rule's odds also rise with age, so they are looked at this often in the spread of the
# time in control, whether there are defects or not.
_LOOKS_PER_SPREAD = 400
_LEAST_SPREAD = 0.05
# A level filter's step, as measured on filters of 10 to 100 states.
_FILTER_WORK, _WORK_PER_STATE = 45, 1.3


class Kernel(ABC):
    """`cell_work` and `row_work` are the steps of work for one event, and for a row of them."""

    cell_work: float
    row_work: float
    follow_work: float  # for one reading through the rule's own interface
    needs_every_reading = False
    longest_run = math.inf  # of clean readings that may be taken in one step

    @abstractmethod
    def start(self, count: int) -> Floats:
        """The state of lines just repaired, along the last axis."""

    @abstractmethod
    def walk(self, state: Floats, done: Floats, rows: Rows) -> tuple[Floats, Bools]:
        """From the state after `done` readings: the state after `rows`, and which of them stop.

        A line goes on after a stop as after a false alarm.
        """


def kernel_for(plant: Plant, rule: ReadingRule) -> Kernel:
    if not isinstance(rule, AdaptiveRule):
        return _Counting(plant, rule)
    return _Odds(plant, rule) if rule.defects.are_independent else _Filter(plant, rule)


class _Counting(Kernel):
    cell_work, row_work, follow_work = 10, 500, 200

    def __init__(self, plant: Plant, rule: ControlRule | CusumRule) -> None:
        self._allowance = rule.reference * plant.units_per_reading
        self._level = rule.stopping_level
        self._floor = 0.0 if rule.is_floored else -math.inf
        self._cap = rule.fields().get("cap") or math.inf

    def start(self, count: int) -> Floats:
        return np.zeros(count)

    def walk(self, state: Floats, done: Floats, rows: Rows) -> tuple[Floats, Bools]:
        gaps = np.diff(rows.readings, axis=0, prepend=0)
        last = np.minimum(rows.defects, self._cap) - self._allowance * (gaps > 0)
        whole = last - self._allowance * np.maximum(gaps - 1, 0)
        # The sum is floored after the clean readings, and again after the last.
        least = np.maximum(last, 0) + self._floor
        stops = np.empty(gaps.shape, dtype=bool)
        for change, floor, stop in zip(whole, least, stops, strict=True):
            state += change
            np.maximum(state, floor, out=state)
            state[np.greater_equal(state, self._level, out=stop)] = 0
        return state, stops


class _Adaptive(Kernel):
    def __init__(self, plant: Plant, rule: AdaptiveRule) -> None:
        self._rule, self._units, self._time = rule, plant.units_per_reading, plant.reading_time
        law = rule.in_control_time
        spread = law.mean * min(max(law.cv, _LEAST_SPREAD), 1) / self._time
        self.longest_run = max(spread // _LOOKS_PER_SPREAD, 1)

    def _ages(self, done: Floats, rows: Rows) -> Floats:
        return np.vstack((done, done + rows.readings)) * self._time


class _Odds(_Adaptive):
    cell_work, row_work, follow_work = 30, 700, 500

    def start(self, count: int) -> Floats:
        return np.full(count, -np.inf)

    def walk(self, state: Floats, done: Floats, rows: Rows) -> tuple[Floats, Bools]:
        rule, ages = self._rule, self._ages(done, rows)
        rates = rule.defect_rate_in_control, rule.defect_rate_out_of_control
        gaps = np.diff(rows.readings, axis=0, prepend=0)
        counts, which = _distinct(rows.defects)
        ratio = shiryaev.log_likelihood_ratio(*rates, self._units, counts)[which]
        within = shiryaev.log_likelihood_ratio_within(*rates, self._units, counts)[which]
        hazards = shiryaev.cumulative_hazard(rule.in_control_time, ages)
        before, run = hazards[:-1], None
        if (gaps > 1).any():
            run_ends = np.maximum(ages[1:] - self._time, ages[:-1])
            before = shiryaev.cumulative_hazard(rule.in_control_time, run_ends)
            fall = shiryaev.log_likelihood_ratio(*rates, self._units * np.maximum(gaps - 1, 0), 0.0)
            fall = np.clip(fall, -1e100, -1e-100)
            run = shiryaev.odds_step(hazards[:-1], before, fall, np.log(np.expm1(fall) / fall))
        gains, inflows = shiryaev.odds_step(before, hazards[1:], ratio, within)
        stops = np.empty(gaps.shape, dtype=bool)
        with np.errstate(invalid="ignore"):  # Infinite odds turn into NaN only on idle rows.
            if run:
                gains, inflows = run[0] + gains, np.logaddexp(run[1] + gains, inflows)
            gains[gaps == 0], inflows[gaps == 0] = 0, -np.inf
            levels = np.where(gaps > 0, rule.stopping_log_odds(ages[1:]), np.nan)
            for gain, inflow, level, stop in zip(gains, inflows, levels, stops, strict=True):
                state = np.logaddexp(state + gain, inflow)
                state[np.greater_equal(state, level, out=stop)] = -np.inf
        return state, stops


class _Filter(_Adaptive):
    row_work, follow_work = 8000, 3000
    needs_every_reading = True

    def __init__(self, plant: Plant, rule: AdaptiveRule) -> None:
        super().__init__(plant, rule)
        self.cell_work = _FILTER_WORK + _WORK_PER_STATE * self.start(1).size

    def start(self, count: int) -> Floats:
        return level_filter(self._rule.defects).start(count)

    def walk(self, state: Floats, done: Floats, rows: Rows) -> tuple[Floats, Bools]:
        model, ages = level_filter(self._rule.defects), self._ages(done, rows)
        tables = model.tables(self._units, self._time)
        chances = self._rule.shift_chances(ages)
        levels = self._rule.stopping_log_odds(ages[1:])
        stops = np.zeros(levels.shape, dtype=bool)
        for row, moving in enumerate(np.diff(rows.readings, axis=0, prepend=0) > 0):
            at = slice(None) if moving.all() else moving
            after = model.step(state[..., at], tables, rows.defects[row, at], chances[row, at])
            stops[row, at] = stop = model.log_odds(after) >= levels[row, at]
            if stop.any():
                after[..., stop] = model.cleared(after[..., stop])
            state[..., at] = after
        return state, stops


def _distinct(defects: Floats) -> tuple[Floats, Ints]:
    """Few counts that hold all of `defects`, and where each is among them."""
    if defects.max() < defects.size:
        return np.arange(defects.max() + 1), defects.astype(np.int64)
    return defects.ravel(), np.arange(defects.size).reshape(defects.shape)
