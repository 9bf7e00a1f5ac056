"""Paragraphs and tables, and the two ways to write them."""

import html
import re
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from numbers import Integral, Real

from stopline.wording import number

WIDTH = 100
# A long table shows its first rows and its last, as pandas does.
_MOST_ROWS, _LAST_ROWS = 15, 3
_FIGURE = re.compile(r"-|-?[\d,.]+(e[+-]\d+)?%?")
# A log's cells end up in messages, and a terminal would obey an escape sequence in one.
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


@dataclass(frozen=True)
class Table:
    """With no `header`, each row is a label and its value."""

    header: Sequence[str]
    rows: Sequence[Sequence[object]]

    def cells(self) -> list[list[str]]:
        rows, hidden = self.rows, len(self.rows) - _MOST_ROWS
        if self.header and hidden > 1:
            gap = [f"... {hidden:,} more", *[""] * (len(self.header) - 1)]
            rows = [*rows[: _MOST_ROWS - _LAST_ROWS], gap, *rows[-_LAST_ROWS:]]
        return [[cell(value) for value in row] for row in rows]

    def figures(self, cells: list[list[str]]) -> list[bool]:
        """Whether each column holds numbers, which are set to the right."""
        filled = [
            [text for text in column if text and not text.startswith("...")]
            for column in zip(*cells, strict=True)
        ]
        return [bool(self.header) and all(map(_FIGURE.fullmatch, column)) for column in filled]


Block = str | Table


def cell(value: object) -> str:
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return f"{value:,}"
    if isinstance(value, Real):
        return number(float(value), 4)
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds" if value.second else "minutes")
    return plain(str(value))


def plain(text: str) -> str:
    return _CONTROL.sub(" ", text)


def as_text(blocks: Iterable[Block], width: int = WIDTH) -> str:
    return "\n\n".join(
        "\n".join(_wrapped(plain(block), width))
        if isinstance(block, str)
        else _text_table(block, width)
        for block in _filled(blocks)
    )


def as_html(blocks: Iterable[Block]) -> str:
    parts = (
        f"<p>{html.escape(block)}</p>" if isinstance(block, str) else _html_table(block)
        for block in _filled(blocks)
    )
    # The classes keep a notebook from reading what lies between two dollar signs as TeX.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _filled(blocks: Iterable[Block]) -> list[Block]:
    return [block for block in blocks if (block if isinstance(block, str) else block.rows)]


def _wrapped(text: str, width: int) -> list[str]:
    return textwrap.wrap(text, max(width, 30), break_long_words=False, break_on_hyphens=False)


def _columns(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(each) in "WF" else 1 for each in text)


def _text_table(table: Table, width: int) -> str:
    cells = table.cells()
    if not table.header:
        indent = max(_columns(label) for label, _ in cells) + 2
        return "\n".join(
            label
            + " " * (indent - _columns(label))
            + ("\n" + " " * indent).join(_wrapped(value, width - indent))
            for label, value in cells
        )
    to_right = table.figures(cells)
    sizes = [max(map(_columns, column)) for column in zip(table.header, *cells, strict=True)]

    def line(row: Sequence[str]) -> str:
        gaps = (" " * (size - _columns(text)) for text, size in zip(row, sizes, strict=True))
        parts = zip(row, gaps, to_right, strict=True)
        return "  ".join(gap + text if right else text + gap for text, gap, right in parts).rstrip()

    return "\n".join(map(line, [table.header, ["-" * size for size in sizes], *cells]))


def _html_table(table: Table) -> str:
    cells = table.cells()
    sides = ["right" if is_figure else "left" for is_figure in table.figures(cells)]

    def line(row: Sequence[str], tags: Sequence[str]) -> str:
        parts = (
            f'<{tag} style="text-align:{side}">{html.escape(text)}</{tag}>'
            for text, tag, side in zip(row, tags, sides, strict=True)
        )
        return f"<tr>{''.join(parts)}</tr>"

    head = f"<thead>{line(table.header, ['th'] * len(sides))}</thead>" if table.header else ""
    tags = ["td"] * len(sides) if table.header else ["th", "td"]
    return f"<table>{head}<tbody>{''.join(line(row, tags) for row in cells)}</tbody></table>"
