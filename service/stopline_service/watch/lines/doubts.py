"""What a line's counters have lately done wrong, and whether its advice can still be trusted."""

from collections import deque
from collections.abc import Sequence

from stopline.notices import Notice
from stopline.running.counters import Counters, Entry

_WARNED_SECONDS = 600.0
# Counts per message, taken for totals, often fall, and unlike those of a poor gateway get nowhere:
# so many mishaps in the recent readings, which advance by fewer than so many usual steps.
_RECENT_READINGS, _TOO_MANY_MISHAPS, _FEWEST_STEPS = 32, 6, 8

_DROPPED = Notice(
    "reading_ignored", "A reading was late, or was not borne out by the next, and was not counted."
)
_RESET = Notice(
    "counter_reset", "A counter was reset. What was made just before that may not have been seen."
)
_HELD = Notice("reading_held", "A doubtful reading is not counted until another settles it.")
_BLIND = Notice(
    "counter_dropout", "The reject counter fell to 0. The rule waits until that counter moves."
)
_MISHAPS = {
    **dict.fromkeys(("late", "glitch", "dropout"), _DROPPED),
    "reset": _RESET,
    "set_back": Notice("counter_set_back", "A counter was set by hand. That was not counted."),
}


class Doubts:
    """A doubt makes the line stale once it has lasted `patience` seconds. None is stored."""

    def __init__(self, counters: Counters, patience: float) -> None:
        self._counters, self._patience = counters, patience
        self._mishaps: dict[Notice, float] = {}
        self._held_since: float | None = None
        self._recent = 0  # a bit for each reading, set if it settled a mishap
        self._totals: deque[int] = deque(maxlen=_RECENT_READINGS)  # of units, as trusted
        self._erratic_since: float | None = None
        # Of rejects that rise with no units: their total, and their first and last rise.
        self._alone: tuple[int, float, float] | None = None
        self._first_fall: int | None = None

    def trusted_defects(self, units: int, defects: int, is_fresh: bool) -> int:
        """A reject total that fell may be a late message. Only another total can bear it out."""
        last = self._counters.last
        if not last or not 0 != defects < last[1]:
            self._first_fall = None
            return defects
        self._first_fall = self._first_fall or defects
        is_unconfirmed = not is_fresh and defects == self._first_fall and units >= last[0]
        return last[1] if is_unconfirmed else defects

    def read(self, entries: Sequence[Entry], now: float) -> None:
        notices = [_MISHAPS[entry.kind] for entry in entries if entry.kind in _MISHAPS]
        for notice in notices:
            self._mishaps[notice] = now
        self._recent = (2 * self._recent + bool(notices)) % 2**_RECENT_READINGS
        self._totals.append(self._counters.last[0] if self._counters.last else 0)
        is_erratic = (
            self._recent.bit_count() >= _TOO_MANY_MISHAPS
            and self._totals[-1] - self._totals[0] <= _FEWEST_STEPS * self._counters.pace
        )
        self._erratic_since = (self._erratic_since or now) if is_erratic else None
        self._held_since = (self._held_since or now) if self._counters.is_holding else None
        self._alone = None

    def rejects_alone(self, total: int, now: float) -> None:
        if self._alone is None or total != self._alone[0]:
            self._alone = total, self._alone[1] if self._alone else now, now

    def stale_reason(self, now: float) -> str | None:
        long_ago = now - self._patience
        if self._erratic_since and self._erratic_since < long_ago:
            return "The totals keep falling. Send running totals, and not counts per message."
        if self._held_since and self._held_since < long_ago:
            return "The totals do not follow from those before. Check the counters."
        if self._alone and self._alone[1] < long_ago < self._alone[2] != self._alone[1]:
            return "Rejects rise while the units stand still. Check the unit counter."
        return None

    def warnings(self, now: float) -> list[Notice]:
        return [
            *([_HELD] if self._counters.is_holding else []),
            *([_BLIND] if self._counters.blind else []),
            *(notice for notice, time in self._mishaps.items() if now - time < _WARNED_SECONDS),
        ]
