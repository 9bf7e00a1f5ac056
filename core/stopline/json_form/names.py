"""The names of fields as plant software writes them: in any case, misspelt, or twice."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any


@dataclass(frozen=True)
class Refused:
    """Stands in for a value that is already known to be wrong, so that it fails in its place."""

    explain: Callable[[], str]  # called only for the few errors that are reported


_GIVEN_TWICE = Refused(lambda: "Is given twice, with different values. Keep one.")


def gather_fields(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """An object from its pairs. JSON parsers keep the last of two values; this keeps neither."""
    fields = dict(pairs)
    if len(fields) < len(pairs):
        for name, value in pairs:
            if value is not fields[name] and value != fields[name]:
                fields[name] = _GIVEN_TWICE
    return fields


def simplify(name: str) -> str:
    """The same for `production_rate`, `ProductionRate` and `production-rate`."""
    return re.sub(r"[\s_.-]", "", unicodedata.normalize("NFKC", name[:200])).lower()


def suggest(wrong: str, names: Iterable[str], otherwise: str) -> str:
    """A question that offers the nearest name, or else all the names."""
    by_simple = {simplify(name): name for name in names}
    nearest = get_close_matches(simplify(wrong), by_simple, n=1, cutoff=0.7)
    if nearest:
        return f"Did you mean {by_simple[nearest[0]]}?"
    return f"{otherwise} {', '.join(by_simple.values())}."
