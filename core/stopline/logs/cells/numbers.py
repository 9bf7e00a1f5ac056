"""Numbers, with a decimal point or a decimal comma, and with or without thousands separators."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Literal

from stopline.checks import LARGEST
from stopline.logs.cells import Cell, plain

DecimalMark = Literal["point", "comma"]


def _spelling(decimal: str, group: str) -> re.Pattern[str]:
    # Groups of two are Indian lakhs and crores.
    grouped = rf"[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}(?!,)"
    number = rf"(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[+-]?(?:{number})(?:e[+-]?\d+)?", re.ASCII)


_SPELLINGS = {"point": _spelling(".", ","), "comma": _spelling(",", ".")}
_TO_PYTHON = {"point": str.maketrans("", "", ", '"), "comma": str.maketrans(",", ".", ". '")}
_OTHER: dict[DecimalMark, DecimalMark] = {"point": "comma", "comma": "point"}
_USUAL: dict[str | None, DecimalMark] = {"semicolon": "comma", "comma": "point"}
_LONGEST = 100
_TWO_READINGS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)


def parse_number(cell: Cell, decimal: DecimalMark = "point") -> float:
    """The number, or NaN. `decimal` decides only a cell like 1,234 that reads both ways."""
    value = cell if isinstance(cell, float) else _parse(plain(cell), decimal)
    return value if abs(value) <= LARGEST else math.nan


def _parse(text: str, decimal: DecimalMark) -> float:
    if len(text) > _LONGEST:
        return math.nan
    for mark in (decimal, _OTHER[decimal]):
        if _SPELLINGS[mark].fullmatch(text):
            with suppress(ValueError):
                return float(text.translate(_TO_PYTHON[mark]))
    return math.nan


def is_number(cell: Cell) -> bool:
    return not math.isnan(parse_number(cell))


def has_two_readings(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_TWO_READINGS.fullmatch(plain(cell)))


def shown_marks(cells: Iterable[Cell]) -> set[DecimalMark]:
    """The decimal marks that some cell proves, by having no other reading."""
    texts = {plain(cell) for cell in cells if isinstance(cell, str)}
    fitting = ([mark for mark in _OTHER if _SPELLINGS[mark].fullmatch(each)] for each in texts)
    return {marks[0] for marks in fitting if len(marks) == 1}


def infer_mark(
    cells: list[Cell], nearby: Iterable[Cell], delimiter: str | None, *, whole: bool
) -> tuple[DecimalMark | None, bool]:
    """The decimal mark of a column that has cells with two readings, and whether it is certain.

    `nearby` are cells of other columns, and `whole` says that the column counts things.
    """
    own = shown_marks(cells)
    if own:
        return (own.pop(), True) if len(own) == 1 else (None, False)
    doubtful = [plain(cell) for cell in cells if isinstance(cell, str) and has_two_readings(cell)]
    seen = {text[-4] for text in doubtful}
    if len(seen) > 1:
        return None, False
    as_decimal: DecimalMark = "point" if seen == {"."} else "comma"
    as_thousands = _OTHER[as_decimal]
    if whole and not all(text.endswith("000") for text in doubtful):
        return as_thousands, True
    others = shown_marks(nearby)
    if len(others) == 1:
        return others.pop(), True
    usual = _USUAL.get(delimiter)
    # A format that pads to three decimals would not leave 450 bare beside 1.150.
    bare = any(isinstance(cell, str) and cell.isdigit() for cell in cells)
    if bare and any(text.endswith("0") for text in doubtful):
        if whole or (usual, as_decimal) != ("point", "point"):
            return as_thousands, whole or usual == as_thousands
        return "point", False
    if usual == as_decimal:
        return usual, usual == "point"
    if usual and (whole or bare):
        return usual, whole
    if whole and as_decimal == "comma":  # few exports write a count of 3 as 3,000
        return as_thousands, False
    if as_decimal == "point" and not usual and not whole:
        return "point", False
    return None, False
