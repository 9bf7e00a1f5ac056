"""Where the column names are, among titles, notes and a row of units."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from stopline.logs.cells import Cell, Row, as_text, is_missing, plain
from stopline.logs.cells.booleans import IS_DEFECT, YES_NO
from stopline.logs.cells.dates import is_moment
from stopline.logs.cells.durations import UNIT_WORDS, is_spelled_duration
from stopline.logs.cells.numbers import is_number
from stopline.logs.names import is_known, same_name

HEAD_ROWS = 120  # filled rows in which the header and the delimiter are looked for

_UNIT = re.compile(r"[(\[].*[)\]]|[-–#%]|pcs|pieces|ea|stk|count|units?|[hmsdy]{1,4}([-:/. ]\w+)+")


@dataclass(frozen=True)
class Header:
    """Positions count the filled rows, from 0."""

    names: list[str]
    position: int | None
    first_data: int
    known_names: int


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
        return Header(_with_units(names, head[at + 1]), at, at + 2, scores[at][0])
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


def _with_units(names: list[str], units: Row) -> list[str]:
    labels = [as_text(unit).strip("()[]-– ") for unit in units] + [""] * len(names)
    pairs = zip(names, labels, strict=False)
    return [f"{name} ({unit})" if name and unit else name for name, unit in pairs]


def _under_groups(names: list[str], groups: Row) -> list[str]:
    """Repeated names, told apart by the merged cells above them: Start/Date, End/Date."""
    repeats = Counter(names)
    group, named = "", []
    for at, name in enumerate(names):
        group = as_text(groups[at]) if at < len(groups) and groups[at] != "" else group
        named.append(f"{group} {name}".strip() if name and repeats[name] > 1 else name)
    return named
