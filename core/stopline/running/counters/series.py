"""A whole series of totals at once. Only the readings round a doubtful one are stepped through."""

from dataclasses import dataclass

import numpy as np

from stopline.arrays import Bools, Floats, Ints
from stopline.running.counters.moves import (
    ORDINARY_SHARE,
    ROOM,
    SPARE_DEFECTS,
    SPARE_UNITS,
    Kind,
    surge,
)
from stopline.running.counters.pair import Counters, Entry
from stopline.running.counters.surges import fell_back, is_surge


@dataclass(frozen=True)
class Series:
    """What each reading adds, and the readings of each kind but "counted".

    A reading that proved wrong adds nothing, and the next that is right makes up for it.
    `pace` is a step of the unit counter as large as any but the rarest.
    """

    units: Floats
    defects: Floats
    kinds: dict[Kind, Ints]
    pace: int


def count_series(
    units: Floats, defects: Floats, *, rollover: int | None = None, nested: bool = True
) -> Series:
    """The counts between whole-numbered totals. See `Counters` for the options."""
    made, bad = np.diff(units, prepend=units[:1]), np.diff(defects, prepend=defects[:1])
    pace, defect_pace = _usual_step(made), _usual_step(bad)
    plain = (made >= 0) & (made <= ROOM * pace + SPARE_UNITS) & (bad >= 0)
    plain &= (bad <= ROOM * defect_pace + SPARE_DEFECTS) | (
        bad <= np.minimum(ORDINARY_SHARE * made, surge(defect_pace))
    )
    plain &= ((units != 0) | (made == 0)) & ((defects != 0) | (bad == 0))
    if nested:
        plain &= bad <= made
    rate = float(bad[plain].sum() / max(made[plain].sum(), 1))
    ledger = _Ledger(made, bad)
    spikes = _spikes(made, defects, plain & is_surge(bad, defect_pace))
    for spike in spikes.tolist():
        ledger.strike(spike)
    plain[spikes + 1] = True
    at = 0
    for start in np.flatnonzero(~plain).tolist():
        if start < at:
            continue
        last = int(units[start - 1]), int(defects[start - 1])
        counters = Counters(rollover, rate, nested, last, pace, defect_pace, steps=len(units))
        for at in range(start, len(units)):
            ledger.enter(at, counters.read(int(units[at]), int(defects[at])))
            if counters.is_settled:
                break
        at += 1
        ledger.enter(at, counters.finish())
    kinds = {kind: np.array(rows, dtype=np.int64) for kind, rows in ledger.kinds().items()}
    return Series(made, bad, kinds, pace)


def _spikes(made: Floats, defects: Floats, surges: Bools) -> Ints:
    """The surges that the next two readings take back."""
    at = np.flatnonzero(surges[1:-2]) + 1
    goes_on = (made[at + 1] > 0) & (made[at + 2] > 0)
    return at[goes_on & fell_back(*(defects[at + offset] for offset in range(-1, 3)))]


def _usual_step(steps: Floats) -> int:
    rises = steps[steps > 0]
    return int(np.quantile(rises, 0.95, method="lower")) if rises.size else 0


class _Ledger:
    """Writes entries to their readings, and corrects the earlier ones that an entry explains."""

    def __init__(self, made: Floats, bad: Floats) -> None:
        self._made, self._bad = made, bad
        self._kinds: dict[int, Kind] = {}
        self._held: list[int] = []
        self._blind: list[int] = []

    def enter(self, at: int, entries: list[Entry]) -> None:
        for entry in entries:
            rows = [at]
            if entry.was_held:
                rows, self._held = self._held or rows, []
            elif entry.kind == "held":
                self._held.append(at)
            if entry.kind == "counted" and entry.was_held:
                self._held, self._blind = rows, []  # the zeros were true, and a reset follows
                continue
            wrong = entry.kind in ("dropout", "glitch", "late", "held")
            for row in rows:
                self._write(row, entry.kind if wrong else "counted", 0, 0)
            if entry.kind == "resumed":
                for row in self._blind:
                    self._write(row, "dropout", 0, 0)
                self._write(rows[0], "counted", entry.units, entry.defects)
            elif not wrong:
                self._write(rows[0], entry.kind, entry.made, entry.defects)
            if entry.kind == "blind":
                self._blind += rows
            elif not wrong:
                self._blind = []

    def strike(self, row: int) -> None:
        """Leave out a reading, which the next makes up for."""
        self._made[row + 1] += self._made[row]
        self._bad[row + 1] += self._bad[row]
        self._write(row, "glitch", 0, 0)

    def _write(self, row: int, kind: Kind, made: int, bad: int) -> None:
        self._kinds[row], self._made[row], self._bad[row] = kind, made, bad

    def kinds(self) -> dict[Kind, list[int]]:
        rows: dict[Kind, list[int]] = {}
        for row, kind in self._kinds.items():
            if kind != "counted":
                rows.setdefault(kind, []).append(row)
        return rows
