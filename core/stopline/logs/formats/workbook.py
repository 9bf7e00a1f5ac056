"""XLSX workbooks to rows."""

import io
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import islice

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from stopline.errors import InputError
from stopline.logs.cells import Cell, Row, as_cell, listed, plain
from stopline.logs.formats.header import HEAD_ROWS, find_header, is_value
from stopline.logs.formats.table import filled_rows
from stopline.logs.formats.workbook_size import checked_workbook

_SEARCHED_SHEETS = 20


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def read_workbook(
    data: bytes, sheet: str | None, wanted: Collection[str]
) -> tuple[str, Iterator[Row], list[str]]:
    """The name and rows of the sheet that holds the log, and the other sheets that may hold one."""
    with _refusing_damage():
        data, too_large = checked_workbook(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if sheet is not None:
            chosen = book.get_sheet_by_name(_named(book.sheet_names, sheet))
            if too_large and chosen.start is None:
                raise too_large
            return chosen.name, _rows(chosen), []
        visible = [
            about.name
            for about in book.sheets_metadata
            if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible
        ]
        best, scores = None, {}
        for name in visible[:_SEARCHED_SHEETS]:
            candidate = book.get_sheet_by_name(name)
            scores[name] = _promise(candidate, wanted)
            if best is None or scores[name] > scores[best.name]:
                best = candidate
        if too_large and not (best and all(scores[best.name])):
            raise too_large
        if best is None:
            raise InputError("sheet", "The workbook has no visible sheet. Name one with sheet.")
        others = [
            name
            for name, score in scores.items()
            if name != best.name and (score[0] or (too_large and not score[3]))
        ]
        return best.name, _rows(best), others


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    # Damage shows as a dozen unrelated errors, and a Rust panic is not even an `Exception`.
    except BaseException as error:
        raise InputError(
            "body",
            "The workbook is damaged or cut short. Save it again, and send its bytes unchanged "
            "(with curl, use --data-binary).",
        ) from error


def _named(names: list[str], sheet: str) -> str:
    for name in names:
        if plain(name) == plain(sheet):
            return name
    raise InputError("sheet", f"The workbook has no sheet {sheet!r}. It has {listed(names)}.")


def _promise(sheet: CalamineSheet, wanted: Collection[str]) -> tuple[bool, int, int, int]:
    """How much a sheet looks like a log: has values, has known names, is longer than a summary."""
    head = [row for _, row in islice(filled_rows(_rows(sheet)), HEAD_ROWS)]
    with_values = sum(any(map(is_value, row)) for row in head)
    known, length = min(find_header(head, wanted).known_names, 2), min(with_values, 10)
    return length > 1, known * length, known, length


def _rows(sheet: CalamineSheet) -> Iterator[Row]:
    with _refusing_damage():
        if sheet.start is not None:
            margin: list[Cell] = [""] * sheet.start[1]
            for row in sheet.iter_rows():
                yield margin + list(map(as_cell, row))
