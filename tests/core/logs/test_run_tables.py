import math

import pytest

from stopline.estimation import Runs, fit_in_control_time
from tests.core.logs.samples import codes, exposure, lines, ranges, refusal, runs_of, workbook


def test_grouped_rows_match_the_nist_handbook():
    failures = (f"{time},F,1" for time in (54, 187, 216, 240, 244, 335, 361, 373, 375, 386))
    found = runs_of(lines("Time,State,Count", [*failures, "500,S,10"]))
    weibull = next(fit for fit in found.estimate.fits if fit.distribution == "weibull")
    assert (weibull.shape, weibull.scale) == pytest.approx((1.7208, 606.528), rel=1e-4)


@pytest.mark.parametrize(
    ("data", "options", "total", "assumed"),
    [
        ("duration\n30\n90\n", {}, 120, True),
        ("duration\n30\n90\n", {"time_unit": "minute"}, 120, False),
        ("duration\n30\n90\n", {"duration_unit": "minute"}, 2, False),
        ("Run time (min)\n30\n90\n", {}, 2, False),
        ("run_hours\n30\n90\n", {"time_unit": "day"}, 5, False),
        ("uptime\n26:30:00\n1d 2h\nPT30M\n", {}, 53, False),
        ("Run,Hours since repair\n101,30\n102,90\n", {}, 120, False),
    ],
)
def test_time_units(data, options, total, assumed):
    found = runs_of(data, **options)
    assert exposure(found)[0] == total
    assert ("time_unit_assumed" in codes(found)) == assumed


def test_every_kind_of_run_in_one_body():
    found = runs_of(
        '[{"time": 10, "event": 1}, {"time": 14, "event": 1, "entry": 2}, {"time": 19, "event": 0},'
        '{"lower": 3, "upper": 8}, {"lower": 5, "upper": null}, {"upper": 4}]'
    )
    runs = Runs([10, 14, 19, 3, 5, 0], [10, 14, math.inf, 8, math.inf, 4], [0, 2, 0, 0, 0, 0])
    assert found.estimate == fit_in_control_time(runs)


def test_checks_as_dates_count_from_the_repair():
    rows = [f"2026-03-0{d} 06:00,2026-03-0{d} 1{d}:00,2026-03-0{d} 1{d + 2}:00" for d in (1, 3, 6)]
    found = runs_of(lines("Repaired at,Last good check,First bad check", rows))
    assert found.estimate == fit_in_control_time(Runs([5, 7, 10], [7, 9, 12]))


def test_impossible_rows_are_left_out_and_named():
    found = runs_of("last_good,first_bad,entry\n2,4,\n5,3,\n6,8,9\n4,7,1\n")
    assert ranges(found.file.left_out, "ends_before_start") == [(3, 3)]
    assert ranges(found.file.left_out, "entry_too_late") == [(4, 4)]
    assert found.estimate.runs.total == 2


def test_unknown_event_codes_ask():
    data = "time,status\n10,7\n12,4\n15,7\n"
    error = refusal(runs_of, data)
    assert error.field == "shift_values"
    assert "row 2, column 'status'" in error.message
    assert exposure(runs_of(data, shift_values="7")) == (37, 2)


def test_a_crew_shift_is_not_an_event():
    assert exposure(runs_of("hours,shift\n10,1\n12,2\n15,3\n")) == (37, 3)


def test_naming_columns():
    data = "a,b,kaputt\n10,7,1\n12,3,0\n15,9,1\n"
    assert refusal(runs_of, data).field == "duration_column"
    assert "all_runs_shifted" in codes(runs_of(data, duration_column="A"))
    assert exposure(runs_of(data, duration_column="2", event_column="kaputt")) == (19, 2)
    assert "'kaputt'?" in refusal(runs_of, data, event_column="kaput").message


def test_a_slip_of_the_pen_is_pointed_out():
    data = lines("hours", [*range(10, 22), 1600])
    assert ranges(runs_of(data).file.suspect, "long_run") == [(14, 14)]
    assert exposure(runs_of(data, max_run=100)) == (186, 12)


def test_no_shifts_is_a_plain_refusal():
    assert "No run ended in a shift" in refusal(runs_of, "hours,failed\n10,no\n12,no\n").message


@pytest.mark.parametrize(
    ("name", "shifted", "censored"),
    [
        ("in_control", 0, 1),
        ("not_failed", 0, 1),
        ("ongoing", "no", "yes"),
        ("uncensored", 1, 0),
        ("E", 1, 0),
        ("panne", "oui", "non"),
        ("status", "failed", "not failed"),
        ("censoring", "exact", "right"),
        ("reason", "wear", "no failure"),
    ],
)
def test_each_way_to_say_that_a_run_had_not_shifted(name, shifted, censored):
    found = runs_of(lines(f"hours,{name}", [f"12,{shifted}", f"30,{censored}", f"18,{shifted}"]))
    assert exposure(found) == (60, 2)


@pytest.mark.parametrize("header", ["min,max", "t_lo,t_hi", "good_at,bad_at"])
def test_other_names_for_the_ends_of_an_interval(header):
    rows = ["2,6", "4,9", "12,"]
    clean = runs_of(lines("last_good,first_bad", rows))
    assert runs_of(lines(header, rows)).estimate == clean.estimate


def test_one_end_of_an_interval_is_not_passed_over_quietly():
    assert "column_ignored" in codes(runs_of("duration,duration_upper\n2,6\n4,9\n"))


@pytest.mark.parametrize("name", ["age_at_start", "observed_from"])
def test_other_names_for_the_entry_age(name):
    assert exposure(runs_of(f"hours,{name}\n12,2\n30,10\n")) == (30, 2)


def test_each_row_may_state_its_unit():
    found = runs_of("duration,unit\n90,min\n2,Hours\n1,d\n7,\n")
    assert exposure(found) == (27.5, 3)
    assert ranges(found.file.left_out, "unreadable_value") == [(5, 5)]


def test_lengths_beside_bare_dates_are_runs():
    found = runs_of("date,hours\n2026-01-01,12\n2026-01-10,30\n2026-01-19,18\n")
    assert exposure(found) == (60, 3)


@pytest.mark.parametrize(
    "data",
    [
        '{"columns": ["hours", "censored"], "rows": [[1200, 0], [300, 1], [1500, 0]]}',
        '{"columns": ["hours", "censored"], "index": [0, 1, 2],'
        ' "data": [[1200, 0], [300, 1], [1500, 0]]}',
        '{"failures": [1200, 1500], "right_censored": [300]}',
        '{"unit": "days", "durations": [50, 62.5], "censored": [12.5]}',
        '{"rows": [{"a": 1200, "b": 0}, {"a": 300, "b": 1}, {"a": 1500, "b": 0}],'
        ' "options": {"duration_column": "a", "censored_column": "b"}}',
        'hours,failed\n"1,200",1\n"300",0\n"1,500",1\n',
        "run,hours,failed\n1,1200,1\n2,300,0\n3,1500,1\nTotal hours,3000,2\n",
        workbook(
            Summary=[["Metric", "Value"], ["Runs", 3], ["Shifts", 2]],
            Data=[["Hours"], *[[1200], ["100+"], ["100+"], ["100+"], [1500]]],
        ),
    ],
    ids=range(8),
)
def test_other_shapes_of_one_table(data):
    assert exposure(runs_of(data)) == (3000, 2)


def test_a_spaced_file_with_a_title_and_a_wider_totals_row():
    rows = [f"{10 + at}.5 1" for at in range(10)]
    found = runs_of(lines("Line 3 run log, March 2026\nhours failed", [*rows, "Total 150 10"]))
    assert exposure(found) == (150, 10)


def test_decimal_commas_between_commas_are_refused():
    error = refusal(runs_of, "hours,failed\n12,5,1\n30,2,0\n18,7,1\n")
    assert (error.field, error.message[:5]) == ("delimiter", "Row 2")
    assert exposure(runs_of("hours,failed,note\n12,1,belt, worn\n30,0,oil, low\n")) == (42, 1)
