from datetime import datetime, timedelta

import numpy as np
import pytest

from tests.core.logs.samples import (
    RUN_HOURS,
    STAMP,
    codes,
    exposure,
    lines,
    ranges,
    refusal,
    runs_of,
    stops,
    workbook,
)

EXPECTED = (sum(RUN_HOURS), len(RUN_HOURS))
PLAIN = "{0:%Y-%m-%d %H:%M},{1:%Y-%m-%d %H:%M}"
ROWS = [PLAIN.format(*stop) for stop in stops()]

EXPORTS = {
    "start,end": PLAIN,
    "": PLAIN,
    "Stop Time,Start Time": PLAIN,
    "stopped_at,restarted_at": "{0:%Y-%m-%dT%H:%M:%S}+02:00,{1:%Y-%m-%dT%H:%M:%S}+02:00",
    "Datum;Von;Bis;Grund": "{0:%d.%m.%y};{0:%H:%M};{1:%H:%M};Stau",
    "Start Date,Start Time,End Date,End Time": "{0:%m/%d/%Y,%I:%M %p},{1:%m/%d/%Y,%I:%M %p}",
    "Date,Time,Downtime Minutes": "{0:%d-%b-%y,%H:%M},30",
    "Timestamp,Duration (min),Reason": '"{0:%B %d, %Y %H:%M}",30,Jam',
    "t_stamp,state": "{0:%Y/%m/%d %H:%M},Down\n{1:%Y/%m/%d %H:%M},Running",
    "time,event": "{0:%d/%m/%Y %H:%M},failure\n{1:%d/%m/%Y %H:%M},repair",
    "timestamp,running": "{0},0\n{1},1",
}


@pytest.mark.parametrize("header", EXPORTS)
def test_exports_give_the_same_runs(header):
    found = runs_of(lines(header, (EXPORTS[header].format(*stop) for stop in stops())))
    assert (found.file.layout, exposure(found)) == ("stop_log", EXPECTED)


def test_workbook_dates_and_times():
    rows = [(start.date(), start.time(), end.time()) for start, end in stops()]
    assert exposure(runs_of(workbook(Log=[("Date", "From", "To"), *rows]))) == EXPECTED


def test_serial_dates():
    rows = [[(at - datetime(1899, 12, 30)) / timedelta(1) for at in stop] for stop in stops()]
    found = runs_of(workbook(Log=[("Start", "End"), *rows]))
    assert (exposure(found), "dates_assumed" in codes(found)) == (EXPECTED, True)


@pytest.mark.parametrize(
    "rows",
    [ROWS[::-1], ROWS[1::2] + ROWS[::2], [*ROWS[:4], *ROWS[5:], ROWS[4]], [*ROWS, ROWS[3]]],
    ids=["newest first", "shuffled", "late entry", "twice"],
)
def test_order_of_rows(rows):
    assert exposure(runs_of(lines("start,end", rows))) == EXPECTED


def test_wrong_year_is_pointed_out_and_measures_nothing():
    rows = [row.replace("2026", "2025") if at in (5, 6) else row for at, row in enumerate(ROWS)]
    found = runs_of(lines("start,end", rows))
    assert ranges(found.file.suspect, "wrong_date") == [(7, 8)]
    assert exposure(found) == (EXPECTED[0] - RUN_HOURS[4] - RUN_HOURS[6], 9)


def test_stop_with_no_end_loses_only_the_run_after_it():
    found = runs_of(lines("start,end", [*ROWS[:3], ROWS[3][:17], *ROWS[4:]]))
    assert ranges(found.file.suspect, "missing_end") == [(5, 5)]
    assert exposure(found) == (EXPECTED[0] - RUN_HOURS[3], 10)


def test_date_order():
    days = "start,end\n" + "".join(f"0{d}/02/2026 08:00,0{d}/02/2026 09:00\n" for d in (1, 2, 4))
    error = refusal(runs_of, days)
    assert error.field == "date_order"
    assert "row 2, column 'start'" in error.message
    assert exposure(runs_of(days, date_order="dmy")) == (70, 2)
    assert exposure(runs_of(days, date_order="mdy")) == (90 * 24 - 2, 2)
    mixed = days.replace("02/02", "13/02").replace("04/02", "02/14")
    assert refusal(runs_of, mixed).field == "date_order"


def test_offsets_carry_runs_across_a_change_of_clocks():
    rows = ["2026-03-28T12:00+01:00", "2026-03-29T12:00+02:00", "2026-03-29T15:00Z"]
    assert exposure(runs_of(lines("failed_at", rows))) == (28, 2)


def test_reasons():
    reasons = ["Wear", "Lunch", "Wear", "Preventive maintenance", "Jam", "Unplanned setup"]
    rows = [f"{row},{reason}" for row, reason in zip(ROWS, reasons, strict=False)]
    data = lines("start,end,reason", rows)
    found = runs_of(data)
    assert (exposure(found), found.estimate.runs.total) == ((sum(RUN_HOURS[:5]), 3), 4)
    meanings = {each.value: each.meaning for each in found.file.values}
    assert [meanings[reason] for reason in reasons[:4]] == ["shift", "pause", "shift", "censored"]
    assert exposure(runs_of(data, shift_values="wear")) == (sum(RUN_HOURS[:5]), 1)
    assert refusal(runs_of, data, shift_values="ware").field == "shift_values"


def test_short_stops_and_the_run_still_going():
    data = lines(
        "start,end",
        [
            "2026-03-02 00:00,2026-03-02 01:00",
            "2026-03-02 05:00,2026-03-02 05:06",
            "2026-03-02 09:06,2026-03-02 10:00",
        ],
    )
    assert exposure(runs_of(data)) == (8, 2)
    assert exposure(runs_of(data, min_stop=0.25)) == (8, 1)
    assert exposure(runs_of(data, log_end="2026-03-02T13:00")) == (11, 2)


def test_machines_have_their_own_runs():
    other = [PLAIN.format(*stop) for stop in stops([60, 120], datetime(2026, 3, 14, 7))]
    data = lines("start,end,machine", sorted([f"{r},A" for r in ROWS] + [f"{r},B" for r in other]))
    assert exposure(runs_of(data)) == (EXPECTED[0] + 3, 13)
    assert exposure(runs_of(data, machine="b")) == (3, 2)


@pytest.mark.parametrize("header", ["start,end", "repaired_at,failed_at", "installed,failure date"])
def test_rows_that_are_runs(header):
    pairs = zip(stops(), list(stops())[1:], strict=False)
    found = runs_of(lines(header, (PLAIN.format(a[1], b[0]) for a, b in pairs)))
    assert (found.file.layout, exposure(found)) == ("run_log", EXPECTED)


def weekday_log(run_hours):
    """Instant repairs on a line that runs from 06:00 to 22:00, Monday to Friday."""
    for total in np.cumsum(run_hours).tolist():
        day, hour = divmod(total, 16)
        at = datetime(2026, 1, 5, 6) + timedelta(days=day // 5 * 7 + day % 5, hours=hour)
        yield f"{at:%Y-%m-%d %H:%M:%S},{at:%Y-%m-%d %H:%M:%S}"


@pytest.mark.parametrize("scale", [1, 4, 18])
def test_nights_and_weekends_are_not_running_time(scale):
    run_hours = np.round(scale * np.random.default_rng(1).weibull(3, 500), 2)
    data, expected = lines("start,end", weekday_log(run_hours)), (run_hours[1:].sum(), 499)
    found = runs_of(data)
    assert (exposure(found), "idle_time_assumed" in codes(found)) == (expected, True)
    assert exposure(runs_of(data, running_hours="06:00-22:00", running_days="mon-fri")) == expected
    assert exposure(runs_of(data, running_hours="0-24", max_run=1e3))[0].expected > 2 * expected[0]


def test_a_line_that_runs_all_the_time_is_left_alone():
    for seed in range(20):
        minutes = np.ceil(np.random.default_rng(seed).exponential(900, 40)).tolist()
        found = runs_of(lines("start,end", (PLAIN.format(*stop) for stop in stops(minutes))))
        assert exposure(found) == (sum(minutes) / 60, 40)


def test_a_shutdown_is_not_a_run():
    minutes = [900, 1130, 780, 1010, 610] * 4 + [30 * 1440, 700]
    data = lines("start,end", (f"{a:{STAMP}},{b:{STAMP}}" for a, b in stops(minutes)))
    found = runs_of(data)
    assert ranges(found.file.suspect, "long_gap") == [(23, 23)]
    assert exposure(found) == (sum(minutes) / 60 - 720, 21)
    assert exposure(runs_of(data, max_run=800)) == (sum(minutes) / 60, 22)


def test_small_hours_filed_under_the_day_before():
    log = list(stops([200, 310, 260] * 12))
    rows = [f"{a - timedelta(hours=6):%Y-%m-%d},{a:%H:%M},{b:%H:%M}" for a, b in log]
    assert exposure(runs_of(lines("Production date,From,To", rows))) == (770 * 12 / 60, 36)


def test_a_few_daytime_stops_do_not_prove_idle_nights():
    rows = [f"2026-03-{day + 10} {9 + day % 5:02d}:00" for day in range(11)]
    found = runs_of(lines("failed_at", rows))
    assert (exposure(found), "idle_time_counted" in codes(found)) == ((240, 10), True)


def test_states_with_starts_and_ends():
    rows = ["0,7,Running", "7,8,Fault", "8,17,Running", "17,18,Fault", "18,20,Running"]
    found = runs_of(lines("start (h),end (h),state", rows))
    assert (exposure(found), ranges(found.file.left_out, "before_first_stop")) == (
        (11, 1),
        [(2, 2)],
    )


def test_planned_stops_renew_unless_they_are_breaks():
    rows = ["0,1,no,Jam", "4,5,yes,Lunch", "7,8,no,Jam", "9,10,yes,New tool"]
    found = runs_of(lines("stop start (h),stop end (h),planned,reason", rows))
    assert (exposure(found), found.estimate.runs.total) == ((6, 1), 2)
