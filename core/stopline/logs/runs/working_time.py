"""The hours of the week in which a line runs, as given or as its stops show them."""

import re
from dataclasses import dataclass

import numpy as np

from stopline.arrays import Bools, Floats, Ints
from stopline.errors import InputError
from stopline.logs.cells import plain
from stopline.logs.cells.durations import DAY

_DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_DAY_MINUTES = 1440
_WEEK_MINUTES = 7 * _DAY_MINUTES
_TWO_AT_NIGHT = 2 * 60
_SUNDAY_NOON = _WEEK_MINUTES - _DAY_MINUTES // 2
_FIRST_MONDAY = 4 * DAY
_HOURS = re.compile(r"(\d\d?)(?::([0-5]\d))? ?[-–] ?(\d\d?)(?::([0-5]\d))?", re.ASCII)
# A line that runs all the time would leave so long a quiet spell this seldom.
_CHANCE = 1e-3
_IN_STEP = 0.95  # of runs that last as many days or weeks, where they follow the calendar
_SAME_HOUR = 0.15  # half the 0.29 of the busy spell by which random times differ, at the median
_SHORTEST_NIGHT, _SHORTEST_DAY, _SHORTEST_WEEKEND = 3 * 60, 4 * 60, 22 * 60


@dataclass(frozen=True)
class WorkingTime:
    """`running` has a flag for each minute of the week. `idle` says in words when it is not."""

    running: Bools
    idle: str = ""
    doubtful: bool = False  # whether the runs' own rhythm may explain the idle time

    def between(self, starts: Floats, ends: Floats) -> Floats:
        """Running seconds from each start to its end, both by the local clock."""
        sums = np.concatenate([[0.0], np.cumsum(self.running)]) * 60
        weeks, rest = np.divmod(np.array([starts, ends]) - _FIRST_MONDAY, 7 * DAY)
        totals = weeks * sums[-1] + np.interp(rest, np.arange(len(sums)) * 60.0, sums)
        return np.asarray(totals[1] - totals[0])


def stated_working_time(hours: str | None, days: str | None) -> WorkingTime:
    """From "06:00-22:00" and "mon-fri". Hours that pass midnight belong to the day they begin."""
    running = np.zeros(_WEEK_MINUTES, dtype=bool)
    spans = [_span(text) for text in (hours or "0-24").split(",")[:48]]
    for day in _days(days or "mon-sun"):
        for start, length in spans:
            running[(day * _DAY_MINUTES + start + np.arange(length)) % _WEEK_MINUTES] = True
    return WorkingTime(running)


def _span(text: str) -> tuple[int, int]:
    if match := _HOURS.fullmatch(plain(text)):
        start, end = (int(match[at]) * 60 + int(match[at + 1] or 0) for at in (1, 3))
        if max(start, end) <= _DAY_MINUTES:
            return start, (end - start) % _DAY_MINUTES or _DAY_MINUTES
    raise InputError("running_hours", f"Must be hours such as 06:00-22:00 or 0-24, not {text!r}.")


def _days(text: str) -> set[int]:
    days: set[int] = set()
    for part in plain(text).split(","):
        ends = [name.strip()[:3] for name in part.split("-")]
        if len(ends) > 2 or not set(ends) <= set(_DAYS):
            raise InputError("running_days", f"Must be like mon-fri or mon,wed,sat; not {text!r}.")
        start, end = _DAYS.index(ends[0]), _DAYS.index(ends[-1])
        days |= {(start + step) % 7 for step in range((end - start) % 7 + 1)}
    return days


def shown_working_time(stops: Floats) -> WorkingTime | None:
    """The week less the night and the weekend, if stops avoid them too well for chance."""
    minutes = np.floor((stops - _FIRST_MONDAY) / 60).astype(np.int64)
    running, idle, doubtful = np.ones(_WEEK_MINUTES, dtype=bool), [], False
    start, length, _ = _quiet_spell(minutes, _DAY_MINUTES)
    if length > _DAY_MINUTES - _SHORTEST_DAY:
        return None  # dates with no times, or one time for all
    # Stops come in bursts, so those of one hour, or of one day, are one piece of evidence.
    night = (np.arange(_WEEK_MINUTES) - start) % _DAY_MINUTES < length
    share, at_night = length / _DAY_MINUTES, bool(night[_TWO_AT_NIGHT])
    if length >= _SHORTEST_NIGHT and _is_unlikely(share, minutes // 60, expected=at_night):
        running &= ~night
        idle.append(f"from {_clock(start)} to {_clock(start + length)}")
        doubtful = _is_rhythm(minutes, _DAY_MINUTES)
    start, length, _ = _quiet_spell(minutes, _WEEK_MINUTES)
    weekend = (np.arange(_WEEK_MINUTES) - start) % _WEEK_MINUTES < length
    share, on_sunday = float((weekend & running).sum() / running.sum()), bool(weekend[_SUNDAY_NOON])
    # A line that rests at night is likely to rest on Sundays, which then takes less proof.
    slots = minutes // (60 if idle and on_sunday else _DAY_MINUTES)
    spanned = np.ptp((minutes - start) // _WEEK_MINUTES) > 0
    if length >= _SHORTEST_WEEKEND and spanned and _is_unlikely(share, slots, expected=on_sunday):
        running &= ~weekend
        idle.append(f"from {_clock(start, _DAYS)} to {_clock(start + length, _DAYS)}")
        doubtful |= _is_rhythm(minutes, _WEEK_MINUTES)
    return WorkingTime(running, " or ".join(idle), doubtful) if idle else None


def _quiet_spell(minutes: Ints, cycle: int) -> tuple[int, int, int]:
    """Start and length of a cycle's longest stretch of hours with no stop, and its near rivals."""
    busy = np.unique(minutes % cycle // 60) * 60
    gaps = np.diff(busy, append=busy[0] + cycle) - 60
    return int(busy[gaps.argmax()]) + 60, int(gaps.max()), int(np.sum(2 * gaps >= gaps.max())) - 1


def _is_rhythm(minutes: Ints, cycle: int) -> bool:
    """Whether the quiet spell comes of runs that keep step with the clock, and not of idle time.

    Such runs leave other spells nearly as long, or always last as many cycles, or end at much
    the same time as the run before.
    """
    start, length, rivals = _quiet_spell(minutes, cycle)
    turns, times = np.divmod(np.sort(minutes) - start - length, cycle)
    steps = np.diff(turns)
    if rivals or np.mean(steps == max(1, np.median(steps))) >= _IN_STEP:
        return True
    slips = np.abs(np.diff(times))[steps > 0]
    return bool(2 * slips.size >= len(steps) and np.median(slips) < _SAME_HOUR * (cycle - length))


def _is_unlikely(share: float, slots: Ints, *, expected: bool = False) -> bool:
    """A spell that was not `expected` where it is could have followed any of the stops."""
    count = len(np.unique(slots))
    return bool((1 if expected else count) * (1 - share) ** (count - 1) < _CHANCE)


def _clock(minute: int, days: tuple[str, ...] = ()) -> str:
    day = f"{days[minute // _DAY_MINUTES % 7].title()} " if days else ""
    return f"{day}{minute % _DAY_MINUTES // 60:02d}:{minute % 60:02d}"
