"""One simulated cycle, thinned for a chart."""

from dataclasses import dataclass

import numpy as np

from stopline.arrays import Floats
from stopline.rules import AdaptiveRule, InspectionRule
from stopline.running.simulation.cycles import Factory, inspect
from stopline.running.simulation.defects import LAST_READING
from stopline.running.simulation.work import Meter

MOST_POINTS = 1000
MOST_FALSE_ALARMS = 200

# The statistic is also sampled this often on the way to the shift, for lines with few defects.
_SAMPLES = 100


@dataclass(frozen=True)
class Trace:
    """The statistic and its limit through one cycle, as `monitor` would report them.

    `false_alarm_times` holds the first 200 of `false_alarm_count`. `stop_time` is None if the
    trace ends before a stop has found the shift. The never rule has no statistic and no points.
    """

    times: tuple[float, ...]
    statistic: tuple[float, ...]
    limit: tuple[float, ...]
    shift_time: float
    false_alarm_times: tuple[float, ...]
    false_alarm_count: int
    stop_time: float | None


def trace_never(shift_time: float) -> Trace:
    return Trace((), (), (), shift_time, (), 0, None)


def trace_inspections(rule: InspectionRule, shift_time: float) -> Trace:
    """The age, against the next inspection time, which steps up at each false alarm."""
    count = float(inspect(rule, np.array([shift_time])).false_alarms[0])
    shown = np.unique(np.round(np.linspace(0, count, MOST_POINTS // 2)))
    due = rule.time_after(shown)
    times = tuple(np.column_stack([rule.time_after(shown - 1), due]).ravel().tolist())
    alarms = rule.time_after(np.arange(min(count, MOST_FALSE_ALARMS)))
    limits = tuple(np.repeat(due, 2).tolist())
    return Trace(times, times, limits, shift_time, tuple(alarms.tolist()), int(count), times[-1])


def trace_readings(
    factory: Factory, generator: np.random.Generator, shift_time: float, meter: Meter, endless: bool
) -> Trace:
    """A rule that is `endless` is followed for one mean in-control time past the shift."""
    plant, shift, only = factory.plant, np.array([shift_time]), np.zeros(1, dtype=np.int64)
    lines, recorder = factory.new_lines(generator, 1), _Recorder()
    lines.watcher = recorder.add
    in_control = factory.readings_in_control(shift)
    for until in np.unique(np.ceil(np.linspace(0, in_control[0], _SAMPLES + 1))):
        lines.run(only, plant.defect_rate_in_control, np.array([until]), meter, once=False)
    alarms, alarm_count = np.array(recorder.stops) * factory.reading_time, recorder.stop_count

    found = np.zeros(1, dtype=bool)
    if not meter.exhausted:
        found = factory.cross_shift(lines, shift)
    typical = plant.in_control_time.mean / factory.reading_time
    last = min(np.ceil(lines.reading[0] + typical), LAST_READING) if endless else LAST_READING
    while not (found[0] or meter.exhausted or lines.reading[0] >= last):
        since_shift = lines.reading[0] - in_control[0]
        stride = np.ceil(max(in_control[0] / _SAMPLES, since_shift / 10, 1))
        found = factory.run_to_stop(lines, found, meter, min(lines.reading[0] + stride, last))

    readings, statistic = recorder.points(MOST_POINTS)
    times = readings * factory.reading_time
    if isinstance(factory.rule, AdaptiveRule):
        limit = factory.rule.threshold_at(times)
    else:
        limit = np.full(len(times), float(factory.rule.limit))
    return Trace(
        times=tuple(times.tolist()),
        statistic=tuple(statistic.tolist()),
        limit=tuple(limit.tolist()),
        shift_time=shift_time,
        false_alarm_times=tuple(alarms.tolist()),
        false_alarm_count=alarm_count,
        stop_time=float(times[-1]) if found[0] else None,
    )


class _Recorder:
    """Collects a line's path, thinning it as it grows."""

    def __init__(self) -> None:
        self.stops: list[float] = []
        self.stop_count = 0
        self._parts = [np.zeros((2, 1))]
        self._held = 1
        self._reset_due = False

    def add(self, readings: Floats, statistic: Floats, stopped: bool) -> None:
        if self._reset_due:
            self._parts.append(self._parts[-1][:, -1:] * [[1], [0]])
        # A row repeats its last reading to fill its width.
        fresh = np.diff(readings, prepend=-1) > 0
        self._parts.append(np.array([readings[fresh], statistic[fresh]]))
        self._held += len(readings) + 1
        self._reset_due = stopped
        self.stop_count += stopped
        if stopped and len(self.stops) < MOST_FALSE_ALARMS:
            self.stops.append(float(readings[-1]))
        if self._held > 50 * MOST_POINTS:
            self._parts, self._held = [self.points(10 * MOST_POINTS)], 10 * MOST_POINTS

    def points(self, most: int) -> Floats:
        """Readings and statistics: the ends, and the lowest and highest of each slice of time."""
        points = np.hstack(self._parts)
        readings, statistic = points
        if len(readings) <= most:
            return points
        slices = most // 2 - 1
        slice_of = np.minimum(readings / readings[-1] * slices, slices - 1).astype(np.intp)
        starts = np.flatnonzero(np.diff(slice_of, prepend=-1))
        sizes = np.diff(starts, append=len(readings))
        kept = [np.array([0, len(readings) - 1])]
        for extreme in (np.minimum, np.maximum):
            at = np.flatnonzero(statistic == np.repeat(extreme.reduceat(statistic, starts), sizes))
            kept.append(at[np.searchsorted(at, starts)])
        return points[:, np.unique(np.concatenate(kept))]
