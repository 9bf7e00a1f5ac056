"""The API's description in OpenAPI 3.0.3, for importers that know no later one."""

import json
from typing import Any

from stopline_service.openapi import Json

_NULL = {"type": "null"}
# In 3.0.3 a reference cannot be made nullable, so it points to a nullable copy instead.
_OR_NULL = "OrNull"


def as_3_0(document: Json) -> Json:
    schemas = {name: _older(each) for name, each in document["components"]["schemas"].items()}
    text = json.dumps(schemas)
    schemas |= {
        name + _OR_NULL: schema | {"title": name + _OR_NULL, "nullable": True}
        for name, schema in schemas.items()
        if f'/{name}{_OR_NULL}"' in text
    }
    return document | {
        "openapi": "3.0.3",
        "paths": _convert_schemas_in(document["paths"]),
        "components": document["components"] | {"schemas": schemas},
    }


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
    schema = _nullable(newer) if _NULL in newer.get("anyOf", []) else dict(newer)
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


def _nullable(schema: Json) -> Json:
    first, *others = (each for each in schema["anyOf"] if each != _NULL)
    if "$ref" in first:
        first = {"$ref": first["$ref"] + _OR_NULL}
    else:
        # `nullable` counts only beside a type, and does not widen an enum.
        first = {"type": "object"} | first | {"nullable": True}
        if "enum" in first:
            first["enum"] = [*first["enum"], None]
    rest = {key: value for key, value in schema.items() if key != "anyOf"}
    return ({"anyOf": [first, *others]} if others else first) | rest
