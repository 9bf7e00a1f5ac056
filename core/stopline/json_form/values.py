"""Single values as plant software writes them. What is ambiguous is refused, never guessed."""

import json
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from numbers import Real
from typing import Any

from stopline.json_form.names import gather_fields, simplify, suggest
from stopline.model.time_units import SECONDS

_NUMBER = re.compile(r"([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[eE]([+-]?\d{1,4}))?\s*(%|ppm)?", re.I)
# A database gives Decimals, which are not Real. Asking an abstract class is slow, so it is last.
_NUMBERS = (float, int, Decimal, Real)
_SUFFIX_POWERS = {"": 0, "%": -2, "ppm": -6}
_DOTNET_DATE = re.compile(r"/Date\((-?\d{1,15})\)/")
# Seconds since 1970 reach this in the year 5138, and milliseconds passed it in 1973.
_MOST_SECONDS = 1e11


def shown(value: object) -> str:
    """A value as the client wrote it, or its kind if it is long."""
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "a list"
    text = json.dumps(value, default=str)
    return text if len(text) <= 50 else f"{text[:47]}..."


def read_number(value: object, *, as_fraction: bool = False) -> float:
    """A finite number, from a number or its text. A fraction may be in % or ppm."""
    if isinstance(value, str):
        value = _number_from_text(unicodedata.normalize("NFKC", value[:200]).strip(), as_fraction)
    if isinstance(value, bool) or not isinstance(value, _NUMBERS):
        raise ValueError(f"Must be a number, not {shown(value)}. Check the tag that feeds it.")
    if not (abs(value) < 1e308 if isinstance(value, int) else abs(float(value)) < 1e308):
        raise ValueError(
            f"Must be a finite number, not {shown(value)}. Check the quality of the tag that "
            "feeds it, and that nothing divides by zero."
        )
    return float(value) + 0.0  # which also turns -0.0 into 0.0


def _number_from_text(text: str, as_fraction: bool) -> float:
    if len(text) <= 100 and (match := _NUMBER.fullmatch(text)):
        digits, power, suffix = match.groups("")
        if suffix and not as_fraction:
            raise ValueError(f"Must be a plain number, not {shown(text)}: it is not a fraction.")
        # Shifting the exponent makes "0.7%" the very same float as 0.007.
        return float(f"{digits}e{int(power or 0) + _SUFFIX_POWERS[suffix.lower()]}")
    if text.lower().lstrip("+-") in ("nan", "inf", "infinity", "∞"):
        return math.nan if "nan" in text.lower() else math.inf
    if match := re.fullmatch(r"([+-]?\d+),(\d+)(\s*%)?", text[:100]):
        whole, rest, suffix = match.groups("")
        grouped = f", or {whole}{rest} if it separates thousands" if len(rest) == 3 else ""
        raise ValueError(
            f"{shown(text)} has a comma. Write {whole}.{rest}{suffix}, with a decimal point"
            f"{grouped}. Format numbers with the invariant culture."
        )
    raise ValueError(
        f"Must be a number, not {shown(text)}. Write it like 1234.5, with a decimal point and "
        "no unit, currency or thousands separator."
    )


def object_from_text(value: object) -> object:
    """A SCADA tag holds text, so a stored rule or state may come as a string of JSON."""
    if isinstance(value, str) and value.lstrip().startswith("{"):
        with suppress(ValueError, RecursionError):
            return json.loads(value, object_pairs_hook=gather_fields)
    return value


def read_instant(value: object) -> datetime:
    if isinstance(value, datetime):
        return value
    try:
        if isinstance(value, str) and (match := _DOTNET_DATE.fullmatch(value)):
            return datetime(1970, 1, 1, tzinfo=UTC) + timedelta(milliseconds=int(match[1]))
        if isinstance(value, str):
            # Java's ZonedDateTime ends in the name of its zone, after the offset.
            return datetime.fromisoformat(re.sub(r"\[[\w/+-]+\]$", "", value.strip()[:100].upper()))
    except (ValueError, OverflowError):
        pass
    raise ValueError(f"Must be ISO 8601, such as 2026-03-02T06:00:00+01:00; not {shown(value)}.")


def _time_unit_aliases() -> dict[str, str]:
    short = {"s": "second", "sec": "second", "min": "minute", "h": "hour", "hr": "hour", "d": "day"}
    singular: dict[str, str] = {**short, **{unit: unit for unit in SECONDS}}
    return short | {f"{alias}s": unit for alias, unit in singular.items() if len(alias) > 1}


def one_of(
    names: Iterable[str], aliases: Mapping[str, str] | None = None
) -> Callable[[object], Any]:
    """A reader of one of `names`, in any case and with any separators."""
    exact = tuple(names)
    known = {simplify(key): name for key, name in (aliases or {}).items()}
    known |= {simplify(name): name for name in exact}

    def read(value: object) -> str:
        if isinstance(value, str) and (
            name := value if value in exact else known.get(simplify(value))
        ):
            return name
        hint = suggest(value, exact, "") if isinstance(value, str) else ""
        question = f" {hint}" if hint.endswith("?") else ""
        raise ValueError(f"Must be one of {', '.join(exact)}; not {shown(value)}.{question}")

    return read


read_time_unit = one_of(SECONDS, _time_unit_aliases())


def read_timestamp(value: object) -> float:
    """Seconds since 1970."""
    try:
        number = read_number(value)
    except ValueError:
        try:
            moment = read_instant(value)
        except ValueError:
            raise ValueError(
                "Must be ISO 8601, such as 2026-03-02T06:00:00+01:00, or seconds or milliseconds "
                f"since 1970; not {shown(value)}."
            ) from None
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    while abs(number) > _MOST_SECONDS:
        number /= 1000
    return number
