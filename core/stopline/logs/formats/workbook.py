"""XLSX workbooks to rows, within bounds that are checked before any memory is taken.

Calamine fills the whole rectangle between a sheet's outermost cells and copies a shared string
into every cell that uses it, so a file of a few kilobytes can ask for gigabytes.
"""

import io
import re
import zipfile
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import islice

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from stopline.errors import InputError, WorkLimitError
from stopline.logs.cells import Cell, Row, as_cell, listed, plain
from stopline.logs.formats.table import HEAD_ROWS, filled_rows, find_header, is_value
from stopline.logs.limits import MAX_CELLS, MAX_UNPACKED_BYTES, check_shape, check_size

_SEARCHED_SHEETS = 20
_TAG = rb"<(?:[\w.-]+:)?"
_CELL = re.compile(_TAG + rb"c[\s>/]")
_ROW = re.compile(_TAG + rb"row[\s>/]")
_REFERENCE = rb"""\sr\s*=\s*["']"""
# Cells that only carry a style close at once, and the reader skips them.
_FILLED = re.compile(_REFERENCE + rb"""([A-Za-z]+)(\d+)["'](?![^<>]{0,200}(?:/>|></c>))""")
_PLACED_CELL = re.compile(_REFERENCE + rb"""[A-Za-z]+\d+["']""")
_PLACED_ROW = re.compile(_REFERENCE + rb"""(\d+)["']""")
_SHARED_STRING = re.compile(_TAG + rb"si[\s>/]")
_SHARED_USE = re.compile(rb"""t\s*=\s*["']s["'][^<]{0,200}<[^<]{0,20}>\s*(\d{1,9})""")
_DECLARED_STRINGS = re.compile(rb"""uniqueCount\s*=\s*["'](\d+)""")
_EMPTY_SHEET = b"<worksheet><sheetData></sheetData></worksheet>"
_SHORT_STRING = 200
_MAX_PARTS = 5_000
_CHUNK = 1 << 20


def read_workbook(
    data: bytes, sheet: str | None, wanted: Collection[str]
) -> tuple[str, Iterator[Row], list[str]]:
    """The name and rows of the sheet that holds the log, and the other sheets that may hold one."""
    with _refusing_damage():
        data, too_large = _checked(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if sheet is not None:
            names = {plain(name): name for name in book.sheet_names}
            if plain(sheet) not in names:
                raise InputError("sheet", f"There is no {sheet!r}, only {listed(names.values())}.")
            chosen = book.get_sheet_by_name(names[plain(sheet)])
            if too_large and chosen.start is None:
                raise too_large
            return chosen.name, _rows(chosen), []
        sheets = (each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet)
        visible = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
        best, scores = None, {}
        for name in visible[:_SEARCHED_SHEETS]:
            candidate = book.get_sheet_by_name(name)
            scores[name] = _promise(candidate, wanted)
            if best is None or scores[name] > scores[best.name]:
                best = candidate
        if too_large and not (best and scores[best.name][0]):
            raise too_large
        if best is None:
            raise InputError("sheet", "The workbook has no visible sheet. Name one with sheet.")
        # Any sheet may be the one that was emptied for its size, and a log too.
        others = [n for n, it in scores.items() if n != best.name and (it[0] or too_large)]
        return best.name, _rows(best), others


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    # Damage shows as a dozen unrelated errors, and a Rust panic is not even an `Exception`.
    except BaseException as error:
        fix = "Save it again, and send its bytes unchanged (with curl, use --data-binary)."
        raise InputError("body", f"The workbook is damaged or cut short. {fix}") from error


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


def _checked(data: bytes) -> tuple[bytes, WorkLimitError | None]:
    """The workbook with any sheet that is too large emptied, and what was wrong with that."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    parts = archive.infolist()
    check_size("parts in its archive", len(parts), _MAX_PARTS)
    # `zipfile` fails on a part that unpacks to more than it declares, so the sum can be trusted.
    check_size("bytes when unpacked", sum(part.file_size for part in parts), MAX_UNPACKED_BYTES)
    names = {part.filename.lower().replace("\\", "/") for part in parts}
    if "xl/workbook.xml" not in names or names & {"content.xml", "xl/workbook.bin"}:
        raise InputError("body", "The ZIP archive is no XLSX workbook. Save it as CSV or XLSX.")
    long_strings: dict[int, int] = {}
    for part in parts:
        if part.filename.lower().endswith("sharedstrings.xml"):
            long_strings |= _long_strings(archive.read(part))
    refusals = {}
    for part in parts:
        try:
            _check_sheet(_chunks(archive, part), long_strings)
        except WorkLimitError as refusal:
            refusals[part] = refusal.with_traceback(None)
    if not refusals:
        return data, None
    with zipfile.ZipFile(rest := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        for part in parts:
            copy.writestr(part.filename, _EMPTY_SHEET if part in refusals else archive.read(part))
    return rest.getvalue(), next(iter(refusals.values()))


def _chunks(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> Iterator[bytes]:
    """The part from its table of cells on, in pieces that split no tag."""
    rest, started = b"", False
    with archive.open(part) as stream:
        while block := stream.read(_CHUNK):
            block = rest + block
            cut = block.rfind(b"<")
            if cut < 0 or (started and len(block) - cut > _CHUNK):
                cut = len(block)
            started = started or b"sheetData" in block
            if started:
                yield block[:cut]
            rest = block[cut:][-_CHUNK:]
    if started:
        yield rest


def _long_strings(xml: bytes) -> dict[int, int]:
    if declared := _DECLARED_STRINGS.search(xml):
        check_size("distinct texts", int(declared[1][:20]), MAX_CELLS)
    lengths, start = {}, 0
    for index, match in enumerate(_SHARED_STRING.finditer(xml + b"<si>"), -1):
        check_size("distinct texts", index, MAX_CELLS)
        if index >= 0 and match.start() - start > _SHORT_STRING:
            lengths[index] = match.start() - start
        start = match.start()
    return lengths


def _check_sheet(chunks: Iterator[bytes], long_strings: dict[int, int]) -> None:
    height = width = text = 0
    # A cell or row with no reference follows the one before it.
    loose_rows = loose_width = open_row = 0
    for chunk in chunks:
        if filled := _FILLED.findall(chunk):
            letters, digits = zip(*filled, strict=True)
            last = max(map(bytes.upper, set(letters)), key=lambda each: (len(each), each))[:8]
            width = max(width, sum((it - ord("@")) * 26**at for at, it in enumerate(last[::-1])))
            height = max(height, *(int(number[:20]) for number in set(digits)))
        cells = len(_CELL.findall(chunk))
        if cells > chunk.count(b'<c r="') and cells > len(_PLACED_CELL.findall(chunk)):
            placed_rows = [int(number[:20]) for number in _PLACED_ROW.findall(chunk)]
            counts = [len(_CELL.findall(row)) for row in _ROW.split(chunk)]
            counts[0] += open_row
            open_row, loose_width = counts[-1], max(loose_width, *counts)
            loose_rows += max(0, len(counts) - 1 - len(placed_rows))
            height = max([height, *placed_rows])
        check_shape(height + loose_rows, width + loose_width)
        if long_strings:
            uses = Counter(_SHARED_USE.findall(chunk))
            text += sum(long_strings.get(int(index), 0) * n for index, n in uses.items())
            check_size("bytes when unpacked", text, MAX_UNPACKED_BYTES)
