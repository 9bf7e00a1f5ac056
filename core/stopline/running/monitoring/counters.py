"""Running totals turned into the counts of each reading, through resets of either counter."""

from stopline.errors import InputError
from stopline.notices import Notice
from stopline.running.monitoring.readings import Counts, check_defects_fit
from stopline.running.monitoring.state import State


def counts_between(totals: Counts, state: State, usual_rate: float) -> tuple[Counts, list[Notice]]:
    """What each reading adds to the totals before it. `state` is left holding the last totals.

    `usual_rate` is a likely share of defects, by which an unclear reset is judged.
    """
    counts, notices = Counts([], []), []
    if not totals.units:
        return counts, []
    last_units, last_defects = state.units_counter, state.defects_counter
    if last_units is None or last_defects is None:
        last_units, last_defects = totals.units[0], totals.defects[0]
        check_defects_fit(Counts([last_units], [last_defects]))
        if last_units:
            notices.append(_baseline(last_units, last_defects))
    resets, corrections = [], []
    for index, (units, defects) in enumerate(zip(totals.units, totals.defects, strict=True)):
        made, bad = units - last_units, defects - last_defects
        if made < 0:
            made = units
            # The defect counter may have restarted too, and already have passed its old total.
            expected = usual_rate * made
            if bad < 0 or (defects <= made and abs(defects - expected) <= abs(bad - expected)):
                bad = defects
        elif bad < 0:
            bad = defects
        if defects < last_defects and bad > made:
            # Too many to have come since a reset, so the counter was set back by hand.
            bad = 0
            corrections.append(index)
        elif units < last_units or defects < last_defects:
            resets.append(index)
        if bad > made:
            raise InputError(
                f"readings.{index}.defects",
                f"Rose by {bad} while units rose by {made}, and a reading cannot have more defects "
                "than units. Read both counters at the same moment, or leave this reading out: "
                "the next totals include it.",
            )
        counts.units.append(made)
        counts.defects.append(bad)
        last_units, last_defects = units, defects
    state.units_counter, state.defects_counter = last_units, last_defects
    if resets:
        notices.append(_reset(resets, counts))
    if corrections:
        notices.append(_correction(corrections))
    return counts, notices


def _baseline(units: int, defects: int) -> Notice:
    return Notice(
        "counter_baseline",
        f"The first totals ({units} units, {defects} defects) are the starting point, and only "
        "what is added to them counts. To count them too, send a reading of 0 and 0 first.",
    )


def _reset(indices: list[int], counts: Counts) -> Notice:
    first = indices[0]
    return Notice(
        "counter_reset",
        f"A counter fell at {_places(indices)}, which was taken as a restart from zero: reading "
        f"{first} counts as {counts.units[first]} units and {counts.defects[first]} defects. "
        "Units made between the reading before and the restart are not seen. If no counter "
        "restarted, check that readings are sent in order.",
    )


def _correction(indices: list[int]) -> Notice:
    return Notice(
        "counter_set_back",
        f"The defect counter fell at {_places(indices)}, but stayed too high to have restarted "
        "from zero. No defects were counted there, and counting goes on from the new total. "
        "Send a counter that rework does not lower.",
    )


def _places(indices: list[int]) -> str:
    more = f" and {len(indices) - 1} more" if len(indices) > 1 else ""
    return f"reading {indices[0]}{more}"
