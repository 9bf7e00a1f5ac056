"""How an uploaded log was read."""

from typing import get_args

from pydantic import Field

from stopline.logs.report import MOST_LISTED, Layout
from stopline_service.schemas.base import Reply


class UsedColumn(Reply):
    """A column, and the part that it played."""

    role: str = Field(description="Such as duration. The parameter duration_column names another.")
    name: str | None = Field(description="Its header; null if it has none.")
    number: int = Field(description="Its place in the file, from 1.")
    unit: str | None = Field(description="The unit that its bare numbers were read in, if any.")


class ValueMeaning(Reply):
    """A label in the log, and what it was taken to mean."""

    value: str = Field(description="The label as written; empty for blank cells.")
    meaning: str = Field(
        description="shift, censored, left_censored, interval, pause, running, defect or good.",
    )
    count: int = Field(description="Rows that have it.")


class RowRange(Reply):
    """Neighbouring rows, numbered from 1 as a spreadsheet shows them, the header included."""

    first_row: int = Field(description="The first row.")
    last_row: int = Field(description="The last row, which is included.")
    first_id: str | None = Field(description="The first row's id, if the log has ids.")
    last_id: str | None = Field(description="The last row's id, if the log has ids.")


class Finding(Reply):
    """Rows with one thing wrong."""

    code: str = Field(description="A stable name to branch on. Later releases may add codes.")
    message: str = Field(description="Which rows, why, and what to do.")
    column: str | None = Field(description="The column at fault, if one is.")
    count: int = Field(description="The number of rows, listed or not.")
    rows: list[RowRange] = Field(description=f"The first {MOST_LISTED} ranges of them.")


class FileReport(Reply):
    """The format of a log, the columns that were used, and the rows that were not."""

    summary: str = Field(description="How the file was understood, in one sentence.")
    format: str = Field(description="text, xlsx or json, as told from the content.")
    encoding: str | None = Field(description="The text's encoding; null for a workbook.")
    delimiter: str | None = Field(description="What separated the columns of a text file.")
    sheet: str | None = Field(description="The sheet that was read, of a workbook.")
    header_row: int | None = Field(description="The row with the column names, from 1, if any.")
    date_order: str | None = Field(description="dmy, mdy or ymd; null if no date depended on it.")
    decimal: str | None = Field(description="point or comma; null if no number depended on it.")
    layout: str = Field(description=f"What the rows are: {', '.join(get_args(Layout))}.")
    columns: list[UsedColumn] = Field(description="The columns that were used.")
    ignored_columns: list[str] = Field(description="The names of the others.")
    values: list[ValueMeaning] = Field(description=f"The {MOST_LISTED} commonest labels.")
    value_count: int = Field(description="The number of different labels, listed or not.")
    rows: int = Field(description="Rows that are neither blank nor the header.")
    rows_used: int = Field(description="Those rows, less the ones in left_out.")
    left_out: list[Finding] = Field(description="Rows that were not used, by reason.")
    suspect: list[Finding] = Field(description="Rows that were used but look wrong, by reason.")
