"""A reading is checked against the rest of the file, and a doubt is put to the caller."""

import io
from datetime import timedelta
from itertools import accumulate

import openpyxl
import pytest

from stopline.errors import WorkLimitError
from tests.core.logs.samples import (
    DEFECTS,
    RUN_HOURS,
    asks,
    codes,
    exposure,
    hours,
    lines,
    ranges,
    rates_of,
    refusal,
    runs_of,
    stops,
    workbook,
)

ALL_RUNS = (sum(RUN_HOURS), len(RUN_HOURS))


def stop_log(header, row):
    rows = (
        row.format(start=start, end=end, due=start + timedelta(days=9 + n % 4), n=n, code=n % 3 + 1)
        for n, (start, end) in enumerate(stops())
    )
    return lines(header, rows)


def by_machine(names):
    rows = [f"{name.strip('_')},{10 * n},{10 * n + 1}" for n, name in enumerate(names)]
    return lines("machine,stop start (h),stop end (h)", rows)


def test_a_blank_machine_is_not_the_one_above():
    found = runs_of(by_machine("AA_B_BA"))
    assert (exposure(found), ranges(found.file.left_out, "missing_value")) == (
        (9 + 49 + 19, 3),
        [(4, 4), (6, 6)],
    )
    assert asks(found, "'machine'", "fill_down")
    assert exposure(runs_of(by_machine("AA_B_BA"), machine="A")) == (58, 2)
    assert exposure(runs_of(by_machine("AA_B_BA"), fill_down=True))[1] == 5


def test_merged_cells_are_filled_down():
    found = runs_of(by_machine("A___B__"))
    assert (exposure(found), asks(found, "fill_down")) == ((45, 5), False)
    assert asks(runs_of(by_machine("A_B_A_B_")), "'machine'", "fill_down")


@pytest.mark.parametrize("data", ["Lot,Minutes\nA7,95\nA8,80\nA9,101\n", "start,end\n0,9\n10,22\n"])
def test_batches_record_no_failure(data):
    assert asks(runs_of(data), "record a failure", "event_column")


def test_plain_lifetimes_raise_no_question():
    for data in (
        "hours\n30\n12\n21\n",
        "id,hours\n1,30\n2,12\n3,21\n",
        "hours\n9\n11\n12\n14\n15\n17\n19\n21\n",
    ):
        assert not codes(runs_of(data)) & {"all_runs_shifted", "column_ignored", "rows_assumed"}


AGES = [("P1", 40, 1), ("P1", 130, 1), ("P1", 150, 1), ("P1", 200, 0)]
AGES += [("P2", 75, 1), ("P2", 95, 1), ("P2", 180, 1), ("P2", 200, 0)]


@pytest.mark.parametrize("name", ["machine", "Pumpe"])
@pytest.mark.parametrize("rows", [AGES, AGES[::-1], sorted(AGES, key=lambda row: row[1])])
def test_ages_that_rise_within_each_machine(name, rows):
    data = lines(f"{name},hours,failed", (",".join(map(str, row)) for row in rows))
    found = runs_of(data)
    assert (exposure(found), asks(found, "'hours'", "cumulative")) == ((400, 6), True)
    assert exposure(runs_of(data, cumulative=False)) == (1070, 6)


@pytest.mark.parametrize(("first", "runs"), [(0, 11), (9000, 10)])
def test_one_list_that_only_rises_may_be_ages(first, runs):
    data = lines("hours", (first + age for age in accumulate(RUN_HOURS)))
    assert asks(runs_of(data), "'hours'", "cumulative")
    assert exposure(runs_of(data, cumulative=True)) == (sum(RUN_HOURS[-runs:]), runs)


@pytest.mark.parametrize(
    "header", ["service_date,severity", "Zeitpunkt,Priorität", "logged at,operation code"]
)
def test_a_code_beside_a_time_is_no_run_length(header):
    assert exposure(runs_of(stop_log(header, "{start},{code}"))) == (ALL_RUNS[0] + 5.5, 11)


@pytest.mark.parametrize("name", ["operating temperature", "service minutes", "age"])
def test_lengths_that_the_times_do_not_bear_out(name):
    assert asks(runs_of(stop_log(f"timestamp,{name}", "{start},2{n}")), repr(name), "rows_are")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Reported,Due end,Completed", "{start},{due},{end}"),
        (
            "Scheduled start,Actual start,Scheduled finish,Actual finish",
            "{due},{start},{due},{end}",
        ),
        ("Reported,SLA finish,Work finish", "{start},{due},{end}"),
        ("Gemeldet,Frist,Erledigt", "{start},{due},{end}"),
        ("Alarm start,End pressure,Back in service", "{start},{code}.5,{end}"),
        ("Start level,Failed at,End count,Restored at", "{code}7,{start},4500{n},{end}"),
    ],
)
def test_a_stop_ends_at_the_time_that_fits(header, row):
    found = runs_of(stop_log(header, row))
    assert (found.file.layout, exposure(found)) == ("stop_log", ALL_RUNS)


def test_a_deadline_alone_is_no_end():
    found = runs_of(stop_log("Opened,Target end", "{start},{due}"))
    assert exposure(found) == (ALL_RUNS[0] + 5.5, 11)


def test_only_the_logs_own_cells_count_towards_a_workbooks_size():
    book = openpyxl.load_workbook(io.BytesIO(workbook(Log=[["hours"], [3], [5]], Plan=[["x"]])))
    book["Log"]["XFD1048576"].fill = openpyxl.styles.PatternFill("solid", fgColor="FFFF00")
    book["Plan"]["XFD9000"] = "x"
    book.save(saved := io.BytesIO())
    found = runs_of(saved.getvalue())
    assert (exposure(found), asks(found, "'Plan'", "sheet")) == ((8, 2), True)
    assert isinstance(refusal(runs_of, saved.getvalue(), sheet="Plan"), WorkLimitError)


def counts(header, row):
    rows = (
        row.format(at=at, made=1000 + 37 * (n % 5), good=998 + 37 * (n % 5) - bad, bad=bad, n=n)
        for n, (at, bad) in enumerate(hours())
    )
    return lines(header, rows)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Produced,Good,Scrap,Rework", "{made},{good},{bad},2"),
        ("Gesamtmenge,Gutmenge,Ausschuss Grat", "{made},{good},{bad}"),
        ("total,ok,reject label,reject cap", "{made},{good},{bad},2"),
    ],
)
def test_one_kind_of_reject_is_not_all(header, row):
    assert rates_of(counts(header, row)).defects == sum(DEFECTS) + 48
    gap = counts(header, row).replace("\n1000,", "\nNaN,", 1)
    assert rates_of(gap).defects == sum(DEFECTS[1:]) + 46


@pytest.mark.parametrize(
    ("header", "row", "column", "parameter"),
    [
        ("total,dobre,scrap", "{made},{good},{bad}", "'dobre'", "good_column"),
        ("razem,good,scrap", "{made},{good},{bad}", "'razem'", "units_column"),
        ("total,burr,other NG", "{made},{n},{bad}", "'burr'", "defects_column"),
        ("units,rejects", "{made},{good}", "'rejects'", "good_column"),
        ("total output,status", "{made},OK", "'total output'", "units_column"),
        ("time,seconds,units,bad", "{at},4,{made},{bad}", None, None),
        ("time,run time (s),units,bad", "{at},4,{made},{bad}", "'run time (s)'", "duration_column"),
    ],
)
def test_counts_that_the_rest_of_the_file_puts_in_doubt(header, row, column, parameter):
    found = rates_of(counts(header, row))
    assert asks(found, column, parameter) if column else not asks(found, "_column")


@pytest.mark.parametrize("name", ["PassOrFail", "OkNg", "pass_flag_code", "qc_good_ind"])
def test_most_units_pass(name):
    found = rates_of(lines(name, (int(n % 20 == 0) for n in range(200))))
    assert (found.defects, asks(found, name, "defect_values")) == (10, True)


@pytest.mark.parametrize("quality", ["1.0,0.98", "100,98", "100%,98%"])
def test_oee_quality_is_a_yield(quality):
    found = rates_of(
        lines("Output,OEE Quality", (f"500,{each}" for each in quality.split(",") * 3))
    )
    assert (found.units, found.defects) == (3000, 30)


@pytest.mark.parametrize("missing", ["NaN", "null", "#N/A", "-", "None", "<NA>", "*", "#REF!", ""])
def test_a_missing_count_is_not_zero(missing):
    data = lines("units,a,b", [f"200,{missing},1", "200,9,1", "200,12,1", "200,10,1"])
    assert rates_of(data, defects_column="a").units == 600
    if missing:
        assert rates_of(data, defects_column="a+b").units == 600
    assert exposure(runs_of(f"hours,censored\n9,{missing}\n5,0\n7,1\n")) == (12, 1)


def test_a_blank_among_small_counts_is_zero():
    assert rates_of("units,defects\n200,\n200,1\n200,\n200,2\n").units == 800


def historian(header, tags):
    row = "{at},%s,{made}\n{at},%s,{bad}\n{at},mode,auto\n{at},crew,north\n{at},lid,blue"
    return counts(header, row % tags)


@pytest.mark.parametrize("header", ["time,tag,value", "Zeitpunkt,Messstelle,Messwert"])
def test_a_historian_with_tags_of_text(header):
    assert rates_of(historian(header, ("produced", "rejects"))).defects == sum(DEFECTS)


def test_a_historians_columns_and_tags_can_be_named():
    data, named = historian("time,a,b", ("N7:0", "N7:1")), {"tag_column": "a", "value_column": "b"}
    assert "'N7:1'" in refusal(rates_of, data, **named).message
    found = rates_of(data, units_column="N7:0", defects_column="N7:1", **named)
    assert found.defects == sum(DEFECTS)


def test_defects_per_unit_are_not_defective_units():
    assert "not defective units" in refusal(rates_of, "n,defects\n5,9\n6,11\n5,7\n").message
    assert asks(rates_of("n,defects\n9,7\n8,6\n5,4\n"), "not defective units")


MADE = [1000 + 37 * (n % 5) + n % 3 for n in range(len(DEFECTS))]
OTHER_KIND = [1, 9, 0, 4, 12, 2] * 4


def count_log(header, row):
    counts = zip(hours(), MADE, OTHER_KIND, strict=True)
    rows = (",".join(map(str, (at, *row(made, bad, other)))) for (at, bad), made, other in counts)
    return lines(f"time,{header}", rows)


@pytest.mark.parametrize(
    ("header", "row", "column", "parameter"),
    [
        ("Total,Rejects,Leak rejects", lambda n, d, k: (n, d, k), "Leak rejects", "defects"),
        ("Total,Crack,Chip,Scrap", lambda n, d, k: (n, 2 * k, k, d), "Chip", "defects"),
        ("Total,Scrap,Yield", lambda n, d, k: (n, d, 1 - (d + k) / n), "Yield", "defect_rate"),
        ("Input,Output,Scrap", lambda n, d, k: (n, n - d, d), "Input", "units"),
        ("Order qty,Actual,Scrap", lambda n, d, k: (5000, n, d), "Actual", "units"),
        ("Batch size,Qty,Scrap", lambda n, d, k: (5000, n, d), "Qty", "units"),
        ("Produced,Sampled,Scrap", lambda n, d, k: (20 * n, n, d), "Sampled", "units"),
        ("Total kWh,Parts,Scrap", lambda n, d, k: (400 + k, n, d), "Parts", "units"),
        ("Total,Scrap (kg)", lambda n, d, k: (n, d), "Scrap (kg)", "defects"),
        ("Stk,Quality", lambda n, d, k: (n, 1), "Stk", "units"),
        ("tag,value,quality", lambda n, d, k: (f"FQ{d % 2}", n, "Good"), "tag", "units"),
    ],
)
def test_a_column_that_contradicts_the_counts_is_named(header, row, column, parameter):
    assert asks(rates_of(count_log(header, row)), repr(column), f"{parameter}_column")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Total,Scrap,Scrap %", lambda n, d, k: (n, d, round(100 * d / n, 1))),
        ("Total,Scrap,quality", lambda n, d, k: (n, d, 192)),
        ("Total,Rejects,Leak rejects", lambda n, d, k: (n, d, d // 2)),
        ("Total,Scrap,Temp,Bar", lambda n, d, k: (n, d, 70 + k % 3, 40 + k % 2)),
        ("Parts,Scrap,Sellable,Stops", lambda n, d, k: (n, d, n - d, k)),
    ],
)
def test_a_column_that_agrees_with_the_counts_is_not(header, row):
    found = rates_of(count_log(header, row))
    assert (found.units, found.defects) == (sum(MADE), sum(DEFECTS))
    assert "column_ignored" not in codes(found)


def test_a_yield_in_percent_gives_the_defects():
    found = rates_of(count_log("Total,Yield %", lambda n, d, k: (n, round(100 - 100 * d / n, 2))))
    assert found.defects == sum(DEFECTS)


def test_a_counter_that_leaps_from_zero_did_not_make_it_all():
    totals = [0, *accumulate(MADE, initial=50_000)]
    found = rates_of(lines("total,rejects", (f"{n},{at}" for at, n in enumerate(totals))))
    assert (found.units, ranges(found.file.left_out, "counter_dropout")) == (sum(MADE), [(3, 3)])


def test_tags_logged_one_by_one_are_refused_for_that():
    tags = [(1, "goodCount"), (2, "rejectCount")]
    rows = (f"{at:%F %H:%M}:0{late},{tag},{bad}" for at, bad in hours() for late, tag in tags)
    assert "share their times" in refusal(rates_of, lines("time,tag,value", rows)).message


def test_machines_under_an_unknown_name_are_pointed_out():
    two = stop_log("Reported,Equipo", "{start},K-{code}")
    assert asks(runs_of(two), "'Equipo'", "machine_column")
    assert "column_ignored" not in codes(runs_of(two, machine_column="none"))
    assert "column_ignored" not in codes(runs_of(two.replace("Equipo", "Operator")))
    rows = (f"{at},{name},900,{bad}" for at, bad in hours() for name in ("M1", "M2"))
    assert asks(rates_of(lines("time,Resource,units,scrap", rows)), "'Resource'", "machine_column")


@pytest.mark.parametrize(
    "header", ["Created,Due,Closed", "Raised,Need by,Completed", "Start,Latest finish,Done"]
)
def test_a_work_order_lasts_from_its_first_date_to_the_one_that_fits(header):
    assert exposure(runs_of(stop_log(header, "{start},{due},{end}"))) == ALL_RUNS


def test_a_deadline_at_a_set_time_is_no_end():
    rows = (
        f"{start},{start + timedelta(hours=4)},{end + timedelta(seconds=n)}"
        for n, (start, end) in enumerate(stops())
    )
    found = runs_of(lines("Start,Required end,Actual end", rows))
    assert [each.name for each in found.file.columns] == ["Start", "Actual end"]


LIVES = [31, 250, 84, 520, 12, 170, 390, 66, 700, 128, 45, 305]


@pytest.mark.parametrize(
    ("name", "values", "parameter"),
    [
        ("Häufigkeit", [4, 3, 6, 5] * 3, "count_column"),
        ("W", [0.9 * life for life in LIVES], "entry_column"),
        ("Status", ["Complete", "Complete", "Failed"] * 4, "censored_values"),
    ],
)
def test_a_column_that_could_change_the_runs_is_named(name, values, parameter):
    rows = (f"{life},{value}" for life, value in zip(LIVES, values, strict=True))
    assert asks(runs_of(lines(f"hours,{name}", rows)), repr(name), parameter)


def test_ages_show_under_any_name_and_with_planned_stops_among_them():
    ages = [(name, age) for at, name in enumerate("ABC") for age in accumulate(LIVES[at::3])]

    def table(failed):
        rows = (f"{name},{age},{failed[at % 4]}" for at, (name, age) in enumerate(ages))
        return lines("asset,time to failure,failed", rows)

    assert exposure(runs_of(table("1110"))) == (sum(LIVES), 9)
    assert asks(runs_of(table("1011")), "'time to failure'", "cumulative")
    assert exposure(runs_of(table("1011"), cumulative=True)) == (sum(LIVES), 9)


@pytest.mark.parametrize(("name", "field"), [("Scrap", "tag_column"), ("zz", "value_column")])
def test_a_value_column_is_not_passed_over(name, field):
    log = count_log("Total,Scrap", lambda n, d, k: (n, d))
    assert refusal(rates_of, log, value_column=name).field == field
