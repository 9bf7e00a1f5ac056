"""A value inside JSON or an OPC UA structure, by a path such as `fields.total` or `[0].Count`."""

import re
from collections.abc import Sequence
from dataclasses import fields, is_dataclass
from functools import lru_cache


@lru_cache(maxsize=1024)
def _steps(path: str) -> tuple[str, ...]:
    dotted = re.sub(r"\[(\d+)\]", r".\1", re.sub(r"^\$(?=[.\[]|$)", "", path))
    return tuple(step for step in dotted.split(".") if step)


def follow(value: object, path: str) -> list[object] | None:
    """Everything on the way from `value` to what the path names, or None if it is not there."""
    if isinstance(value, dict) and path in value:
        return [value, value[path]]
    return _follow(value, _steps(path))


def members_of(value: object) -> dict[str, object]:
    if is_dataclass(value):
        return {each.name: getattr(value, each.name) for each in fields(value)}
    return value if isinstance(value, dict) else {}


def _follow(value: object, steps: Sequence[str]) -> list[object] | None:
    if not steps:
        return [value]
    if isinstance(value, list):
        if not steps[0].isdecimal() or int(steps[0]) >= len(value):
            return None
        rest = _follow(value[int(steps[0])], steps[1:])
        return rest and [value, *rest]
    members = members_of(value)
    # Tag names often hold dots themselves.
    for length in range(1, len(steps) + 1):
        key = ".".join(steps[:length])
        if key in members and (rest := _follow(members[key], steps[length:])):
            return [value, *rest]
    return None
