"""Lines under an adaptive rule."""

import numpy as np

from stopline.arrays import Bools, Floats, Ints
from stopline.rules import shiryaev
from stopline.running.simulation.clean_runs import CleanRuns, scan
from stopline.running.simulation.defects import Defects
from stopline.running.simulation.lines import Lines, cut_rows, first_true
from stopline.running.simulation.work import Meter

# Steps of work.
_PASS = 25_000
_LINE = 40
_CELL = 25
_LISTED_CELL = 10
_SEARCH_PASS = 10_000

# A search for a crossing tries about this many readings in each pass.
_SEARCH_CELLS = 512


class AdaptiveLines(Lines):
    """Each line keeps the log of its odds of having shifted."""

    def __init__(self, runs: CleanRuns, defects: Defects, count: int) -> None:
        super().__init__(defects, count)
        self._runs = runs
        self._log_odds = np.full(count, -np.inf)

    def advance(self, lines: Ints, rate: float, until: Floats, width: int, meter: Meter) -> Bools:
        start = self.reading[lines]
        readings, defects = self.defects.events(rate, start, width)
        readings, defects = cut_rows(readings + start[:, None], defects, until)
        if not self.defects.is_dense(rate):
            readings, defects = self._with_checkpoints(start, readings, defects)
        cell = _LISTED_CELL if self._runs.lists(readings[:, -1]) else _CELL
        meter.charge(len(lines) * _LINE + readings.size * cell, _PASS)
        return self._walk(lines, readings, defects, meter)

    def read(self, lines: Ints, defects: Floats) -> Bools:
        return self._walk(lines, self.reading[lines, None] + 1, defects[:, None], Meter(np.inf))

    def _with_checkpoints(
        self, start: Floats, readings: Floats, defects: Floats
    ) -> tuple[Floats, Floats]:
        """Rows with the checkpoints that they pass as further events, cut short if too many."""
        checkpoints = self._runs.checkpoints
        first = np.searchsorted(checkpoints, start, side="right")
        passed = np.searchsorted(checkpoints, readings[:, -1]) - first
        if passed.max() <= 0:
            return readings, defects
        most = max(readings.shape[1], 4096 // len(start), 4)
        count = min(int(passed.max()), most)
        added = checkpoints[np.minimum(first[:, None] + np.arange(count), len(checkpoints) - 1)]
        # A cut must not depend on what comes after it, or the stretch redrawn would be biased.
        last = np.where(passed >= most, added[:, -1], readings[:, -1])
        merged = np.hstack([readings, added])
        # Stable, so that a checkpoint on an event comes after it, as a repeat.
        order = np.argsort(merged, axis=1, kind="stable")
        counts = np.take_along_axis(np.hstack([defects, np.zeros_like(added)]), order, axis=1)
        return cut_rows(np.take_along_axis(merged, order, axis=1), counts, last)

    def _log_ratios(self, defects: Floats) -> tuple[Floats, Floats]:
        """ln Λ and ln Λ̄ of each reading, computed once for each count where counts repeat."""
        rule, size = self._runs.rule, self.defects.units_per_reading
        rates = rule.defect_rate_in_control, rule.defect_rate_out_of_control
        low, high = defects.min(), defects.max()
        counts, where = np.arange(low, min(high, low + defects.size) + 1), defects - low
        if counts[-1] < high:
            counts, where = defects.ravel(), np.arange(float(defects.size)).reshape(defects.shape)
        index = where.astype(np.intp)
        return (
            shiryaev.log_likelihood_ratio(*rates, size, counts)[index],
            shiryaev.log_likelihood_ratio_within(*rates, size, counts)[index],
        )

    def _walk(self, lines: Ints, readings: Floats, defects: Floats, meter: Meter) -> Bools:
        """Step along rows of events. Each is a run of clean readings, then the reading named."""
        runs, rows = self._runs, np.arange(len(lines))
        ends = np.hstack([self.reading[lines, None], readings])
        hazards = runs.hazard(ends)
        previous = ends[:, :-1]
        moves, has_run = readings > previous, readings - previous > 1
        run_hazard = hazards[:, :-1].copy()
        run_gain, run_inflow = np.zeros(readings.shape), np.full(readings.shape, -np.inf)
        if has_run.any():
            run_end = readings[has_run] - 1
            run_hazard[has_run] = end_hazard = runs.hazard(run_end)
            run_gain[has_run], run_inflow[has_run] = runs.step(
                previous[has_run], run_end, hazards[:, :-1][has_run], end_hazard
            )
        gain, inflow = shiryaev.odds_step(run_hazard, hazards[:, 1:], *self._log_ratios(defects))
        gain[~moves], inflow[~moves] = 0, -np.inf
        # Infinite odds can turn into NaN, but only after the stop that they cause.
        with np.errstate(invalid="ignore", over="ignore"):
            path = scan(
                np.hstack([np.zeros((len(lines), 1)), run_gain + gain]),
                np.hstack(
                    [self._log_odds[lines, None], shiryaev.next_log_odds(run_inflow, gain, inflow)]
                ),
            )
            after_run = shiryaev.next_log_odds(path[:, :-1], run_gain, run_inflow)
        level = runs.stopping_log_odds(readings)
        in_run = has_run & (after_run >= level)
        stopped, last = first_true(in_run | (moves & (path[:, 1:] >= level)))
        reading, log_odds = readings[rows, last], path[rows, last + 1]
        early = np.flatnonzero(in_run[rows, last])
        if early.size:
            at = early, last[early]
            reading[early], log_odds[early] = self._first_crossing(
                previous[at], path[at], readings[at] - 1, after_run[at], meter
            )
        self.reading[lines] = reading
        self._log_odds[lines] = np.where(stopped, -np.inf, log_odds)
        return stopped

    def _first_crossing(
        self, start: Floats, start_odds: Floats, end: Floats, end_odds: Floats, meter: Meter
    ) -> tuple[Floats, Floats]:
        """The first reading, and its odds, to reach the threshold in clean runs that end above."""
        runs, rows = self._runs, np.arange(len(start))
        tries = max(_SEARCH_CELLS // len(start), 1)
        shares = np.arange(1, tries + 1) / (tries + 1)
        origin = np.tile(start[:, None], tries)
        origin_hazard = np.tile(runs.hazard(start)[:, None], tries)
        level, below = runs.stopping_log_odds(end)[:, None], start
        cell = _LISTED_CELL / 2 if runs.lists(end) else _CELL
        while (end - below > 1).any():
            meter.charge(origin.size * cell, _SEARCH_PASS)
            tried = below[:, None] + np.floor((end - below)[:, None] * shares)
            step = runs.step(origin, tried, origin_hazard, runs.hazard(tried))
            path = shiryaev.next_log_odds(start_odds[:, None], *step)
            crossed, first = first_true((path >= level) & (tried > below[:, None]))
            end = np.where(crossed, tried[rows, first], end)
            end_odds = np.where(crossed, path[rows, first], end_odds)
            below = np.maximum(below, np.where(tried < end[:, None], tried, 0).max(axis=1))
        return end, end_odds
