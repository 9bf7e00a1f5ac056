"""Running totals as steps for a rule, each with its running time."""

from dataclasses import astuple, dataclass
from typing import NamedTuple, Self

from stopline.running.counters import Counters, Entry

# At this many units a reading, a running line all but never shows the same totals twice.
_STEADY_PACE = 10
# The weight of the latest step in the line's speed.
_LATEST = 0.25


class Steps(NamedTuple):
    """In columns. `readings` has the reading at which each step was taken."""

    made: list[int]
    units: list[int]
    defects: list[int]
    durations: list[float | None]
    readings: list[int]

    @classmethod
    def none(cls) -> Self:
        return cls([], [], [], [], [])

    def add(self, entry: Entry, duration: float | None, reading: int) -> None:
        self.made.append(entry.made)
        self.units.append(entry.units)
        self.defects.append(entry.defects)
        self.durations.append(duration)
        self.readings.append(reading)


_TIME_ALONE = Entry("counted")


@dataclass(slots=True)
class Timing:
    """The durations of readings that were not counted as they came, in the rule's time unit.

    A late or repeated reading may stand in the place of a real one, or be one too many. Its
    duration counts if the steps on either side made more units than their own durations explain.
    """

    held: float = -1  # the held reading's duration: below 0 if it has none
    doubtful: float = 0  # of late and repeated readings since the last step
    repeated: float = 0  # 1 if the last reading showed the totals before it
    speed: float = 0  # units in a time unit, lately
    surplus: float = 0  # how much longer the last step's units took than its duration

    @classmethod
    def recalled(cls, memory: str | None) -> Self:
        return cls(*map(float, (memory or "").split()))

    def memory(self) -> str | None:
        if self == _NO_TIMING:
            return None
        return " ".join([repr(float(each)).removesuffix(".0") for each in astuple(self)])

    def disown(self) -> None:
        self.held, self.doubtful = min(self.held, 0), 0

    def add(
        self,
        steps: Steps,
        entries: list[Entry],
        duration: float | None,
        reading: int,
        counters: Counters,
    ) -> None:
        """Add the steps that one reading's `entries` make."""
        carried = 0.0
        for entry in entries:
            held = None if self.held < 0 else self.held
            if entry.kind == "late":
                self.doubtful += (held if entry.was_held else duration) or 0
            elif entry.kind in ("glitch", "dropout"):
                carried = held or 0
            elif entry.kind == "held":
                if carried or held:  # time goes on while a counter is out
                    steps.add(_TIME_ALONE, carried or held, reading)
                self.held = -1 if duration is None else duration
            elif entry.kind == "counted" and entry.units and not entry.made:
                steps.add(entry, 0.0, reading)  # units that waited, whose time has been counted
                continue
            elif entry.was_held:
                steps.add(entry, held, reading)
            elif entry.kind != "repeat":
                time = duration and self._time(entry, duration + carried, counters.pace)
                steps.add(entry, time, reading)
            if entry.was_held:
                self.held = -1

    def _time(self, entry: Entry, duration: float, pace: int) -> float:
        doubtful, self.doubtful = self.doubtful, 0
        if not entry.made:
            repeated, self.repeated = self.repeated, 1
            if repeated or not self.speed or pace < _STEADY_PACE:
                return duration + doubtful
            self.doubtful = doubtful + duration
            return 0.0
        surplus = entry.made / self.speed - duration if self.speed else doubtful
        if doubtful and self.surplus + surplus > doubtful / 2:
            duration, surplus = duration + doubtful, 0
        speed = entry.made / duration
        self.speed = _short(self.speed + _LATEST * (speed - self.speed) if self.speed else speed)
        self.surplus, self.repeated = _short(surplus), 0
        return duration


_NO_TIMING = Timing()


def _short(number: float) -> float:
    return float(f"{number:.3g}")
