"""Rows to named columns: the header among titles and notes, and the rows that are data."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, compress, islice, zip_longest

import numpy as np

from stopline.arrays import Bools, Ints
from stopline.errors import InputError
from stopline.logs.cells import Cell, Origin, Row, as_text, is_missing, plain
from stopline.logs.cells.booleans import IS_DEFECT, YES_NO
from stopline.logs.cells.dates import is_moment
from stopline.logs.cells.durations import UNIT_WORDS, is_spelled_duration
from stopline.logs.cells.numbers import is_number
from stopline.logs.column import Column
from stopline.logs.limits import check_shape
from stopline.logs.names import is_known, same_name

_SUMMARY = re.compile(
    r"((grand|sub|daily|shift|day|week|month)[ -]?)?"
    r"(totals?|sum|summe|somme|suma|gesamt|gesamtergebnis|gesamtsumme|totale|totaal|totaux"
    r"|average|avg|mean|median|mittelwert|durchschnitt|moyenne|promedio)"
    r"( general| geral)? ?:?|合计|合計",
    re.IGNORECASE,
)
_SPLIT_NUMBER = re.compile(r"(^|,)\d+,\d+(,|$)")
_CHUNK_ROWS = 2000

NumberedRow = tuple[int, Row]
HEAD_ROWS = 120  # filled rows in which the header and the delimiter are looked for

_UNIT = re.compile(r"[(\[].*[)\]]|[-–#%]|pcs|pieces|ea|stk|count|units?|[hmsdy]{1,4}([-:/. ]\w+)+")


@dataclass(frozen=True)
class Table:
    origin: Origin
    columns: list[Column]
    rows: Ints  # each row's number in the file, from 1
    header_row: int | None = None
    # Numbers of the filled rows that are not in `columns`, by the reason why.
    skipped: dict[str, list[int]] = field(default_factory=dict)

    def only(self, rows: Bools) -> "Table":
        kept = rows.tolist()
        columns = [replace(each, cells=list(compress(each.cells, kept))) for each in self.columns]
        return replace(self, columns=columns, rows=self.rows[rows])


@dataclass(frozen=True)
class Header:
    names: list[str]
    position: int | None  # among the filled rows, from 0
    first_data: int
    known_names: int


def filled_rows(rows: Iterable[Row]) -> Iterator[NumberedRow]:
    return ((number, row) for number, row in enumerate(rows, 1) if row.count("") < len(row))


def build_table(origin: Origin, rows: Iterable[Row], wanted: Collection[str]) -> Table:
    """`rows` are all those of the file. `wanted` are column names that the user gave."""
    filled = filled_rows(rows)
    head = list(islice(filled, HEAD_ROWS))
    if not head:
        raise InputError("body", "The log is empty. Send a CSV, TSV or XLSX file, or JSON rows.")
    top = head[0][1]
    if origin.format == "text" and len(head) == 1 and top[2:] and any(map(is_number, top)):
        fix = "With curl, use --data-binary, since -d removes the line ends."
        raise InputError("body", f"The log is a single line. Put each row on its own. {fix}")
    header = find_header([row for _, row in head], wanted)
    above = enumerate(head[: header.first_data])
    skipped = {"title": [number for at, (number, _) in above if at != header.position]}
    names = _names(header, head, origin)
    if origin.delimiter == "comma" and names:
        _check_numbers_are_whole(len(names), head[header.first_data :])
    data: Iterator[NumberedRow] = chain(head[header.first_data :], filled)
    header_row = None
    if header.position is not None:
        header_row, repeated = head[header.position]
        widest = _widest(names, head[header.first_data :]) if origin.format == "text" else None
        data = _aligned(data, repeated, widest, skipped)
    numbers, cells = _transpose(data, len(names))
    columns = [Column(n or "", at, c) for at, (n, c) in enumerate(zip_longest(names, cells), 1)]
    return without_summaries(Table(origin, columns, numbers, header_row, skipped))


def _names(header: Header, head: list[NumberedRow], origin: Origin) -> list[str]:
    """R writes row numbers with no name above them, which would shift every name by one."""
    data = [row for _, row in head[header.first_data :]]
    width = len(header.names) + 1
    numbered = all(len(r) == width and r[0] == str(n) and r[-1] for n, r in enumerate(data, 1))
    spaced = origin.delimiter in ("space", "tab")
    return ["", *header.names] if header.names and data and numbered and spaced else header.names


def _check_numbers_are_whole(width: int, data: list[NumberedRow]) -> None:
    """Refuse rows like 12,5,1 under two names, where a comma also stands inside numbers."""
    longer = [(number, row) for number, row in data if len(row) > width and is_value(row[-1])]
    split = [number for number, row in longer if _SPLIT_NUMBER.search(",".join(map(str, row)))]
    if width > 1 and 2 * len(split) > len(data):
        fault = f"Row {split[0]}, like most, has more cells than the header has names."
        raise InputError("delimiter", f"{fault} Quote numbers with commas, or name every column.")


def _widest(names: list[str], data: list[NumberedRow]) -> int | None:
    """The most cells that a row may fill, unless extra ones can only be part of a closing note."""
    lengths = Counter(len(row) for _, row in data)
    width = max(len(names), max(lengths, key=lengths.__getitem__, default=0))
    last = [row[-1] for _, row in data if len(row) == width]
    is_note = any(cell != "" for cell in last) and not any(map(is_value, last))
    return None if is_note else width


def _aligned(
    data: Iterable[NumberedRow], header: Row, widest: int | None, skipped: dict[str, list[int]]
) -> Iterator[NumberedRow]:
    for number, row in data:
        # In a single column, the name may also be a value: "fail".
        if row == header and not (len(row) == 1 and is_value(row[0])):
            skipped.setdefault("repeated_header", []).append(number)
        elif widest and len(row) > widest and any(row[widest:]):
            skipped.setdefault("extra_cells", []).append(number)
        else:
            yield number, row


def _transpose(data: Iterator[NumberedRow], width: int) -> tuple[Ints, list[list[Cell]]]:
    """A chunk at a time, so that the rows are never all held beside the columns."""
    numbers: list[int] = []
    columns: list[list[Cell]] = [[] for _ in range(width)]
    while chunk := list(islice(data, _CHUNK_ROWS)):
        rows = [row for _, row in chunk]
        width = max(width, *map(len, rows))
        check_shape(len(numbers) + len(rows), width)
        columns += [[""] * len(numbers) for _ in range(width - len(columns))]
        for column, cells in zip_longest(columns, zip_longest(*rows, fillvalue="")):
            column.extend(cells or [""] * len(rows))
        numbers += [number for number, _ in chunk]
    return np.array(numbers, dtype=np.int64), columns


def without_summaries(table: Table) -> Table:
    """The table less its rows of totals and averages."""
    size = len(table.rows)
    if not size:
        raise InputError("body", "The log has no rows of data under its header. Export it again.")
    summaries: set[int] = set()
    for column in table.columns:
        texts = {cell for cell in column.cells if isinstance(cell, str) and cell >= "A"}
        if labels := set(filter(_SUMMARY.fullmatch, texts)):
            found = [at for at, cell in enumerate(column.cells) if cell in labels]
            # Where most rows have the word, it is a value: a historian's "Average" mode.
            summaries.update(found if len(found) <= max(2, size / 3) else ())
    # The last row's label may go on: "Total hours", "Average (40 runs)".
    *above, last = table.columns[0].cells
    opening = str(last).partition(" ")[0]
    if _SUMMARY.fullmatch(opening) and all(map(is_value, above[-3:])):
        summaries.add(size - 1)
    if not summaries or len(summaries) == size:
        return table
    totals = np.isin(np.arange(size), list(summaries))
    skipped = table.skipped | {"totals": table.rows[totals].tolist()}
    return replace(table.only(~totals), skipped=skipped)


def _kind(cell: Cell) -> str:
    if is_missing(cell):
        return ""
    text = plain(as_text(cell))
    if is_number(text.strip("%+><-")) or is_moment(text) or is_spelled_duration(text):
        return "value"
    return "verdict" if text in IS_DEFECT else "yes/no" if text in YES_NO else "text"


def is_value(cell: Cell) -> bool:
    return _kind(cell) not in ("", "text")


def find_header(head: Sequence[Row], wanted: Collection[str]) -> Header:
    """The header among the first filled rows. `wanted` are names that the user gave."""
    kinds = [[_kind(cell) for cell in row] for row in head]
    profile = _profile(kinds)
    pairs, alone = zip(head, kinds, strict=True), len(head) == 1
    is_data = [_fits(k, profile) and not _names_columns(row, k, profile, alone) for row, k in pairs]

    def known(row: Row) -> int:
        names = [cell for cell in row if isinstance(cell, str) and cell]
        return sum(2 if any(same_name(n, each) for each in wanted) else is_known(n) for n in names)

    scores: dict[int, tuple[int, int, int]] = {}
    for at, row in enumerate(head):
        covered = sum(column < len(row) and bool(kinds[at][column]) for column in profile)
        if is_data[at] or 2 * covered < len(profile) or not any(kinds[at]):
            continue
        above, below = sum(is_data[:at]), sum(is_data[at:])
        if above and (not below or (above > 3 and not known(row)) or above > 20):
            continue
        if at - 1 in scores and scores[at - 1][0] and _holds_units(row, head[at - 1]):
            continue
        # Of equals, the last before the data wins; a header repeated further down does not.
        if not any(list(head[earlier]) == list(row) for earlier in scores):
            scores[at] = (known(row), covered, at if not above else -at)
    if not scores:
        return Header([], None, is_data.index(True) if any(is_data) else 0, 0)
    at = max(scores, key=scores.__getitem__)
    if not profile and not scores[at][0]:
        at = max(scores, key=lambda position: (len(head[position]), -position))
    names = [as_text(cell) for cell in head[at]]
    filled = [name for name in names if name]
    if at and len(set(filled)) < len(filled):
        names = _under_groups(names, head[at - 1])
    if at + 1 < len(head) and not is_data[at + 1] and _holds_units(head[at + 1], head[at]):
        units = [as_text(unit).strip("()[]-– ") for unit in head[at + 1]] + [""] * len(names)
        names = [f"{n} ({u})" if n and u else n for n, u in zip(names, units, strict=False)]
        return Header(names, at, at + 2, scores[at][0])
    return Header(names, at, at + 1, scores[at][0])


def _profile(kinds: list[list[str]]) -> dict[int, str]:
    """The usual kind of each column that is not free text, judged by the later rows."""
    later = kinds[len(kinds) // 2 :]
    # Notes under a short table may outnumber its rows.
    for rows in (later, [row for row in kinds if "value" in row]):
        profile = {}
        for column in range(max(map(len, rows), default=0)):
            seen = Counter(row[column] for row in rows if column < len(row) and row[column])
            # One cell among many rows belongs to a total or a note.
            if seen.total() > (len(rows) > 3) and (kind := seen.most_common(1)[0][0]) != "text":
                profile[column] = kind
        if profile:
            return profile
    return {}


def _fits(row: list[str], profile: dict[int, str]) -> bool:
    seen = [(row[at], kind) for at, kind in profile.items() if at < len(row) and row[at]]
    # Words such as "failed" are both values and names, so numbers and dates have the last say.
    decisive = [pair for pair in seen if pair[1] == "value"] or seen
    return bool(decisive) and 2 * sum(found == kind for found, kind in decisive) >= len(decisive)


def _names_columns(row: Row, kinds: list[str], profile: dict[int, str], alone: bool) -> bool:
    """Whether known names stand where values belong. Sensors' columns may be headed 1, 2, 3."""
    places = range(len(row)) if alone else [at for at in profile if profile[at] == "value"]
    names = [row[at] for at in places if at < len(row) and kinds[at] not in ("", "value")]
    return sum(is_known(as_text(name)) for name in names[:50]) >= 2


def _holds_units(row: Row, above: Row) -> bool:
    cells = [plain(as_text(cell)) for cell in row if cell != ""]
    fewer = len(cells) <= sum(cell != "" for cell in above)
    return fewer and all(cell in UNIT_WORDS or _UNIT.fullmatch(cell[:40]) for cell in cells)


def _under_groups(names: list[str], groups: Row) -> list[str]:
    """Repeated names, told apart by the merged cells above them: Start/Date, End/Date."""
    repeats = Counter(names)
    group, named = "", []
    for at, name in enumerate(names):
        group = as_text(groups[at]) if at < len(groups) and groups[at] != "" else group
        named.append(f"{group} {name}".strip() if name and repeats[name] > 1 else name)
    return named
