"""A surge of defects that is counted at once, as a shift's must be, and may prove a spike later."""

from typing import TypeVar

import numpy as np

from stopline.arrays import Bools, Floats

_Total = TypeVar("_Total", int, Floats)

# A step is a surge beyond this many times the largest recent one, and so many defects more.
_SURGE_FACTOR, _SPARE = 1.5, 2


def is_surge(defects: _Total, defect_pace: int) -> Bools:
    return np.asarray(defects > _SURGE_FACTOR * defect_pace + _SPARE)


def fell_back(before: _Total, peak: _Total, second: _Total, third: _Total) -> Bools:
    """Whether the defect totals after `peak` carry on from the one `before` it.

    One low total could be a dip, so it takes two. A zero may be a reset or a dropout.
    """
    return np.asarray((before <= second) & (second <= third) & (third < peak) & (second != 0))
