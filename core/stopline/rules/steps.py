"""What goes into a rule's steps and what comes out, and readings added up into blocks."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

Reason = Literal["limit", "inspection", "planned_change"]


@dataclass
class Memory:
    """What a rule keeps between readings. It leaves alone the fields that it does not use."""

    units: int = 0  # since a counting rule's statistic was last zero
    defects: float = 0  # whole, unless a cap has cut them
    log_odds: float = -math.inf  # of a shift
    inspections: int = 0  # inspection times that a look has dealt with
    block_units: int = 0  # in the block that is not yet full
    block_defects: int = 0
    block_start: float = 0.0  # the age at which that block began
    posterior: str | None = None  # of the level and the shift, packed as text


class Stretch(NamedTuple):
    """Readings in columns. `ages` has the age before them and after each, in the rule's time unit.

    It may be empty unless the rule `goes_by_age`.
    """

    units: list[int]
    defects: list[int]
    ages: list[float]

    def head(self, count: int) -> "Stretch":
        return Stretch(self.units[:count], self.defects[:count], self.ages[: count + 1])


class Course(NamedTuple):
    """The statistic after each reading up to the `stop`, which is the index of a reading.

    A rule without a statistic gives none.
    """

    statistic: list[float]
    stop: int | None = None


def follow_in_blocks(
    step: Callable[[Memory, Stretch], Course],
    memory: Memory,
    stretch: Stretch,
    size: int,
    statistic: float,
) -> Course:
    """Add readings up until they hold `size` units, and `step` through those blocks.

    Between the ends of blocks the `statistic` stands still.
    """
    blocks, ends = Stretch([], [], []), []
    units, defects = memory.block_units, memory.block_defects
    for index, (made, bad) in enumerate(zip(stretch.units, stretch.defects, strict=True)):
        units += made
        defects += bad
        if units >= size:
            blocks.units.append(units)
            blocks.defects.append(defects)
            ends.append(index)
            units = defects = 0
    if stretch.ages:
        blocks.ages.extend([memory.block_start, *(stretch.ages[end + 1] for end in ends)])
    course = step(memory, blocks) if ends else Course([])
    path: list[float] = []
    for end, value in zip(ends, course.statistic, strict=False):
        path += [statistic] * (end - len(path))
        path.append(statistic := value)
    if blocks.ages:
        memory.block_start = blocks.ages[len(course.statistic)]
    if course.stop is not None:
        memory.block_units = memory.block_defects = 0
        return Course(path, ends[course.stop])
    memory.block_units, memory.block_defects = units, defects
    return Course(path + [statistic] * (len(stretch.units) - len(path)))
