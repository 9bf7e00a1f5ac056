"""How long a line ran to make its units, told from when its counter moved."""

from dataclasses import dataclass, field
from statistics import median_low

# A gap longer than this, and this many times what its units usually take, holds a standstill.
_STANDSTILL_SECONDS, _STANDSTILL_FACTOR = 60.0, 3
_FEWEST_SPEEDS, _REMEMBERED_SPEEDS = 3, 5
# Some gateways stamp in whole seconds.
_COARSEST_STAMP = 2.0


@dataclass(slots=True)
class RunningTime:
    arrived: float = 0.0  # when the counter last moved, by our clock
    stamp: float | None = None  # and by the source's, which is better where there is one
    unit_seconds: list[float] = field(default_factory=list)  # in the latest readings
    spare: float = 0.0  # of the last standstill, in case it was an outage whose messages follow
    stood: bool = False  # an event since the counter last moved tells of a standstill

    def restart(self, arrived: float, stamp: float | None) -> None:
        self.arrived, self.stamp = arrived, stamp

    def measure(self, made: int, arrived: float, stamp: float | None, longest: float) -> float:
        """The seconds that `made` units took. `longest` bounds them until the speed is known."""
        was_silent, gap = arrived - self.arrived > longest, self._gap(arrived, stamp)
        stood, self.stood = self.stood, False
        is_known = len(self.unit_seconds) >= _FEWEST_SPEEDS
        usual = made * median_low(self.unit_seconds) if is_known else None
        if usual is not None and gap < usual / _STANDSTILL_FACTOR and self.spare >= usual:
            self.spare -= usual
            return usual
        self.unit_seconds = [*self.unit_seconds, gap / made][-_REMEMBERED_SPEEDS:]
        if usual is None:
            seconds = min(gap, longest) if was_silent else gap
        else:
            longest_run = max(0 if stood else _STANDSTILL_SECONDS, _STANDSTILL_FACTOR * usual)
            seconds = usual if gap > longest_run else gap
        self.spare = gap - seconds
        return seconds

    def _gap(self, arrived: float, stamp: float | None) -> float:
        gap = max(arrived - self.arrived, 0.0)
        if stamp and self.stamp:
            if stamp > self.stamp:
                gap = stamp - self.stamp
            elif stamp > self.stamp - _COARSEST_STAMP:
                stamp = self.stamp + gap
        self.restart(arrived, stamp)
        return gap
