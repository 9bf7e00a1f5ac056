"""What a move from one pair of totals to another means, given the line's usual pace."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from stopline.running.counters.wraps import wrapped_step

# These numbers are judgements, tried on the damaged series of tests/core/counters.
# A step is ordinary up to this many times the pace: a missed reading or two.
ROOM = 3
# The same until the pace rests on `SETTLED` steps, as the first may be part of a period.
_EARLY_ROOM, SETTLED = 10, 3
# Units and defects that are ordinary at any pace.
SPARE_UNITS, SPARE_DEFECTS = 10, 5
# With no pace yet, a step is ordinary up to this, or up to half of the total.
_FIRST_ROOM = 20_000
# Defects are ordinary up to this share of the units, so that a usual shift is never held.
ORDINARY_SHARE = 0.25
# Unless they are this many times their pace, taken as at least 1.
_SURGE = 20
# The pace loses one part in so many at each smaller step.
_FADE = 8
# Totals this many steps behind are old readings sent again, and will catch up.
_MOST_BEHIND = 20
# A total that fell counts from zero only if it is within this many steps, or units, of zero.
RESTART_STEPS, _RESTART_UNITS = 30, 1000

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


class Move(NamedTuple):
    kind: Kind
    made: int
    defects: int


def surge(defect_pace: int) -> int:
    """More defects than this in one reading are in doubt, whatever its units."""
    return _SURGE * (defect_pace + 1)


@dataclass(slots=True)
class Habits:
    """What is known of a line's counters. See `Counters` for the settings."""

    rollover: int | None = None
    usual_rate: float = 0.0
    nested: bool = True
    last: Totals | None = None  # the last trusted reading
    pace: int = 0  # the largest recent step
    defect_pace: int = 0
    steps: int = 0  # on which the paces rest, up to `SETTLED`
    waiting_units: int = 0  # made, but not yet given to the rule

    def _learn(self, made: int, bad: int, readings: int) -> None:
        step = made // readings or 1
        self.pace = max(step, self.pace - self.pace // _FADE)
        self.steps = min(self.steps + 1, SETTLED)
        faded = self.defect_pace - -(-self.defect_pace // _FADE)
        self.defect_pace = max(bad * step // (made + self.waiting_units), faded)

    def _plain_restart(self, last: Totals, now: Totals) -> Move | None:
        """The move, if units fell from far up to one ordinary reading's worth."""
        made = now[0]
        if not 0 < _MOST_BEHIND * max(made, self.pace) <= last[0] or made <= self.pace / ROOM:
            return None
        if made > self._room(self.pace, last[0]):
            return None
        wrap = wrapped_step(last[0], made, self.rollover, decimal=False)
        if wrap is not None and (now[1] >= last[1] or not self.pace or wrap <= ROOM * self.pace):
            return None
        move = self._restart(last, now)
        agrees = move.defects in (now[1], now[1] - last[1])
        return move if agrees and move.defects <= ORDINARY_SHARE * made else None

    def _catches_up(self, gap: int, step: int = 0) -> bool:
        return gap <= _MOST_BEHIND * (step or self.pace)

    def _room(self, pace: int, total: int) -> float:
        if not pace:
            return max(_FIRST_ROOM, abs(total) // 2) if total else float("inf")
        return (ROOM if self.steps >= SETTLED else _EARLY_ROOM) * pace + SPARE_UNITS

    def _ordinary(self, before: Totals, now: Totals, pace: int, readings: int) -> Move | None:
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
            step = wrapped_step(before[1], 0, self.rollover, decimal=False)
            if step is None or step > self.defect_pace + 1:
                return Move("blind", made, 0) if kind == "counted" else None
        usual = (ROOM * self.defect_pace + SPARE_DEFECTS) * readings
        if bad < 0:
            step = wrapped_step(before[1], now[1], self.rollover)
            if step is None or step > usual:
                return None
            kind, bad = "wrapped", step
        units = made + self.waiting_units
        if self.nested and bad > units:
            return None
        most = min(
            ORDINARY_SHARE * units, surge(self.defect_pace) * max(units / max(self.pace, 1), 1)
        )
        if bad > usual and bad > most and self.steps >= SETTLED:
            return None
        return Move(kind, made, bad)

    def _all_bad(self, last: Totals, held: Totals, now: Totals) -> Move | None:
        """The move from the held reading, if defects keep coming as fast as they did in it."""
        made, bad = now[0] - held[0], now[1] - held[1]
        if not 0 <= made <= self._room(self.pace, held[0]) or held[1] == 0 != last[1]:
            return None
        before = held[1] - last[1] if held[1] >= last[1] else abs(held[1])
        if held[0] - last[0] > self._room(self.pace, last[0]):
            before = 0  # an outage's defects may come a reading after its units
        if 0 <= bad <= max(made, ROOM * before):
            return Move("counted", made, bad)
        return None

    def _confirmed(self, last: Totals, held: Totals, onward: Move) -> Move | None:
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
            near = 0 <= held[0] <= room
            wrap = wrapped_step(last[0], held[0], self.rollover)
            if wrap is not None and wrap > room:
                wrap = wrapped_step(last[0], held[0], self.rollover, decimal=False)
            if wrap is not None and (held[0] < 0 or (not cleared and (wrap <= room or not near))):
                kind, made = "wrapped", wrap
            elif held[0] <= 1.5 * pace and near:
                return self._restart(last, held)
            elif self._catches_up(-made, onward.made) and -made <= abs(held[0]):
                return None
            elif 0 <= held[0] <= max(RESTART_STEPS * pace, _RESTART_UNITS):
                return self._restart(last, held)
            else:
                return Move("set_back", 0, 0)
        elif made > room:
            back = wrapped_step(held[0], last[0], self.rollover)
            if back is not None and bad <= 0 and self._catches_up(back, onward.made):
                return None
            if last[0] < 0 <= held[0] and (cleared or held[0] <= room):
                return self._restart(last, held)
        elif cleared and 0 < held[0] <= 1.5 * pace and made < pace / 2:
            return self._restart(last, held)  # after a run of one reading, units need not fall

        if held[1] == 0 != last[1] and kind != "wrapped":
            return Move("blind", made, 0)
        units = made + self.waiting_units
        if cleared:
            likely = ROOM * max(onward.defects, self.usual_rate * units) + SPARE_DEFECTS
            restarted = 0 <= held[1] <= min(abs(last[1]) / 2, units, likely)
            return Move("reset", made, held[1]) if restarted else Move("set_back", made, 0)
        if self.nested and bad > units + room and onward.defects <= onward.made:
            return Move("set_back", made, 0)
        if self.nested and bad and (bad > units or made < onward.made / ROOM):
            kind = "early"
        return Move(kind, made, bad)

    def _restart(self, last: Totals, held: Totals) -> Move:
        """Units began again from zero. So may defects have, and have passed their old total."""
        (made, total), rise = held, held[1] - last[1]
        expected = self.usual_rate * made
        fits = total >= 0 and (total <= made or not self.nested)
        if fits and (rise < 0 or abs(total - expected) <= abs(rise - expected)):
            return Move("reset", made, total)
        return Move("reset", made, rise if 0 <= rise <= made + self.defect_pace else 0)
