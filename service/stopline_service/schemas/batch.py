"""Many comparisons in one request."""

import re
from typing import Annotated

from pydantic import BeforeValidator, Field, SkipValidation

from stopline.json_form.values import shown
from stopline_service.schemas.base import Lenient, Reply
from stopline_service.schemas.common import Problem
from stopline_service.schemas.recommendations import CompareRequest, CompareResponse
from stopline_service.schemas.values import optional, several

MAX_LINES = 1000
_LONGEST_ID = 200


def read_id(value: object) -> str | int:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, str) and re.search("[\ud800-\udfff\ufffd]", value):
        raise ValueError("Has a character that could not be read. Send the request as UTF-8.")
    if type(value) in (str, int) and len(str(value)) <= _LONGEST_ID:
        return value if isinstance(value, int) else str(value)
    raise ValueError(
        f"Must be a whole number, or text of up to {_LONGEST_ID} characters; not {shown(value)}."
    )


class BatchLine(CompareRequest):
    """A /compare request with a name."""

    id: Annotated[str | int, BeforeValidator(read_id)] | None = optional(
        "Your name or number for the line, returned as it came."
    )


class BatchRequest(Lenient):
    # Each line is validated apart, so that a bad one spoils no other.
    lines: Annotated[list[SkipValidation[BatchLine]], several(MAX_LINES)] = Field(
        description="The /compare requests, each with an id."
    )


class BatchResult(Reply):
    id: str | int | None = Field(description="The line's id.")
    result: CompareResponse | None = Field(description="As /compare answers. Null on an error.")
    error: Problem | None = Field(description="As /compare refuses. Null on success.")


class BatchResponse(Reply):
    results: list[BatchResult] = Field(description="One for each line, in order.")
