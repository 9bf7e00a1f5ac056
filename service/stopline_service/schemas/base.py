"""What all request and response models share."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from functools import partial
from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict, model_validator

_MOST_UNKNOWN_FIELDS = 20


@dataclass(frozen=True)
class Refused:
    """Stands in for a value that is already known to be wrong, so that it fails in its place."""

    explain: Callable[[], str]  # called only for the few errors that are reported


_GIVEN_TWICE = Refused(lambda: "Is given twice, with different values. Keep one.")


class Given(dict[str, Any]):
    """The fields of a request object, with the model that can describe a missing one."""

    model: type[BaseModel]


class Reply(BaseModel):
    """Part of a response, read from the library's result of the same shape."""

    model_config = ConfigDict(from_attributes=True, allow_inf_nan=False)

    def json_bytes(self) -> bytes:
        # ASCII, because Windows PowerShell reads a reply as Latin-1.
        return self.model_dump_json(ensure_ascii=True).encode()


class Lenient(BaseModel):
    """Part of a request. Names may be in any case, and null or "" means "not given"."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    # Advice for names that belong elsewhere, by the name.
    misplaced: ClassVar[Mapping[str, str]] = {}
    _names: ClassVar[dict[str, str]]
    _exact: ClassVar[frozenset[str]]

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        cls._names = {simplify(name): name for name in cls.model_fields}
        cls._exact = frozenset(cls.model_fields)

    @model_validator(mode="before")
    @classmethod
    def _tidy(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        values = data.values()
        if not cls._exact.issuperset(data) or None in values or "" in values:
            data = gather_fields(cls._recognise(data))
        given = Given(data)
        given.model = cls
        return given

    @classmethod
    def _recognise(cls, data: dict[str, Any]) -> list[tuple[str, Any]]:
        fields, unknown = [], 0
        for key, value in data.items():
            if value is None or (isinstance(value, str) and not value.strip()):
                continue
            if name := cls._names.get(simplify(key)):
                fields.append((name, value))
            elif (unknown := unknown + 1) <= _MOST_UNKNOWN_FIELDS:
                printable = key[:80].encode(errors="backslashreplace").decode()
                fields.append((printable, Refused(partial(cls._advice, key))))
        return fields

    @classmethod
    def _advice(cls, key: str) -> str:
        elsewhere = {simplify(name): advice for name, advice in cls.misplaced.items()}
        return elsewhere.get(simplify(key)) or (
            f"Is not a known field. {suggest(key, cls.model_fields, 'The fields are')}"
        )


def core_value(value: Any) -> Any:
    """A field of a request, as the library takes it."""
    if isinstance(value, list):
        return tuple(map(core_value, value))
    return value.to_core() if hasattr(value, "to_core") else value


def gather_fields(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """An object from its pairs. JSON parsers keep the last of two values; this keeps neither."""
    fields = dict(pairs)
    if len(fields) < len(pairs):
        for name, value in pairs:
            if value is not fields[name] and value != fields[name]:
                fields[name] = _GIVEN_TWICE
    return fields


def simplify(name: str) -> str:
    """The same for `production_rate`, `ProductionRate` and `production-rate`."""
    return re.sub(r"[\s_.-]", "", unicodedata.normalize("NFKC", name[:200])).lower()


def suggest(wrong: str, names: Iterable[str], otherwise: str) -> str:
    """A question that offers the nearest name, or else all the names."""
    by_simple = {simplify(name): name for name in names}
    nearest = get_close_matches(simplify(wrong), by_simple, n=1, cutoff=0.7)
    if nearest:
        return f"Did you mean {by_simple[nearest[0]]}?"
    return f"{otherwise} {', '.join(by_simple.values())}."
