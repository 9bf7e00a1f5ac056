"""A rule from its JSON."""

from collections.abc import Mapping
from typing import Any, get_args

from stopline.errors import InputError
from stopline.json_form.names import gather_fields, simplify
from stopline.json_form.objects import read_field, read_object
from stopline.json_form.values import object_from_text, one_of
from stopline.rules import Rule

RuleLike = Rule | Mapping[str, Any]

_KINDS: dict[str, type[Rule]] = {kind.type: kind for kind in get_args(Rule)}
_read_type = one_of(_KINDS, {"uniform_inspection": "inspection"})


def as_rule(rule: RuleLike, field: str = "rule") -> Rule:
    """A rule as it is, or from its JSON. Errors are those of `field`."""
    return rule if isinstance(rule, Rule) else read_field(field, read_rule, rule)


def read_rule(rule: object) -> Rule:
    if isinstance(rule, Rule):
        return rule
    given = object_from_text(rule)
    if not isinstance(given, Mapping):
        name = type(rule).__name__
        raise ValueError(
            f"Must be a rule, such as a recommendation's .rule, or its JSON; not {name}."
        )
    kind, fields = split_type(given)
    return read_object(_KINDS[kind], fields)


def split_type(rule: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
    """The name of a rule's type, and its other fields."""
    names = {key: simplify(str(key)) for key in rule}
    types = [("type", rule[key]) for key, name in names.items() if name == "type"]
    if not types:
        is_whole = "rule" in names.values()
        hint = " This is a whole recommendation: send only its rule." if is_whole else ""
        raise InputError("type", f"Is required: one of {', '.join(_KINDS)}.{hint}")
    others = {key: rule[key] for key, name in names.items() if name != "type"}
    return read_field("type", _read_type, gather_fields(types)["type"]), others
