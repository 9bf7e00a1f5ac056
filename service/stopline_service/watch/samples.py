"""What every source delivers."""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple, Protocol

Role = Literal["units", "defects", "state"]


class Sample(NamedTuple):
    """One value of one of a line's tags, or the reason why there is none."""

    line: str
    role: Role
    value: object = None
    stamp: float | None = None  # the source's own time, in Unix seconds
    fault: str | None = None  # holds until the tag's next good value
    live: bool = True  # false for a retained message, which may be of any age


class Link(NamedTuple):
    """The connection that carries a tag is up, or down for this reason."""

    line: str
    role: Role
    fault: str | None


# Takes all that one message said. Sources call it from their own threads.
Deliver = Callable[[Sequence[Sample | Link]], None]


class Source(Protocol):
    def start(self) -> None: ...

    def stop(self) -> None: ...


def same_value(value: object, wanted: object) -> bool:
    """Gateways write one value as 1, 1.0, "1" or true, and names in any case."""
    return _plain(value) == _plain(wanted)


def _plain(value: object) -> object:
    if not isinstance(value, str):
        return value
    text = value.strip().lower()
    try:
        return float(text)
    except ValueError:
        return {"true": True, "false": False}.get(text, text)
