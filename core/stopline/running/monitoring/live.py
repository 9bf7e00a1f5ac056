"""A rule applied to one line, kept in memory from reading to reading."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import partial
from typing import Literal, NamedTuple, get_args

from stopline.checks import check_choice, check_positive, check_whole
from stopline.errors import InputError
from stopline.model.time_units import SECONDS, TimeUnit
from stopline.notices import Notice
from stopline.printing.printable import Result
from stopline.rules import Rule, check_rule
from stopline.rules.steps import Reason, Stretch
from stopline.running.counters import Counters, Entry
from stopline.running.monitoring import notices
from stopline.running.monitoring.checkpoint import Checkpoint, Totals
from stopline.running.monitoring.clock import Clock
from stopline.running.monitoring.fingerprint import fingerprint
from stopline.running.monitoring.readings import (
    MOST_COUNT,
    Reading,
    check_defects_fit,
    counts_of,
    durations_of,
    timestamps_of,
)
from stopline.running.monitoring.state import State, StoredState, restore, store
from stopline.running.monitoring.totals import Steps, Timing

Event = Literal["false_alarm", "repaired", "changed"]


@dataclass(frozen=True)
class Decision(Result):
    """Whether to stop the line.

    Args:
        action: "run" or "stop".
        stop_at_reading: From 0. None unless a reading of this call stopped the line.
        statistic, limit: From a stop until an event, they stay as they were at the stop.
        state: Send it with the next call.
        warnings: Reasons for doubt.
        age: The running time since the repair, or None if that of a reading was unknown.
        reason: Why the line is to stop.
        time_to_change: The running time left until a planned change.

    >>> from stopline import CusumRule, monitor
    >>> first = monitor(CusumRule(0.01, 4), [Reading(100, 3)])
    >>> first.action, monitor(CusumRule(0.01, 4), [Reading(100, 3)], state=first.state).action
    ('run', 'stop')
    """

    action: Literal["run", "stop"]
    stop_at_reading: int | None
    statistic: float | None
    limit: float | None
    state: StoredState
    warnings: tuple[Notice, ...] = ()
    age: float | None = None
    reason: Reason | None = None
    time_to_change: float | None = None


class Fed(NamedTuple):
    """What some readings did."""

    stop_at_reading: int | None
    warnings: list[Notice]


@dataclass
class _Tally:
    """Of one feed: the steps that the rule has yet to take, and what those before them did."""

    steps: Steps = field(default_factory=Steps.none)
    stop: int | None = None
    left_out: int = 0
    made: list[int] = field(default_factory=list)
    durations: list[float | None] = field(default_factory=list)


class LiveLine:
    """One line under one rule. The arguments are those of `monitor`.

    `feed` it readings and `report` events as they come. `state()` is all that it remembers: a new
    `LiveLine` given that carries on as this one would.

    >>> from stopline.rules import CusumRule
    >>> line = LiveLine(CusumRule(0.01, 4))
    >>> for totals in [(5000, 50), (5100, 51), (0, 0), (5300, 59)]:
    ...     fed = line.feed([Reading(*totals)], cumulative=True)
    >>> fed.stop_at_reading, line.action, line.gauge()
    (0, 'stop', (6.0, 4.0))
    """

    _line: State
    _counters: Counters
    _checkpoint: Checkpoint | None

    def __init__(
        self,
        rule: Rule,
        state: Mapping[str, object] | None = None,
        *,
        production_rate: float | None = None,
        time_unit: TimeUnit | None = None,
        rollover: int | None = None,
        reject_lag_units: int = 0,
    ) -> None:
        check_rule(rule)
        if production_rate is not None:
            check_positive("production_rate", production_rate)
        if time_unit is not None:
            check_choice("time_unit", time_unit, SECONDS)
        if rollover is not None:
            check_whole("rollover", rollover, 2, MOST_COUNT + 1)
        check_whole("reject_lag_units", reject_lag_units, 0, MOST_COUNT)
        self.rule, self._lag, self._mark = rule, int(reject_lag_units), fingerprint(rule)
        self._clock = Clock.of(rule, production_rate, time_unit)
        self._new_counters = partial(Counters, rollover and int(rollover), rule.usual_defect_rate)
        self._recall(State() if state is None else restore(state, self._mark))

    @property
    def action(self) -> Literal["run", "stop"]:
        return "stop" if self._line.action == "stop" else "run"

    @property
    def reason(self) -> Reason | None:
        return self.rule.reason(self._line.stop_age) if self.action == "stop" else None

    @property
    def age(self) -> float | None:
        return self._age(self._line)

    @property
    def has_totals(self) -> bool:
        return self._counters.last is not None

    def gauge(self) -> tuple[float | None, float | None]:
        """The statistic and its limit."""
        return self._gauge(self._line)

    def state(self) -> StoredState:
        line, counters = self._line, self._counters
        line.units_counter, line.defects_counter = counters.last or (None, None)
        line.counters, line.timing = counters.memory() or None, self._timing.memory()
        line.checkpoint = self._checkpoint.memory() if self._checkpoint else None
        return store(line, self._mark)

    def report(self, event: Event) -> None:
        check_choice("event", event, get_args(Event))
        self._checkpoint = None
        if event == "false_alarm":
            self._line.action, self._line.stop_age = "run", None
            self.rule.clear(self._line, self._line.age or 0.0)
        else:
            self._line = State(lag_units=self._lag)
            self._counters.disown()
            self._timing.disown()

    def forget_totals(self) -> None:
        """Take the next totals as a starting point, and count nothing since the last."""
        self._counters, self._timing, self._checkpoint = self._new_counters(), Timing(), None

    def feed(self, readings: Sequence[Reading], *, cumulative: bool = False) -> Fed:
        """Take in readings, oldest first. Those after a stop add only to the age."""
        counts = counts_of(readings, signed=cumulative)
        durations, timestamps = durations_of(readings), timestamps_of(readings)
        if (scale := self._clock.scale) != 1:
            durations = [each and each * scale for each in durations]
        stopped, tally = self.action == "stop", _Tally()
        if cumulative:
            rows = zip(counts.units, counts.defects, durations, timestamps, strict=True)
            said = self._feed_totals([Totals(*row) for row in rows], tally)
        else:
            check_defects_fit(counts)
            places, said = list(range(len(readings))), []
            tally.steps = Steps(counts.units, counts.units[:], counts.defects, durations, places)
        self._flush(tally)
        said += self._clock.doubts(tally.made, tally.durations)
        if tally.left_out:
            said.append(notices.reject_lag(tally.left_out))
        if stopped and self.action == "stop":
            said.append(notices.STILL_STOPPED)
        return Fed(tally.stop, said)

    def decision(
        self, stop_at_reading: int | None = None, warnings: Sequence[Notice] = ()
    ) -> Decision:
        line, change_at = self._with_held_reset(), self.rule.change_at
        statistic, limit = self._gauge(line)
        return Decision(
            action=self.action,
            stop_at_reading=stop_at_reading,
            statistic=statistic,
            limit=limit,
            state=self.state(),
            warnings=tuple(warnings),
            age=self._age(line),
            reason=self.reason,
            time_to_change=change_at and max(change_at - (line.age or 0), 0) / self._clock.scale,
        )

    def _recall(self, line: State) -> None:
        self._line, self._timing = line, Timing.recalled(line.timing)
        self._counters = self._new_counters()
        if line.units_counter is not None and line.defects_counter is not None:
            self._counters.last = line.units_counter, line.defects_counter
        self._counters.recall(line.counters or "")
        self._checkpoint = Checkpoint.recalled(line.checkpoint) if line.checkpoint else None

    def _feed_totals(self, readings: list[Totals], tally: _Tally) -> list[Notice]:
        said, notable = [], list[tuple[int, Entry]]()
        if readings and readings[0].units and not self.has_totals:
            said.append(notices.baseline(*readings[0][:2]))
        for at, reading in enumerate(readings):
            again = self._check_surge(reading, tally)
            if again and notices.SPIKE_WITHDRAWN not in said:
                said.append(notices.SPIKE_WITHDRAWN)
            for units, defects, duration, timestamp in again or [reading]:
                entries = self._counters.read(units, defects, timestamp)
                self._timing.add(tally.steps, entries, duration, at, self._counters)
                if len(entries) > 1 or entries[0].kind != "counted":
                    notable += [(at, each) for each in entries if each.kind != "held"]
        if readings and self._counters.is_holding:
            last = len(readings) - 1
            notable += [(last, Entry("held")), *((last + 1, each) for each in self._held_reset())]
        return said + notices.of_counters(notable) if notable else said

    def _check_surge(self, reading: Totals, tally: _Tally) -> list[Totals]:
        """Go back to before a surge that proves a spike, and return the readings to take again."""
        if (checkpoint := self._checkpoint) and checkpoint.doubts(reading):
            if again := checkpoint.corrected():
                self._recall(restore(checkpoint.state, self._mark))
                tally.steps = Steps.none()
                tally.stop = tally.stop if self.action == "stop" else None
            return again
        self._checkpoint = None
        if (last := self._counters.last) and self._counters.would_surge(*reading[:2]):
            self._flush(tally)
            self._checkpoint = Checkpoint(self.state(), last[1], [reading])
        return []

    def _flush(self, tally: _Tally) -> None:
        steps, tally.steps = tally.steps, Steps.none()
        defects, stop = sum(steps.defects), self._take(self._line, steps)
        tally.stop = tally.stop if stop is None else stop
        tally.left_out += defects - sum(steps.defects)
        tally.made += steps.made
        tally.durations += steps.durations

    def _take(self, line: State, steps: Steps) -> int | None:
        """Step `line`, and return the reading that stops it. Lagging counts are struck out."""
        ages = self._clock.advance(line, steps.made, steps.durations, steps.readings)
        for at, units in enumerate(steps.units if line.lag_units else ()):
            if line.lag_units:
                line.lag_units = max(line.lag_units - units, 0)
                steps.units[at] = steps.defects[at] = 0
        if line.action == "stop" or not steps.made:
            return None
        stop = self.rule.follow(line, Stretch(steps.units, steps.defects, ages)).stop
        if stop is None:
            return None
        line.action, line.stop_age = "stop", ages[stop + 1] if self._clock.needed else None
        return steps.readings[stop]

    def _held_reset(self) -> list[Entry]:
        """What the held reading adds, if it looks like a restart of the counters."""
        entries = copy(self._counters).finish()
        return entries if entries and entries[-1].kind == "reset" else []

    def _with_held_reset(self) -> State:
        """The line as it is shown: a likely restart counts at once, unless that would stop it."""
        if not (self._counters.is_holding and (entries := self._held_reset())):
            return self._line
        line, steps = copy(self._line), Steps.none()
        copy(self._timing).add(steps, entries, None, 0, self._counters)
        try:
            return line if self._take(line, steps) is None else self._line
        except InputError:  # which the reading that settles it will raise
            return self._line

    def _age(self, line: State) -> float | None:
        return None if line.age is None else line.age / self._clock.scale

    def _gauge(self, line: State) -> tuple[float | None, float | None]:
        # The statistic stands still from a stop until an event.
        age = line.age if line.stop_age is None else line.stop_age
        return self.rule.gauge(line, age or 0.0, self._clock.scale)
