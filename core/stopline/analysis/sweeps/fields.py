"""Which numbers of a plant can be varied, and how."""

from dataclasses import fields, replace
from typing import Any

from stopline.checks import check_choice
from stopline.errors import InputError, within
from stopline.model.lifetimes import Deterministic, Erlang, Gamma, Lifetime, lifetime, shape_of
from stopline.model.plant import Plant
from stopline.model.variation import Bursts, Wander
from stopline.notices import Notice

_LAW = "in_control_time."
FIELDS = (
    *(field.name for field in fields(Plant) if field.type in (float, int, float | None)),
    *(_LAW + name for name in ("mean", "shape", "cv", "scale")),
    *(f"wander.{field.name}" for field in fields(Wander)),
    *(f"bursts.{field.name}" for field in fields(Bursts)),
)


def varied(plant: Plant, field: str, value: float) -> Plant:
    """`plant` with one field changed. A change of shape or cv keeps the mean."""
    check_choice("vary", field, FIELDS)
    parent, _, name = field.rpartition(".")
    change: dict[str, Any] = {name: value}
    if not parent:
        return replace(plant, **change)
    given = getattr(plant, parent)
    with within(parent):
        if isinstance(given, Lifetime):
            change = {parent: _varied_law(given, name, value)}
        elif given is not None:
            change = {parent: replace(given, **change)}
        elif field == "wander.cv":
            change = {parent: Wander(value)}
        else:
            raise InputError("", f"Is required in the plant, for the sweep to vary its {name}.")
    return replace(plant, **change)


def is_whole(plant: Plant, field: str) -> bool:
    """Whether the field takes whole numbers only."""
    is_erlang_k = field == _LAW + "shape" and isinstance(plant.in_control_time, Erlang)
    return is_erlang_k or field == "units_per_reading"


def substitutions(plant: Plant, field: str) -> tuple[Notice, ...]:
    """Says so if varying the field changes the family of the in-control time."""
    if not field.startswith(_LAW):
        return ()
    given = plant.in_control_time.distribution
    family = _family(plant.in_control_time, field.removeprefix(_LAW))
    if family == given:
        return ()
    message = (
        f"The {given} distribution cannot vary freely in this field, so the sweep uses the "
        f"{family}, which includes it. Give weibull or lognormal to vary one of those."
    )
    return (Notice("distribution_changed", message),)


def _family(law: Lifetime, parameter: str) -> str:
    has_no_shape = shape_of(law) is None and parameter in ("shape", "cv")
    erlang_cv = isinstance(law, Erlang) and parameter == "cv"
    return Gamma.distribution if has_no_shape or erlang_cv else law.distribution


def _varied_law(law: Lifetime, parameter: str, value: float) -> Lifetime:
    family = _family(law, parameter)
    if parameter in ("mean", "scale"):
        return lifetime(family, shape=shape_of(law), **{parameter: value})
    if parameter == "cv" and value == 0:
        return Deterministic(law.mean)
    return lifetime(family, mean=law.mean, **{parameter: value})
