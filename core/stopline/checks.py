"""Range checks, worded once for every input."""

import math
from collections.abc import Collection, Sequence
from numbers import Real

from stopline.errors import InputError

# Wide enough for any unit or currency, narrow enough that products of inputs stay finite.
SMALLEST = 1e-30
LARGEST = 1e30

# Real alone would do, but asking an abstract class is ten times slower.
_NUMBER = (float, int, Real)


def check_between(field: str, value: float, low: float, high: float) -> None:
    if isinstance(value, bool) or not isinstance(value, _NUMBER):
        raise InputError(field, f"Must be a number, not {value!r}.")
    if not low <= value <= high:
        raise InputError(field, f"Must be between {low:g} and {high:g}, not {value}.")


def check_positive(field: str, value: float) -> None:
    if isinstance(value, _NUMBER) and value <= 0:
        raise InputError(field, f"Must be greater than 0, not {value}.")
    check_between(field, value, SMALLEST, LARGEST)


def check_non_negative(field: str, value: float) -> None:
    if isinstance(value, _NUMBER) and value < 0:
        raise InputError(field, f"Must be 0 or more, not {value}.")
    check_between(field, value, 0, LARGEST)


def check_whole(field: str, value: float, low: int, high: int) -> None:
    check_between(field, value, low, high)
    if value != math.floor(value):
        raise InputError(field, f"Must be a whole number, not {value}.")


def check_fraction(field: str, value: float) -> None:
    if isinstance(value, _NUMBER) and 1 < value <= 100:
        raise InputError(
            field,
            f"Must be a fraction from 0 to 1, not {value:g}. For {value:g}%, use {value / 100:g}.",
        )
    check_between(field, value, 0, 1)


def check_defect_rates(in_control: float, out_of_control: float) -> None:
    check_fraction("defect_rate_in_control", in_control)
    check_fraction("defect_rate_out_of_control", out_of_control)
    if out_of_control <= in_control:
        raise InputError(
            "defect_rate_out_of_control",
            f"Must be above defect_rate_in_control ({in_control:g}), not {out_of_control:g}. "
            "Check that the two are not swapped.",
        )
    check_positive("defect_rate_out_of_control", out_of_control)
    if in_control:
        check_positive("defect_rate_in_control", in_control)


def check_choice(field: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise InputError(field, f"Must be one of {', '.join(choices)}; not {value!r}.")


def check_length(field: str, values: Sequence[object], most: int) -> None:
    if len(values) > most:
        raise InputError(field, f"Must have at most {most} entries, not {len(values)}.")


def check_rising(field_pattern: str, times: Sequence[float]) -> None:
    previous = -1.0
    for index, time in enumerate(times):
        check_non_negative(field_pattern.format(index), time)
        if time <= previous:
            raise InputError(
                field_pattern.format(index),
                f"Must be later than the one before ({previous:g}), not {time:g}. "
                "Give running times since the repair, not the gaps between them.",
            )
        previous = time
