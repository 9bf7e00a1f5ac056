"""Pydantic's findings, as messages that name the field, the cause and the fix."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from stopline.errors import InputError
from stopline.json_form.names import Refused
from stopline.json_form.values import shown
from stopline_service.problems import faulty
from stopline_service.schemas.base import Given

Model = TypeVar("Model", bound=BaseModel)

_MOST_ERRORS = 30
# Pydantic puts the tag of a union's member in the path, where the client wrote nothing.
_TAGGED_FIELDS = ("rule", "current_rule")


def validate(model: type[Model], data: object) -> Model:
    try:
        return model.model_validate(data)
    except ValidationError as failure:
        found = failure.errors(include_url=False)
        # A misspelt name comes first, since it also explains why a field is missing.
        found.sort(key=lambda error: error["type"] != "extra_forbidden")
        errors = [(_field(error), _message(error)) for error in found[:_MOST_ERRORS]]
        raise faulty("invalid_input", *errors) from None


def _field(error: Mapping[str, Any]) -> str:
    path = list(error["loc"])
    if len(path) > 1 and path[0] in _TAGGED_FIELDS:
        del path[1]
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, InputError) and cause.field:
        path.append(cause.field)
    return ".".join(map(str, path)) or "body"


def _message(error: Mapping[str, Any]) -> str:
    value, cause = error["input"], error.get("ctx", {}).get("error")
    if isinstance(value, Refused):
        return value.explain()
    if isinstance(value, str) and value.startswith(("System.", "@{")):
        return "PowerShell cut the request short here. Use ConvertTo-Json -Depth 10."
    if isinstance(cause, ValueError):
        return cause.message if isinstance(cause, InputError) else str(cause)
    if error["type"] == "missing" and isinstance(value, Given):
        description = value.model.model_fields[error["loc"][-1]].description or ""
        return f"Is required, and is missing or null. {description}".strip()
    if error["type"] in ("model_type", "model_attributes_type", "dict_type"):
        return f"Must be a JSON object, in braces, not {shown(value)}."
    return f"{error['msg'].replace('Input should', 'Must')}; got {shown(value)}."
