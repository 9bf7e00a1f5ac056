"""Clean running totals, and what PLCs and gateways do to them. A series is a list of pairs."""

import numpy as np

LENGTH = 40


def clean_counts(random, shift_at=25):
    pace = int(random.choice([20, 100, 1000]))
    units = random.integers(int(0.8 * pace), int(1.2 * pace) + 1, LENGTH)
    defects = random.binomial(units, np.where(np.arange(LENGTH) < shift_at, 0.01, 0.1))
    units[0] = defects[0] = 0
    return np.array([units, defects]).T


def totals_of(counts, start=(500_000, 20_000)):
    return np.cumsum(counts, axis=0) + start


def _wrap(size, signed, columns):
    def damage(counts, at, random):
        totals = totals_of(counts)
        for column in columns:
            # The top is passed at `at`, or for a counter that is standing, when it next moves.
            top = size // 2 if signed else size
            totals[:, column] += top - 1 - totals[at - 1, column]
            totals[:, column] -= random.integers(0, max(counts[at, column], 1))
            totals[:, column] = (totals[:, column] + size - top) % size - (size - top)
        return totals, np.arange(LENGTH)

    return damage


def _reset(columns, zero_seen=False, start=(500_000, 20_000)):
    def damage(counts, at, random):
        totals, order = totals_of(counts, start), np.arange(LENGTH)
        if zero_seen:
            order = np.insert(order, at, at - 1)
        damaged = totals[order]
        damaged[at:, columns] -= totals[at - 1, columns]
        return damaged, order

    return damage


def _overwrite(columns, value, longest=1):
    def damage(counts, at, random):
        totals = totals_of(counts)
        rows = slice(at, at + random.integers(1, longest + 1))
        totals[rows, columns] = value(totals[rows, columns], random)
        return totals, np.arange(LENGTH)

    return damage


def _reorder(change):
    def damage(counts, at, random):
        order = np.array(change(list(range(LENGTH)), at))
        return totals_of(counts)[order], order

    return damage


def _rejects_first(counts, at, random):
    order = np.insert(np.arange(LENGTH), at, at - 1)
    totals = totals_of(counts)[order]
    totals[at, 1] = totals[at + 1, 1]
    return totals, order


def _stale_units(counts, at, random):
    totals = totals_of(counts)
    totals[at, 0] = totals[at - 1, 0]
    return totals, np.arange(LENGTH)


_COLUMNS = {"units": [0], "defects": [1], "both": [0, 1]}
ROLLOVER = 600_000

# Each gives the damaged totals, and which clean reading each of them stands for.
DAMAGE = {
    "duplicate": _reorder(lambda order, at: order[:at] + order[at - 1 :]),
    "sent again later": _reorder(lambda order, at: [*order[:at], at - 3, *order[at:]]),
    "three sent again": _reorder(lambda order, at: order[:at] + order[at - 3 :]),
    "swapped": _reorder(lambda order, at: [*order[:at], at + 1, at, *order[at + 2 :]]),
    "outage": _reorder(lambda order, at: order[:at] + order[at + 6 :]),
    "rejects first": _rejects_first,
    "stale units": _stale_units,
    "reset, zero seen": _reset([0, 1], zero_seen=True),
    "reset of negative totals": _reset([0, 1], start=(-2_000_000, -30_000)),
}
for name, columns in _COLUMNS.items():
    DAMAGE |= {
        f"reset of {name}": _reset(columns),
        f"dropout of {name}": _overwrite(columns, lambda values, _: 0),
        f"long dropout of {name}": _overwrite(columns, lambda values, _: 0, longest=6),
        f"doubled {name}": _overwrite(columns, lambda values, _: 2 * values),
        f"spike of {name}": _overwrite(columns, lambda v, r: v + r.integers(5000, 10**7)),
        f"dip of {name}": _overwrite(columns, lambda v, r: v - int(10 ** r.uniform(0, 4.2))),
        f"rollover of {name}": _wrap(ROLLOVER, False, columns),
    }
    for bits in (16, 32):
        DAMAGE[f"{bits}-bit {name}"] = _wrap(2**bits, False, columns)
        DAMAGE[f"signed {bits}-bit {name}"] = _wrap(2**bits, True, columns)


def rollover_for(name):
    return ROLLOVER if name.startswith("rollover") else None
