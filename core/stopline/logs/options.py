"""What a caller can say about a log. Whatever is None is worked out from the file."""

import difflib
import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Literal, Self, get_args

from stopline.checks import check_choice, check_positive, check_whole
from stopline.errors import InputError
from stopline.logs.cells import as_text, listed, shown
from stopline.logs.cells.dates import DateOrder
from stopline.logs.cells.durations import UNIT_WORDS, DurationUnit
from stopline.logs.cells.numbers import DecimalMark, parse_number
from stopline.logs.formats.delimited import Delimiter
from stopline.model.plant import MAX_UNITS_PER_READING
from stopline.model.time_units import TimeUnit
from stopline.notices import Notice

RowKind = Literal["stops", "runs"]

_CHOICES = {
    "time_unit": TimeUnit,
    "duration_unit": DurationUnit,
    "date_order": DateOrder,
    "decimal": DecimalMark,
    "delimiter": Delimiter,
    "rows_are": RowKind,
}
_MOST_IGNORED = 100
_MISSPELT = 0.88  # as alike, by difflib, as a parameter's name with one slip in it
_FLAGS = ("cumulative", "fill_down")
_NUMBERS = ("min_stop", "max_run", "max_gap", "units_per_row", "production_rate")


@dataclass(frozen=True, kw_only=True)
class LogOptions:
    """What both kinds of log take. The two subclasses describe each field."""

    time_unit: TimeUnit | None = None
    duration_unit: DurationUnit | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    delimiter: Delimiter | None = None
    encoding: str | None = None
    sheet: str | None = None
    machine: str | None = None
    machine_column: str | None = None
    start_column: str | None = None
    end_column: str | None = None
    date_column: str | None = None
    end_date_column: str | None = None
    duration_column: str | None = None
    cumulative: bool | None = None
    fill_down: bool | None = None

    def __post_init__(self) -> None:
        for name, value in self._given().items():
            if name in _CHOICES:
                check_choice(name, value, get_args(_CHOICES[name]))
            elif name == "units_per_row":
                check_whole(name, value, 1, MAX_UNITS_PER_READING)
            elif name in _NUMBERS:
                check_positive(name, value)
            elif not isinstance(value, bool if name in _FLAGS else str):
                kind = "true or false" if name in _FLAGS else "text"
                raise InputError(name, f"Must be {kind}, not {value!r}.")

    def _given(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}

    def named_columns(self) -> dict[str, str]:
        """The columns that the caller named, by role."""
        named = (pair for pair in self._given().items() if pair[0].endswith("_column"))
        return {name.removesuffix("_column"): value for name, value in named}

    def with_fields(self, beside_rows: Mapping[str, Any]) -> tuple[Self, list[Notice]]:
        """These options, and those that a JSON body holds beside its rows."""
        names = {each.name.replace("_", ""): each.name for each in fields(self)}
        changes: dict[str, Any] = {}
        ignored: list[str] = []
        flat: dict[str, Any] = {}
        for key, raw in beside_rows.items():  # parameters may be gathered in an object of their own
            gathers = key.lower() in ("options", "parameters", "params") and isinstance(raw, dict)
            flat |= raw if gathers else {key: raw}
        for key, raw in flat.items():
            key = shown(key).encode(errors="replace").decode()
            squeezed = "".join(filter(str.isalnum, key.lower()))
            if squeezed in ("unit", "units") and "duration_unit" not in beside_rows:
                squeezed = "durationunit" if str(raw).lower() in UNIT_WORDS else squeezed
            if name := names.get(squeezed):
                changes |= {} if raw is None else {name: _from_json(name, raw)}
            elif close := difflib.get_close_matches(squeezed, names, 1, _MISSPELT):
                raise InputError(key, f"Unknown field. Did you mean {names[close[0]]}?")
            elif len(ignored) < _MOST_IGNORED:
                ignored.append(key)
            else:
                raise InputError("rows", 'Too many fields. Put the rows in an array named "rows".')
        for name, value in self._given().items():
            if changes.get(name, value) != value:
                raise InputError(name, "The body and the query disagree. Give it only once.")
        why = f"The body's {listed(ignored)} did not match any parameter. Check for a misspelling."
        return replace(self, **changes), [Notice("fields_ignored", why)] if ignored else []


@dataclass(frozen=True, kw_only=True)
class InControlTimeOptions(LogOptions):
    """How to read a log of runs or of stops. Whatever is None is worked out from the file.

    A column is given by its name, its number from 1, or "none". Values are comma-separated.

    Args:
        time_unit, duration_unit: The unit of the result and of these options, an hour by default;
            and that of the file's bare times.
        date_order, decimal, delimiter, encoding, sheet: How the file is written.
        machine, machine_column, fill_down: Whose rows to use, and whether a blank is the one above.
        start_column, end_column, date_column, end_date_column: When each row starts and ends.
        rows_are: Whether such a row is one of "stops" or of "runs".
        duration_column, cumulative: Each run's length, and whether that is the machine's age.
        event_column, censored_column: A yes where a run ended in a shift, or where it did not.
        last_good_column, first_bad_column: The two checks between which it shifted.
        entry_column, count_column: The age at which a run was first seen; the runs in a row.
        downtime_column, reason_column: Each stop's length and reason.
        shift_values, censored_values, pause_values, running_values: The reasons that mean a shift,
            an end without one, a stop that renews nothing, and running.
        running_hours, running_days: When the line runs, such as "06:00-22:00" and "mon-fri".
        min_stop, max_run: Shorter stops are pauses, and longer runs are left out.
        log_end: When the log was exported, in ISO 8601, so that the run still going is counted.

    >>> from stopline.logs import estimate_in_control_time
    >>> options = InControlTimeOptions(duration_column="life", duration_unit="minute")
    >>> found = estimate_in_control_time(b"life\\n300\\n900\\n600\\n", options)
    >>> round(found.estimate.in_control_time.mean)
    10
    """

    rows_are: RowKind | None = None
    event_column: str | None = None
    censored_column: str | None = None
    last_good_column: str | None = None
    first_bad_column: str | None = None
    entry_column: str | None = None
    count_column: str | None = None
    downtime_column: str | None = None
    reason_column: str | None = None
    shift_values: str | None = None
    censored_values: str | None = None
    pause_values: str | None = None
    running_values: str | None = None
    running_hours: str | None = None
    running_days: str | None = None
    min_stop: float | None = None
    max_run: float | None = None
    log_end: str | None = None


@dataclass(frozen=True, kw_only=True)
class DefectRateOptions(LogOptions):
    """How to read a log of counts. Whatever is None is worked out from the file.

    A column is given by its name, its number from 1, or "none".

    Args:
        time_unit, duration_unit: The unit of the result and of these options, an hour by default;
            and that of the file's bare times.
        date_order, decimal, delimiter, encoding, sheet: How the file is written.
        machine, machine_column, fill_down: Whose rows to use, and whether a blank is the one above.
        timestamp_column, start_column, end_column, date_column, end_date_column: Each row's time.
        duration_column: Each period's running time.
        tag_column, value_column: For a log with a row for each time and tag.
        units_column, defects_column, good_column, defect_rate_column: The counts. Two will do.
        result_column, defect_values: Each unit's verdict, and the comma-separated ones that fail.
        units_per_row: If no column gives the units.
        cumulative: Whether the counts are running totals.
        max_gap: A longer gap between rows is not running time.
        production_rate: Replaces the one that the log shows.

    >>> from stopline.logs import estimate_defect_rates
    >>> options = DefectRateOptions(defects_column="dents", units_per_row=100)
    >>> estimate_defect_rates(b"dents\\n1\\n3\\n2\\n", options).units
    300
    """

    timestamp_column: str | None = None
    tag_column: str | None = None
    value_column: str | None = None
    units_column: str | None = None
    defects_column: str | None = None
    good_column: str | None = None
    defect_rate_column: str | None = None
    result_column: str | None = None
    defect_values: str | None = None
    units_per_row: int | None = None
    max_gap: float | None = None
    production_rate: float | None = None


def _from_json(name: str, value: Any) -> Any:
    if isinstance(value, list) and name.endswith(("_values", "_days")):
        return ",".join(_text(name, each) for each in value)
    text = _text(name, value)
    if name in _NUMBERS:
        number = parse_number(text)
        return number if math.isfinite(number) and "," not in text else text
    if name in _FLAGS:
        return {"true": True, "false": False}.get(text.lower(), text)
    if name.endswith("_unit"):
        return UNIT_WORDS.get(text.lower(), text)
    return text.lower() if name in _CHOICES else text


def _text(name: str, value: Any) -> str:
    if isinstance(value, list | dict) or value is None:
        raise InputError(name, "Must be a single value.")
    text = str(value).lower() if isinstance(value, bool) else as_text(value)
    return text.strip().encode(errors="replace").decode()
