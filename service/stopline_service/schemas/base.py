"""What all request and response models share."""

from collections.abc import Mapping
from functools import partial
from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict, model_validator

from stopline.json_form.names import Refused, gather_fields, simplify, suggest

_MOST_UNKNOWN_FIELDS = 20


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
