"""A line as the routes and the decision topic show it."""

import json
from collections.abc import Sequence
from contextlib import suppress

from stopline.model.time_units import SECONDS
from stopline.notices import Notice
from stopline_service.request_log import timestamp
from stopline_service.watch.lines.line import Line, Run
from stopline_service.watch.lines.records import Alarm
from stopline_service.watch.schemas import LineAlarm, LineStatus


def status_of(line: Line, now: float, stale: str | None, more: Sequence[Notice]) -> LineStatus:
    setup, health = line.setup, line.tags.health
    statistic, limit = line.judge.live.gauge()
    change_at, (units, defects) = setup.rule.change_at, line.made()
    return LineStatus.model_validate(
        _of_alarm(line.alarm)
        | {
            "id": setup.id,
            "name": setup.name,
            "stale": stale is not None,
            "stale_reason": stale,
            "producing": health.producing,
            "rule_type": setup.rule.type,
            "statistic": statistic,
            "limit": limit,
            "age": line.age,
            "time_to_change": change_at and max(change_at - line.age, 0),
            "time_unit": setup.time_unit,
            "units": units,
            "defects": defects,
            "heard_at": health.heard and timestamp(health.heard),
            "warnings": [*more, *line.warnings(now)],
        }
    )


def unwatched_status(line_id: str, why: str, stored: str | None) -> LineStatus:
    """Of a line that could not be set up. An alarm from before stays open."""
    run, alarm = Run(), None
    with suppress(ValueError, TypeError, KeyError):
        state = json.loads(stored or "{}")
        run, alarm = Run(*state["run"]), state["alarm"] and Alarm(*state["alarm"])
    unknown = ("producing", "rule_type", "statistic", "limit", "time_to_change", "heard_at")
    return LineStatus.model_validate(
        _of_alarm(alarm)
        | dict.fromkeys(unknown)
        | {
            "id": line_id,
            "name": line_id,
            "stale": True,
            "stale_reason": f"Not watched. {why}",
            "age": run.age / SECONDS["hour"],
            "time_unit": "hour",
            "units": run.units,
            "defects": run.defects,
            "warnings": [],
        }
    )


def _of_alarm(alarm: Alarm | None) -> dict[str, object]:
    if alarm is None:
        return {"action": "run", "reason": None, "alarm": None}
    return {"action": "stop", "reason": alarm.reason, "alarm": LineAlarm.of(alarm)}
