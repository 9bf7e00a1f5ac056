"""How an object comes to print as a table. `layouts` has the special ones."""

from collections.abc import Iterable
from dataclasses import fields, is_dataclass
from functools import singledispatch
from typing import Any

from stopline.model.lifetimes import Lifetime
from stopline.notices import Notice
from stopline.printing.blocks import Block, Table, as_html, as_text, cell

_MOST_ENTRIES = 6


class Doubt(str):
    """The paragraph of a warning."""


class Printable:
    """`print` and a notebook show its layout."""

    def __str__(self) -> str:
        return as_text(layout(self))

    def _repr_html_(self) -> str:
        return as_html(layout(self))


class Result(Printable):
    """So does the prompt, where the repr of a dataclass would be a wall of numbers."""

    def __init_subclass__(cls) -> None:
        # `dataclass` leaves a repr alone only if the class itself has it.
        cls.__repr__ = Printable.__str__  # type: ignore[method-assign,assignment]


@singledispatch
def layout(value: Any) -> list[Block]:
    """By default, a row for each field that has a value."""
    given = {name: each for name, each in _given(value).items() if name != "warnings"}
    kind = [("type", value.type)] if hasattr(value, "type") else []
    rows = [*kind, *((name, briefly(each)) for name, each in given.items())]
    return [Table((), rows), *warnings(getattr(value, "warnings", ()))]


def warnings(notices: Iterable[Notice]) -> list[Block]:
    return [Doubt(f"Warning ({each.code}): {each.message}") for each in dict.fromkeys(notices)]


def briefly(value: Any) -> str:
    """A field's value on one line."""
    if isinstance(value, tuple):
        entries = [
            f"({briefly(each)})" if is_dataclass(each) else cell(each)
            for each in value[:_MOST_ENTRIES]
        ]
        return ", ".join(entries) + _rest(value)
    if is_dataclass(value):
        parts = [f"{name} {briefly(each)}" for name, each in _given(value).items()]
        return ", ".join([value.distribution, *parts] if isinstance(value, Lifetime) else parts)
    return cell(value)


def short_repr(value: object) -> str:
    """`repr`, with a long tuple cut short as NumPy cuts an array."""
    if isinstance(value, tuple) and _rest(value):
        return f"({', '.join(map(repr, value[:_MOST_ENTRIES]))}{_rest(value)})"
    return repr(value)


def _rest(values: tuple[object, ...]) -> str:
    hidden = len(values) - _MOST_ENTRIES
    return f", ... {hidden:,} more" if hidden > 0 else ""


def _given(value: Any) -> dict[str, Any]:
    every = {each.name: getattr(value, each.name) for each in fields(value) if each.repr}
    return {
        name: each
        for name, each in every.items()
        if each is not None and not (isinstance(each, tuple) and not each)
    }
