"""JSON to a table: objects, arrays or bare numbers as rows, or an array for each column."""

import json
import re
from collections.abc import Collection
from typing import Any

import numpy as np

from stopline.errors import InputError
from stopline.logs.cells import Cell, Origin, as_cell
from stopline.logs.column import Column
from stopline.logs.formats.table import Table, build_table, without_summaries
from stopline.logs.limits import MAX_CELLS, MAX_ROWS, check_shape, check_size
from stopline.logs.names import LONGEST, name_words, ranks

# A CSV header may begin with a bracket too: [hours],[failed].
_OPENING = re.compile(r"""\s*(//.*\s*|```\w*\s*)?(\{|\[\s*([-\d"'{\[\]]|true|false|null|NaN|$))""")
_NEXT_OBJECT = re.compile(r"\}[ \t]*\n\s*\{")
_EXAMPLE = '{"rows": [{"hours": 12.5}, {"hours": 17}]}'


def is_json(text: str) -> bool:
    return bool(_OPENING.match(text[:1000]))


def parse_json(text: str) -> tuple[list[Any] | dict[str, Any], dict[str, Any]]:
    """The rows or columns in a JSON body, and whatever stands beside them."""
    check_size("cells", text.count(","), MAX_CELLS)
    check_size("rows", text.count("{") + text.count("["), 2 * MAX_ROWS)
    body = _load(text)
    if isinstance(body, list):
        return body, {}
    while len(body) == 1 and isinstance(inner := next(iter(body.values())), dict):
        body = inner  # an envelope, such as {"data": {"items": [...]}}
    body = _with_named_columns(body)
    if body and all(isinstance(each, dict) and "0" in each for each in body.values()):
        return {name: list(each.values()) for name, each in body.items()}, {}  # pandas's default
    for key, value in body.items():
        if key.lower() == "rows":
            if not isinstance(value, list | dict):
                raise InputError("rows", f"Must be an array of rows, as in {_EXAMPLE}.")
            return value, {other: option for other, option in body.items() if other != key}
    lists = (key for key, value in body.items() if isinstance(value, list))
    arrays = {key: body[key] for key in lists if not key.lower().endswith(("_values", "_days"))}
    if not arrays:
        raise InputError("rows", f"Give the log's rows, as in {_EXAMPLE}, or send a file.")
    rest = {key: value for key, value in body.items() if key not in arrays}
    first = next(iter(arrays.values()))
    # An export may call its rows "data" or "items".
    if len(arrays) == 1 and first and isinstance(first[0], dict | list):
        return first, rest
    # One size may stand for every row: {"units": 50, "defects": [2, 0, 3]}.
    for key in sorted(rest.keys() & {"units", "sample_size"}):
        if isinstance(rest[key], float):
            arrays[key] = [rest.pop(key)] * len(first)
    return _padded(arrays), rest


def _with_named_columns(body: dict[str, Any]) -> dict[str, Any]:
    """Arrays under a list of names, as pandas and SQL clients write a table, as its columns."""
    keys = {key.lower(): key for key, value in body.items() if isinstance(value, list) and value}
    header = next((keys[key] for key in ("columns", "header", "headers") if key in keys), None)
    data = next((keys[key] for key in ("rows", "data", "values") if key in keys), None)
    if not header or not data or not all(isinstance(row, list) for row in body[data]):
        return body
    names = [str(each.get("name") if isinstance(each, dict) else each) for each in body[header]]
    if len(set(names)) < len(names):
        raise InputError(header, "Give each column a name of its own.")
    for at, row in enumerate(body[data]):
        if len(row) != len(names):
            raise InputError(f"{data}.{at}", f"Row {at + 1} needs a value for each of {header}.")
    rest = {key: value for key, value in body.items() if key not in (header, data, "index")}
    return rest | {"rows": dict(zip(names, map(list, zip(*body[data], strict=True)), strict=True))}


def _padded(arrays: dict[str, list[Any]]) -> dict[str, list[Any]]:
    """Failure times beside censored times, as columns of one length."""
    going = next((v for key, v in arrays.items() if "survivors" in ranks(key[:LONGEST])), None)
    if going is None or (going and all(each in (0, 1) for each in going)):
        return arrays
    size = max(map(len, arrays.values()))
    return {key: values + [""] * (size - len(values)) for key, values in arrays.items()}


def _load(text: str) -> Any:
    try:
        return json.loads(text, parse_int=float)
    except json.JSONDecodeError as error:
        if error.msg == "Extra data" and _NEXT_OBJECT.search(text):  # JSON Lines
            return _load(f"[{_NEXT_OBJECT.sub('},{', text)}]")
        fault = f"Not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}."
        raise InputError("body", f"{fault} Use double quotes, and no trailing commas.") from None
    except RecursionError:
        raise InputError("body", f"The JSON is nested too deeply. Send {_EXAMPLE}.") from None


def json_table(rows: list[Any] | dict[str, Any], origin: Origin, wanted: Collection[str]) -> Table:
    if not rows:
        raise InputError("rows", f"There are no rows. Send some, as in {_EXAMPLE}.")
    if isinstance(rows, list) and all(isinstance(row, list) for row in rows):
        check_shape(len(rows), max(map(len, rows)))
        return build_table(origin, (list(map(as_cell, row)) for row in rows), wanted)
    named = rows if isinstance(rows, dict) else _by_name(rows)
    lengths = {len(values) if isinstance(values, list) else -1 for values in named.values()}
    if len(lengths) != 1 or -1 in lengths:
        raise InputError("rows", f"Give rows, as in {_EXAMPLE}, or columns of equal length.")
    size = lengths.pop()
    check_shape(size, len(named))
    pairs = enumerate(named.items(), 1)
    columns = [Column(str(as_cell(name)), at, _cells(values)) for at, (name, values) in pairs]
    return without_summaries(Table(origin, columns, np.arange(1, size + 1)))


def _by_name(rows: list[Any]) -> dict[str, list[Any]]:
    if not any(isinstance(row, dict | list) for row in rows):
        return {"": rows}
    for number, row in enumerate(rows, 1):
        if not isinstance(row, dict):
            fix = "Send all objects or all numbers."
            raise InputError(f"rows.{number - 1}", f"Row {number} differs in kind. {fix}")
    names = dict.fromkeys(name for row in rows for name in row)
    check_shape(len(rows), len(names))
    columns: dict[str, list[Any]] = {}
    spellings: dict[str, str] = {}
    for name in names:
        values = [row.get(name, "") for row in rows]
        first = spellings.setdefault("".join(name_words(name)), name)
        pairs = list(zip(columns.get(first, ()), values, strict=False))
        # Keys that differ only in case are one column, unless a row has both.
        if pairs and all(None in pair or "" in pair for pair in pairs):
            columns[first] = [one if other in (None, "") else other for one, other in pairs]
        else:
            columns[name] = values
    return columns


def _cells(values: list[Any]) -> list[Cell]:
    """Among numbers a null is a missing value, which unlike a blank is never read as 0."""
    null = "NaN" if any(type(value) in (int, float) for value in values) else ""
    return [null if value is None else as_cell(value) for value in values]
