"""What a replay finds. Periods count from 0 in time order, and rows from 1 as in a spreadsheet."""

from dataclasses import dataclass
from datetime import datetime

from stopline.logs.report import FileReport
from stopline.model.time_units import TimeUnit
from stopline.notices import Notice
from stopline.printing.printable import Result
from stopline.rules.steps import Reason

MOST_LISTED = 50_000
MOST_POINTS = 1000


@dataclass(frozen=True)
class Stop:
    """`time` is the row's, if the log has dates."""

    period: int
    row: int
    time: datetime | None
    statistic: float | None
    reason: Reason


@dataclass(frozen=True, kw_only=True)
class Alarm:
    """The stops of one bad stretch, of which a real line would have had only the first.

    `units` and `defects` are those from its first stop's period to its last's.
    """

    first_period: int
    last_period: int
    first_row: int
    last_row: int
    start: datetime | None
    end: datetime | None
    stops: int
    reason: Reason
    units: int
    defects: int


@dataclass(frozen=True)
class Path(Result):
    """The statistic and its limit, thinned so that the highs and lows stay. In columns."""

    periods: tuple[int, ...] = ()
    rows: tuple[int, ...] = ()
    times: tuple[datetime | None, ...] = ()
    statistic: tuple[float, ...] = ()
    limit: tuple[float, ...] = ()


@dataclass(frozen=True)
class Prediction:
    """What the plant's model expects in the log's running time, read as often as the log was.

    A real line is repaired at its first stop, so `stops` is to be set beside the `alarms_seen`.
    """

    stops: float
    false_alarms: float
    alarms_seen: int
    stops_seen: int


@dataclass(frozen=True, kw_only=True)
class Replay(Result):
    """What a rule would have done on a log.

    Args:
        summary: The result in a sentence or two.
        stops, stop_count: The first 50,000 stops, and the number of them all.
        alarms, alarm_count: The same of alarms, each of which is the stops of one bad stretch.
        path: The statistic and its limit, for a chart.
        predicted: What the plant expects, if one was given.
        periods, units, defects, running_time: All that the rule was given.
        time_unit: That of the running time, and of any age.
        file: How the log was read.
        warnings: Reasons for doubt.

    >>> from stopline import CusumRule, examples, replay
    >>> replay(CusumRule(0.01, 4), examples.COUNTS_LOG).summary
    'In 12 periods the rule would have stopped the line 3 times, in 1 alarm.'
    """

    summary: str
    stops: tuple[Stop, ...]
    stop_count: int
    alarms: tuple[Alarm, ...]
    alarm_count: int
    path: Path
    predicted: Prediction | None
    periods: int
    units: int
    defects: int
    running_time: float | None
    time_unit: TimeUnit
    file: FileReport
    warnings: tuple[Notice, ...]
