"""The query parameters of the estimate routes."""

from typing import Annotated, Any, get_args

from pydantic import BeforeValidator

from stopline.json_form.values import shown
from stopline.logs import DefectRateOptions, InControlTimeOptions
from stopline.logs.cells.booleans import YES_NO
from stopline.logs.cells.dates import DateOrder
from stopline.logs.cells.durations import UNIT_WORDS, DurationUnit
from stopline.logs.cells.numbers import DecimalMark
from stopline.logs.formats.delimited import CHARACTERS, Delimiter
from stopline.logs.options import RowKind
from stopline.model.plant import MAX_UNITS_PER_READING
from stopline_service.schemas.base import Lenient
from stopline_service.schemas.values import AnyTimeUnit, Positive, choice, optional, whole

_ORDERS = {"day first": "dmy", "month first": "mdy", "year first": "ymd"}
_MARKS = {"dot": "point", ".": "point", ",": "comma"}
_DELIMITERS: dict[str, str] = {mark: name for name, mark in CHARACTERS.items() if mark.strip()}


def _yes_or_no(value: object) -> bool:
    if (answer := YES_NO.get(str(value).strip().lower())) is None:
        raise ValueError(f"Must be true or false, not {shown(value)}.")
    return answer


_Flag = Annotated[bool, BeforeValidator(_yes_or_no)]


def _column(holds: str) -> Any:
    return optional(f"The column with {holds}: its name, its number from 1, or none to use none.")


class _LogQuery(Lenient):
    time_unit: AnyTimeUnit | None = optional(
        "The unit of every time and rate in the answer and in these parameters; hour by default. "
        "Times in the file that state no unit are taken to be in it too."
    )
    duration_unit: Annotated[DurationUnit, choice(get_args(DurationUnit), UNIT_WORDS)] | None = (
        optional("The unit of the file's bare times, where neither cell nor column name has one.")
    )
    date_order: Annotated[DateOrder, choice(get_args(DateOrder), _ORDERS)] | None = optional(
        "The order of day, month and year in dates such as 01/02/2026."
    )
    decimal: Annotated[DecimalMark, choice(get_args(DecimalMark), _MARKS)] | None = optional(
        "The decimal mark, for numbers such as 1,234 that read two ways."
    )
    delimiter: Annotated[Delimiter, choice(get_args(Delimiter), _DELIMITERS)] | None = optional(
        "What separates the columns of a text file; none if it has one column."
    )
    encoding: str | None = optional(
        "The encoding of text in neither Unicode nor Windows-1252, such as cp1251 or gbk."
    )
    sheet: str | None = optional("A workbook's sheet. By default, the one most like a log.")
    machine: str | None = optional("Use only the rows that have this in the machine column.")
    machine_column: str | None = _column("each row's machine or line")
    fill_down: _Flag | None = optional(
        "Whether a blank machine is the one above it. By default it is if the cells look merged."
    )
    start_column: str | None = _column("the time at which each row starts")
    end_column: str | None = _column("the time at which each row ends")
    date_column: str | None = _column("the date, where times of day stand apart from it")
    end_date_column: str | None = _column("the end's date, where it has its own")


class InControlTimeQuery(_LogQuery):
    rows_are: Annotated[RowKind, choice(get_args(RowKind))] | None = optional(
        "Whether a row with a start and an end is a stop or a run."
    )
    duration_column: str | None = _column("each run's length")
    cumulative: _Flag | None = optional(
        "Whether those lengths are each machine's age, which rises from one failure to the next."
    )
    event_column: str | None = _column("a yes where the run ended in a shift")
    censored_column: str | None = _column("a yes where the run had not shifted")
    last_good_column: str | None = _column("the age or time of the last check that was good")
    first_bad_column: str | None = _column("the age or time of the first check that was bad")
    entry_column: str | None = _column("the age at which each run was first seen")
    count_column: str | None = _column("the number of runs that a row stands for")
    downtime_column: str | None = _column("each stop's length")
    reason_column: str | None = _column("each stop's reason, or the machine's state")
    shift_values: str | None = optional(
        "The reasons or event values that mean a shift, separated by commas. No other does."
    )
    censored_values: str | None = optional(
        "Those that end a run without a shift, such as preventive maintenance."
    )
    pause_values: str | None = optional(
        "Reasons for stops that renew nothing, such as a break. The run goes on after them."
    )
    running_values: str | None = optional("States that mean running, in a log of machine states.")
    running_hours: str | None = optional(
        "The hours of the day in which the line runs, such as 06:00-22:00, or 0-24 for all. "
        "By default, nights and weekends with no stops are not counted."
    )
    running_days: str | None = optional("The days on which the line runs, such as mon-fri.")
    min_stop: Positive | None = optional("Stops shorter than this, in time units, are pauses.")
    max_run: Positive | None = optional("Runs longer than this, in time units, are left out.")
    log_end: str | None = optional(
        "When the log was exported, in ISO 8601, so that the run still going is counted."
    )

    def to_core(self) -> InControlTimeOptions:
        return InControlTimeOptions(**vars(self))


class DefectRateQuery(_LogQuery):
    timestamp_column: str | None = _column("each row's time")
    duration_column: str | None = _column("each period's running time")
    tag_column: str | None = _column("each row's tag, where there is a row for each time and tag")
    value_column: str | None = _column("the value of that tag")
    units_column: str | None = _column("the units made, good and bad together")
    defects_column: str | None = _column("the defective units (a+b adds two up)")
    good_column: str | None = _column("the good units")
    defect_rate_column: str | None = _column("the share defective, in a log with no count of them")
    result_column: str | None = _column("each unit's pass or fail")
    defect_values: str | None = optional("The results that mean a defect, separated by commas.")
    units_per_row: Annotated[int, whole(1, MAX_UNITS_PER_READING)] | None = optional(
        "The units in every row, if no column gives them."
    )
    cumulative: _Flag | None = optional(
        "Whether the counts are running totals. By default they are if they keep rising."
    )
    max_gap: Positive | None = optional(
        "A gap between rows longer than this, in time units, is not counted as running time."
    )
    production_rate: Positive | None = optional(
        "Units made per time unit of running, for a log that does not show it."
    )

    def to_core(self) -> DefectRateOptions:
        return DefectRateOptions(**vars(self))
