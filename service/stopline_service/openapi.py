"""The API's description, in OpenAPI 3.1 and, for older importers, 3.0.3."""

from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi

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
            # The empty requirement is for a service that has no keys.
            operation["security"] = [{name: []} for name in _SECURITY_SCHEMES] + [{}]
    document["paths"]["/ready"]["get"]["responses"]["503"] = _refusal("503")
    return document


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


def as_3_0(document: Json) -> Json:
    converted: Json = _convert_schemas_in(document)
    converted["components"]["schemas"] = {
        name: _older(schema) for name, schema in document["components"]["schemas"].items()
    }
    return converted | {"openapi": "3.0.3"}


def _convert_schemas_in(node: Any) -> Any:
    if isinstance(node, list):
        return [_convert_schemas_in(each) for each in node]
    if not isinstance(node, dict):
        return node
    return {
        key: _older(value) if key == "schema" else _convert_schemas_in(value)
        for key, value in node.items()
    }


def _older(newer: Json) -> Json:
    """A JSON Schema 2020-12 schema in the dialect of OpenAPI 3.0."""
    schema = dict(newer)
    if {"type": "null"} in schema.get("anyOf", []):
        others = [each for each in schema.pop("anyOf") if each != {"type": "null"}]
        if len(others) == 1:
            schema = others[0] | schema
        else:
            # In 3.0.3, nullable counts only beside a type.
            schema["anyOf"] = [others[0] | {"nullable": True}, *others[1:]]
        schema["nullable"] = True
        if "$ref" in schema or "oneOf" in schema:
            schema["type"] = "object"
        if "enum" in schema:
            schema["enum"] = [*schema["enum"], None]
    if "const" in schema:
        schema["enum"] = [schema.pop("const")]
    if "examples" in schema:
        schema["example"] = schema.pop("examples")[0]
    if "exclusiveMinimum" in schema:
        schema |= {"minimum": schema["exclusiveMinimum"], "exclusiveMinimum": True}
    if schema.pop("contentMediaType", None):
        schema["format"] = "binary"
    if "prefixItems" in schema:
        schema["items"] = schema.pop("prefixItems")[-1]
    for key in ("items", "additionalProperties"):
        if isinstance(schema.get(key), dict):
            schema[key] = _older(schema[key])
    for key in schema.keys() & {"anyOf", "oneOf"}:
        schema[key] = [_older(each) for each in schema[key]]
    if "properties" in schema:
        schema["properties"] = {name: _older(each) for name, each in schema["properties"].items()}
    if "$ref" in schema and len(schema) > 1:
        schema["allOf"] = [{"$ref": schema.pop("$ref")}]
    return schema
