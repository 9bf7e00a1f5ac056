"""A line's unit and defect counters, read together, one reading at a time.

A reading that follows from the last trusted one at the line's usual pace counts at once. Any other
is held, and the next settles it. If that follows from the trusted reading, the held one was a
glitch, and nothing is lost, since totals carry on. If it follows from the held one, the counters
really moved: they jumped, wrapped, restarted or were set back.
"""

from dataclasses import dataclass, fields
from typing import Literal, NamedTuple

from stopline.running.counters.wraps import wrapped_step

# These numbers are judgements, tried on the damaged series of tests/core/counters.
# A step is ordinary up to this many times the pace: a missed reading or two.
ROOM = 3
# The same until the pace rests on `_SETTLED` steps, as the first may be part of a period.
_EARLY_ROOM, _SETTLED = 10, 3
# Units and defects that are ordinary at any pace.
SPARE_UNITS, SPARE_DEFECTS = 10, 5
# With no pace yet, a step is ordinary up to this, or up to half of the total.
_FIRST_ROOM = 20_000
# Defects are ordinary up to this share of the units, so that a usual shift is never held.
ORDINARY_SHARE = 0.25
# The pace is the largest recent step, and loses one part in so many at each smaller one.
_FADE = 8
# Totals this many steps behind are old readings sent again, and will catch up.
_MOST_BEHIND = 20
# A total that fell counts from zero only if it is within this many steps, or units, of zero.
_RESTART_STEPS, _RESTART_UNITS = 30, 1000
# A timestamp further back than this is from a clock that was set, not from a late reading.
_MOST_LATE_SECONDS = 86_400
# A held reading that comes this often is a line standing still, not a message sent twice.
_REPEATS = 3

Kind = Literal[
    "counted",
    "baseline",  # the first totals
    "repeat",  # the same totals, with the same timestamp
    "late",  # older than a reading already counted
    "held",  # doubtful, until the next reading
    "glitch",  # was held, and proved wrong
    "dropout",  # was held at 0, and the counter carried on
    "wrapped",
    "jumped",  # was held, and proved right
    "reset",
    "set_back",  # a counter moved to a total that tells nothing of what was made
    "blind",  # the defect counter shows 0: the units wait until it moves
    "resumed",  # it carried on, and the units that waited count here
    "early",  # rejects ahead of their units count with later ones
]

Totals = tuple[int, int]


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


class _Move(NamedTuple):
    kind: Kind
    made: int
    defects: int


@dataclass(slots=True)
class Counters:
    """Turns totals into counts. `memory()` and `recall()` carry it from one process to the next.

    `rollover` is the value at which totals wrap, if it is not a usual one. `usual_rate` is a likely
    share of defects, by which an unclear reset is judged. Without `nested`, the first counter
    leaves out what the second counts.

    >>> counters = Counters()
    >>> totals = [(65_400, 7), (65_500, 8), (0, 0), (164, 11)]
    >>> [(each.kind, each.units) for pair in totals for each in counters.read(*pair)]
    [('baseline', 0), ('counted', 100), ('held', 0), ('dropout', 0), ('wrapped', 200)]
    """

    rollover: int | None = None
    usual_rate: float = 0.0
    nested: bool = True
    last: Totals | None = None  # the last trusted reading
    # The rest is what `memory` writes, in this order. Stored states hold it: add only at the end.
    pace: int = 0
    defect_pace: int = 0
    steps: int = 0  # on which the paces rest, up to `_SETTLED`
    waiting_units: int = 0
    waiting_defects: int = 0
    blind: int = 0  # 1 while the defect counter shows 0
    missed: int = 0  # readings since the last trusted one
    repeats: int = 0  # how often the held reading came: 0 if none is held
    held_units: int = 0
    held_defects: int = 0
    void: int = 0  # 1 if what is held or waiting was made before a repair
    stamp: int = 0  # of the last trusted reading, in milliseconds: 0 if unknown
    held_stamp: int = 0

    @property
    def is_settled(self) -> bool:
        """Whether all that was read has been counted."""
        return not (self.repeats or self.waiting_units or self.waiting_defects or self.blind)

    def memory(self) -> str:
        """All that is remembered besides `last`, as short text."""
        return " ".join([str(getattr(self, name)) for name in _REMEMBERED])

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
        return self._count(move, now, stamp) if move else self._hold(now, stamp)

    def finish(self) -> list[Entry]:
        """Settle the held reading of a series that has ended, as well as it can be by itself."""
        if not self.repeats or self.last is None:
            return []
        held = (self.held_units, self.held_defects)
        move = self._confirmed(self.last, held, _Move("counted", 0, 0))
        likely = move and move.kind != "set_back" and move.made <= _RESTART_STEPS * self.pace
        if move and likely:
            return self._count(move, held, 0, was_held=True)
        return [Entry("held", was_held=True)]

    def _hold(self, now: Totals, stamp: int) -> list[Entry]:
        again = now == (self.held_units, self.held_defects)
        self.repeats = min(self.repeats + 1, _REPEATS) if again else 1
        self.held_units, self.held_defects = now
        self.held_stamp = stamp
        self.missed += 1
        return [Entry("held")]

    def _settle(self, last: Totals, now: Totals, stamp: int, direct: _Move | None) -> list[Entry]:
        held = (self.held_units, self.held_defects)
        if now[0] == 0 == held[0] or (
            now == held and self.repeats + 1 < _REPEATS and stamp <= self.held_stamp
        ):
            return self._hold(now, stamp)
        # The line may have changed its pace with the held reading.
        pace = max(self.pace, held[0] - last[0] if held[0] else 0)
        onward = self._ordinary(held, now, pace, 1) or self._all_bad(last, held, now)
        first = self._confirmed(last, held, onward) if onward else None
        if first and onward and (direct is None or self._is_likelier(first, onward, direct)):
            entries = self._count(first, held, self.held_stamp, was_held=True)
            if first.kind == "blind":
                return entries + self.read(*now, stamp / 1000)
            return entries + self._count(onward, now, stamp)
        zero = any(value == 0 != before for value, before in zip(held, last, strict=True))
        behind = held[0] < last[0] and held[1] <= last[1] and self._catches_up(last[0] - held[0])
        dropped = Entry("dropout" if zero else "late" if behind else "glitch", was_held=True)
        return [dropped, *(self._count(direct, now, stamp) if direct else self._hold(now, stamp))]

    def _is_likelier(self, first: _Move, onward: _Move, direct: _Move) -> bool:
        """Whether the held reading is real, where the next follows from the trusted one too."""
        if first.kind in ("jumped", "early", "wrapped"):
            return first.made + onward.made == direct.made
        fresh = first.kind == "reset" and first.made + onward.made != direct.made
        return fresh and abs(onward.made - self.pace) < abs(direct.made - self.pace)

    def _catches_up(self, gap: int, step: int = 0) -> bool:
        return gap <= _MOST_BEHIND * (step or self.pace)

    def _room(self, pace: int, total: int) -> float:
        if not pace:
            return max(_FIRST_ROOM, abs(total) // 2) if total else float("inf")
        return (ROOM if self.steps >= _SETTLED else _EARLY_ROOM) * pace + SPARE_UNITS

    def _ordinary(self, before: Totals, now: Totals, pace: int, readings: int) -> _Move | None:
        """The move between two totals so many `readings` apart, if it raises no doubt."""
        kind: Kind = "counted"
        made, bad = now[0] - before[0], now[1] - before[1]
        if now[0] == 0 != made:
            return None
        if made < 0:
            step = wrapped_step(before[0], now[0], self.rollover)
            if step is None or not pace:
                return None
            kind, made = "wrapped", step
        if made > self._room(pace, before[0]) * readings:
            return None
        if now[1] == 0 != bad:
            return _Move("blind", made, 0) if kind == "counted" else None
        usual = (ROOM * self.defect_pace + SPARE_DEFECTS) * readings
        if bad < 0:
            step = wrapped_step(before[1], now[1], self.rollover)
            if step is None or step > usual:
                return None
            kind, bad = "wrapped", step
        units = made + self.waiting_units
        if self.nested and bad > units:
            return None
        if bad > usual and bad > ORDINARY_SHARE * units and self.steps >= _SETTLED:
            return None
        return _Move(kind, made, bad)

    def _all_bad(self, last: Totals, held: Totals, now: Totals) -> _Move | None:
        """The move from the held reading, if defects keep coming as fast as they did in it."""
        made, bad = now[0] - held[0], now[1] - held[1]
        if not 0 <= made <= self._room(self.pace, held[0]) or held[1] == 0 != last[1]:
            return None
        before = held[1] - last[1] if held[1] >= last[1] else abs(held[1])
        if held[0] - last[0] > self._room(self.pace, last[0]):
            before = 0  # an outage's defects may come a reading after its units
        if 0 <= bad <= max(made, ROOM * before):
            return _Move("counted", made, bad)
        return None

    def _confirmed(self, last: Totals, held: Totals, onward: _Move) -> _Move | None:
        """What happened between two totals that are both real. None if the later is an old one."""
        pace = max(self.pace, onward.made)
        room = ROOM * pace + SPARE_UNITS
        bad = held[1] - last[1]
        kind: Kind = "jumped"
        made = held[0] - last[0]
        # The gap to the top must be like the counter's steps, or like its way since the top.
        wrap = wrapped_step(last[1], held[1], self.rollover) if bad < 0 else None
        reach = ROOM * max(self.defect_pace, onward.defects, held[1]) + SPARE_DEFECTS
        if wrap is not None and (held[1] < 0 or wrap - held[1] <= reach):
            kind, bad = "wrapped", wrap
        cleared = bad < 0 or (last[1] < 0 <= held[1] and bad > reach + held[1])

        if made < 0:
            wrap = wrapped_step(last[0], held[0], self.rollover)
            near = 0 <= held[0] <= room
            if wrap is not None and (held[0] < 0 or (not cleared and (wrap <= room or not near))):
                kind, made = "wrapped", wrap
            elif held[0] <= 1.5 * pace and near:
                return self._restart(last, held)
            elif self._catches_up(-made, onward.made) and -made <= abs(held[0]):
                return None
            elif 0 <= held[0] <= max(_RESTART_STEPS * pace, _RESTART_UNITS):
                return self._restart(last, held)
            else:
                return _Move("set_back", 0, 0)
        elif made > room:
            back = wrapped_step(held[0], last[0], self.rollover)
            if back is not None and bad <= 0 and self._catches_up(back, onward.made):
                return None
            if last[0] < 0 <= held[0] and (cleared or held[0] <= room):
                return self._restart(last, held)
        elif cleared and 0 < held[0] <= 1.5 * pace and made < pace / 2:
            return self._restart(last, held)  # after a run of one reading, units need not fall

        if held[1] == 0 != last[1] and kind != "wrapped":
            return _Move("blind", made, 0)
        units = made + self.waiting_units
        if cleared:
            restarted = 0 <= held[1] <= min(abs(last[1]) / 2, units)
            return _Move("reset", made, held[1]) if restarted else _Move("set_back", made, 0)
        if self.nested and bad > units + room and onward.defects <= onward.made:
            return _Move("set_back", made, 0)
        if self.nested and bad and (bad > units or made < onward.made / ROOM):
            kind = "early"
        return _Move(kind, made, bad)

    def _restart(self, last: Totals, held: Totals) -> _Move:
        """Units began again from zero. So may defects have, and have passed their old total."""
        (made, total), rise = held, held[1] - last[1]
        expected = self.usual_rate * made
        fits = total >= 0 and (total <= made or not self.nested)
        if fits and (rise < 0 or abs(total - expected) <= abs(rise - expected)):
            return _Move("reset", made, total)
        return _Move("reset", made, rise if 0 <= rise <= made + self.defect_pace else 0)

    def _count(self, move: _Move, now: Totals, stamp: int, was_held: bool = False) -> list[Entry]:
        kind, made, bad = move
        entries = []
        if made and not was_held:
            step = made // (self.missed + 1) or 1
            self.pace = max(step, self.pace - self.pace // _FADE)
            self.steps = min(self.steps + 1, _SETTLED)
            faded = self.defect_pace - -(-self.defect_pace // _FADE)
            self.defect_pace = max(bad * step // (made + self.waiting_units), faded)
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
        self.missed = self.repeats = self.held_units = self.held_defects = self.held_stamp = 0
        entries.append(Entry(kind, made, units, bad, was_held))
        return entries


_NAMES = [each.name for each in fields(Counters)]
_REMEMBERED = _NAMES[_NAMES.index("pace") :]
