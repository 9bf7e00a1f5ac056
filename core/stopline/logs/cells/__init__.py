"""Cells, as every file format hands them over."""

import math
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, time, timedelta
from decimal import Decimal
from typing import Literal

import numpy as np

from stopline.arrays import Floats

# A float is a number that the format itself marks as one, so no separator can be misread in it.
Cell = str | float
Row = Sequence[Cell]
Format = Literal["text", "xlsx", "json", "dataframe"]

# As spreadsheets, databases, R, pandas, SAS (.) and Minitab (*) write it.
_SPELLED_MISSING = r"- -- — – ? . * na n/a #n/a <na> nan nat null none \n"
_MISSING = frozenset(["", *_SPELLED_MISSING.split()])
_LONGEST_SHOWN = 60


@dataclass(frozen=True)
class Origin:
    """What kind of file a log came in."""

    format: Format
    encoding: str | None = None
    delimiter: str | None = None
    sheet: str | None = None


def as_cell(value: object) -> Cell:
    """A value from a workbook, JSON or a DataFrame."""
    if isinstance(value, str):
        # An escape can spell half a surrogate pair, which no response could encode.
        return value.strip() if value.isascii() else value.strip().encode(errors="replace").decode()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float | int | Decimal):
        return float(value) if math.isfinite(value) else str(value)
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(abs(value.total_seconds()), 3), 60)
        sign = "-" if value < timedelta(0) else ""
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return "" if value is None else "{…}" if isinstance(value, list | dict) else str(value)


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
