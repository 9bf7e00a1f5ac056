"""One simulated cycle, thinned for a chart."""

import math
from dataclasses import dataclass

import numpy as np

from stopline.arrays import Floats
from stopline.printing.printable import Result
from stopline.rules import InspectionRule, NeverRule, Rule
from stopline.rules.steps import Memory, Stretch
from stopline.running.simulation.cycles import by_the_clock, readings_before
from stopline.running.simulation.stream import Rows, Stream
from stopline.running.simulation.streamed import StreamedLine
from stopline.running.simulation.work import Meter

MOST_POINTS = 1000
MOST_FALSE_ALARMS = 200

# The statistic is also sampled this often on the way to the shift, for lines with few defects.
_SAMPLES = 100
_EVENTS_AT_ONCE = 256
_STOP_WORK = 2e4


@dataclass(frozen=True)
class Trace(Result):
    """The statistic and its limit through one cycle, as `monitor` would report them.

    `false_alarm_times` holds the first 200 of `false_alarm_count`. `stop_time` is None if the
    trace ends before a stop has found the shift. A planned change is a stop too, and may come
    before `shift_time`. The plain never rule has no statistic and no points.
    """

    times: tuple[float, ...]
    statistic: tuple[float, ...]
    limit: tuple[float, ...]
    shift_time: float
    false_alarm_times: tuple[float, ...]
    false_alarm_count: int
    stop_time: float | None


def trace_clock(rule: InspectionRule | NeverRule, shift_time: float) -> Trace:
    """The age, against the next inspection or change, which steps up at each false alarm."""
    end = rule.change_at or math.inf
    if isinstance(rule, NeverRule):
        if rule.change_at is None:
            return Trace((), (), (), shift_time, (), 0, None)
        return Trace((0.0, end), (0.0, end), (end, end), shift_time, (), 0, end)
    count = float(by_the_clock(rule, np.array([shift_time])).false_alarms[0])
    shown = np.unique(np.round(np.linspace(0, count, MOST_POINTS // 2)))
    due = np.minimum(rule.time_after(shown), end)
    times = tuple(np.column_stack([rule.time_after(shown - 1), due]).ravel().tolist())
    alarms = rule.time_after(np.arange(min(count, MOST_FALSE_ALARMS)))
    limits = tuple(np.repeat(due, 2).tolist())
    return Trace(times, times, limits, shift_time, tuple(alarms.tolist()), int(count), times[-1])


def trace_readings(
    line: StreamedLine,
    rule: Rule,
    generator: np.random.Generator,
    shift_time: float,
    meter: Meter,
    endless: bool,
) -> Trace:
    """A rule that is `endless` is followed for one mean in-control time past the shift."""
    plant, only = line.plant, np.zeros(1, dtype=np.int64)
    stream, memory = Stream(plant, generator, 1), Memory()
    in_control = float(readings_before(plant, np.array([shift_time]))[0])
    last = shift_time + plant.in_control_time.mean if endless else math.inf
    times, statistic, alarms = [0.0], [0.0], list[float]()
    done, stop_time = 0.0, None
    while stop_time is None and times[-1] < last and not meter.exhausted:
        rate = plant.defects.in_control if done < in_control else plant.defects.shifted
        length = min(
            line.stretch(rate, 1, _EVENTS_AT_ONCE),
            math.ceil(max(in_control / _SAMPLES, (done - in_control) / 10, 1)),
            in_control - done if done < in_control else math.inf,
        )
        shift = shift_time * plant.production_rate - done * plant.units_per_reading
        rows = line.rows(stream, only, np.array([float(length)]), np.array([shift]), rate)
        if len(times) > 20 * MOST_POINTS:
            times, statistic = _thinned(np.array([times, statistic]), 5 * MOST_POINTS).tolist()
        stretch = _as_stretch(line, done, rows)
        done += length
        while stretch.units and stop_time is None:
            meter.bulk += len(stretch.units) * line.kernel.follow_work + _STOP_WORK
            values, stop = rule.follow(memory, stretch)
            times += stretch.ages[1 : len(values) + 1]
            statistic += values
            if stop is None:
                break
            if rule.change_is_due(times[-1]) or times[-1] > (in_control + 0.5) * plant.reading_time:
                stop_time = times[-1]
                break
            alarms.append(times[-1])
            rule.clear(memory, times[-1])
            times.append(times[-1])
            statistic.append(0.0)
            stretch = Stretch(*(column[stop + 1 :] for column in stretch))  # type: ignore[arg-type]
    shown, values = _thinned(np.array([times, statistic]), MOST_POINTS).tolist()
    limits = tuple(rule.gauge(memory, time)[1] or 0.0 for time in shown)
    listed = tuple(alarms[:MOST_FALSE_ALARMS])
    return Trace(tuple(shown), tuple(values), limits, shift_time, listed, len(alarms), stop_time)


def _as_stretch(line: StreamedLine, done: float, rows: Rows) -> Stretch:
    """Each run of clean readings is given as one reading."""
    events = rows.readings[:, 0]
    ends = np.union1d(np.append(events, 0), events - 1)
    defects = np.zeros(len(ends), dtype=np.int64)
    defects[np.searchsorted(ends, events)] = rows.defects[:, 0]
    units = np.diff(ends).astype(np.int64) * line.plant.units_per_reading
    ages = (done + ends) * line.plant.reading_time
    return Stretch(units.tolist(), defects[1:].tolist(), ages.tolist())


def _thinned(points: Floats, most: int) -> Floats:
    """The ends, and the lowest and highest statistic of each slice of time."""
    times, statistic = points
    if len(times) <= most:
        return points
    slices = most // 2 - 1
    slice_of = np.minimum(times / times[-1] * slices, slices - 1).astype(np.intp)
    starts = np.flatnonzero(np.diff(slice_of, prepend=-1))
    sizes = np.diff(starts, append=len(times))
    kept = [np.array([0, len(times) - 1])]
    for extreme in (np.minimum, np.maximum):
        at = np.flatnonzero(statistic == np.repeat(extreme.reduceat(statistic, starts), sizes))
        kept.append(at[np.searchsorted(at, starts)])
    return points[:, np.unique(np.concatenate(kept))]
