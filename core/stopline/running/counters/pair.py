"""A line's unit and defect counters, read together, one reading at a time.

A reading that follows from the last trusted one at the line's usual pace counts at once. Any other
is held, and the next settles it. If that follows from the trusted reading, the held one was a
glitch, and nothing is lost, since totals carry on. If it follows from the held one, the counters
really moved: they jumped, wrapped, restarted or were set back.
"""

from dataclasses import dataclass, fields
from typing import NamedTuple

from stopline.running.counters.moves import (
    RESTART_STEPS,
    ROOM,
    SPARE_UNITS,
    Habits,
    Kind,
    Move,
    Totals,
)
from stopline.running.counters.surges import is_surge

# A timestamp further back than this is from a clock that was set, not from a late reading.
_MOST_LATE_SECONDS = 86_400
# A held reading that comes this often is a line standing still, not a message sent twice.
_REPEATS = 3


class Entry(NamedTuple):
    """What a reading adds. `made` ages the machine, and `units` and `defects` are for the rule.

    `units` differs from `made` only while units wait for their defects, or the reverse.
    `was_held` says that this is about the reading held before, and not the one just read.
    """

    kind: Kind
    made: int = 0
    units: int = 0
    defects: int = 0
    was_held: bool = False


@dataclass(slots=True)
class Counters(Habits):
    """Turns totals into counts. `memory()` and `recall()` carry it from one process to the next.

    `rollover` is the value at which totals wrap, if it is not a usual one. `usual_rate` is a likely
    share of defects, by which an unclear reset is judged. Without `nested`, the first counter
    leaves out what the second counts.

    >>> counters = Counters()
    >>> totals = [(65_400, 700), (65_500, 701), (0, 0), (164, 703)]
    >>> [(each.kind, each.units) for pair in totals for each in counters.read(*pair)]
    [('baseline', 0), ('counted', 100), ('held', 0), ('dropout', 0), ('wrapped', 200)]
    """

    waiting_defects: int = 0
    blind: int = 0  # 1 while the defect counter shows 0
    missed: int = 0  # readings since the last trusted one
    repeats: int = 0  # how often the held reading came: 0 if none is held
    held_units: int = 0
    held_defects: int = 0
    void: int = 0  # readings in doubt since a repair, counting those from before it as one
    former_units: int = 0  # the totals before a restart that was counted without being held
    former_defects: int = 0
    stamp: int = 0  # of the last trusted reading, in milliseconds: 0 if unknown
    held_stamp: int = 0

    @property
    def is_settled(self) -> bool:
        """Whether all that was read has been counted for good."""
        return not (
            self.repeats
            or self.waiting_units
            or self.waiting_defects
            or self.blind
            or self.former_units
        )

    @property
    def is_holding(self) -> bool:
        return bool(self.repeats)

    def would_surge(self, units: int, defects: int) -> bool:
        """Whether this reading would count at once, and with unusually many defects."""
        if self.last is None or not self.is_settled:
            return False
        if defects - self.last[1] <= self.defect_pace:  # as nearly always, and quick to see
            return False
        move = self._ordinary(self.last, (units, defects), self.pace, self.missed + 1)
        return bool(move and is_surge(move.defects, self.defect_pace))

    def memory(self) -> str:
        """All that is remembered besides `last`, as short text."""
        values = [getattr(self, name) for name in _REMEMBERED]
        while values and not values[-1]:
            values.pop()
        return " ".join(map(str, values))

    def recall(self, memory: str) -> None:
        for name, value in zip(_REMEMBERED, memory.split(), strict=False):
            setattr(self, name, int(value))

    def disown(self) -> None:
        """Take in a stop that was dealt with: what has not been counted yet no longer matters."""
        self.void = int(bool(self.repeats or self.waiting_units or self.blind))
        self.waiting_defects = 0

    def read(self, units: int, defects: int, timestamp: float | None = None) -> list[Entry]:
        """What this reading settles, oldest first. The last entry is about the reading itself."""
        now, stamp = (units, defects), round(timestamp * 1000) if timestamp else 0
        last = self.last
        if last is None:
            self.last, self.stamp = now, stamp
            return [Entry("baseline")]
        move = self._ordinary(last, now, self.pace, self.missed + 1)
        if stamp:
            held = (self.held_units, self.held_defects)
            if (stamp, now) in ((self.stamp, last), (self.held_stamp, held)):
                return [Entry("repeat")]
            behind = max(self.stamp, self.held_stamp) - stamp
            if 0 < behind < _MOST_LATE_SECONDS * 1000 and not (move and move.made):
                return [Entry("late")]
        if self.repeats:
            return self._settle(last, now, stamp, move)
        if move:
            return self._count(move, now, stamp)
        if move := self._plain_restart(last, now):
            entries = self._count(move, now, stamp)
            self.former_units, self.former_defects = last
            return entries
        return self._hold(now, stamp)

    def finish(self) -> list[Entry]:
        """Settle the held reading of a series that has ended, as well as it can be by itself."""
        if not self.repeats or self.last is None:
            return []
        held = (self.held_units, self.held_defects)
        move = self._confirmed(self.last, held, Move("counted", 0, 0))
        most = RESTART_STEPS * self.pace
        if move and (move.kind == "reset" or (move.kind != "set_back" and move.made <= most)):
            return self._count(move, held, 0, was_held=True)
        return [Entry("held", was_held=True)]

    def _hold(self, now: Totals, stamp: int) -> list[Entry]:
        again = now == (self.held_units, self.held_defects)
        self.repeats = min(self.repeats + 1, _REPEATS) if again else 1
        self.held_units, self.held_defects = now
        self.held_stamp = stamp
        self.missed += 1
        self.void += bool(self.void and not again)
        return [Entry("held")]

    def _settle(self, last: Totals, now: Totals, stamp: int, direct: Move | None) -> list[Entry]:
        held = (self.held_units, self.held_defects)
        if now[0] == 0 == held[0] or (
            now == held and self.repeats + 1 < _REPEATS and stamp <= self.held_stamp
        ):
            return self._hold(now, stamp)
        # The line may have changed its pace with the held reading.
        pace = max(self.pace, held[0] - last[0] if held[0] else 0)
        onward = self._ordinary(held, now, pace, 1) or self._all_bad(last, held, now)
        first = self._confirmed(last, held, onward) if onward else None
        former = self.former_units, self.former_defects
        if onward and former[0] and (back := self._ordinary(former, held, self.pace, 2)):
            # The restart was a glitch after all, and has stood for one reading of the two.
            made = max(back.made - last[0], 0)
            first = Move("jumped", made, min(back.defects // 2, made))
        if first and onward and (direct is None or self._is_likelier(first, onward, direct)):
            entries = self._count(first, held, self.held_stamp, was_held=True)
            if first.kind == "blind":
                return entries + self.read(*now, stamp / 1000)
            return entries + self._count(onward, now, stamp)
        zero = any(value == 0 != before for value, before in zip(held, last, strict=True))
        behind = held[0] < last[0] and held[1] <= last[1] and self._catches_up(last[0] - held[0])
        dropped = Entry("dropout" if zero else "late" if behind else "glitch", was_held=True)
        return [dropped, *(self._count(direct, now, stamp) if direct else self._hold(now, stamp))]

    def _is_likelier(self, first: Move, onward: Move, direct: Move) -> bool:
        """Whether the held reading is real, where the next follows from the trusted one too."""
        if first.kind in ("jumped", "early", "wrapped"):
            return first.made + onward.made == direct.made
        fresh = first.kind == "reset" and first.made + onward.made != direct.made
        unlikely = direct.made < self.pace / ROOM or direct.made > onward.made
        return fresh and unlikely and abs(onward.made - self.pace) < abs(direct.made - self.pace)

    def _count(self, move: Move, now: Totals, stamp: int, was_held: bool = False) -> list[Entry]:
        kind, made, bad = move
        entries = []
        if made and not was_held and kind != "reset":
            self._learn(made, bad, self.missed + 1)
        if self.void > 1 and kind == "reset":  # since the repair
            self.void = self.waiting_units = self.blind = 0
        if self.void and self.missed:
            made = 0 if was_held else made // (self.missed + 1)
        waited, units = self.waiting_units, made + self.waiting_units
        was_blind, self.blind = self.blind, int(kind == "blind")
        if self.blind and self.last is not None:
            now = (now[0], self.last[1])
        if kind == "blind" or (kind == "early" and not self.void):
            self.waiting_units, self.waiting_defects = units, self.waiting_defects + bad
            units = bad = 0
        elif self.void:
            self.void = self.waiting_units = units = bad = 0
        else:
            if was_blind:
                if kind == "reset":
                    entries.append(Entry("counted", 0, waited, 0, was_held))
                    units = made
                else:
                    kind = "resumed"
            bad += self.waiting_defects
            self.waiting_units = self.waiting_defects = 0
            if self.nested and bad > units:
                self.waiting_defects = min(bad - units, ROOM * self.pace + SPARE_UNITS)
                kind, bad = "early", units
        self.last, self.stamp = now, stamp
        self.former_units = self.former_defects = 0
        self.missed = self.repeats = self.held_units = self.held_defects = self.held_stamp = 0
        entries.append(Entry(kind, made, units, bad, was_held))
        return entries


# Stored states hold these in this order, so a field is added only at the end.
_NAMES = [each.name for each in fields(Counters)]
_REMEMBERED = _NAMES[_NAMES.index("pace") :]
