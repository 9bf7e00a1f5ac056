"""One call of the monitor: the event, then the readings, then run or stop."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from stopline.checks import check_choice, check_positive
from stopline.errors import InputError
from stopline.model.time_units import SECONDS, TimeUnit
from stopline.notices import Notice
from stopline.rules import Rule, check_rule
from stopline.rules.steps import Reason, Stretch
from stopline.running.monitoring.clock import Clock
from stopline.running.monitoring.counters import counts_between
from stopline.running.monitoring.fingerprint import fingerprint
from stopline.running.monitoring.readings import Reading, check_defects_fit, counts_of, durations_of
from stopline.running.monitoring.state import State, StoredState, restore, store

Event = Literal["false_alarm", "repaired", "changed"]


@dataclass(frozen=True)
class Decision:
    """Whether to stop the line. Send `state` with the next call.

    `stop_at_reading` counts from 0, and is None unless a reading of this call stopped the line.
    From a stop until an event, `statistic` and `limit` stay as they were at the stop. `age` is
    the running time since the repair, or None if a reading's running time was unknown. `reason`
    says why the line is to stop, and `time_to_change` how long is left until a planned change.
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


def monitor(
    rule: Rule,
    readings: Sequence[Reading],
    *,
    state: Mapping[str, object] | None = None,
    event: Event | None = None,
    cumulative: bool = False,
    production_rate: float | None = None,
    time_unit: TimeUnit | None = None,
) -> Decision:
    """Apply `event`, then `readings`, to the `state` of the last call, or to a line just repaired.

    With `cumulative`, units and defects are running totals, and the first ever sent are only the
    starting point. `production_rate` gives the running time of readings without a duration.
    It, the durations and the times returned are in `time_unit`, or else in that of the rule.

    >>> from stopline.rules import CusumRule
    >>> decision = monitor(CusumRule(0.01, 4), [Reading(100, 0), Reading(100, 6)])
    >>> decision.action, decision.stop_at_reading, decision.statistic
    ('stop', 1, 5.0)
    """
    check_rule(rule)
    if event is not None:
        check_choice("event", event, get_args(Event))
    if production_rate is not None:
        check_positive("production_rate", production_rate)
    if time_unit is not None:
        check_choice("time_unit", time_unit, SECONDS)
    mark = fingerprint(rule)
    clock = Clock.of(rule, production_rate, time_unit)
    line = State() if state is None else restore(state, mark)
    counts, durations = counts_of(readings), durations_of(readings)

    notices = []
    # A tool may well be changed before it is due.
    if event not in (None, "changed") and state is not None and line.action == "run":
        notices.append(_EVENT_WITHOUT_STOP)
    if event in ("repaired", "changed"):
        line = State(units_counter=line.units_counter, defects_counter=line.defects_counter)
    elif event == "false_alarm":
        line.action, line.stop_age = "run", None
        rule.clear(line, line.age or 0.0)

    if cumulative:
        counts, of_counters = counts_between(counts, line, rule.usual_defect_rate)
        notices += of_counters
    elif readings:
        _leave_totals(line, event)
        check_defects_fit(counts)
    ages = clock.advance(line, counts.units, durations)
    notices += clock.doubts(counts.units, durations)

    stop = None
    if line.action == "stop":
        notices.append(_STILL_STOPPED)
    elif readings:
        stop = rule.follow(line, Stretch(counts.units, counts.defects, ages)).stop
    if stop is not None:
        line.action, line.stop_age = "stop", ages[stop + 1] if clock.needed else None
    # The statistic stands still from a stop until an event.
    age_shown = (line.age if line.stop_age is None else line.stop_age) or 0.0
    statistic, limit = rule.gauge(line, age_shown, clock.scale)
    return Decision(
        action="stop" if line.action == "stop" else "run",
        stop_at_reading=stop,
        statistic=statistic,
        limit=limit,
        state=store(line, mark),
        warnings=tuple(notices),
        age=None if line.age is None else line.age / clock.scale,
        reason=rule.reason(line.stop_age) if line.action == "stop" else None,
        time_to_change=rule.change_at and max(rule.change_at - (line.age or 0), 0) / clock.scale,
    )


def _leave_totals(line: State, event: Event | None) -> None:
    """Refuse what is most likely a running total whose `cumulative` was forgotten."""
    if line.units_counter is not None and event not in ("repaired", "changed"):
        raise InputError(
            "cumulative",
            "The state comes from cumulative readings, so this must be true. To change to counts "
            "per reading, do so in a call that reports the event repaired, or leave state out.",
        )
    line.units_counter = line.defects_counter = None


_EVENT_WITHOUT_STOP = Notice(
    "event_without_stop",
    "The event was applied, though the rule had not called for a stop. Report each event once "
    "only: one that is sent with every call keeps clearing the evidence of a shift.",
)
_STILL_STOPPED = Notice(
    "still_stopped",
    "An earlier call stopped the line, so readings add only to its age. Check the machine, then "
    "report the event false_alarm or repaired.",
)
