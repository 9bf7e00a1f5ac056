"""A line's rule, given counts at the pace that it was designed for."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from stopline.errors import InputError
from stopline.running.counters import Entry
from stopline.running.monitoring import Event, LiveLine, Reading
from stopline_service.watch.config.loading import LineSetup


@dataclass(slots=True)
class Gathered:
    """Counts that do not make a reading yet."""

    units: int = 0
    defects: int = 0
    time: float = 0.0
    ahead: int = 0  # what the last reading held beyond its share, so that the mean pace is kept
    made: int = 0  # which is more than `units` while those wait for a reject counter


class Judge:
    def __init__(
        self, setup: LineSetup, gathered: Gathered, state: Mapping[str, object] | None, age: float
    ) -> None:
        self._pace, self.gathered = setup.units_per_reading, gathered
        start = partial(
            LiveLine, setup.rule, time_unit=setup.time_unit, reject_lag_units=setup.reject_lag_units
        )
        try:
            self.live, self.is_new_rule = start(state), False
        except InputError:
            # The rule was replaced. The evidence for the old one goes, and the machine's age stays.
            self.live, self.is_new_rule, self.gathered = start(), True, Gathered(time=age)
            self.event("false_alarm")

    def count(self, entry: Entry, time: float) -> None:
        gathered = self.gathered
        gathered.units += entry.units
        gathered.defects += entry.defects
        gathered.made += entry.made
        gathered.time += time
        if (beyond := max(gathered.units, gathered.made) + gathered.ahead - self._pace) >= 0:
            self._read(ahead=min(beyond, self._pace // 2))

    def event(self, event: Event) -> None:
        self._read(ahead=0)
        self.live.report(event)

    def _read(self, ahead: int) -> None:
        gathered, self.gathered = self.gathered, Gathered(ahead=ahead)
        self.live.feed([Reading(gathered.units, gathered.defects, gathered.time)])
