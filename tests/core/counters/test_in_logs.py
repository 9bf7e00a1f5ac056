from datetime import datetime, timedelta

import numpy as np
import pytest

from stopline.logs import DefectRateOptions
from stopline.logs.counts import read_periods
from stopline.logs.opening import open_table
from tests.core.counters.damage import DAMAGE, clean_counts, totals_of
from tests.core.logs.samples import lines, ranges, rates_of

STEADY = np.array([(0, 0), *[(200, 4)] * 24])


def export(totals, header="time,total,rejects"):
    start = datetime(2026, 3, 13)
    rows = (f"{start + timedelta(minutes=15 * at)},{a},{b}" for at, (a, b) in enumerate(totals))
    return lines(header, rows)


@pytest.mark.parametrize("name", [name for name in DAMAGE if "rollover" not in name])
def test_a_damaged_log_has_the_clean_counts(name):
    random = np.random.default_rng(1)
    counts = clean_counts(random)
    totals, _ = DAMAGE[name](counts, 12, random)
    log = open_table(export(totals).encode(), DefectRateOptions())
    found = read_periods(log).counts
    assert [found.units.sum(), found.defects.sum()] == counts.sum(axis=0).tolist()


def test_a_spike_is_left_out_and_the_row_after_it_kept():
    totals = totals_of(STEADY)
    totals[14] *= 2
    found = rates_of(export(totals))
    assert (found.units, found.defects, found.production_rate) == (4800, 96, pytest.approx(800))
    assert ranges(found.file.left_out, "counter_spike") == [(16, 16)]


def test_a_spike_in_the_last_row_is_left_out():
    totals = totals_of(STEADY)
    totals[-1] *= 2
    found = rates_of(export(totals))
    assert (found.units, ranges(found.file.left_out, "counter_spike")) == (4600, [(26, 26)])


def test_rows_with_a_lost_reject_signal_are_not_taken_for_clean_ones():
    totals = totals_of(STEADY)
    totals[8:14, 1] = 0
    found = rates_of(export(totals))
    assert (found.units, found.defects, found.production_rate) == (4800, 96, pytest.approx(800))
    assert ranges(found.file.left_out, "counter_dropout") == [(10, 15)]


def test_a_reject_total_that_stays_at_zero_is_pointed_out():
    totals = totals_of(STEADY)
    totals[20:, 1] = 0
    assert ranges(rates_of(export(totals)).file.suspect, "counter_reset") == [(22, 26)]


@pytest.mark.parametrize(
    ("header", "units", "defects"), [("good,rejects", 4896, 96), ("total,good", 4800, 4704)]
)
def test_other_pairs_of_counters(header, units, defects):
    totals = totals_of(STEADY, start=(64_000, 500))
    totals[:, 0] %= 2**16
    totals[15] = 0
    found = rates_of(export(totals, f"time,{header}"))
    assert (found.units, found.defects) == (units, defects)
