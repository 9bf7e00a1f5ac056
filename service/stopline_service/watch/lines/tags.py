"""A line's tags: whether each can be trusted, and the readings that they make."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from stopline import wording
from stopline.json_form.values import shown
from stopline_service.watch.config.loading import LineSetup
from stopline_service.watch.lines.pairing import Pairing, Totals
from stopline_service.watch.samples import Role, Sample, same_value


@dataclass(slots=True)
class Health:
    """What is kept of the tags besides their values."""

    heard: float | None = None  # the last sign of life
    producing: bool | None = None  # by the state tag
    faults: dict[Role, str] = field(default_factory=dict)


class Tags:
    def __init__(self, setup: LineSetup, health: Health, pairing: Pairing) -> None:
        self._setup, self.health, self.pairing = setup, health, pairing
        self.links: dict[Role, str | None] = dict.fromkeys(setup.tags, "Connecting.")
        if not setup.running_states:
            health.producing = True
        self._pause_if_in_doubt()

    def take(self, samples: Sequence[Sample], now: float) -> Iterator[Totals]:
        """The readings that one message completes. `health.producing` is that of each in turn."""
        health = self.health
        if self.pairing.is_due(now):  # as after a restart, when messages may beat the clock
            yield from self.pairing.flush()
        for sample in self._in_order(samples):
            role, count = sample.role, read_count(sample.value)
            is_retained = not sample.live and role != "state"
            if fault := fault_of(sample):
                health.faults[role] = fault
                self.pairing.paused = True
                continue
            if is_retained and self.pairing.is_old(role, count or 0, sample.stamp):
                continue
            if health.faults.pop(role, None):
                self._pause_if_in_doubt()
            if count is None or role == "state":
                yield from self._change_state(self._means_running(sample))
                continue
            add = self.pairing.add_units if role == "units" else self.pairing.add_defects
            # A line that makes only rejects moves no counter of good units.
            if sample.live and (role == "units" or self._setup.counts_good):
                health.heard = now
            # The time since a retained value was stamped need not have been running time.
            yield from add(count, None if is_retained else sample.stamp, now)

    def is_silent(self, now: float) -> bool:
        heard = self.health.heard
        return heard is None or abs(now - heard) > self._setup.stale_seconds

    def stale_reason(self, now: float) -> str | None:
        known = {
            "units": self.pairing.units is not None,
            "defects": self.pairing.defects is not None,
            "state": self.health.producing is not None,
        }
        for role, tag in self._setup.tags.items():
            fault = self.links[role] or self.health.faults.get(role)
            if fault or not known[role]:
                return f"{role.capitalize()} ({tag}): {fault or 'No value has come yet.'}"
        if self.health.heard is None:
            return "No count has come yet, or only a retained one, which may be old."
        if self.is_silent(now):
            limit = wording.duration(self._setup.stale_seconds, "second")
            return f"No count of units has come for over {limit}."
        return None

    def _change_state(self, producing: bool) -> Iterator[Totals]:
        if producing != self.health.producing or self.pairing.due is None:
            yield from self.pairing.flush()  # what came before belongs to the state before
        self.health.producing = producing
        if self.pairing.paused:
            self._pause_if_in_doubt()
            yield from self.pairing.flush()

    def _pause_if_in_doubt(self) -> None:
        self.pairing.paused = bool(self.health.faults) or self.health.producing is None

    def _means_running(self, sample: Sample) -> bool:
        return any(same_value(sample.value, each) for each in self._setup.running_states)

    def _in_order(self, samples: Sequence[Sample]) -> Sequence[Sample]:
        """By time. Counts that come with a change of state straddle it, so they are left out."""
        if len(samples) == 1:
            return samples
        stamped = all(sample.stamp for sample in samples)

        def place(sample: Sample) -> tuple[float, int]:
            rank = 1 if sample.role != "state" else 2 if self._means_running(sample) else 0
            return (stamped and sample.stamp) or 0.0, -1 if sample.fault else rank

        return sorted(samples, key=place)


def read_count(value: object) -> int | None:
    """A total, which is negative once a signed counter has wrapped."""
    if isinstance(value, str):
        try:
            value = float(value)
        except ValueError:
            return None
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return value if type(value) is int and abs(value) <= 2**53 else None


def fault_of(sample: Sample) -> str | None:
    if sample.fault or sample.value is None:
        # A fault may quote a payload. Half a character in it could be neither stored nor shown.
        return (sample.fault or "It has no value.").encode(errors="replace").decode()
    if sample.role != "state" and read_count(sample.value) is None:
        return f"{shown(sample.value)} is not a whole number."
    return None
