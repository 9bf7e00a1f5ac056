"""A column, and what its name and its cells say about it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stopline.arrays import Bools, Floats
from stopline.logs import names
from stopline.logs.cells import Cell, convert, is_missing, shown
from stopline.logs.cells.booleans import word
from stopline.logs.cells.dates import has_date, has_time, is_moment, serial_scale, split_moment
from stopline.logs.cells.durations import is_spelled_duration
from stopline.logs.cells.numbers import is_number, parse_number

_SAMPLE = 100  # cells that stand for a column when its kind is judged


@dataclass(frozen=True, eq=False)
class Column:
    name: str  # empty if the file gives none
    number: int  # from 1
    cells: list[Cell]

    @property
    def label(self) -> str:
        return f"column {shown(self.name)!r}" if self.name else f"column {self.number}"

    @cached_property
    def name_words(self) -> list[str]:
        return names.name_words(self.name)

    @cached_property
    def unit(self) -> str | None:
        return names.unit_in(self.name)

    def rank(self, role: str) -> int | None:
        """How surely the name means a role: 0 is surest, and None is not at all."""
        return names.ranks(self.name[: names.LONGEST]).get(role)

    def may_be(self, *roles: str) -> bool:
        """Whether the name may mean one of these roles or, if none is given, any role."""
        return any(not roles or it in roles for it in names.ranks(self.name[: names.LONGEST]))

    def speaks_of(self, topic: str) -> bool:
        return bool(names.TOPICS[topic].search(" ".join(self.name_words)))

    @cached_property
    def sample(self) -> list[Cell]:
        """Filled cells from the whole length of the column."""
        spread = self.cells[:: max(1, len(self.cells) // _SAMPLE)]
        filled = [cell for cell in spread if not is_missing(cell)]
        return filled or [c for c in dict.fromkeys(self.cells) if not is_missing(c)][:_SAMPLE]

    @cached_property
    def sample_numbers(self) -> Floats:
        return convert(self.sample, parse_number)

    @cached_property
    def sample_words(self) -> set[str]:
        return set(map(word, self.sample))

    @cached_property
    def words(self) -> set[str]:
        return {word(cell) for cell in set(self.cells) if not is_missing(cell)}

    @cached_property
    def moment_parts(self) -> tuple[list[str], list[str]]:
        """Each cell's date, still in text, and its time of day. Either may be empty."""
        shared: dict[str, str] = {}  # rows of one day hold one string between them
        parts = [shared.setdefault(it, it) for cell in self.cells for it in split_moment(cell)]
        return parts[::2], parts[1::2]

    def numbers(self) -> Floats:
        """For a cross-check only: 1,234 is read as in English, and no doubt is recorded."""
        return convert(self.cells, parse_number)

    def where(self, test: Callable[[Cell], bool]) -> Bools:
        return convert(self.cells, test) > 0

    def blanks(self) -> Bools:
        return self.where(is_missing)

    def empties(self) -> Bools:
        """Cells with nothing in them. Unlike NaN or null, they may stand for 0."""
        return self.where(lambda cell: cell == "")

    def mostly(self, test: Callable[[Cell], bool]) -> bool:
        return bool(self.sample) and 2 * sum(map(test, self.sample)) >= len(self.sample)

    def holds_numbers(self) -> bool:
        return self.mostly(is_number)

    def holds_codes(self) -> bool:
        """Whether it repeats single digits, as a priority or a crew's number does."""
        return self.sample_words <= set("0123456789") and len(self.sample_words) < len(self.sample)

    def holds_durations(self) -> bool:
        bare = (cell.strip("+>< -") if isinstance(cell, str) else cell for cell in self.sample)
        timed = sum(is_number(cell) or is_spelled_duration(cell) for cell in bare)
        return 2 * timed >= max(1, len(self.sample))

    def holds_dates(self) -> bool:
        return self.mostly(has_date)

    def holds_clock_times(self) -> bool:
        return self.mostly(lambda cell: has_time(cell) and not split_moment(cell)[0])

    def holds_moments(self) -> bool:
        return self.mostly(is_moment) or self.serial_kind is not None

    @cached_property
    def serial_kind(self) -> tuple[str, float, float] | None:
        """The scale of numbers that are dates, as `serial_scale` gives it."""
        values = np.sort(self.sample_numbers[self.sample_numbers > 0])
        if 2 * len(values) < max(1, len(self.sample)):
            return None
        scale, tail = serial_scale(values[len(values) // 10]), values[-1 - len(values) // 10]
        # Hours on a meter reach the size of serial dates too.
        is_meter = scale and scale[1] and self.unit not in (None, "day")
        return None if is_meter or scale != serial_scale(tail) else scale

    def numbers_the_rows(self) -> bool:
        first = convert(self.cells[:20], parse_number)
        return len(first) > 2 and first[0] in (0, 1) and bool(np.all(np.diff(first) == 1))
