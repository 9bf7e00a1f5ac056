"""The API's description, in OpenAPI 3.1."""

from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from fastapi.routing import APIRoute

from stopline_service.problems import MEDIA_TYPE

Json = dict[str, Any]

_REFUSALS = {
    "400": "The body is not readable.",
    "401": "The service has API keys, and none of them was sent.",
    "408": "The body did not arrive in time.",
    "413": "The body is too large.",
    "422": "A field is wrong, the request is too much work, or a solver failed.",
    "503": "The service is busy or a worker failed. Try again after Retry-After.",
}
_RETRY_AFTER = {"description": "Seconds to wait.", "schema": {"type": "integer"}}
_SECURITY_SCHEMES = {
    "ApiKey": {"type": "apiKey", "in": "header", "name": "X-API-Key"},
    "Bearer": {"type": "http", "scheme": "bearer"},
}


def describe(app: FastAPI) -> Json:
    for route in app.routes:
        if isinstance(route, APIRoute):
            route.operation_id = route.name  # which generated clients take for a method's name
    document = get_openapi(
        title=app.title,
        version=app.version,
        description=app.description,
        routes=app.routes,
        separate_input_output_schemas=False,
    )
    components = document["components"]
    components["securitySchemes"] = _SECURITY_SCHEMES
    for name in ("HTTPValidationError", "ValidationError"):
        del components["schemas"][name]
    for schema in components["schemas"].values():
        _tidy(schema)
    for path in document["paths"].values():
        if operation := path.get("post"):
            operation["responses"] |= {status: _refusal(status) for status in _REFUSALS}
            operation["security"] = _security()
        if refusal := path.get("get", {}).get("responses", {}).get("4XX"):  # a GET behind the keys
            refusal["content"] = _refusal("401")["content"]
            path["get"]["security"] = _security()
    document["paths"]["/ready"]["get"]["responses"]["503"] = _refusal("503")
    return document


def _security() -> list[Json]:
    """The empty requirement is for a service that has no keys."""
    return [{name: []} for name in _SECURITY_SCHEMES] + [{}]


def _tidy(schema: Json) -> None:
    """Without these, generated clients have 32-bit floats and a class for each field's title."""
    for member in schema.get("properties", {}).values():
        member.pop("title", None)
        _tidy(member)
    for member in [*schema.get("anyOf", []), *filter(None, [schema.get("items")])]:
        _tidy(member)
    if schema.get("type") in ("number", "integer"):
        schema.setdefault("format", "double" if schema["type"] == "number" else "int64")


def _refusal(status: str) -> Json:
    return {
        "description": _REFUSALS[status],
        "content": {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}},
        **({"headers": {"Retry-After": _RETRY_AFTER}} if status == "503" else {}),
    }
