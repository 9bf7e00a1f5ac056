"""The two ways in which a real line's in-control defects depart from independence."""

from dataclasses import dataclass

from stopline.checks import check_between, check_fraction, check_positive
from stopline.errors import InputError

# Past this cv nearly all of a line's defects would come in a few stretches, as shifts do.
MAX_WANDER_CV = 3.0
MAX_BURST_SIZE = 1e6


@dataclass(frozen=True)
class Wander:
    """A gamma level with mean 1, which multiplies the ordinary in-control defects.

    Args:
        cv: The level's standard deviation, 0 to 3.
        duration: The mean running time for which a level lasts. It is also drawn afresh at each
            repair, and without a duration only then.

    >>> Wander(cv=0.5, duration=1)
    Wander(cv=0.5, duration=1)
    """

    cv: float
    duration: float | None = None

    def __post_init__(self) -> None:
        check_between("cv", self.cv, 0, MAX_WANDER_CV)
        if self.duration is not None:
            check_positive("duration", self.duration)


@dataclass(frozen=True)
class Bursts:
    """In-control defects that come in runs of geometric length.

    Args:
        share: The fraction of the in-control defects that does.
        size: The mean length of a run, 1 or more.

    >>> Bursts(share=0.2, size=8)
    Bursts(share=0.2, size=8)
    """

    share: float
    size: float

    def __post_init__(self) -> None:
        check_fraction("share", self.share)
        check_between("size", self.size, 1, MAX_BURST_SIZE)


def check_variation(wander: object, bursts: object) -> None:
    if not isinstance(wander, Wander | None):
        raise InputError("wander", "Must be such as Wander(cv=0.5, duration=1).")
    if not isinstance(bursts, Bursts | None):
        raise InputError("bursts", "Must be such as Bursts(share=0.2, size=8).")
