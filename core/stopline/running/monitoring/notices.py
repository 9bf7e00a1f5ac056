"""What the monitor says of readings that were not plainly counted, and of events."""

from collections.abc import Iterable

from stopline.notices import Notice
from stopline.running.counters import Entry, Kind

_IGNORED = "Nothing is lost, since later totals include what was made."
# For each kind of entry, a code and a message with a place for the readings.
_WORDS: dict[Kind, tuple[str, str]] = {
    "held": (
        "reading_held",
        "The totals of {} do not follow from those before, and are held until the next reading "
        "shows whether they are right. They cannot stop the line before then.",
    ),
    "glitch": ("reading_ignored", f"The totals of {{}} fit neither neighbour. {_IGNORED}"),
    "dropout": ("reading_ignored", f"A counter showed 0 at {{}}, and then carried on. {_IGNORED}"),
    "late": ("reading_ignored", f"The totals of {{}} are older than some before. {_IGNORED}"),
    "repeat": ("reading_ignored", "The totals and the timestamp of {} had been sent before."),
    "wrapped": ("counter_wrapped", "A counter passed its top at {}, and was counted through it."),
    "jumped": (
        "counter_jumped",
        "The totals rose far more than usual at {}. The next reading bore that out, so it counts.",
    ),
    "reset": (
        "counter_reset",
        "A counter fell at {}, which was taken as a restart from zero. Units made between the "
        "reading before and the restart are not seen. If the counter wraps, set rollover.",
    ),
    "set_back": (
        "counter_set_back",
        "A counter moved at {} as neither production nor a restart would move it. That move was "
        "not counted, and counting goes on from the new total. Send counters that nobody corrects "
        "and that rework does not lower.",
    ),
    "blind": (
        "counter_dropout",
        "The defect counter has fallen to 0 at {}. The units age the machine, and go to the rule "
        "once that counter moves and shows whether it was reset or lost. Check its tag.",
    ),
    "early": (
        "defects_ahead",
        "Defects came ahead of their units at {}, and count with the next units. If that goes on, "
        "check that the two are not swapped, and that units counts good and defective alike.",
    ),
}


def of_counters(entries: Iterable[tuple[int, Entry]]) -> list[Notice]:
    """One notice for each kind of thing that the counters did. An entry comes with its reading."""
    places: dict[Kind, list[int]] = {}
    for reading, entry in entries:
        places.setdefault(entry.kind, []).append(reading - entry.was_held)
    return [
        Notice(_WORDS[kind][0], _WORDS[kind][1].format(_spelled(readings)))
        for kind, readings in places.items()
        if kind in _WORDS
    ]


def _spelled(readings: list[int]) -> str:
    first = f"reading {readings[0]}" if readings[0] >= 0 else "the last reading of the call before"
    return f"{first} and {len(readings) - 1} more" if len(readings) > 1 else first


def baseline(units: int, defects: int) -> Notice:
    return Notice(
        "counter_baseline",
        f"The first totals ({units} units, {defects} defects) are the starting point, and only "
        "what is added to them counts. To count them too, send a reading of 0 and 0 first.",
    )


def reject_lag(defects: int) -> Notice:
    return Notice(
        "reject_lag",
        f"{defects} defects were left out: they came within reject_lag_units of the repair, so "
        "they may have been made before it.",
    )


EVENT_WITHOUT_STOP = Notice(
    "event_without_stop",
    "The event was applied, though the rule had not called for a stop. Report each event once "
    "only: one that is sent with every call keeps clearing the evidence of a shift.",
)
SPIKE_WITHDRAWN = Notice(
    "reading_ignored",
    "A surge of defects was taken back by the next two readings, so it was a spike of the counter. "
    "It no longer counts, and any stop that it caused is withdrawn.",
)
STILL_STOPPED = Notice(
    "still_stopped",
    "An earlier call stopped the line, so readings add only to its age. Check the machine, then "
    "report the event false_alarm or repaired.",
)
