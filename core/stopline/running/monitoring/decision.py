"""One call of the monitor: the event, then the readings, then run or stop."""

from collections.abc import Mapping, Sequence
from typing import Any, cast

from stopline.errors import InputError
from stopline.json_form.values import object_from_text
from stopline.model.plant import PlantLike, as_plant
from stopline.model.time_units import TimeUnit
from stopline.rules.reading import RuleLike, as_rule
from stopline.running.monitoring import notices
from stopline.running.monitoring.live import Decision, Event, LiveLine
from stopline.running.monitoring.readings import Reading, as_readings, check_defects_fit, counts_of

# A unit counter that has wrapped may well show less than the defect counter. One that shows less
# than this is more likely a swapped tag.
_FEW_DEFECTS = 1000


def monitor(
    rule: RuleLike,
    readings: Sequence[Reading | Mapping[str, Any]] = (),
    *,
    state: Mapping[str, object] | str | None = None,
    event: Event | None = None,
    cumulative: bool = False,
    production_rate: float | None = None,
    time_unit: TimeUnit | None = None,
    rollover: int | None = None,
    reject_lag_units: int = 0,
    plant: PlantLike | None = None,
) -> Decision:
    """Whether to run or stop, given new readings.

    Args:
        rule, readings: As objects, or as the API's JSON. The oldest reading comes first.
        state: That of the last call. Without it, the line has just been repaired.
        event: "false_alarm", "repaired" or "changed". It is applied before the readings.
        cumulative: Whether units and defects are running totals. The first ever sent are only the
            starting point, and those that do not follow from the last are held for a reading.
        production_rate: Gives the running time of readings without a duration.
        time_unit: That of the rate, the durations and the times returned. By default, the rule's.
        rollover: The value at which totals wrap, if it is no power of ten and not 16 or 32 bits.
        reject_lag_units: After a repair, the defects of so many units are taken as made before.
        plant: In place of `production_rate` and `time_unit`.

    >>> rule = {"type": "cusum", "reference": "1%", "limit": 4}
    >>> decision = monitor(rule, [Reading(100, 0), {"units": 100, "defects": 6}])
    >>> decision.action, decision.stop_at_reading, decision.statistic
    ('stop', 1, 5.0)
    """
    rule, readings = as_rule(rule), as_readings(readings)
    if plant is not None:
        if production_rate is not None or time_unit is not None:
            raise InputError("plant", "Gives production_rate and time_unit, so leave those out.")
        plant = as_plant(plant)
        production_rate, time_unit = plant.production_rate, plant.time_unit
    line = LiveLine(
        rule,
        cast("Mapping[str, object] | None", object_from_text(state)),
        production_rate=production_rate,
        time_unit=time_unit,
        rollover=rollover,
        reject_lag_units=reject_lag_units,
    )
    # A tool may well be changed before it is due.
    uncalled_for = event not in (None, "changed") and state is not None and line.action == "run"
    if event is not None:
        line.report(event)
    if len(readings) and not cumulative:
        _leave_totals(line, event, rollover)
    elif len(readings) and not line.has_totals and rollover is None:
        first = counts_of(readings[:1], signed=True)
        if first.units[0] >= 0 and first.defects[0] < _FEW_DEFECTS:
            check_defects_fit(first)
    fed = line.feed(readings, cumulative=cumulative)
    warnings = [notices.EVENT_WITHOUT_STOP, *fed.warnings] if uncalled_for else fed.warnings
    return line.decision(fed.stop_at_reading, warnings)


def _leave_totals(line: LiveLine, event: Event | None, rollover: int | None) -> None:
    """Refuse what is most likely a running total whose `cumulative` was forgotten."""
    if rollover is not None:
        raise InputError("cumulative", "Must be true with rollover, which is for running totals.")
    if line.has_totals and event not in ("repaired", "changed"):
        raise InputError(
            "cumulative",
            "The state comes from cumulative readings, so this must be true. To change to counts "
            "per reading, do so in a call that reports the event repaired, or leave state out.",
        )
    line.forget_totals()
