"""From a log as it arrives to its table. Formats are told apart by content, not by name."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, Protocol, TypeVar, runtime_checkable

from stopline.errors import InputError
from stopline.logs.cells import Origin, listed
from stopline.logs.decoding import decode
from stopline.logs.formats.delimited import split_text
from stopline.logs.formats.json_rows import is_json, json_table, parse_json
from stopline.logs.formats.table import Table, build_table
from stopline.logs.formats.workbook import read_workbook
from stopline.logs.limits import MAX_BYTES, check_shape, check_size
from stopline.logs.log import Log
from stopline.logs.machines import only_machine
from stopline.logs.options import LogOptions
from stopline.notices import Notice

Options = TypeVar("Options", bound=LogOptions)
Reshape = Callable[[Table, Options], Table]
_FORM_PART = re.compile(rb"(--[^\r\n]{1,100})\r\n(?:content-[^\r\n]{1,1000}\r\n){1,9}\r\n", re.I)


@runtime_checkable
class DataFrame(Protocol):
    """Of pandas or Polars, neither of which is imported. One column of it will do."""

    @property
    def shape(self) -> tuple[int, ...]: ...
    def head(self) -> Any: ...


LogSource = bytes | bytearray | os.PathLike[str] | IO[bytes] | IO[str] | DataFrame


@dataclass(frozen=True)
class Document:
    content: bytes | str | list[Any] | dict[str, Any]  # a workbook, text, or rows or columns
    encoding: str | None = None
    options: dict[str, Any] = field(default_factory=dict)  # what JSON holds beside its rows


def open_log(source: LogSource, encoding: str | None = None) -> Document:
    """A CSV, TSV, XLSX or JSON file. `encoding` is for text in neither Unicode nor Windows-1252."""
    if isinstance(source, DataFrame):
        return Document(_frame_columns(source))
    if isinstance(source, os.PathLike):
        with Path(source).open("rb") as file:
            return open_log(file, encoding)
    data = source.read(MAX_BYTES + 1) if hasattr(source, "read") else source
    if isinstance(data, str) and hasattr(source, "read"):
        data, encoding = data.encode(errors="replace"), "utf-8"
    if not isinstance(data, bytes | bytearray):
        kinds = "bytes, an open file, a DataFrame or, for a file's name, a Path"
        raise InputError("body", f"Must be {kinds}, not {type(data).__name__}.")
    check_size("bytes", len(data), MAX_BYTES)
    if part := _FORM_PART.match(data := bytes(data)):  # as a browser or `curl -F` wraps a file
        data, _, rest = data[part.end() :].partition(b"\r\n" + part[1])
        if rest.strip(b"-\r\n"):
            raise InputError("body", "Send one file and nothing else. Parameters go in the query.")
    if data.startswith(b"PK\x03\x04"):  # a ZIP archive, as a workbook is
        return Document(data)
    text, encoding = decode(data, encoding)
    if is_json(text):
        rows, options = parse_json(text)
        return Document(rows, encoding, options)
    return Document(text, encoding)


def _frame_columns(frame: Any) -> dict[str, list[Any]]:
    """Each column's values, with None for those that are missing."""
    frame = frame.to_frame() if len(frame.shape) == 1 else frame
    check_shape(*frame.shape)
    if not hasattr(frame, "iloc"):  # Polars
        return {name: frame[name].to_list() for name in frame.columns}
    # An index of pandas holds data, unless it only numbers the rows.
    if any(frame.index.names) or frame.index.dtype.kind not in "iu":
        frame = frame.reset_index(allow_duplicates=True)
    if frame.columns.has_duplicates:
        raise InputError("body", "Give each column a name of its own.")
    frame = frame.astype(object).where(frame.notna(), None)
    return {str(name): values.tolist() for name, values in frame.items()}


def open_table(
    data: LogSource | Document, options: Options, reshape: Reshape[Options] | None = None
) -> Log[Options]:
    document = data if isinstance(data, Document) else open_log(data, options.encoding)
    options, notices = options.with_fields(document.options)
    content, wanted = document.content, options.named_columns().values()
    if isinstance(content, str):
        delimiter, rows = split_text(content, options.delimiter)
        table = build_table(Origin("text", document.encoding, delimiter), rows, wanted)
    elif isinstance(content, bytes):
        sheet, rows, others = read_workbook(content, options.sheet, wanted)
        why = f"Only the sheet {sheet!r} was read. To read another, set sheet to {listed(others)}."
        notices += [Notice("other_sheets", why)] if others else []
        table = build_table(Origin("xlsx", sheet=sheet), rows, wanted)
    else:
        origin = Origin("json" if document.encoding else "dataframe", document.encoding)
        table = json_table(content, origin, wanted)
    log = Log(reshape(table, options) if reshape else table, options, notices)
    only_machine(log)
    log.ids = log.first("id")
    return log
