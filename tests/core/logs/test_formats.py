"""However a table is saved, it reads as the clean file does."""

import io
import json
import pickle
import zipfile

import pytest

from stopline.errors import WorkLimitError
from stopline.logs.limits import MAX_ROWS, MAX_UNPACKED_BYTES
from tests.core.logs.samples import codes, exposure, lines, ranges, refusal, runs_of, workbook

ROWS = [(1200.5, 1), (980.25, 1), (1500.0, 0), (2210.75, 1), (640.0, 1)]
EXPECTED = (6531.5, 4)
CLEAN = lines("hours,failed", (f"{hours},{failed}" for hours, failed in ROWS))
NOTED = lines("hours,failed,note", (f"{hours},{failed},Müller" for hours, failed in ROWS))
OBJECTS = [{"hours": hours, "failed": bool(failed)} for hours, failed in ROWS]
EUROPEAN = str.maketrans(",.", ".,")

SAVED = {
    "bom": NOTED.encode("utf-8-sig"),
    "utf16": NOTED.encode("utf-16"),
    "utf16 without a mark": NOTED.encode("utf-16-be"),
    "windows-1252": NOTED.encode("cp1252"),
    "cr": CLEAN.replace("\n", "\r"),
    "cr cr lf": CLEAN.replace("\n", "\r\r\n"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "declared": "sep=;\n" + CLEAN.replace(",", ";"),
    "thousands": lines("hours,failed", (f'"{hours:,}",{failed}' for hours, failed in ROWS)),
    "european": lines("Stunden;Ausfall", (f"{h:,};{f}".translate(EUROPEAN) for h, f in ROWS)),
    "title and totals": "Line 3 report\nPrinted 2026-03-01\n\n" + CLEAN + "\nTotal,4\n",
    "header twice": CLEAN.replace("1500", "hours,failed\n1500"),
    "row of units": CLEAN.replace("hours,failed", "Run time,failed\n[h],[-]"),
    "upper case": CLEAN.upper().replace(",1", ",YES").replace(",0", ",No"),
    "censored": lines("RunHours,Censored", (f"{h},{not f}" for h, f in ROWS)),
    "marked": lines("hours", (f"{h}{'' if f else '+'}" for h, f in ROWS)),
    "no header": CLEAN.partition("\n")[2],
    "json list": json.dumps(OBJECTS),
    "json rows": json.dumps({"Rows": OBJECTS}).replace("hours", "Hours", 2),
    "json lines": "\n".join(map(json.dumps, OBJECTS)),
    "json columns": json.dumps({"hours": [h for h, _ in ROWS], "failed": [f for _, f in ROWS]}),
    "xlsx": workbook(Notes=[["See the log"]], Log=[["Report"], [], ["Hours", "Failed"], *ROWS]),
    "form": f'--b\r\nContent-Disposition: form-data; name="f"\r\n\r\n{CLEAN}\r\n--b--\r\n',
}


@pytest.mark.parametrize("name", SAVED)
def test_same_result_as_the_clean_file(name):
    assert exposure(runs_of(SAVED[name])) == EXPECTED


def test_report_accounts_for_every_row():
    found = runs_of("Report\n\n" + NOTED + "oops,1,\n,1,x\n-2,1,\nTotal,4,\n")
    report = found.file
    assert (report.header_row, report.rows, report.rows_used) == (3, 10, 5)
    assert {each.code: each.rows[0].first_row for each in report.left_out} == {
        "title": 1,
        "unreadable_value": 9,
        "missing_value": 10,
        "not_positive": 11,
        "totals": 12,
    }
    assert [(each.role, each.name) for each in report.columns] == [
        ("duration", "hours"),
        ("event", "failed"),
    ]
    assert report.ignored_columns == ("note",)
    assert "rows_left_out" in codes(found)
    assert pickle.loads(pickle.dumps(found)) == found


def test_lists_are_bounded_and_counted():
    found = runs_of(lines("hours", (at % 2 * (at % 17 + 1) for at in range(2000))))
    (finding,) = found.file.left_out
    assert (finding.count, len(finding.rows)) == (1000, 50)
    assert ranges([finding], "not_positive")[:2] == [(2, 2), (4, 4)]
    assert len(finding.message) < 200


def test_number_that_reads_two_ways():
    data = "hours\tfailed\n1,250\t1\n2,125\t1\n"
    error = refusal(runs_of, data)
    assert error.field == "decimal"
    assert "row 2, column 'hours'" in error.message
    assert exposure(runs_of(data, decimal="comma")) == (3.375, 2)
    assert exposure(runs_of(data, decimal="point")) == (3375, 2)


def test_sheets():
    data = workbook(Old=[["hours"], [1], [2]], New=[["hours"], [5], [7]])
    assert "other_sheets" in codes(runs_of(data))
    assert exposure(runs_of(data, sheet="new")) == (12, 2)
    assert refusal(runs_of, data, sheet="Newer").field == "sheet"


def test_options_beside_json_rows():
    found = runs_of('{"rows": [30, 90], "durationUnit": "min", "TimeUnit": "Seconds"}')
    assert (found.time_unit, exposure(found)) == ("second", (7200, 2))
    assert "time_unit?" in refusal(runs_of, '{"rows": [1], "time_unt": "day"}').message
    assert (
        refusal(runs_of, '{"rows": [1], "time_unit": "day"}', time_unit="hour").field == "time_unit"
    )


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        ("hours,failed\n", "no rows"),
        ('{"rows": [1, 2,]}', "Not valid JSON"),
        ("hours,failed10,112,015,1", "--data-binary"),
        (b"%PDF-1.7", "PDF"),
        (SAVED["xlsx"][:900], "damaged"),
        ('hours,failed\n"1,1\n2,1\n3,1\n', "quote"),
    ],
    ids=lambda value: value if len(value) < 15 and isinstance(value, str) else "",
)
def test_unreadable_files_say_why(data, cause):
    assert cause in refusal(runs_of, data).message


def test_too_many_rows():
    assert isinstance(refusal(runs_of, b"1\n" * (MAX_ROWS + 2)), WorkLimitError)


def test_workbook_that_unpacks_too_large():
    with zipfile.ZipFile(packed := io.BytesIO(SAVED["xlsx"]), "a") as archive:
        archive.writestr("xl/padding.xml", b"")
        archive.getinfo("xl/padding.xml").file_size = MAX_UNPACKED_BYTES + 1
    assert "unpacked" in refusal(runs_of, packed.getvalue()).message


def test_workbook_with_a_far_cell():
    with (
        zipfile.ZipFile(io.BytesIO(workbook(Log=[["hours"], [1], [2]]))) as source,
        zipfile.ZipFile(packed := io.BytesIO(), "w") as target,
    ):
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b'r="A3"', b'r="XFD1048576"'))
    assert isinstance(refusal(runs_of, packed.getvalue()), WorkLimitError)
