"""A log as it arrives, told apart by its content and not by a name or a media type."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from stopline.errors import InputError
from stopline.logs.cells import Origin, listed
from stopline.logs.decoding import decode
from stopline.logs.formats.delimited import Delimiter, split_text
from stopline.logs.formats.json_rows import is_json, json_table, parse_json
from stopline.logs.formats.table import Table, build_table
from stopline.logs.formats.workbook import is_workbook, read_workbook
from stopline.logs.limits import MAX_BYTES, check_size
from stopline.notices import Notice

_FORM_PART = re.compile(rb"(--[^\r\n]{1,100})\r\n(?:content-[^\r\n]{1,1000}\r\n){1,9}\r\n", re.I)


@dataclass(frozen=True)
class Document:
    content: bytes | str | list[Any] | dict[str, Any]  # a workbook, text or parsed JSON
    encoding: str | None = None
    options: dict[str, Any] = field(default_factory=dict)  # what JSON holds beside its rows


def open_log(data: bytes, encoding: str | None = None) -> Document:
    """A CSV, TSV, XLSX or JSON file. `encoding` is for text in neither Unicode nor Windows-1252."""
    check_size("bytes", len(data), MAX_BYTES)
    data = _without_form(data)
    if is_workbook(data):
        return Document(data)
    text, encoding = decode(data, encoding)
    if is_json(text):
        rows, options = parse_json(text)
        return Document(rows, encoding, options)
    return Document(text, encoding)


def _without_form(data: bytes) -> bytes:
    """The file inside the wrapping that a browser's form or `curl -F` puts round it."""
    if not (part := _FORM_PART.match(data)):
        return data
    content, _, rest = data[part.end() :].partition(b"\r\n" + part[1])
    if rest.strip(b"-\r\n"):
        raise InputError("body", "Send one file and nothing else. Parameters go in the query.")
    return content


def tabulate(
    document: Document, delimiter: Delimiter | None, sheet: str | None, wanted: Collection[str]
) -> tuple[Table, list[Notice]]:
    content = document.content
    if isinstance(content, str):
        delimiter, rows = split_text(content, delimiter)
        return build_table(Origin("text", document.encoding, delimiter), rows, wanted), []
    if not isinstance(content, bytes):
        return json_table(content, Origin("json", document.encoding), wanted), []
    sheet, rows, others = read_workbook(content, sheet, wanted)
    notice = Notice(
        "other_sheets",
        f"Only the sheet {sheet!r} was read. To read another, set sheet to {listed(others)}.",
    )
    return build_table(Origin("xlsx", sheet=sheet), rows, wanted), [notice] if others else []
