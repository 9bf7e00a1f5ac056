from datetime import datetime, timedelta

import numpy as np
import pytest

from tests.core.logs.samples import DEFECTS, codes, hours, lines, ranges, rates_of, refusal

EXPECTED = (24_000, sum(DEFECTS), pytest.approx(1000))

EXPORTS = {
    "time,units,defects": "{at},1000,{bad}",
    "Zeitstempel;Gutteile;Ausschuss": "{at:%d.%m.%Y %H:%M};{good};{bad}",
    "Time,Total Count,Good Count": '{at},"1,000",{good}',
    "date time bottles rejects": "{at} 1000 {bad}",
    "Date,Hour,Plan Qty,Actual Qty,Scrap,Scrap %": "{at:%Y-%m-%d},{at.hour},1100,1000,{bad},0",
    "Date,Time,Output,NG": "{at:%Y-%m-%d},{at:%H}:00-{at:%H}:59,1000,{bad}",
    "time,produced,reject rate (%)": "{at},1000,{percent}",
    "hour,n,x": "{number},1000,{bad}",
    "Run Time (min),Units,Rejects,Quality": "60,1000,{bad},Good",
    "time,total_units,total_defects": "{at},{made},{rejected}",
    "DateTime,TagName,Value": "{at},L1.Produced,{made}\n{at},L1.Rejects,{rejected}\n{at},Speed,7",
}


def export(header, row, reset_every=8):
    rows = []
    for number, (at, bad) in enumerate(hours()):
        first = number - number % reset_every
        totals = {"made": 1000 * (number - first + 1), "rejected": sum(DEFECTS[first : number + 1])}
        rows.append(
            row.format(at=at, bad=bad, good=1000 - bad, percent=bad / 10, number=number, **totals)
        )
    return lines(header, rows)


def figures(found):
    return found.units, found.defects, found.production_rate


@pytest.mark.parametrize("header", EXPORTS)
def test_exports_give_the_same_counts(header):
    assert figures(rates_of(export(header, EXPORTS[header]))) == EXPECTED


@pytest.mark.parametrize("reset_every", [3, 5, 24])
def test_running_totals_newest_first(reset_every):
    header, *rows = export("time,units,defects", "{at},{made},{rejected}", reset_every).split("\n")
    found = rates_of(lines(header, rows[::-1]))
    assert (found.file.layout, figures(found)) == ("running_totals", EXPECTED)


def test_counter_that_starts_high_rolls_over_and_drops_out():
    rows = [
        f"{at},{(50_000 + 1000 * n) % 65_536},{700 + 5 * n}" for n, (at, _) in enumerate(hours())
    ]
    rows[6], rows[10] = f"{hours()[6][0]},0,0", f"{hours()[10][0]},60000,"
    found = rates_of(lines("time,total,rejects", rows))
    assert figures(found) == (23_000, 115, pytest.approx(1000))
    assert ranges(found.file.left_out, "first_total") == [(2, 2)]
    assert ranges(found.file.left_out, "counter_dropout") == [(8, 8)]


def test_cumulative_can_be_stated():
    data = "units,defects\n100,1\n200,2\n300,3\n"
    assert [rates_of(data, cumulative=each).units for each in (False, True)] == [600, 300]


@pytest.mark.parametrize(
    ("rows", "totals", "code"),
    [
        ("100,1 200,2 300,4 100,1 200,1", (500, 5), "running_totals_assumed"),
        ("100,1 200,2 " * 10, (2000, 20), "running_totals_assumed"),
        ("5000,30 5100,31 5200,33 5300,33 5400,34", (400, 4), "running_totals_assumed"),
        ("980,4 990,5 1000,5", (2970, 14), "rows_assumed"),
    ],
)
def test_short_running_totals_are_found_or_pointed_out(rows, totals, code):
    found = rates_of(lines("units,defects", rows.split()))
    assert (found.units, found.defects) == totals
    assert code in codes(found)


def test_an_outlier_is_reported_by_its_row_in_the_file():
    rows = [f"{time},1000,{80 if at == 5 else bad}" for at, (time, bad) in enumerate(hours())]
    found = rates_of("Line 3\n\n" + lines("time,units,defects", rows[::-1]))
    assert found.estimate.outlier_periods == (5,)
    assert ranges(found.file.suspect, "outlier") == [(22, 22)]


@pytest.mark.parametrize("header", ["Gutteile,Schlechtteile", "iO,niO", "conformes,non conformes"])
def test_good_and_bad_in_other_languages(header):
    found = rates_of(lines(header, ["97,3", "95,2"]))
    assert (found.units, found.defects) == (197, 5)


def test_json_may_give_one_size_for_all_rows():
    assert rates_of('{"units": 50, "defects": [2, 0, 3]}').units == 150


def test_counts_that_vary_are_not_running_totals():
    random = np.random.default_rng(0)
    for size in (12, 20, 50) * 10:
        units = random.integers(200, 1000, size)
        found = rates_of(lines("units,defects", (f"{n},{random.binomial(n, 0.01)}" for n in units)))
        assert found.units == units.sum()
    ramp = lines("units,defects", (f"{1000 + 10 * n},{bad}" for n, bad in enumerate(DEFECTS)))
    assert rates_of(ramp).file.layout == "counts"


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [
        ("result", "PASS", "FAIL"),
        ("Status", "OK", "NOK"),
        ("passed", "true", "false"),
        ("is_defective", "0", "1"),
        ("result", "1", "0"),
        ("Pass/Fail", "-1", "1"),
        ("Reject", "", "x"),
    ],
)
def test_pass_or_fail_for_each_unit(header, good, bad):
    start = datetime(2026, 3, 13)
    rows = (f"{n},{start + timedelta(seconds=4 * n)},{good if n % 20 else bad}" for n in range(200))
    found = rates_of(lines(f"unit,time,{header}", rows))
    assert (found.file.layout, figures(found)) == ("pass_fail", (200, 10, pytest.approx(900)))


def test_unknown_verdicts_ask():
    data = lines("result", ["OK"] * 8 + ["Scratch", "Dent"])
    error = refusal(rates_of, data)
    assert (error.field, "row 10, column 'result'" in error.message) == ("defect_values", True)
    assert rates_of(data, defect_values="scratch,dent").defects == 2


def test_episodes_are_located_by_row_and_time():
    rows = [f"{at}+01:00,1000,{60 if 10 <= n < 14 else bad}" for n, (at, bad) in enumerate(hours())]
    (episode,) = rates_of("Line 3\n\n" + lines("time,units,defects", rows)).episodes
    assert (episode.first_row, episode.last_row, episode.defects) == (14, 17, 240)
    assert episode.start.isoformat() == "2026-03-13T16:00:00+01:00"


def test_nights_and_idle_periods_do_not_slow_the_rate():
    days = [datetime(2026, 3, day, hour) for day in range(2, 7) for hour in range(6, 14)]
    rows = [f"{at},{0 if at.hour == 10 else 1200},0" for at in days]
    found = rates_of(lines("time,units,defects", rows), time_unit="minute")
    assert (found.production_rate, "idle_time_assumed" in codes(found)) == (pytest.approx(20), True)


def test_counter_polled_faster_than_units_are_made():
    rows = [
        f"{datetime(2026, 3, 2) + timedelta(seconds=n)},{n // 3},{n // 100}" for n in range(900)
    ]
    assert figures(rates_of(lines("time,units,defects", rows))) == (299, 8, pytest.approx(1200))


@pytest.mark.slow
def test_production_interval_covers_the_rate():
    covered = 0
    for seed in range(100):
        seconds = np.cumsum(np.random.default_rng(seed).exponential(6, 100))
        rows = (f"{1.7e9 + at:.3f},pass" for at in seconds)
        low, high = rates_of(lines("timestamp,result", rows)).production_rate_interval
        covered += low <= 600 <= high
        assert high - low < 500
    assert covered >= 88


def test_impossible_and_repeated_rows():
    rows = [f"{at},1000,{bad}" for at, bad in hours()]
    extra = [rows[-1], "2026-03-14 06:00,10,11", "2026-03-14 07:00,-5,0"]
    found = rates_of(lines("time,units,defects", rows + extra))
    assert figures(found) == EXPECTED
    assert {each.code for each in found.file.left_out} == {
        "duplicate",
        "more_than_units",
        "unreadable_value",
    }


def test_total_with_no_label():
    found = rates_of(export("time,units,defects", "{at},1000,{bad}") + ",24000,120\n")
    assert (figures(found), ranges(found.file.left_out, "totals")) == (EXPECTED, [(26, 26)])


def test_busy_days_in_a_row_settle_the_date_order():
    rows = [f"0{day}/03/2026 {hour}:00,1000,5" for day in (2, 3, 4) for hour in range(24)]
    found = rates_of(lines("time,units,defects", rows))
    assert (found.file.date_order, "date_order_assumed" in codes(found)) == ("dmy", True)


def test_what_needs_a_parameter():
    machines = export("time,line,units,defects", "{at},A,1000,{bad}\n{at},B,500,0")
    assert refusal(rates_of, machines).field == "machine"
    assert figures(rates_of(machines, machine="A")) == EXPECTED
    kinds = export("time,units,reject_label,reject_cap", "{at},1000,{bad},1")
    assert refusal(rates_of, kinds).field == "defects_column"
    assert rates_of(kinds, defects_column="reject_label+reject_cap").defects == sum(DEFECTS) + 24
    unsized = export("time,defects", "{at},{bad}")
    assert refusal(rates_of, unsized).field == "units_column"
    assert figures(rates_of(unsized, units_per_row=1000)) == EXPECTED
