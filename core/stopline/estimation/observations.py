"""What the estimators take: clean arrays that check themselves."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stopline.arrays import Bools, Floats, Ints
from stopline.checks import LARGEST, SMALLEST
from stopline.errors import InputError
from stopline.model.plant import MAX_UNITS_PER_READING


@dataclass(frozen=True, init=False, eq=False)
class Runs:
    """Running times from a repair to the next shift.

    An error's field is the array and the index: `lower.3`.

    Args:
        lower, upper: The ages between which each run shifted. A shift at t has both at t, and a
            run that has not shifted yet has upper = inf. Between two checks, lower may be 0.
        entry: The age at which each run was first seen, still in control. By default, 0.

    >>> Runs(lower=[9, 12, 8], upper=[9, np.inf, 10]).entry.tolist()
    [0.0, 0.0, 0.0]
    """

    lower: Floats
    upper: Floats
    entry: Floats

    def __init__(self, lower: ArrayLike, upper: ArrayLike, entry: ArrayLike | None = None) -> None:
        low = _column("lower", lower)
        high = _column("upper", upper, len(low))
        first = _column("entry", np.zeros(len(low)) if entry is None else entry, len(low))
        _check_times("lower", low)
        _check_times("upper", np.where(high == np.inf, low, high))
        _check_times("entry", first)
        _refuse(
            "upper",
            high,
            high == 0,
            "A run cannot shift after a time of {}. Give a duration above 0, or leave it out.",
        )
        _refuse(
            "upper",
            high,
            high < low,
            "The first bad check, at {}, comes before the last good one. "
            "Check that the two are not swapped.",
        )
        _refuse(
            "entry",
            first,
            (first > low) | (first == high),
            "A run first seen at age {} must be in control then, and shift later. "
            "Count all of its times from the repair, not from when it was first seen.",
        )
        for name, values in (("lower", low), ("upper", high), ("entry", first)):
            object.__setattr__(self, name, values)


@dataclass(frozen=True, init=False, eq=False)
class Counts:
    """What was made in each period, in time order.

    An error's field is the array and the index: `defects.3`.

    Args:
        units: Good and defective alike. A period may be one unit, or none, and sizes may vary.
        defects: How many of those were defective.

    >>> Counts(units=[1000, 800], defects=[5, 3]).defects.tolist()
    [5, 3]
    """

    units: Ints
    defects: Ints

    def __init__(self, units: ArrayLike, defects: ArrayLike) -> None:
        made = _column("units", units)
        bad = _column("defects", defects, len(made))
        for name, values in (("units", made), ("defects", bad)):
            _refuse(
                name,
                values,
                ~((values >= 0) & (values <= MAX_UNITS_PER_READING) & (values == np.floor(values))),
                f"Must be a whole number from 0 to {MAX_UNITS_PER_READING:g}, not {{}}.",
            )
            whole = values.astype(np.int64)
            whole.flags.writeable = False
            object.__setattr__(self, name, whole)
        _refuse(
            "defects",
            bad,
            bad > made,
            "{} defects are more than the period's units. Units must count good and bad together.",
        )
        if not made.any():
            raise InputError("units", "No period has any units. Give periods when the line ran.")


def _column(field: str, values: ArrayLike, length: int | None = None) -> Floats:
    try:
        column = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(field, "Must be a list of numbers.") from None
    if column.ndim != 1 or not column.size:
        raise InputError(field, "Must be a flat list with at least one number.")
    if length is not None and len(column) != length:
        raise InputError(
            field, f"Must have one entry for each of {length} rows, not {len(column)}."
        )
    column.flags.writeable = False
    return column


def _check_times(field: str, times: Floats) -> None:
    _refuse(
        field,
        times,
        times < 0,
        "A running time cannot be negative, as {} is. Check that start and end are not swapped.",
    )
    _refuse(
        field,
        times,
        ~((times == 0) | ((times >= SMALLEST) & (times <= LARGEST))),
        f"Must be a time between {SMALLEST:g} and {LARGEST:g}, not {{}}.",
    )


def _refuse(field: str, values: Floats, wrong: Bools, message: str) -> None:
    if wrong.any():
        index = int(wrong.argmax())
        raise InputError(f"{field}.{index}", message.format(f"{values[index]:.12g}"))
