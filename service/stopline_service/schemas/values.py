"""The types of single values in a request, each with its reader and its description."""

from collections.abc import Callable, Iterable, Mapping
from datetime import datetime
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, GetPydanticSchema

from stopline import checks
from stopline.errors import InputError
from stopline.json_form.names import Refused
from stopline.json_form.values import one_of, read_instant, read_number, read_time_unit
from stopline.model.time_units import TimeUnit

# The largest whole number that every JSON client holds exactly.
LARGEST_WHOLE = 2**53 - 1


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
    return BeforeValidator(one_of(names, aliases))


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


def optional(description: str, **details: Any) -> Any:
    """A field that is None unless it is given."""
    return Field(None, description=description, **details)


Positive = Annotated[float, _checked(checks.check_positive), _documented(exclusiveMinimum=0)]
NonNegative = Annotated[float, _checked(checks.check_non_negative), _documented(minimum=0)]
Fraction = Annotated[
    float, _checked(checks.check_fraction, as_fraction=True), _documented(minimum=0, maximum=1)
]
Count = Annotated[int, whole(0, LARGEST_WHOLE)]
Instant = Annotated[datetime, BeforeValidator(read_instant)]
AnyTimeUnit = Annotated[TimeUnit, BeforeValidator(read_time_unit)]
