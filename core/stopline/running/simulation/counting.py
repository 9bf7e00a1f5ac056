"""Lines under a control or CUSUM rule."""

import numpy as np

from stopline.arrays import Bools, Floats, Ints
from stopline.rules.counting import CountingRule
from stopline.running.simulation.defects import Defects
from stopline.running.simulation.lines import Lines, cut_rows, first_true
from stopline.running.simulation.work import Meter

# Steps of work.
_PASS = 5000
_LINE = 10
_LEAP = 15
_SPARSE_CELL = 2
_DENSE_CELL = 3.5

# A long leap passes over a stop with a probability below e⁻³⁰, which is 1e-13.
_LOG_RISK = 30


class CountingLines(Lines):
    """Each line keeps its units and defects since the statistic was last zero."""

    def __init__(self, rule: CountingRule, defects: Defects, count: int) -> None:
        super().__init__(defects, count)
        self._rule = rule
        self._level = rule.stopping_level
        self._size = defects.units_per_reading
        self._units = np.zeros(count)
        self._defects = np.zeros(count)

    def leap(
        self, lines: Ints, rate: float, until: Floats, width: int, meter: Meter
    ) -> tuple[Ints, Ints]:
        readings, defects = self._safe_leap(lines, rate, until - self.reading[lines])
        # A leap must beat a row, counting the pass that it shares with the other lines.
        events = np.minimum(readings, defects / max(rate * self._size, 1e-300))
        cell = self._cell_work(rate)
        events *= self.defects.events_per_reading(rate) * cell
        leaping = events > min(_LEAP, _LINE + width * cell) + _PASS / len(lines)
        if not leaping.any():
            return lines, lines[:0]
        meter.charge(_LEAP * int(leaping.sum()), _PASS)
        leap = self.defects.leap(rate, readings[leaping], defects[leaping])
        return lines[~leaping], lines[leaping][self._add(lines[leaping], *leap)]

    def advance(self, lines: Ints, rate: float, until: Floats, width: int, meter: Meter) -> Bools:
        meter.charge(len(lines) * (_LINE + width * self._cell_work(rate)), _PASS)
        start = self.reading[lines]
        return self._walk(lines, *cut_rows(*self.defects.events(rate, start, width), until - start))

    def read(self, lines: Ints, defects: Floats) -> Bools:
        return self._add(lines, np.ones(len(lines)), defects)

    def _cell_work(self, rate: float) -> float:
        if self._size == 1:
            return 1
        return _DENSE_CELL if self.defects.is_dense(rate) else _SPARSE_CELL

    def _statistic(self, lines: Ints) -> Floats:
        return self._rule.excess(self._units[lines], self._defects[lines])

    def _safe_leap(self, lines: Ints, rate: float, left: Floats) -> tuple[Floats, Floats]:
        """Readings, and defects that cut them short, within which no stop or floor is passed."""
        statistic, reference = self._statistic(lines), self._rule.reference
        if self._rule.is_floored and reference > 0:
            left = np.minimum(left, np.floor(statistic / max(reference * self._size, 1e-200)))
        room = self._level - statistic
        fewest = np.maximum(np.floor(room / max(1 - reference, 1e-16)), 1)
        if rate == 0 or room.max() < 2 * _LOG_RISK:
            return left, fewest
        units = _units_out_of_reach(room, rate, reference)
        longer = (units * rate > fewest) & (units >= self._size)
        return (
            np.where(longer, np.minimum(left, np.floor(units / self._size)), left),
            np.where(longer, np.inf, fewest),
        )

    def _add(self, lines: Ints, readings: Floats, defects: Floats) -> Bools:
        """Take in readings of which only the last can stop the line or meet the floor."""
        self.reading[lines] += readings
        self._units[lines] += readings * self._size
        self._defects[lines] += defects
        statistic = self._statistic(lines)
        stopped = statistic >= self._level
        if self._rule.is_floored:
            statistic = np.maximum(statistic, 0)
        self._restart(lines[stopped | (statistic == 0)])
        return stopped

    def _restart(self, lines: Ints) -> None:
        self._units[lines] = self._defects[lines] = 0

    def _walk(self, lines: Ints, readings: Floats, defects: Floats) -> Bools:
        """Step along rows of events, with `readings` counted from where each line is."""
        rule, rows = self._rule, np.arange(len(lines))
        units = readings if self._size == 1 else readings * self._size
        totals = np.cumsum(defects, axis=1)
        path = rule.excess(units, totals)
        start = self._statistic(lines)
        if rule.is_floored:
            # The floored sum is the path's height above its lowest point. Clean readings only
            # lower the path, so that point is at an event or at the reading before one.
            dips = np.maximum(rule.excess(float(self._size), 0.0) + defects, 0)
            lows = path - dips
            lows[:, 0] = np.minimum(lows[:, 0], -start)
            statistic = path - np.minimum.accumulate(lows, axis=1)
        else:
            statistic = path + start[:, None]
        stopped, last = first_true(statistic >= self._level)
        self.reading[lines] += readings[rows, last]
        self._units[lines] += units[:, -1]
        self._defects[lines] += totals[:, -1]
        if rule.is_floored:
            lowest = lows.argmin(axis=1)
            floored = np.flatnonzero(lows[rows, lowest] < -start)
            at = floored, lowest[floored]
            rose = dips[at] > 0
            self._units[lines[floored]] = units[floored, -1] - units[at] + rose * self._size
            self._defects[lines[floored]] = totals[floored, -1] - totals[at] + rose * defects[at]
        self._restart(lines[stopped])
        return stopped


def _units_out_of_reach(room: Floats, rate: float, reference: float) -> Floats:
    """The most units in which the sum is all but sure never to rise by `room`.

    By Freedman's inequality, its peak in n units exceeds n·drift + √(2·L·n·variance) + 2L/3 with
    a probability below exp(−L). This solves for n, which grows as the square of the room.
    """
    spare = np.maximum(room - 2 * _LOG_RISK / 3, 1e-9)
    drift, noise = max(rate - reference, 0), max(2 * _LOG_RISK * rate * (1 - rate), 1e-100)
    return np.asarray((2 * spare / (noise**0.5 + np.sqrt(noise + 4 * drift * spare))) ** 2)
