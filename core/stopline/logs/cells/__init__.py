"""Cells, as every file format hands them over."""

import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from stopline.arrays import Floats

# A float is a number that the format itself marks as one, so no separator can be misread in it.
Cell = str | float
Row = Sequence[Cell]

_MISSING = frozenset(
    {"", "-", "--", "—", "–", "?", ".", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "\\n"}
)
_LONGEST_SHOWN = 60
_SAMPLE = 100


@dataclass(frozen=True)
class Origin:
    """What kind of file a log came in."""

    format: Literal["text", "xlsx", "json"]
    encoding: str | None = None
    delimiter: str | None = None
    sheet: str | None = None


@dataclass(frozen=True, eq=False)
class Column:
    name: str  # empty if the file gives none
    number: int  # from 1
    cells: list[Cell]

    @property
    def label(self) -> str:
        return f"column {shown(self.name)!r}" if self.name else f"column {self.number}"

    @cached_property
    def sample(self) -> list[Cell]:
        """Filled cells from the whole length of the column."""
        spread = self.cells[:: max(1, len(self.cells) // _SAMPLE)]
        filled = [cell for cell in spread if not is_missing(cell)]
        return filled or [c for c in dict.fromkeys(self.cells) if not is_missing(c)][:_SAMPLE]


def plain(text: str) -> str:
    """Lower case, with full-width digits, no-break spaces and minus signs as in ASCII."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("’", "'")
    return text.strip().lower()


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _MISSING


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def shown(cell: Cell) -> str:
    """A cell, short enough to quote in a message."""
    text = as_text(cell)
    return text if len(text) <= _LONGEST_SHOWN else f"{text[: _LONGEST_SHOWN - 1]}…"


def listed(cells: Iterable[Cell], most: int = 12) -> str:
    names = [repr(shown(cell)) for cell in cells]
    return ", ".join(names[:most]) + (", …" if len(names) > most else "")


def convert(cells: Sequence[Cell], parse: Callable[[Cell], float]) -> Floats:
    """`parse` of every cell, called once for each distinct one."""
    parsed = {cell: parse(cell) for cell in dict.fromkeys(cells)}
    return np.fromiter(map(parsed.__getitem__, cells), np.float64, len(cells))
