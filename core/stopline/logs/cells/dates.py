"""Dates and times of day, as seconds since 1970."""

import math
import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta, timezone
from typing import Literal

from stopline.arrays import Bools, Floats
from stopline.logs.cells import Cell, plain
from stopline.logs.cells.durations import DAY

DateOrder = Literal["dmy", "mdy", "ymd"]

_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
_EPOCH = datetime(1970, 1, 1)
_FIRST_YEAR, _LAST_YEAR = 1900, 2200
_MONTH_NAMES = (
    "jan january januar janv janvier ene enero janeiro gen",
    "feb february februar fev fév févr février febrero fevereiro",
    "mar march mär märz mrz mars marzo março mrt",
    "apr april avr avril abr abril",
    "may mai mayo maio mei mag",
    "jun june juni juin junio junho giu",
    "jul july juli juil juillet julio julho lug",
    "aug august aout août ago agosto",
    "sep sept september septembre septiembre set setembro",
    "oct october okt oktober octobre octubre out outubro ott",
    "nov november novembre noviembre novembro",
    "dec december dez dezember déc décembre dic diciembre dezembro",
)
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_WEEKDAY = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_DATE = re.compile(
    r"(\d{1,4}|[^\W\d]+)(?:st|nd|rd|th)?[-/., 年]{1,2}"
    r"(\d{1,2}|[^\W\d]+)(?:st|nd|rd|th)?[-/., 月]{1,2}(\d{1,4})[.日]?"
    r"|(\d{4})(\d\d)(\d\d)|(\d{1,2})([a-z]{3})(\d{2,4})"
)
_TIME = re.compile(
    r"(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,:](\d+))?)? ?(?:([ap])\.? ?m\.?)?"
    r" ?(z|utc|gmt|[a-z]{1,3}[sd]?t|uhr|h)? ?(?:([+-])(\d\d?):?(\d\d)?)?",
    re.ASCII,
)
_COMPACT = re.compile(r"((?:19|20)\d{6})[t_ ]?(\d\d)(\d\d)(\d\d)?(z?)", re.ASCII)
_PERIOD = re.compile(r"(\d\d?:\d\d(?: ?[ap]m)?)( ?[-–~] ?| to )\d\d?:\d\d(?: ?[ap]m)?", re.ASCII)
# Other spellings of a time, and how each is put as 14:30 after its date.
_RESPELLINGS = (
    (re.compile(r"(.*\d) (\d\d?:\d\d:\d\d(?: [a-z]{3,4})?) (\d{4})"), r"\1 \3 \2"),
    (re.compile(r"(\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?),? (\w+[-/. ]\w+[-/.,] ?\d+)"), r"\2 \1"),
    (re.compile(r"(\S+[-/.]\d+ )(\d\d?)\.(\d\d)\.(\d\d(?:\.\d+)?(?: [ap]m)?)"), r"\1\2:\3:\4"),
    (re.compile(r"(\S+[-/.]\d+ )(\d\d?)[.h](\d\d)"), r"\1\2:\3"),
    (re.compile(r"(\d\d?)h(\d\d)"), r"\1:\2"),
    (re.compile(r"(.* |)(\d\d?) ?([ap]m)"), r"\1\2:00 \3"),
)
_LONGEST = 64
# Spreadsheets and databases put a bare time of day on the first day of their calendar.
_NO_DAY = frozenset({"1899-12-30", "1899-12-31", "1900-01-01", "12/30/1899", "30.12.1899"})


def split_moment(cell: Cell) -> tuple[str, str]:
    """The date and the time of day in a cell. Either may be empty."""
    text = plain(cell) if isinstance(cell, str) else f"{cell:.15g}"
    if len(text) > _LONGEST:
        return "", ""
    colon = text.find(":")
    # The usual spellings have a date, then a colon near the end, and skip this.
    if (colon < 3 or text[-5:-4] == " ") and (" " in text or "h" in text or text.endswith("m")):
        found = (it.expand(usual) for form, usual in _RESPELLINGS if (it := form.fullmatch(text)))
        text = next(found, text)
        colon = text.find(":")
    if colon < 0:
        if compact := _COMPACT.fullmatch(text):
            return compact[1], f"{compact[2]}:{compact[3]}:{compact[4] or '00'}{compact[5]}"
        return text, ""
    start = colon - 2 if colon > 1 and text[colon - 2].isdigit() else max(0, colon - 1)
    day = text[:start].removesuffix(" at ").rstrip(" t,_-")
    time = text[start:]
    # With no date, or with spaces, 06:00-07:00 is a period and not an offset from UTC.
    if (period := _PERIOD.fullmatch(time)) and (not day or period[2] != "-"):
        time = period[1]
    return "" if day in _NO_DAY else day, time


def parse_time(text: str) -> tuple[float, float]:
    """Seconds since midnight and the offset from UTC. Either is NaN if the text has none."""
    match = _TIME.fullmatch(text)
    if not match:
        return math.nan, math.nan
    hours, minutes, seconds, fraction, half, zone, sign, zone_hours, zone_minutes = match.groups()
    hour, minute, second = int(hours), int(minutes), int(seconds or 0)
    if half and hour <= 12:
        hour = hour % 12 + (12 if half == "p" else 0)
    clock = hour * 3600 + minute * 60 + second + (float(f".{fraction}") if fraction else 0.0)
    offset = 0.0 if zone in ("z", "utc", "gmt") else math.nan
    if sign:
        offset = (int(zone_hours) * 3600 + int(zone_minutes or 0) * 60) * (-1 if sign == "-" else 1)
    if minute > 59 or second > 60 or clock > DAY or abs(offset) >= DAY:
        return math.nan, math.nan
    return clock, offset


def _fields(text: str) -> tuple[str, ...]:
    if weekday := _WEEKDAY.match(text):
        text = text[weekday.end() :]
    match = _DATE.fullmatch(text)
    return tuple(field for field in match.groups() if field) if match else ()


def needs_order(text: str) -> bool:
    """Whether a date is all numbers with the year not plainly first."""
    fields = _fields(text)
    return is_date(text) and len(fields[0]) <= 2 and all(field.isdigit() for field in fields)


def parse_date(text: str, order: DateOrder) -> float:
    """Midnight of the date, or NaN. `order` decides only what the spelling leaves open."""
    fields = _fields(text)
    if not fields:
        return math.nan
    if fields[0] in _MONTHS:
        order = "mdy"
    elif len(fields[0]) == 4:
        order = "ymd"
    elif fields[1] in _MONTHS and (order == "mdy" or len(fields[2]) == 4):
        order = "dmy"
    year, month, day = (fields[order.index(letter)] for letter in "ymd")
    try:
        full_year = int(year)
        if len(year) == 2:
            full_year += 2000 if full_year < 69 else 1900
        found = date(full_year, _MONTHS.get(month) or int(month), int(day))
    except ValueError:
        return math.nan
    if not _FIRST_YEAR <= full_year <= _LAST_YEAR:
        return math.nan
    return (found - _EPOCH.date()).days * DAY


def is_date(text: str) -> bool:
    return any(not math.isnan(parse_date(text, order)) for order in _ORDERS)


def has_date(cell: Cell) -> bool:
    return is_date(split_moment(cell)[0])


def has_time(cell: Cell) -> bool:
    return not math.isnan(parse_time(split_moment(cell)[1])[0])


def is_moment(cell: Cell) -> bool:
    """Whether a cell is a date, a time of day or both."""
    day, time = split_moment(cell)
    if time and math.isnan(parse_time(time)[0]):
        return False
    return is_date(day) if day else bool(time)


def possible_orders(texts: Iterable[str]) -> list[DateOrder]:
    """The orders that read the most of these dates, less any that reads them as another does."""
    dates = list(texts)
    parsed = {order: [parse_date(text, order) for text in dates] for order in _ORDERS}
    readings = {order: list(filter(math.isfinite, each)) for order, each in parsed.items()}
    most = max(map(len, readings.values()))
    best = {order: days for order, days in readings.items() if len(days) == most}
    if "dmy" in best and (best.get("mdy") == best["dmy"] or all("." in text for text in dates)):
        best.pop("mdy", None)  # nobody puts the month first with dots
    # Two-digit years come first so rarely that only a shorter span makes that a rival reading.
    if "ymd" in best and len(best) > 1:
        spans = {order: max(days, default=0) - min(days, default=0) for order, days in best.items()}
        if spans.pop("ymd") >= min(spans.values()):
            del best["ymd"]
    return list(best)


def serial_scale(typical: float) -> tuple[str, float, float] | None:
    """If numbers of this size are dates: what kind, the value at 1970, and seconds per step."""
    if 25_569 <= typical < 73_051:
        return "spreadsheet serial dates", 25_569.0, DAY
    for name, step in (("seconds", 1.0), ("milliseconds", 1e-3)):
        if 6e8 <= typical * step < 4.2e9:
            return f"Unix time in {name}", 0.0, step
    return None


def in_calendar(seconds: Floats) -> Bools:
    years = 1970 + seconds / (365.25 * DAY)
    return (years >= _FIRST_YEAR) & (years <= _LAST_YEAR)


def to_datetime(seconds: float, offset: float) -> datetime:
    """The moment, with a zone if the log gave an `offset`."""
    zone = None if math.isnan(offset) else timezone(timedelta(seconds=offset))
    local = _EPOCH + timedelta(seconds=round(seconds, 3) + (offset if zone else 0))
    return local.replace(tzinfo=zone)
