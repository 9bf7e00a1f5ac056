"""What the importable Stopline offers to programs: names, signatures, settings and its API."""

import dataclasses
import importlib
import inspect
import re
import subprocess
import sys

PACKAGES = ("stopline", "stopline.estimation", "stopline.logs")
_BOUNDS = ("minimum", "exclusiveMinimum", "minItems", "maximum", "exclusiveMaximum", "maxItems")


def exports(package):
    module = importlib.import_module(package)
    return {name: _export(getattr(module, name)) for name in module.__all__}


def _export(value):
    if not inspect.isclass(value):
        return {"parameters": _parameters(value)} if inspect.isfunction(value) else {}
    if issubclass(value, Exception):
        return {"members": [base.__name__ for base in value.__mro__]}
    fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
    names = {*dir(value), *(field.name for field in fields)}
    members = sorted(name for name in names if not name.startswith("_"))
    return {"parameters": _parameters(value), "members": members}


def _parameters(function):
    """Each as its name, its kind, and its default: "required", or a plain value's repr."""

    def default(value):
        if value is inspect.Parameter.empty:
            return "required"
        return repr(value) if isinstance(value, str | int | float | None) else "optional"

    parameters = inspect.signature(function).parameters.values()
    return [[each.name, each.kind.name, default(each.default)] for each in parameters]


def settings():
    from stopline_service.settings import Settings

    defaults = {name: field.default for name, field in Settings.model_fields.items()}
    return defaults | {"workers": None}  # which depends on the machine


def error_statuses():
    from stopline_service.problems import STATUSES

    return STATUSES


def flags(command):
    arguments = (sys.executable, "-m", "stopline_service", *command.split(), "--help")
    text = subprocess.run(arguments, capture_output=True, text=True, check=True).stdout
    return sorted(set(re.findall(r"^  (--[a-z-]+)", text, re.MULTILINE)))


def metric_names(text):
    return sorted(re.findall(r"^# TYPE (stopline_\w+)(?<!_created) ", text, re.MULTILINE))


def api(document):
    """The description as flat facts by place. Generated clients take their names from these."""
    facts = {}
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            place = f"{method} {path}"
            facts[place] = {"allows": [operation["operationId"]], "required": []}
            for each in operation.get("parameters", ()):
                facts[f"{place}?{each['name']}"] = _facts(each["schema"])
                facts[place]["required"] += [each["name"]] * each.get("required", False)
            for name, part in {
                "body": operation.get("requestBody"),
                **operation["responses"],
            }.items():
                for media_type, content in (part or {}).get("content", {}).items():
                    facts[f"{place} {name} {media_type}"] = _facts(content["schema"])
    for name, schema in document["components"]["schemas"].items():
        facts[name] = _facts(schema)
        for field, member in schema.get("properties", {}).items():
            facts[f"{name}.{field}"] = _facts(member)
    return facts


def requested_schemas(document):
    """The names of the schemas that a request may hold."""
    schemas = document["components"]["schemas"]
    todo = [
        each.get("requestBody") for path in document["paths"].values() for each in path.values()
    ]
    found = set()
    while todo:
        named = set(re.findall(r"#/components/schemas/([\w-]+)", str(todo.pop())))
        todo += [schemas[name] for name in named - found]
        found |= named
    return found


def _facts(schema):
    choices = [schema]
    for each in choices:
        choices += [*each.get("anyOf", ()), *each.get("oneOf", ())]
        choices += [each["items"]] if "items" in each else []
    allows, facts = set(), {}
    for each in choices:
        allows |= {each.get("type"), each.get("$ref", "").rpartition("/")[2]} - {None, ""}
        values = [each["const"]] if "const" in each else each.get("enum", ())
        allows |= {f"={value}" for value in values}
        facts |= {key: each[key] for key in (*_BOUNDS, "default", "required") if key in each}
    return {"allows": sorted(allows), **facts}
