"""Two counters that arrive separately, in either order, put together as readings."""

from dataclasses import dataclass
from typing import NamedTuple

# A counter waits for the other one for half of the time between polls, within these bounds.
# One that has not changed is often not sent, so the wait must end.
_SHORTEST_WAIT, _LONGEST_WAIT = 0.1, 2.0
# After an outage, units wait longer: the rejects of that time may show only with the next reject.
# If there were enough to matter, one comes within this many times the outage's length.
_OUTAGES_WAITED, _LONGEST_CATCH_UP = 3, 900.0
# An outage shows as a step this many times the one before, and of more than so many units.
_JUMP_FACTOR, _JUMP_UNITS = 5, 20
# A value stamped earlier than this before the newest is from a clock that was set back.
_MOST_LATE_SECONDS = 600


class Totals(NamedTuple):
    units: int
    defects: int
    arrived: float
    stamp: float | None
    is_fresh: bool = True  # whether the defects were sent for this reading, or only remembered


@dataclass(slots=True)
class Pairing:
    """While `paused`, values are kept and no reading is made."""

    units: int | None = None
    defects: int | None = None
    units_stamp: float = 0.0
    defects_stamp: float = 0.0
    new_units: bool = False  # since the last reading
    new_defects: bool = False
    defects_came_last: bool = False
    units_arrived: float = 0.0
    gap: float = _LONGEST_WAIT  # between the last two arrivals of the units
    step: int = 0  # their last change
    first: tuple[int, float] | None = None  # the first units, until there are defects to match
    due: float | None = None  # when to stop waiting for the other counter
    catching_up: bool = False
    paused: bool = False

    def add_units(self, value: int, stamp: float | None, now: float) -> list[Totals]:
        before = self.units
        if _is_late(value, stamp, before, self.units_stamp):
            return []
        catching_up = self.catching_up and before is not None and value >= before
        gap = abs(now - self.units_arrived) if before is not None else self.gap
        step = 0 if before is None else abs(value - before)
        readings = []
        if not catching_up:
            jumped = bool(self.step) and step > max(_JUMP_FACTOR * self.step, _JUMP_UNITS)
            if jumped and self.new_units and self.new_defects and value > (before or 0):
                self.new_defects = False  # they may be from either side of the outage
            elif self.new_units:
                readings = self.flush()
            self.catching_up = jumped
            wait = _wait(min(gap, self.gap))
            if self.catching_up:
                wait = max(wait, min(_OUTAGES_WAITED * gap, _LONGEST_CATCH_UP))
            self.due = now + wait
        if self.defects is None and self.first is None:
            self.first = (value, now)
        self.units, self.units_stamp, self.units_arrived = value, stamp or 0.0, now
        self.gap, self.step = gap, step or self.step
        self.new_units, self.defects_came_last = True, False
        if self.catching_up and not catching_up and self.new_defects:
            # The outage may have ended within a poll, so that these units' defects are yet to come.
            self.due = now + _SHORTEST_WAIT
            return readings
        return readings + self.flush() if self.new_defects else readings

    def add_defects(self, value: int, stamp: float | None, now: float) -> list[Totals]:
        if _is_late(value, stamp, self.defects, self.defects_stamp):
            return []
        if self.defects_came_last and value == self.defects:  # sent twice
            return self.flush() if self.new_units else []
        readings = self.flush() if self.new_defects and self.defects_came_last else []
        rise = 0 if self.defects is None else value - self.defects
        self.defects, self.defects_stamp = value, stamp or 0.0
        self.new_defects = self.defects_came_last = True
        self.due = now + _wait(self.gap)
        if rise > 1 and self.gap < _SHORTEST_WAIT and not self.catching_up:
            # A backlog may have a hole, where the broker's queue overflowed. If the next units
            # jump, these rejects are theirs.
            return readings
        return readings + self.flush() if self.new_units else readings

    def is_old(self, role: str, value: int, stamp: float | None) -> bool:
        """Whether a retained value is behind ours, as from a broker that restored an old copy."""
        latest, latest_stamp = (
            (self.units, self.units_stamp)
            if role == "units"
            else (self.defects, self.defects_stamp)
        )
        return latest is not None and value < latest and not 0 < latest_stamp < (stamp or 0)

    def caught_up_since(self, units: int) -> int:
        """The units that wait for an outage's rejects, once a second value has borne them out."""
        waiting = (self.units or 0) - units
        return waiting if self.catching_up and waiting > self.step else 0

    def is_due(self, now: float) -> bool:
        # A wait that is too long to be one of ours began before the clock was set back.
        return self.due is not None and not 0 < self.due - now <= _LONGEST_CATCH_UP + 1

    def flush(self) -> list[Totals]:
        """The reading that the values so far make, without waiting for more."""
        self.due = None
        is_new = self.new_units or self.new_defects
        if self.paused or not is_new or self.units is None or self.defects is None:
            return []
        readings = []
        if self.first and self.first[0] != self.units:
            readings.append(Totals(self.first[0], self.defects, self.first[1], None))
        stamp = max(self.units_stamp, self.defects_stamp if self.new_defects else 0.0)
        readings.append(
            Totals(self.units, self.defects, self.units_arrived, stamp or None, self.new_defects)
        )
        self.new_units = self.new_defects = self.catching_up = False
        self.first = None
        return readings


def _wait(gap: float) -> float:
    return min(max(gap / 2, _SHORTEST_WAIT), _LONGEST_WAIT)


def _is_late(value: int, stamp: float | None, latest: int | None, latest_stamp: float) -> bool:
    if not stamp or latest is None:
        return False
    return 0 < latest_stamp - stamp < _MOST_LATE_SECONDS and value <= latest
