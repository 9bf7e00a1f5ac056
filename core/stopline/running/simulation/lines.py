"""Many copies of a line, one for each cycle, run side by side under a rule that reads the counter.

A pass draws a row of coming defects for each line and steps the rule along it to the first stop.
The rest of the row is thrown away, which is sound because defects are independent.
"""

from abc import ABC, abstractmethod

import numpy as np

from stopline.arrays import Bools, Floats, Ints
from stopline.running.simulation.defects import Defects
from stopline.running.simulation.work import CELLS_PER_PASS, Meter

_NARROWEST_ROW = 2
_FIRST_ROW = 8


class Lines(ABC):
    """`reading` is the number of readings that each line has had since its repair."""

    def __init__(self, defects: Defects, count: int) -> None:
        self.defects = defects
        self.reading = np.zeros(count)

    def run(self, lines: Ints, rate: float, until: Floats, meter: Meter, *, once: bool) -> Floats:
        """Run `lines` to their reading in `until`, or `once` to their first stop before it.

        Returns the stops of every line. Lines are left short if the meter runs out.
        """
        stops = np.zeros(len(self.reading))
        density = self.defects.events_per_reading(rate)
        waiting = lines[self.reading[lines] < until[lines]]
        width, events, stop_count = _FIRST_ROW, 0.0, 0
        while waiting.size and not meter.exhausted:
            walking, stopped_leaping = self.leap(waiting, rate, until[waiting], width, meter)
            stops[stopped_leaping] += 1
            if not once:  # Lines with about as far to go share a pass, so little of a row is cut.
                walking = walking[np.argsort(self.reading[walking] - until[walking], kind="stable")]
            # Rows widen once a round, not once a pass, or a few lines would not forecast many.
            widest = min(2 * width, CELLS_PER_PASS)
            while walking.size and not meter.exhausted:
                size = max(CELLS_PER_PASS // width, 1)
                group, walking = walking[:size], walking[size:]
                start, end = self.reading[group], until[group]
                ahead = density * float(np.mean(end - start))
                row = int(min(width, _NARROWEST_ROW + ahead + ahead**0.5))
                stopped = self.advance(group, rate, end, row, meter)
                stops[group] += stopped
                # Rows about half as long as the way between stops waste little.
                events += density * float(np.sum(self.reading[group] - start))
                stop_count += int(stopped.sum())
                between = events / stop_count / 2 if stop_count else np.inf
                width = int(max(min(2 * row, between, widest), _NARROWEST_ROW))
            waiting = waiting[self.reading[waiting] < until[waiting]]
            if once:
                waiting = waiting[stops[waiting] == 0]
        return stops

    def leap(
        self, lines: Ints, rate: float, until: Floats, width: int, meter: Meter
    ) -> tuple[Ints, Ints]:
        """Move on those of `lines` that have a quicker way than a row of `width` events.

        Returns the lines that have not moved, and those that stopped.
        """
        return lines, lines[:0]

    @abstractmethod
    def advance(self, lines: Ints, rate: float, until: Floats, width: int, meter: Meter) -> Bools:
        """Move `lines` on by about `width` events, not past `until` or a stop. Say which stopped.

        A line that stops has its statistic reset.
        """

    @abstractmethod
    def read(self, lines: Ints, defects: Floats) -> Bools:
        """Move `lines` on by one reading with these defects. Say which stopped."""


def first_true(cells: Bools) -> tuple[Bools, Ints]:
    """Whether each row has a true cell, and the column of its first, or else its last column."""
    column = cells.argmax(axis=1)
    found = cells[np.arange(len(cells)), column]
    return found, np.where(found, column, cells.shape[1] - 1)


def cut_rows(readings: Floats, defects: Floats, last: Floats) -> tuple[Floats, Floats]:
    """Rows that go no further than reading `last`. Cells past it repeat it, with no defects."""
    if (readings[:, -1] <= last).all():
        return readings, defects
    return np.minimum(readings, last[:, None]), defects * (readings <= last[:, None])
