"""Spellings of a stop's times, and what is made of the hours in which none begins."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from tests.core.logs.samples import RUN_HOURS, codes, exposure, lines, refusal, runs_of, stops

ALL_RUNS = (sum(RUN_HOURS), len(RUN_HOURS))


@pytest.mark.parametrize(
    "spelling",
    [
        "%a %b %d %H:%M:%S %Y",
        "%d-%m-%Y %H.%M",
        "%d/%m/%Y %Hh%M",
        "%H:%M %d/%m/%Y",
        "%d-%b-%y %I.%M.%S.000000 %p",
        "%B %d, %Y at %I:%M %p",
        "%Y%m%d%H%M",
    ],
)
def test_spellings_of_a_moment(spelling):
    rows = (f"{start:{spelling}};{end:{spelling}}" for start, end in stops())
    assert exposure(runs_of(lines("start;end", rows))) == ALL_RUNS


@pytest.mark.parametrize("clock", ["%H%M", "%H.%M", "%Hh%M"])
@pytest.mark.parametrize("header", ["Date;Start;End", "Datum;Von;Bis"])
def test_times_of_day_with_no_colon(header, clock):
    rows = (f"{start:%d.%m.%Y};{start:{clock}};{end:{clock}}" for start, end in stops())
    assert exposure(runs_of(lines(header, rows))) == ALL_RUNS


def test_a_date_order_that_the_file_contradicts_is_refused():
    rows = (f"{start:%d/%m/%Y %H:%M},{end:%d/%m/%Y %H:%M}" for start, end in stops())
    error = refusal(runs_of, lines("start,end", rows), date_order="mdy")
    assert error.field == "date_order"
    assert "row 2, column 'start'" in error.message


def test_lengths_with_no_unit_that_would_overlap_are_refused():
    data = lines("start,duration", (f"{start},30" for start, _ in stops()))
    assert refusal(runs_of, data).field == "duration_unit"
    assert exposure(runs_of(data, duration_unit="minute")) == ALL_RUNS


@pytest.mark.parametrize(("hours", "spread"), [(8, 0), (12, 0), (24, 30), (168, 300)])
def test_runs_that_keep_step_with_the_clock_are_not_cut_by_a_night(hours, spread):
    minutes = np.random.default_rng(0).normal(60 * hours - 30, spread, 30).round().tolist()
    rows = (f"{start},{end}" for start, end in stops(minutes, datetime(2026, 3, 2, 9)))
    assert exposure(runs_of(lines("start,end", rows))) == (sum(minutes) / 60, 30)


def test_a_few_daytime_stops_do_not_prove_a_night():
    minutes = [60 * hours for hours in (3, 4, 2, 14, 3, 2, 17, 4, 3)]
    rows = (f"{start},{end}" for start, end in stops(minutes, datetime(2026, 3, 2, 6)))
    found = runs_of(lines("start,end", rows))
    assert exposure(found) == (52, 9)
    assert "idle_time_counted" in codes(found)


def test_a_line_that_rests_at_night_is_seen_to_rest_at_weekends():
    def on_the_clock(hours):
        day, hour = divmod(hours, 16)
        return datetime(2026, 3, 2, 6) + timedelta(days=day // 5 * 7 + day % 5, hours=hour)

    runs = 2 * np.random.default_rng(0).weibull(2, 120)
    found = runs_of(lines("stopped_at", (on_the_clock(each) for each in np.cumsum(runs).tolist())))
    assert found.estimate.in_control_time.mean == pytest.approx(runs[1:].mean(), rel=0.03)
