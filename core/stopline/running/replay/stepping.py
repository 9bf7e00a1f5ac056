"""A rule stepped through a whole log, and restarted after each stop as after a repair."""

from dataclasses import dataclass, field

from stopline.rules import Rule
from stopline.rules.steps import Reason, Stretch
from stopline.running.monitoring.clock import Clock
from stopline.running.monitoring.state import State

# A rule works on all the periods that it is given, though a stop may come at the first. So it is
# given a few, and then more and more. These sizes did best in benchmarks/replay.py.
_FIRST_WINDOW, _GROWTH, _LAST_WINDOW = 32, 4, 512


@dataclass
class Run:
    """The first three have an entry for each stop, and the rest, if any, for each period."""

    stops: list[int] = field(default_factory=list)
    at_stops: list[float | None] = field(default_factory=list)
    reasons: list[Reason] = field(default_factory=list)
    statistic: list[float] = field(default_factory=list)
    ages: list[float] = field(default_factory=list)


def run_through(
    rule: Rule, units: list[int], defects: list[int], durations: list[float] | None
) -> Run:
    """`durations` are in the rule's time unit, and are needed if it goes by age."""
    run, clock = Run(), Clock(1.0, None, needed=True)
    line, start, window = State(), 0, _FIRST_WINDOW
    # In a bad stretch, one period alone may stop the line, time after time.
    outcomes: dict[tuple[int, int, float], tuple[list[float], list[float], float | None]] = {}
    fresh = True
    while start < len(units):
        first = units[start], defects[start], durations[start] if durations else 0.0
        if fresh and first in outcomes:
            (path, ages, value), stop = outcomes[first], 0
        else:
            end = start + window
            made = units[start:end]
            ages = clock.advance(line, made, durations[start:end], ()) if durations else []
            path, found = rule.follow(line, Stretch(made, defects[start:end], ages))
            if found is None:
                run.statistic += path
                run.ages += ages[1:]
                start, window, fresh = end, min(_GROWTH * window, _LAST_WINDOW), False
                continue
            stop, ages = found, ages[1 : found + 2]
            value = rule.gauge(line, ages[-1] if ages else 0.0)[0]
            if fresh and not stop:
                outcomes[first] = path, ages, value
            line = State()
        run.statistic += path
        run.ages += ages
        run.stops.append(start + stop)
        run.at_stops.append(value)
        run.reasons.append(rule.reason(ages[-1] if ages else None))
        start, window, fresh = start + stop + 1, _FIRST_WINDOW, True
    return run
