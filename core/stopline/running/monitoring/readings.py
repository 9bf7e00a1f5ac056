"""Readings as they arrive, checked and laid out in columns."""

from collections.abc import Sequence
from dataclasses import dataclass

from stopline.checks import LARGEST, check_non_negative, check_whole
from stopline.errors import InputError

_MOST_COUNT = 2**64 - 1


@dataclass(frozen=True, slots=True)
class Reading:
    """One look at the counters. `duration` is the running time since the look before."""

    units: int
    defects: int
    duration: float | None = None


@dataclass(frozen=True)
class Counts:
    """One entry for each reading."""

    units: list[int]
    defects: list[int]


def counts_of(readings: Sequence[Reading]) -> Counts:
    return Counts(
        _whole("units", [reading.units for reading in readings]),
        _whole("defects", [reading.defects for reading in readings]),
    )


def durations_of(readings: Sequence[Reading]) -> list[float | None]:
    durations = [reading.duration for reading in readings]
    for index, duration in enumerate(durations):
        if duration is not None and not (type(duration) is float and 0 <= duration <= LARGEST):
            check_non_negative(f"readings.{index}.duration", duration)
            durations[index] = float(duration)
    return durations


def check_defects_fit(counts: Counts) -> None:
    for index, (units, defects) in enumerate(zip(counts.units, counts.defects, strict=True)):
        if defects > units:
            raise InputError(
                f"readings.{index}.defects",
                f"Must be at most the reading's units ({units}), not {defects}. Check that the two "
                "are not swapped, and that units counts good and defective units alike.",
            )


def _whole(name: str, counts: list[int]) -> list[int]:
    for index, count in enumerate(counts):
        if not (type(count) is int and 0 <= count <= _MOST_COUNT):
            check_non_negative(f"readings.{index}.{name}", count)
            check_whole(f"readings.{index}.{name}", count, 0, _MOST_COUNT)
            counts[index] = int(count)
    return counts
