"""Every refusal, as an RFC 9457 problem."""

import json
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from starlette.responses import Response

from stopline.errors import InputError, SolverError, WorkLimitError

MEDIA_TYPE = "application/problem+json"

# Clients branch on these codes, so none is ever renamed.
STATUSES = {
    "malformed_body": 400,
    "unauthorized": 401,
    "not_found": 404,
    "method_not_allowed": 405,
    "request_timeout": 408,
    "body_too_large": 413,
    "invalid_input": 422,
    "too_much_work": 422,
    "not_solved": 422,
    "internal_error": 500,
    "overloaded": 503,
    "deadline_exceeded": 503,
    "worker_failed": 503,
}
_RETRY_AFTER_SECONDS = 5
_LONGEST_MESSAGE = 1000


class ProblemError(Exception):
    """`errors` are pairs of a dotted field and what to do about it."""

    def __init__(
        self,
        code: str,
        detail: str,
        errors: Sequence[tuple[str, str]] = (),
        headers: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(code)
        self.code = code
        self.status = STATUSES[code]
        self.detail = detail
        self.errors = errors
        self.headers = dict(headers or {})
        if self.status == HTTPStatus.SERVICE_UNAVAILABLE:
            self.headers["Retry-After"] = str(_RETRY_AFTER_SECONDS)

    def document(self) -> dict[str, Any]:
        return {
            "type": "about:blank",
            "title": HTTPStatus(self.status).phrase,
            "status": self.status,
            "code": self.code,
            "detail": self.detail[:_LONGEST_MESSAGE],
            "errors": [
                {"field": field, "message": message[:_LONGEST_MESSAGE]}
                for field, message in self.errors
            ],
        }

    def response(self) -> Response:
        return Response(json.dumps(self.document()), self.status, self.headers, MEDIA_TYPE)


REFUSALS = (ProblemError, InputError, SolverError)


def faulty(code: str, *errors: tuple[str, str]) -> ProblemError:
    """A problem that lies in named fields."""
    field, message = errors[0]
    others = f" ({len(errors) - 1} more in errors.)" if len(errors) > 1 else ""
    return ProblemError(code, f"{field}: {message}{others}", errors)


def as_problem(error: Exception) -> ProblemError:
    if isinstance(error, ProblemError):
        return error
    if isinstance(error, SolverError):
        return faulty("not_solved", ("body", f"No trustworthy answer was found. {error}"))
    if not isinstance(error, InputError):
        detail = "Stopline failed, which is a bug. Report it with the X-Request-ID of this reply."
        return ProblemError("internal_error", detail)
    field, code = error.field or "body", "invalid_input"
    if isinstance(error, WorkLimitError):
        code = "body_too_large" if field == "body" else "too_much_work"
    return faulty(code, (field, error.message))
