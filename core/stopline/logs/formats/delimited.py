"""Text to rows: commas, semicolons, tabs, bars or spaces."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Literal

from stopline.errors import InputError
from stopline.logs.cells import Row
from stopline.logs.cells.dates import has_date, has_time
from stopline.logs.formats.table import HEAD_ROWS, is_value
from stopline.logs.limits import MAX_COLUMNS, MAX_ROWS, check_size
from stopline.logs.names import is_known

Delimiter = Literal["none", "tab", "semicolon", "pipe", "comma", "space"]

CHARACTERS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ","}

# Ways to split a line, in the order that wins a tie. Space-separated columns may be "aligned"
# with two spaces or more, and "stamped" ones have a date and a time under a single name.
_SPACED = ("aligned", "stamped", "space")
_STYLES = ("none", *CHARACTERS, *_SPACED)
_WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+)')
_ALIGNED = re.compile(r'"([^"]*)"(?!\S)|(\S+(?: \S+)*)')
_DECLARED = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)
_OPEN_QUOTE = 'opens a quote (") that swallows the rows after it. Close or remove it.'
_LONGEST_LINE = 100_000
_SNIFFED_CHARACTERS = 40_000


def split_text(text: str, delimiter: str | None) -> tuple[str, Iterator[Row]]:
    """The delimiter, and every row of the text, blank ones included."""
    check_size("rows", text.count("\n"), MAX_ROWS)
    if declared := _DECLARED.match(text):
        named = [name for name, character in CHARACTERS.items() if character == declared[1]]
        delimiter = delimiter or next(iter(named), None)
    styles = _STYLES if delimiter is None else _SPACED if delimiter == "space" else (delimiter,)
    style, width = _sniff(text, styles)
    return "space" if style in _SPACED else style, _checked_rows(text, style, width)


def _lines(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = text.find("\n", start) + 1 or len(text)
        if end - start > _LONGEST_LINE:
            fix = "If the file has many, send it with curl's --data-binary: -d removes line ends."
            raise InputError("body", f"A line is longer than {_LONGEST_LINE:,} characters. {fix}")
        yield text[start:end]
        start = end


def _split(lines: Iterable[str], style: str) -> Iterator[list[str]]:
    if style in _SPACED:
        pattern = _ALIGNED if style == "aligned" else _WORD
        rows = ([quoted or bare for quoted, bare in pattern.findall(line)] for line in lines)
        return map(_join_stamps, rows) if style == "stamped" else rows
    # Decoding removed every NUL, so it splits nothing.
    return csv.reader(lines, delimiter=CHARACTERS.get(style, "\0"), skipinitialspace=True)


def _join_stamps(cells: list[str]) -> list[str]:
    joined = cells[:1]
    for cell in cells[1:]:
        if cell.lower() in ("am", "pm") or (has_time(cell) and has_date(joined[-1])):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined


def _sniff(text: str, styles: tuple[str, ...]) -> tuple[str, int]:
    """The style that leaves the most text in readable cells, and the usual width under it."""
    head, size = [], 0
    for line in islice(filter(str.strip, _lines(text)), HEAD_ROWS):
        head.append(line)
        if (size := size + len(line)) > _SNIFFED_CHARACTERS and len(head) > 5:
            break
    scores, widths, headed = {}, {}, False
    for style in styles:
        if headed and style in _SPACED:
            break  # cells that cannot be read are no reason to split them at their spaces
        try:
            rows = [[cell.strip() for cell in row] for row in _split(head, style)]
        except csv.Error:
            rows = []
        lengths = Counter(map(len, reversed(rows)))
        width = widths[style] = max(lengths, key=lengths.__getitem__, default=1)
        values = [sum(len(cell) + 1 for cell in row if is_value(cell)) for row in rows]
        titles = [row for row, value in zip(rows, values, strict=True) if not value]
        named = any(len(row) == width for row in titles)
        if style in CHARACTERS and 2 * lengths[width] > len(rows):
            headed |= any(len(row) == width and sum(map(is_known, row)) > 1 for row in titles)
        splits = width > 1 or style == "none"
        # A header that the delimiter splits to the right width outweighs a few stray values.
        weight = 1.5 if named and width > 1 and style in CHARACTERS else 1
        scores[style] = (splits, sum(values) * weight, named, width > 1 and style in CHARACTERS)
    best = max(scores, key=scores.__getitem__)
    if best == "comma" and not scores[best][2] and scores.get("none", ())[:3] == scores[best][:3]:
        # Under no header, 12,5 reads two ways, unless the part after each comma is a flag.
        for line in map(str.strip, head):
            if is_value(line) and line.rpartition(",")[2] not in ("0", "1"):
                doubt = f"The line {line!r} may be one number or two columns."
                raise InputError("delimiter", f"{doubt} Set delimiter to none, or to comma.")
    return best, widths[best]


def _checked_rows(text: str, style: str, width: int) -> Iterator[Row]:
    character, quoted, number = CHARACTERS.get(style, "\0"), '"' in text, 0
    try:
        for number, row in enumerate(_split(_lines(text), style), 1):
            check_size("columns", len(row), MAX_COLUMNS)
            cells = list(map(str.strip, row))
            if quoted and "\n" in "".join(cells):
                # A note may span lines. Lines that look like rows were swallowed by mistake.
                for breaks, marks in ((cell.count("\n"), cell.count(character)) for cell in cells):
                    if 0 < breaks * (width - 1) <= marks or (breaks > 1 and width == 1):
                        raise InputError("body", f"Row {number} {_OPEN_QUOTE}")
            yield cells
    except csv.Error:
        raise InputError("body", f"Row {number + 1} {_OPEN_QUOTE}") from None
