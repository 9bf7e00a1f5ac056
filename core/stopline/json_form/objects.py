"""The library's inputs from JSON objects, read by the annotations of their constructors.

As in a request, names may be in any case, numbers may be text, and null or "" means "not given".
Ranges are left to the objects, which check themselves.
"""

import inspect
from collections.abc import Callable, Iterable, Mapping
from datetime import datetime
from functools import cache, partial, wraps
from types import NoneType
from typing import Any, NamedTuple, TypeVar, get_args, get_origin

from stopline.errors import InputError
from stopline.json_form.names import Refused, gather_fields, simplify, suggest
from stopline.json_form.values import (
    object_from_text,
    one_of,
    read_number,
    read_time_unit,
    read_timestamp,
    shown,
)
from stopline.model.lifetimes import DISTRIBUTIONS, Lifetime, lifetime

Built = TypeVar("Built")
Reader = Callable[[Any], Any]

_FRACTIONS = {
    "defect_rate_in_control",
    "defect_rate_out_of_control",
    "share",
    "reference",
    "probability",
    "center",
    "PChartRule.limit",
}
_BY_NAME: dict[str, Reader] = {
    "time_unit": read_time_unit,
    "distribution": one_of(DISTRIBUTIONS),
    "timestamp": lambda value: value if isinstance(value, datetime) else read_timestamp(value),
}


class FieldError(InputError, TypeError):
    """A field that is unknown or missing. Of a keyword argument, Python raises a `TypeError`."""


class _Form(NamedTuple):
    readers: dict[str, Reader]
    required: tuple[str, ...]
    figures: frozenset[str]  # the fields that hold one number
    parents: dict[str, str]  # of the fields that belong in a nested object


def read_field(field: str, read: Callable[[Any], Built], value: object) -> Built:
    """`read(value)`, with any refusal as that of `field`."""
    if isinstance(value, Refused):
        raise InputError(field, value.explain())
    try:
        return read(value)
    except InputError as error:
        raise error.under(field) from None
    except ValueError as error:
        raise InputError(field, str(error)) from None


def read_object(kind: type[Built], value: object) -> Built:
    """`value` itself if it is of that kind already."""
    if isinstance(value, kind):
        return value
    build: Callable[..., Any] = _builder(kind)
    fields = object_from_text(value)
    if not isinstance(fields, Mapping):
        needs = ", ".join(_form(build).required)
        raise ValueError(f"Must be a {kind.__name__}, or a dict with {needs}; not {shown(value)}.")
    built: Built = build(**_read_fields(build, fields))
    return built


def read_list(read: Callable[[Any], Built], value: object) -> tuple[Built, ...]:
    """A lone value counts as a list of one."""
    is_list = isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)
    items: Any = value if is_list else [value]
    return tuple(read_field(str(index), read, item) for index, item in enumerate(items))


def is_fraction(field: str) -> bool:
    """Whether a dotted field may be written in % or ppm."""
    return field in _FRACTIONS or field.rpartition(".")[2] in _FRACTIONS


def read_figure(value: object, *, as_fraction: bool = False) -> Any:
    """A plain number stays as it is, so that a long whole one keeps every digit."""
    if type(value) in (float, int):
        return value
    number = read_number(value, as_fraction=as_fraction)
    return int(value) if hasattr(value, "__index__") else number


def takes_json(kind: type[Built]) -> type[Built]:
    """Lets a keyword-only dataclass be built as `kind(**json)`."""
    plain = kind.__init__

    @wraps(plain)
    def lenient(self: Any, /, **given: Any) -> None:
        plain(self, **_read_fields(kind, given))

    kind.__init__ = lenient  # type: ignore[method-assign,assignment]
    return kind


def _read_fields(build: Callable[..., Any], given: Mapping[Any, Any]) -> dict[str, Any]:
    readers, required, figures, _ = _form(build)
    fields = {
        key: value
        for key, value in given.items()
        if value is not None and not (isinstance(value, str) and not value.strip())
    }
    if not fields.keys() <= readers.keys():
        # A request's body holds a plant as {"plant": {...}}, and so do the files of them.
        wrapper = build.__name__.lower()
        if fields.keys() == {wrapper} and isinstance(fields[wrapper], Mapping):
            return _read_fields(build, fields[wrapper])
        if wrapper in fields:
            raise FieldError(
                wrapper, f"This is a whole request or answer. Give only its {wrapper}."
            )
        fields = gather_fields([(_known(build, str(key)), value) for key, value in fields.items()])
    if "times" in readers:  # An inspection rule that only repeats need not list any.
        fields.setdefault("times", ())
    if missing := [name for name in required if name not in fields]:
        others = f" Also add {', '.join(missing[1:])}." if missing[1:] else ""
        raise FieldError(missing[0], f"Is required, and is missing or null.{others}")
    for name, value in fields.items():
        # Solvers copy plants often, and most of their fields need no reading.
        if not (name in figures and type(value) in (float, int)):
            fields[name] = read_field(name, readers[name], value)
    return fields


def _known(build: Callable[..., Any], key: str) -> str:
    readers, _, _, parents = _form(build)
    for name in readers:
        if simplify(name) == simplify(key):
            return name
    if parent := parents.get(key):
        raise FieldError(key, f"Belongs inside {parent}.")
    raise FieldError(key, f"Is not a known field. {suggest(key, readers, 'The fields are')}")


def _builder(kind: type) -> Callable[..., Any]:
    return lifetime if kind is Lifetime else kind


@cache
def _form(build: Callable[..., Any]) -> _Form:
    readers, required, figures, parents = {}, [], set(), dict[str, str]()
    for name, parameter in inspect.signature(build).parameters.items():
        kind = parameter.annotation
        kind = get_args(kind)[0] if NoneType in get_args(kind) else kind
        if name in _BY_NAME:
            readers[name] = _BY_NAME[name]
        else:
            readers[name] = _reader(kind, is_fraction(f"{build.__name__}.{name}"))
            if kind in (float, int):
                figures.add(name)
            elif get_origin(kind) is None:
                parents = dict.fromkeys(_form(_builder(kind)).readers, name) | parents
        if parameter.default is parameter.empty:
            required.append(name)
    return _Form(readers, tuple(required), frozenset(figures), parents)


def _reader(kind: Any, as_fraction: bool) -> Reader:
    if get_origin(kind) is tuple:
        return partial(read_list, _reader(get_args(kind)[0], as_fraction))
    if kind in (float, int):
        return partial(read_figure, as_fraction=True) if as_fraction else read_figure
    return partial(read_object, kind)
