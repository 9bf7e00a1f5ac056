"""Lengths of time: bare numbers, 1:30:00, "1 h 30 min" and ISO 8601's PT1H30M."""

import math
import re
from typing import Literal

from stopline.checks import LARGEST
from stopline.logs.cells import Cell, plain
from stopline.logs.cells.numbers import DecimalMark, parse_number
from stopline.model.time_units import SECONDS

DAY = 86400.0

# A log may use more units than a plant does.
DurationUnit = Literal["millisecond", "second", "minute", "hour", "day", "week", "month", "year"]
INPUT_SECONDS: dict[str, float] = {
    "millisecond": 0.001,
    **{str(unit): float(seconds) for unit, seconds in SECONDS.items()},
    "week": 7 * DAY,
    "month": 365.25 * DAY / 12,
    "year": 365.25 * DAY,
}
_SPELLINGS = {
    "millisecond": "ms msec millis",
    "second": "s sec secs sek sekunden segundos secondes",
    "minute": "m min mins minuten minutos minuti",
    "hour": "h hr hrs std stunden horas heures uur",
    "day": "d tage dias jours",
    "week": "wk wks wochen",
    "month": "monate meses mois",
    "year": "yr yrs jahre anos ans",
}
UNIT_WORDS = {w: unit for unit, it in _SPELLINGS.items() for w in (unit, f"{unit}s", *it.split())}

_CLOCK = re.compile(
    r"(-)?(?:(\d{1,6})(?: ?d(?:ays?)?,? ?|\.| ))?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?",
    re.ASCII,
)
_LONGEST = 100
_ISO = re.compile(r"p(?:([\d.]+)d)?(?:t(?:([\d.]+)h)?(?:([\d.]+)m)?(?:([\d.]+)s)?)?", re.ASCII)
_PART = re.compile(r"(\d+(?:[.,]\d+)*) ?([a-z]+)[., ]*", re.ASCII)
_PARTS = re.compile(f"(?>{_PART.pattern})++", re.ASCII)


def spelled_seconds(cell: Cell, decimal: DecimalMark = "point", *, minutes: bool = False) -> float:
    """The seconds in a cell that carries its own units, or NaN.

    `minutes` reads 12:30 as minutes and seconds rather than hours and minutes.
    """
    if not isinstance(cell, str) or len(cell) > _LONGEST:
        return math.nan
    text = plain(cell)
    if clock := _CLOCK.fullmatch(text):
        sign, days, first, second, third = clock.groups()
        seconds = int(first) * 3600.0 + int(second) * 60
        if third:
            seconds += float(third.replace(",", "."))
        elif minutes and not days:
            seconds /= 60
        return (-1 if sign else 1) * (seconds + int(days or 0) * DAY)
    if (iso := _ISO.fullmatch(text)) and any(iso.groups()):
        parts = [(size, unit) for size, unit in zip(iso.groups(), "dhms", strict=True) if size]
        return _add(parts, "point")
    text += "min" if text[-3:-2] == "h" and text[-2:].isdigit() else ""  # 1h30
    return _add(_PART.findall(text) if _PARTS.fullmatch(text) else [], decimal)


def _add(parts: list[tuple[str, str]], decimal: DecimalMark) -> float:
    if not parts or any(unit not in UNIT_WORDS for _, unit in parts):
        return math.nan
    each = (parse_number(size, decimal) * INPUT_SECONDS[UNIT_WORDS[unit]] for size, unit in parts)
    return seconds if (seconds := sum(each)) <= LARGEST else math.nan


def is_spelled_duration(cell: Cell) -> bool:
    return not math.isnan(spelled_seconds(cell))
