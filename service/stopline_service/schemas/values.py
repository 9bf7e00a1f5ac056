"""Single values as plant software writes them. What is ambiguous is refused, never guessed."""

import json
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, GetPydanticSchema

from stopline import checks
from stopline.errors import InputError
from stopline.model.time_units import SECONDS, TimeUnit
from stopline_service.schemas.base import Refused, gather_fields, simplify, suggest

# The largest whole number that every JSON client holds exactly.
LARGEST_WHOLE = 2**53 - 1

_NUMBER = re.compile(r"([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[eE]([+-]?\d{1,4}))?\s*(%|ppm)?", re.I)
_SUFFIX_POWERS = {"": 0, "%": -2, "ppm": -6}
_DOTNET_DATE = re.compile(r"/Date\((-?\d{1,15})\)/")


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
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(f"Must be a number, not {shown(value)}. Check the tag that feeds it.")
    if not -1e308 < value < 1e308:
        raise ValueError(
            f"Must be a finite number, not {shown(value)}. Check the quality of the tag that "
            "feeds it, and that nothing divides by zero."
        )
    return value + 0.0  # which also turns -0.0 into 0.0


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


def _checked(check: Callable[[str, float], None], *, as_fraction: bool = False) -> BeforeValidator:
    """The library's own check, run here so that one reply can name every faulty field."""

    def read(value: object) -> float:
        number = read_number(value, as_fraction=as_fraction)
        check("", number)
        return number

    return BeforeValidator(read)


def _documented(**keywords: object) -> GetPydanticSchema:
    return GetPydanticSchema(
        get_pydantic_json_schema=lambda schema, handler: {**handler(schema), **keywords}
    )


def whole(low: int, high: int) -> GetPydanticSchema:
    def read(value: object) -> int:
        number = read_number(value)
        checks.check_whole("", int(number) if number.is_integer() else number, low, high)
        return int(number)

    return _read_as(read, minimum=low, maximum=high, format="int64" if high >= 2**31 else "int32")


def choice(names: Iterable[str], aliases: Mapping[str, str] | None = None) -> BeforeValidator:
    """One of `names`, in any case and with any separators."""
    exact = tuple(names)
    known = {simplify(key): name for key, name in (aliases or {}).items()}
    known |= {simplify(name): name for name in exact}

    def read(value: object) -> str:
        if isinstance(value, str) and (name := known.get(simplify(value))):
            return name
        hint = suggest(value, exact, "") if isinstance(value, str) else ""
        question = f" {hint}" if hint.endswith("?") else ""
        raise ValueError(f"Must be one of {', '.join(exact)}; not {shown(value)}.{question}")

    return BeforeValidator(read)


def several(most: int, fewest: int = 0) -> GetPydanticSchema:
    """A list. PowerShell unwraps a list of one, so a lone value counts as that."""

    def read(value: object) -> object:
        if isinstance(value, Refused) or (isinstance(value, str) and value.startswith("System.")):
            return value  # which fails as no list, and is explained from there
        items = value if isinstance(value, list | tuple) else [value]
        if not fewest <= len(items) <= most:
            raise InputError("", f"Must have {fewest} to {most:,} entries, not {len(items):,}.")
        return items

    return _read_as(read, minItems=fewest, maxItems=most)


def _read_as(read: Callable[[object], object], **keywords: object) -> GetPydanticSchema:
    return GetPydanticSchema(
        BeforeValidator(read).__get_pydantic_core_schema__,
        _documented(**keywords).get_pydantic_json_schema,
    )


def _read_instant(value: object) -> datetime:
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


def optional(description: str, **details: Any) -> Any:
    """A field that is None unless it is given."""
    return Field(None, description=description, **details)


Positive = Annotated[float, _checked(checks.check_positive), _documented(exclusiveMinimum=0)]
NonNegative = Annotated[float, _checked(checks.check_non_negative), _documented(minimum=0)]
Fraction = Annotated[
    float, _checked(checks.check_fraction, as_fraction=True), _documented(minimum=0, maximum=1)
]
Count = Annotated[int, whole(0, LARGEST_WHOLE)]
Instant = Annotated[datetime, BeforeValidator(_read_instant)]
AnyTimeUnit = Annotated[TimeUnit, choice(SECONDS, _time_unit_aliases())]
