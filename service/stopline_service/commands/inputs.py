"""Plants, rules and a log's options, from files and flags."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, TypeVar

from stopline_service.commands import UsageError, console

if TYPE_CHECKING:
    from pydantic import BaseModel

    from stopline_service.schemas.plant import PlantRequest

Request = TypeVar("Request", bound="PlantRequest")

# A whole answer may be given for its plant or its rule, and a long log's is longer than a request.
_MOST_BYTES = 2**25
_A_PLANT = "a plant, as stopline estimate --output writes"
_A_RULE = "a rule, as stopline compare --output writes"


def add_flags(
    parser: ArgumentParser, title: str, model: "type[BaseModel]", names: Iterable[str]
) -> None:
    """A flag for each of these fields of a request. Its model reads the text."""
    group = parser.add_argument_group(title)
    for name in names:
        field = model.model_fields[name]
        words = (field.description or "").replace("%", "%%").replace("If null", "By default")
        more: dict[str, Any] = {"metavar": name.rpartition("_")[2].upper()}
        if name in ("cumulative", "fill_down"):
            more = {"metavar": "true|false", "nargs": "?", "const": "true"}
        elif name in ("wander", "bursts"):
            more = {"metavar": "JSON"}
        elif name == "in_control_time":
            words = (
                "The mean running time to a shift, taken as exponential, or a distribution in JSON."
            )
        group.add_argument(console.flag(name), help=words, **more)


def add_plant_flags(parser: ArgumentParser, *skipped: str) -> None:
    from stopline_service.schemas.plant import Plant

    names = [name for name in Plant.model_fields if name not in ("time_unit", *skipped)]
    add_flags(parser, "the plant's fields, which outrank those in a file", Plant, names)


def given(flags: Namespace, names: Iterable[str]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(flags, name, None)) is not None}


def plant_flags(flags: Namespace) -> dict[str, Any]:
    from stopline.json_form.values import object_from_text
    from stopline_service.schemas.plant import Plant

    fields = {
        name: object_from_text(text) for name, text in given(flags, Plant.model_fields).items()
    }
    fields.pop("time_unit", None)  # an option of the log's, since a plant's figures depend on it
    if isinstance(mean := fields.get("in_control_time"), str):
        fields["in_control_time"] = {"distribution": "exponential", "mean": mean}
    return fields


def overridden(fields: Any, changes: dict[str, Any]) -> Any:
    """However the names in `fields` are spelt. What is no object is left to be refused."""
    from stopline.json_form.names import simplify

    if not isinstance(fields, dict):
        return fields
    changed = set(map(simplify, changes))
    return {
        name: value for name, value in fields.items() if simplify(name) not in changed
    } | changes


def read_request(name: str) -> dict[str, Any]:
    """A request that has a plant, from one, or a bare plant, or the answer of an estimate."""
    from stopline.json_form.names import simplify

    document = console.read_json(name, _MOST_BYTES, _A_PLANT)
    if not isinstance(document, dict):
        return {"plant": document}
    if "type" in document and "repair_cost" not in document:
        raise UsageError(f"{name} is a rule, and must be {_A_PLANT}.")
    if "file" in document and ("plant" in document or "fits" in document):
        return {"plant": told_by(document)}
    key = next((key for key in document if simplify(key) == "plant"), None)
    return {"plant": document} if key is None else overridden(document, {"plant": document[key]})


def told_by(estimate: dict[str, Any]) -> Any:
    """The part of a plant that is in the answer of either estimate."""
    if "plant" in estimate:
        return estimate["plant"]
    return {name: estimate.get(name) for name in ("time_unit", "in_control_time")}


def read_rule(name: str) -> tuple[Any, Any]:
    """A rule, alone or in a request or an answer, and the plant if one is beside it."""
    document = console.read_json(name, _MOST_BYTES, _A_RULE)
    if not isinstance(document, dict):
        return document, None
    if document.keys() & {"plant", "units_per_reading"} and not document.keys() & {"rule", "type"}:
        raise UsageError(f"{name} is a plant, and must be {_A_RULE}.")
    if isinstance(policies := document.get("policies"), list):
        for each in policies:
            if isinstance(each, dict) and each.get("policy") == document.get("recommended"):
                document = each
    return (document["rule"], document.get("plant")) if "rule" in document else (document, None)


def missing_flags(plant: Any) -> str:
    """The flags that would make a plant whole, as a person would list them."""
    from stopline.json_form.names import simplify
    from stopline_service.schemas.plant import Plant

    if not isinstance(plant, dict):
        return ""
    known = {simplify(name) for name, value in plant.items() if value not in (None, "")}
    needed = [name for name, field in Plant.model_fields.items() if field.is_required()]
    names = [console.flag(name) for name in needed if simplify(name) not in known]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def validated(model: "type[Request]", request: dict[str, Any]) -> "Request":
    from stopline_service.problems import ProblemError
    from stopline_service.schemas.validation import validate

    try:
        return validate(model, request)
    except ProblemError as problem:
        is_misspelt = any("Did you mean" in message for _, message in problem.errors)
        if not is_misspelt and (missing := missing_flags(request["plant"])):
            problem.add_note(f"Add {missing}.")
        raise


def partial_plant(plant: dict[str, Any]) -> dict[str, Any]:
    """The fields that a plant has so far, read as a request's are."""
    from pydantic import create_model

    from stopline_service.schemas.plant import Plant, PlantRequest
    from stopline_service.schemas.validation import validate

    optional: dict[str, Any] = {
        name: (field.rebuild_annotation(), None) for name, field in Plant.model_fields.items()
    }
    partial = create_model("PartialPlant", __base__=Plant, **optional)
    request = create_model("PartialRequest", __base__=PlantRequest, plant=(partial, ...))
    return validate(request, {"plant": plant}).plant.model_dump(
        exclude_unset=True, exclude_none=True
    )
