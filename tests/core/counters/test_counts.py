import numpy as np
import pytest

from stopline.running.counters import Counters, count_series
from tests.core.counters.damage import DAMAGE, clean_counts, rollover_for, totals_of


def read_all(totals, **options):
    """Each reading goes to new counters, which have only the memory of the last."""
    entries, last, memory = [], None, ""
    for reading in totals:
        counters = Counters(last=last, **{"usual_rate": 0.03, **options})
        counters.recall(memory)
        entries += counters.read(*reading)
        last, memory = counters.last, counters.memory()
    return entries


def sums(entries):
    assert all(0 <= each.defects <= each.units and each.made >= 0 for each in entries)
    return [sum(each[at] for each in entries) for at in (1, 2, 3)]


@pytest.mark.parametrize("name", DAMAGE)
def test_damage_loses_and_adds_nothing(name):
    for seed in range(12):
        random = np.random.default_rng(seed)
        counts = clean_counts(random)
        totals, _ = DAMAGE[name](counts, int(random.integers(4, 30)), random)
        units, defects = counts.sum(axis=0).tolist()
        entries = read_all(totals.tolist(), rollover=rollover_for(name))
        assert sums(entries) == [units, units, defects], seed
        series = count_series(*totals.T.astype(float), rollover=rollover_for(name))
        assert (series.units.sum(), series.defects.sum()) == (units, defects), seed


def test_a_clean_series_is_never_held():
    for seed in range(50):
        counts = clean_counts(np.random.default_rng(seed))
        entries = read_all(totals_of(counts).tolist())
        held = sum(each.kind == "held" for each in entries)
        assert held == 0 or (counts[:, 1] > counts[:, 0] / 4).any()
        assert [[each.units, each.defects] for each in entries if each.kind != "held"] == (
            counts.tolist()
        )


STEADY = [(9000 + 100 * at, 90 + at) for at in range(-4, 1)]


@pytest.mark.parametrize(
    ("then", "kind", "counts"),
    [
        ([(200, 3), (300, 4)], "reset", (300, 4)),
        ([(0, 0), (0, 0), (0, 0), (0, 0), (100, 0)], "reset", (100, 0)),
        ([(9100, 3), (9200, 4)], "reset", (200, 4)),
        ([(100, 93), (200, 94)], "reset", (200, 4)),
        ([(9100, 80), (9200, 81)], "set_back", (200, 1)),
        ([(9100, 5000), (9200, 5001)], "set_back", (200, 1)),
        ([(5000, 50), (5100, 51)], "set_back", (100, 1)),
        ([(59_000, 590), (59_100, 591)], "jumped", (50_100, 501)),
        ([(59_000, 590)] * 3, "jumped", (50_000, 500)),
        ([(59_000, 90), (59_000, 590), (59_100, 591)], "jumped", (50_100, 501)),
        ([(9000, 590), (59_000, 590), (59_100, 591)], "jumped", (50_100, 501)),
        ([(9100, 190), (9200, 290)], "jumped", (200, 200)),
        ([(19_000, 190), (29_000, 290), (39_000, 390)], "jumped", (30_000, 300)),
        ([(9100, 140), (9200, 92)], "glitch", (200, 2)),
        ([(99_000, 990), (99_000, 990), (9200, 92)], "glitch", (200, 2)),
        ([(100, 1), (9200, 92), (9300, 93)], "reset", (300, 3)),
        ([(9005, 98), (9200, 99)], "early", (200, 9)),
    ],
)
def test_what_the_next_readings_show(then, kind, counts):
    entries = read_all(STEADY + then)[len(STEADY) :]
    assert tuple(sums(entries)[1:]) == counts
    assert kind in [each.kind for each in entries]


def test_rejects_ahead_of_their_units_are_not_counted_against_the_few_before():
    entries = read_all([*STEADY, (9005, 98), (9200, 99)])
    assert (entries[-1].units, entries[-1].defects) == (200, 9)


def test_a_doubled_total_of_rare_defects_is_held():
    rare = [(500_000 + 1000 * at, 50) for at in range(6)]
    assert sums(read_all([*rare, (506_000, 100), (507_000, 50)])) == [7000, 7000, 0]


def test_two_swapped_readings_near_zero_are_no_reset():
    assert sums(read_all([(100 * at, at) for at in (0, 1, 2, 4, 3, 5, 6)])) == [600, 600, 6]


def test_timestamps_tell_old_readings_from_a_reset():
    first = [(100 * at, at, 1e9 + at) for at in range(50)]
    assert sums(read_all(first + first + [(5000, 50, 1e9 + 50)])) == [5000, 5000, 50]


def test_a_clock_that_is_set_back_loses_nothing():
    timed = [(*reading, 1.7e9 + at) for at, reading in enumerate(STEADY)]
    an_hour = [(9100, 91, 1.7e9 - 3600), (9200, 92, 1.7e9 - 3599)]
    rebooted = [(100, 1, 5.0), (200, 2, 6.0)]
    assert sums(read_all(timed + an_hour)) == sums(read_all(timed + rebooted)) == [600, 600, 6]


def test_any_totals_give_possible_counts_and_are_recovered_from():
    random = np.random.default_rng(0)
    values = [0, 0, 1, 5, 100, 200, 9999, 32_767, 65_535, -32_768, -5, 2**32 - 1, 2**64 - 1]
    for _ in range(200):
        noise = [tuple(values[at] for at in random.integers(0, 13, 2)) for _ in range(6)]
        steady = [(700_000 + 100 * at, 3000 + 2 * at) for at in range(30)]
        entries = read_all(noise + steady)
        sums(entries)
        assert entries[-1].made == 100, noise
