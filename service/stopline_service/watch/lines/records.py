"""What a line adds to its history. Times of day are in Unix seconds."""

from typing import NamedTuple

from stopline.running.monitoring import Event


class Period(NamedTuple):
    ended: float
    seconds: float  # of running
    units: int
    defects: int


class Alarm(NamedTuple):
    id: int  # counts from 1 on each line
    raised: float
    reason: str
    statistic: float | None
    limit: float | None
    age: float
    units: int  # since the repair, as are the next two
    defects: int
    seconds: float


class Report(NamedTuple):
    """An operator's event. For one that ends a run, `last_good` and `first_bad` bound its shift."""

    time: float
    event: Event
    by: str | None
    note: str | None
    alarm: int | None
    last_good: float  # in seconds of running since the repair
    first_bad: float | None


class Unfinished(NamedTuple):
    """What is not in the history yet."""

    period: Period | None = None
    run_seconds: float = 0.0  # in which no shift has been found


Record = Period | Alarm | Report
