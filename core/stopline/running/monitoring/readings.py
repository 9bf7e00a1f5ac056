"""Readings as they arrive, checked and laid out in columns."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import UTC, datetime
from functools import partial
from numbers import Real

from stopline.checks import LARGEST, check_non_negative, check_whole
from stopline.errors import InputError
from stopline.json_form.objects import read_field, read_list, read_object

MOST_COUNT = 2**64 - 1


@dataclass(frozen=True, slots=True)
class Reading:
    """One look at the counters.

    Args:
        units: Made, good and defective alike.
        defects: How many of those were defective.
        duration: The running time since the look before.
        timestamp: A datetime or seconds since 1970, to tell late and repeated totals from new ones.

    >>> Reading(units=3600, defects=17, duration=1)
    Reading(units=3600, defects=17, duration=1, timestamp=None)
    """

    units: int
    defects: int
    duration: float | None = None
    timestamp: datetime | float | None = None


@dataclass(frozen=True)
class Counts:
    """One entry for each reading."""

    units: list[int]
    defects: list[int]


def as_readings(readings: object) -> Sequence[Reading]:
    """Each as it is, or from its JSON."""
    if isinstance(readings, list | tuple) and set(map(type, readings)) <= {Reading}:
        return readings
    if readings is None:
        return ()
    return read_field("readings", partial(read_list, _read_reading), readings)


def _read_reading(reading: object) -> Reading:
    if hasattr(reading, "units") and not isinstance(reading, Reading):  # such as a DataFrame's row
        reading = {each.name: getattr(reading, each.name, None) for each in fields(Reading)}
    return read_object(Reading, reading)


def counts_of(readings: Sequence[Reading], *, signed: bool = False) -> Counts:
    """Running totals may be `signed`."""
    least = -(2**63) if signed else 0
    return Counts(
        _whole("units", [reading.units for reading in readings], least),
        _whole("defects", [reading.defects for reading in readings], least),
    )


def durations_of(readings: Sequence[Reading]) -> list[float | None]:
    durations = [reading.duration for reading in readings]
    for index, duration in enumerate(durations):
        if duration is not None and not (type(duration) is float and 0 <= duration <= LARGEST):
            check_non_negative(f"readings.{index}.duration", duration)
            durations[index] = float(duration)
    return durations


def timestamps_of(readings: Sequence[Reading]) -> list[float | None]:
    """In seconds. A datetime with no offset is taken as it reads, so only its order counts."""
    seconds: list[float | None] = [None] * len(readings)
    for index, reading in enumerate(readings):
        if (stamp := reading.timestamp) is None:
            continue
        if isinstance(stamp, datetime):
            seconds[index] = stamp.replace(tzinfo=stamp.tzinfo or UTC).timestamp()
        elif isinstance(stamp, Real) and abs(float(stamp)) <= MOST_COUNT:
            seconds[index] = float(stamp)
        else:
            message = f"Must be a datetime or seconds since 1970, not {stamp!r}."
            raise InputError(f"readings.{index}.timestamp", message)
    return seconds


def check_defects_fit(counts: Counts) -> None:
    for index, (units, defects) in enumerate(zip(counts.units, counts.defects, strict=True)):
        if defects > units:
            raise InputError(
                f"readings.{index}.defects",
                f"Must be at most the reading's units ({units}), not {defects}. Check that the two "
                "are not swapped, and that units counts good and defective units alike.",
            )


def _whole(name: str, counts: list[int], least: int) -> list[int]:
    for index, count in enumerate(counts):
        if not (type(count) is int and least <= count <= MOST_COUNT):
            if not least:
                check_non_negative(f"readings.{index}.{name}", count)
            check_whole(f"readings.{index}.{name}", count, least, MOST_COUNT)
            counts[index] = int(count)
    return counts
