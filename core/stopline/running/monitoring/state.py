"""What the monitor remembers between calls, and the flat JSON object in which clients store it.

Every number but the version travels as text, which no JSON library rounds or reprints.
"""

import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from stopline.errors import InputError
from stopline.rules.steps import Memory
from stopline.running.monitoring.fingerprint import same_rule

VERSION = 2

StoredState = dict[str, str | int | float | bool | None]

_START_AFRESH = "To start afresh, as after a repair, leave state out."


@dataclass
class State(Memory):
    """Ages are in the rule's own time unit."""

    action: str = "run"
    age: float | None = 0.0  # None once a reading's running time is unknown
    age_carry: float = 0.0  # what rounding has left out of the age
    stop_age: float | None = None
    units_counter: int | None = None  # the last cumulative reading
    defects_counter: int | None = None
    counters: str | None = None  # the rest of what `Counters` remembers
    timing: str | None = None  # what `Timing` remembers
    lag_units: int = 0  # still to be made before the rejects are those of the repaired machine
    checkpoint: str | None = None  # what `Checkpoint` remembers


def _number(text: str) -> float:
    return int(text) if text.isdecimal() else float(text)


# The fields of each version, in the order of its checksum, and how to read each.
_FIRST_FIELDS: dict[str, Callable[[str], str | float]] = {
    "rule": str,
    "action": str,
    "units": int,
    "defects": _number,
    "log_odds": float,
    "inspections": int,
    "age": float,
    "age_carry": float,
    "stop_age": float,
    "units_counter": int,
    "defects_counter": int,
}
_ADDED_FIELDS: dict[str, Callable[[str], str | float]] = {
    "block_units": int,
    "block_defects": int,
    "block_start": float,
    "posterior": str,
    "counters": str,
    "timing": str,
    "lag_units": int,
    "checkpoint": str,
}
_FIELDS = {1: _FIRST_FIELDS, 2: _FIRST_FIELDS | _ADDED_FIELDS}
_FRESH = State()


def store(state: State, rule_mark: str) -> StoredState:
    """In the oldest version that holds the state, which older replicas can then read too."""
    unused = {name: None for name in _ADDED_FIELDS if getattr(state, name) == getattr(_FRESH, name)}
    version = 1 if len(unused) == len(_ADDED_FIELDS) else VERSION
    texts = _texts({"rule": rule_mark, **vars(state), **unused}, version)
    used = {name: text for name, text in texts.items() if name not in unused}
    return {"version": version, **used, "checksum": _checksum(texts)}


def restore(stored: Mapping[str, object], rule_mark: str) -> State:
    """The state that `store` wrote, whatever the order and case of its keys are now."""
    if not isinstance(stored, Mapping):
        raise _damaged("it is not an object")
    found = {_bare(str(key)): value for key, value in stored.items()}
    version = _version(found.get("version"))
    values: dict[str, Any] = {}
    for name, read in _FIELDS[version].items():
        value = found.get(_bare(name))
        try:
            values[name] = None if value in (None, "") else read(str(value))
        except ValueError:
            raise _damaged(f"its {name} is not as it was written") from None
    if found.get("checksum") != _checksum(_texts(values, version)):
        raise _damaged("its checksum does not match")
    mark = values.pop("rule")
    if not same_rule(mark, rule_mark):
        kind, wanted = mark.partition(":")[0], rule_mark.partition(":")[0]
        which = f"another {kind} rule" if kind == wanted else f"a rule of type {kind}"
        raise InputError(
            "state",
            f"Belongs to {which}. Send the rule that it was made with, unrounded. {_START_AFRESH}",
        )
    given = (name for name in values if name in _FIRST_FIELDS or values[name] is not None)
    return State(**{name: values[name] for name in given})


def _version(version: object) -> int:
    try:
        number = float(str(version))
    except ValueError:
        raise _damaged("it has no version") from None
    if number > VERSION:
        raise InputError(
            "state",
            f"Has format version {number:g}, and this release reads up to version {VERSION}. "
            f"Send it to the newer release that wrote it. {_START_AFRESH}",
        )
    if number not in _FIELDS:
        raise _damaged(f"there is no version {number:g}")
    return int(number)


def _bare(key: str) -> str:
    return key.lower().replace("_", "").replace("-", "")


def _texts(values: Mapping[str, object], version: int) -> dict[str, str | None]:
    return {name: None if values[name] is None else str(values[name]) for name in _FIELDS[version]}


def _checksum(texts: Mapping[str, str | None]) -> str:
    joined = "|".join(text or "" for text in texts.values())
    return f"crc32:{zlib.crc32(joined.encode(errors='replace')):08x}"


def _damaged(reason: str) -> InputError:
    return InputError(
        "state",
        f"Is damaged: {reason}. Send back the state of the last response unchanged. "
        f"{_START_AFRESH}",
    )
