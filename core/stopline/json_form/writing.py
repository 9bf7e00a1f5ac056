"""Plants, rules and results as the API's JSON."""

from collections.abc import Mapping
from dataclasses import MISSING, fields, is_dataclass
from datetime import datetime
from functools import singledispatch
from typing import Any

import numpy as np

from stopline.analysis.timetables import Inspection, Timetable
from stopline.errors import InputError
from stopline.logs import DefectRatesFromLog, InControlTimeFromLog
from stopline.model.lifetimes import Lifetime, shape_of
from stopline.policies import POLICIES
from stopline.policies.recommendation import Recommendation
from stopline.rules import ControlRule, CusumRule, NeverRule
from stopline.rules.base import BaseRule

# Figures that the library keeps for its own use.
_UNPUBLISHED = {
    "likely_avoidable_cost_rate",
    "worst_avoidable_cost_rate",
    "faster_avoidable_cost_rate",
    "outlier_periods",
}
# An estimated plant lists these even where the log does not tell them.
_MAY_BE_UNTOLD = (
    "production_rate",
    "defect_rate_out_of_control",
    "in_control_time",
    "wander",
    "bursts",
)


def to_json(result: object, timetable: Timetable | None = None) -> Any:
    """What the API would answer, as dicts and lists that `json.dumps` takes.

    Args:
        result: Any result or part of one, a plant, a rule or a reading, or a list or dict of them.
            The JSON of a plant, a rule or a reading goes back into any function that takes one.
        timetable: With the `Recommendation` of an inspection policy, the rows that
            /inspection/schedule lists beside it.

    >>> from stopline import CusumRule, Reading, monitor
    >>> rule = to_json(CusumRule(0.01, 4))
    >>> rule
    {'type': 'cusum', 'reference': 0.01, 'limit': 4}
    >>> to_json(monitor(rule, [Reading(100, 6)]))["action"]
    'stop'
    """
    written = _write(result)
    if isinstance(result, Recommendation) and result.policy in _COUNTING:
        written["control_limit"] = written["rule"].get("limit")
    if timetable is not None:
        if not (isinstance(result, Recommendation) and isinstance(timetable, Timetable)):
            raise InputError("timetable", "Must be a Timetable, and goes with a Recommendation.")
        written["inspections"] = _write(timetable.inspections)
        written["warnings"] += _write(timetable.warnings)
    return written


_COUNTING = [name for name, each in POLICIES.items() if name != "never" and not each.by_the_clock]


@singledispatch
def _write(value: object) -> Any:
    if value is None or type(value) in (float, int, str, bool):
        return value
    if isinstance(value, tuple | list):
        return [_write(each) for each in value]
    if isinstance(value, Mapping):
        return {name: _write(each) for name, each in value.items()}
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, datetime):
        return value.isoformat()
    if is_dataclass(value):
        return _fields(value)
    message = (
        f"Must be a result, a plant or a rule. The API has no JSON for {type(value).__name__}."
    )
    raise InputError("result", message)


def _fields(value: Any) -> dict[str, Any]:
    names = (each.name for each in fields(value) if each.name not in _UNPUBLISHED)
    return {name: _write(getattr(value, name)) for name in names}


@_write.register
def _lifetime(law: Lifetime) -> dict[str, Any]:
    given = {"distribution": law.distribution, "mean": law.mean, "shape": shape_of(law)}
    return {name: _write(value) for name, value in given.items()} | {"cv": None, "scale": None}


@_write.register
def _rule(rule: BaseRule) -> dict[str, Any]:
    written = _fields(rule)
    if isinstance(rule, NeverRule | ControlRule | CusumRule):
        # Clients compare these whole, so one that uses no optional field is written without them.
        optional = [each.name for each in fields(rule) if each.default is not MISSING]
        if all(written[name] is None for name in optional):
            written = {name: value for name, value in written.items() if name not in optional}
    return {"type": rule.type, **written}


@_write.register
def _inspection(row: Inspection) -> dict[str, Any]:
    return _fields(row) | {"at": row.at and row.at.isoformat().replace("+00:00", "Z")}


@_write.register
def _in_control_time(found: InControlTimeFromLog) -> dict[str, Any]:
    written = _fields(found)
    return {**written.pop("estimate"), **written}


@_write.register
def _defect_rates(found: DefectRatesFromLog) -> dict[str, Any]:
    written = _fields(found)
    del written["units_per_reading"]
    plant = _write(found.plant)
    plant |= {name: None for name in _MAY_BE_UNTOLD if name not in plant}
    added = {"episode_count": len(found.estimate.episodes), "plant": plant}
    return {**written.pop("estimate"), **written, **added}
