"""One watched line: its counts, its alarm, and all that must outlive the process."""

import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from stopline.model.time_units import SECONDS
from stopline.notices import Notice
from stopline.running.counters import Counters, Entry
from stopline.running.monitoring import Event
from stopline.running.plant_fit import PlantFit
from stopline_service.watch.config.loading import LineSetup
from stopline_service.watch.lines.doubts import Doubts
from stopline_service.watch.lines.judge import Gathered, Judge
from stopline_service.watch.lines.pairing import Pairing, Totals
from stopline_service.watch.lines.records import Alarm, Period, Record, Report, Unfinished
from stopline_service.watch.lines.running_time import RunningTime
from stopline_service.watch.lines.tags import Health, Tags
from stopline_service.watch.samples import Sample

Part = TypeVar("Part")

# The history has a row for each minute. A new line's first readings get a row each, so that its
# counts can be estimated from at once.
_PERIOD_SECONDS, _FINE_PERIODS = 60.0, 1000


@dataclass(slots=True)
class Run:
    """Since the last repair or change."""

    units: int = 0
    defects: int = 0
    age: float = 0.0  # as the rule counts it, in seconds
    seconds: float = 0.0  # of running, as measured
    last_good: float = 0.0  # those seconds at the last look that found nothing


@dataclass(slots=True)
class Ledger:
    """The period that is not in the history yet, and the numbering of what is."""

    started: float = 0.0
    ended: float = 0.0
    seconds: float = 0.0
    units: int = 0
    defects: int = 0
    periods: int = 0
    alarms: int = 0


class Line:
    """`records` gathers history, which must be stored together with `dump()`."""

    def __init__(self, setup: LineSetup, stored: dict[str, Any] | None = None) -> None:
        self.setup, stored = setup, stored or {}
        self._wiring = _wiring(setup)
        # Totals from other tags, or from before a change of the file, are no starting point.
        wired = stored if stored.get("wiring") == self._wiring else {}
        self.tags = Tags(setup, _part(Health, wired, "health"), _part(Pairing, wired, "pairing"))
        self._time = _part(RunningTime, wired, "time")
        self._counters = Counters(
            setup.rollover, setup.rule.usual_defect_rate, nested=not setup.counts_good
        )
        if totals := wired.get("totals"):
            self._counters.last = (totals[0], totals[1])
            self._counters.recall(wired["counters"])
        self.run, self.ledger = _part(Run, stored, "run"), _part(Ledger, stored, "ledger")
        self.alarm = Alarm(*stored["alarm"]) if stored.get("alarm") else None
        self._unit_seconds = SECONDS[setup.time_unit]
        self.judge = Judge(
            setup, _part(Gathered, stored, "gathered"), stored.get("monitor"), self.age
        )
        # What did not fit one plant or rule says nothing of the next.
        self._plant = zlib.crc32(repr(setup.plant).encode())
        same = stored.get("plant") == self._plant and not self.judge.is_new_rule
        self._fit = _part(PlantFit, stored if same else {}, "fit")
        self.records: list[Record] = []
        self._doubts = Doubts(self._counters, setup.stale_seconds)
        self._was_producing = self.tags.health.producing

    def dump(self) -> dict[str, Any]:
        """Each part is the list of its fields, so a part gains fields only at its end."""
        return {
            "wiring": self._wiring,
            "health": _fields(self.tags.health),
            "pairing": _fields(self.tags.pairing),
            "time": _fields(self._time),
            "totals": self._counters.last,
            "counters": self._counters.memory(),
            "run": _fields(self.run),
            "ledger": _fields(self.ledger),
            "plant": self._plant,
            "fit": _fields(self._fit),
            "alarm": self.alarm,
            "gathered": _fields(self.judge.gathered),
            "monitor": self.judge.live.state(),
        }

    @property
    def age(self) -> float:
        return self.run.age / self._unit_seconds

    def is_overdue(self, now: float) -> bool:
        """Whether no reading has come, or none could be trusted, for too long."""
        return self.tags.is_silent(now) or bool(self._doubts.stale_reason(now))

    def stale_reason(self, now: float) -> str | None:
        return self.tags.stale_reason(now) or self._doubts.stale_reason(now)

    def made(self) -> tuple[int, int]:
        """The units and defects since the repair, with those that wait for the other counter."""
        run, pairing, last = self.run, self.tags.pairing, self._counters.last
        if last and self.tags.health.producing and not self._counters.is_holding:
            if units := pairing.caught_up_since(last[0]):
                return run.units + units, run.defects
            ahead = 0 if pairing.new_defects else self._ahead(pairing.units, pairing.defects)
            if run.defects + ahead <= run.units:
                return run.units, run.defects + ahead
        return run.units, run.defects

    def take(self, samples: Sequence[Sample], now: float) -> None:
        self._read(self.tags.take(samples, now), now)

    def stop_waiting(self, now: float) -> None:
        self._read(self.tags.pairing.flush(), now)

    def report(self, event: Event, by: str | None, note: str | None, now: float) -> None:
        self.stop_waiting(now)
        run, alarm = self.run, self.alarm
        last_good, first_bad = run.seconds, None
        if event == "repaired":
            first_bad = alarm.seconds if alarm else run.seconds
            # Counts follow a shift closely. A look by the clock finds one since the look before.
            last_good = run.last_good if alarm and alarm.reason != "limit" else first_bad
        self.records.append(Report(now, event, by, note, alarm and alarm.id, last_good, first_bad))
        if self.setup.plant and (alarm or event != "false_alarm"):
            self._fit.event(self.setup.plant, event)
        self.judge.event(event)
        self.alarm, self._time.stood = None, True
        if event == "false_alarm":
            run.last_good = run.seconds
        else:
            self.run, pairing, last = Run(), self.tags.pairing, self._counters.last
            if last:  # rejects that still wait for units were made before the repair
                self._counters.last = last[0], last[1] + self._ahead(pairing.units, pairing.defects)
            self._counters.disown()

    def unfinished(self) -> Unfinished:
        # An open alarm may yet turn out to be a shift.
        return Unfinished(
            self._open_period(), self.run.last_good if self.alarm else self.run.seconds
        )

    def _open_period(self) -> Period | None:
        ledger = self.ledger
        period = Period(ledger.ended, ledger.seconds, ledger.units, ledger.defects)
        return period if period.units else None

    def warnings(self, now: float) -> list[Notice]:
        setup = self.setup
        misfits = self._fit.notices(setup.plant, setup.expected) if setup.plant else []
        return misfits + self._doubts.warnings(now)

    def _ahead(self, units: int | None, defects: int | None) -> int:
        """The rejects since the last reading, if no units came with them. That is no fault."""
        last = self._counters.last
        if not last or units != last[0] or self._counters.is_holding or self.setup.counts_good:
            return 0
        return 0 if defects is None else max(defects - last[1], 0)

    def _read(self, readings: Iterable[Totals], now: float) -> None:
        for units, sent, arrived, stamp, is_fresh in readings:
            defects = self._doubts.trusted_defects(units, sent, is_fresh)
            producing = self.tags.health.producing
            if producing and self._was_producing and self._ahead(units, defects):
                self._doubts.rejects_alone(defects, now)
                continue  # they count with the next units
            if producing and not self._was_producing:
                self._counters.disown()  # what it holds is from the start-up
            self._was_producing = producing
            entries = self._counters.read(units, defects, stamp)
            self._doubts.read(entries, now)
            if self.setup.counts_good:
                entries = [_with_defects(entry) for entry in entries]
                arrived = now
            if not producing or entries[0].kind == "baseline":
                self._time.restart(arrived, stamp)
                continue
            made = sum(entry.made for entry in entries)
            seconds = made and self._time.measure(made, arrived, stamp, self.setup.stale_seconds)
            for entry in entries:
                if entry.made or entry.units:
                    self._count(entry, seconds and seconds * entry.made / made, now)

    def _count(self, entry: Entry, seconds: float, now: float) -> None:
        run, plant = self.run, self.setup.plant
        rate = plant.production_rate if plant else None
        time = entry.made / rate if rate else seconds / self._unit_seconds
        run.units += entry.made
        run.defects += entry.defects
        run.age += time * self._unit_seconds
        run.seconds += seconds
        self._book(entry, seconds, now)
        self.judge.count(entry, time)
        if self.alarm:
            return
        if plant:
            self._fit.count(plant, entry.units, entry.defects, time)
        if reason := self.judge.live.reason:
            self.ledger.alarms += 1
            statistic, limit = self.judge.live.gauge()
            progress = self.age, run.units, run.defects, run.seconds
            self.alarm = Alarm(self.ledger.alarms, now, reason, statistic, limit, *progress)
            self.records.append(self.alarm)

    def _book(self, entry: Entry, seconds: float, now: float) -> None:
        ledger = self.ledger
        ledger.seconds += seconds
        ledger.units += entry.units
        ledger.defects += entry.defects
        # A backlog arrives in one instant, and rows with one time would read as duplicates.
        ledger.ended = max(now, ledger.ended + 1e-3) if abs(now - ledger.ended) < 60 else now
        is_full = max(ledger.seconds, abs(now - ledger.started)) >= _PERIOD_SECONDS
        if (is_full or ledger.periods < _FINE_PERIODS) and (period := self._open_period()):
            self.records.append(period)
            ledger.started, ledger.periods = now, ledger.periods + 1
            ledger.seconds = ledger.units = ledger.defects = 0


def _with_defects(entry: Entry) -> Entry:
    return entry._replace(made=entry.made + entry.defects, units=entry.units + entry.defects)


def _wiring(setup: LineSetup) -> str:
    tags = [f"{tag} {tag.server}{tag.where or ''}".strip() for tag in setup.tags.values()]
    return "|".join([*tags, *map(str, setup.running_states), "good" * setup.counts_good])


def _fields(part: Any) -> list[Any]:
    return [getattr(part, name) for name in part.__slots__]


def _part(kind: type[Part], stored: dict[str, Any], name: str) -> Part:
    return kind(*stored.get(name, ()))
