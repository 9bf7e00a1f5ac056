"""Log files that fill the form."""

import io
from pathlib import Path

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.page.visits import link

LOGS = Path(__file__).parents[2] / "examples" / "logs"
INSPECTED = link({"counted": "no", "production_rate": 1000, "in_control_time.mean": 99})
HOURS = (14.2, 19.5, 8.1, 16.8, 22.4, 12.9, 17.3, 10.6, 25.0, 15.4, 18.8, 13.7)
RUNS = "hours,status\n" + "".join(f"{hours},{int(hours < 22)}\n" for hours in HOURS)


def test_the_example_logs_fill_the_form_in_its_time_unit(visit, client):
    tab = visit(INSPECTED)
    tab.hold("**/replay?*")
    tab.hold("**/compare", lambda body: "policies" not in body)
    tab.field("Time unit").select_option("minute")
    expected = {}
    for name, route in [("maintenance.csv", "in-control-time"), ("counts.csv", "defect-rates")]:
        log = (LOGS / name).read_bytes()
        estimate = client.post(f"/estimate/{route}?time_unit=minute", content=log).json()
        expected = estimate | expected  # the repairs tell the time in control best
        report = tab.drop(name, log)
        expect(report).to_contain_text("filled in")
        expect(report).to_contain_text(estimate["file"]["summary"])
        for warning in estimate["warnings"]:
            expect(report).to_contain_text(warning["message"])
    expect(tab.page.locator("#recommendation > .status")).to_contain_text("solving Adaptive")
    plant = tab.sent("/compare")["plant"]
    for name in ("production_rate", "defect_rate_in_control", "defect_rate_out_of_control"):
        assert plant[name] == pytest.approx(expected[name], rel=1e-3)
    law, fitted = plant["in_control_time"], expected["in_control_time"]
    assert law.pop("distribution") == fitted["distribution"]
    assert law == pytest.approx({"mean": fitted["mean"], "shape": fitted["shape"]}, rel=1e-3)
    expect(tab.page.locator("#form-note")).to_contain_text("marked Example are not yours")
    expect(tab.saving).to_contain_text("uses the example's costs.")
    for label in ("Normal defect rate", "Mean time to a shift"):
        expect(tab.source(label)).to_have_text("From log")
    assert tab.console == []


@pytest.mark.slow
def test_a_chosen_workbook_fills_the_form_and_can_be_undone(visit):
    workbook, saved = openpyxl.Workbook(), io.BytesIO()
    for row in [("hours", "status"), *((hours, int(hours < 22)) for hours in HOURS)]:
        workbook.active.append(row)
    workbook.save(saved)
    tab = visit(INSPECTED)
    tab.ready()
    before = tab.sent("/compare")
    with tab.page.expect_file_chooser() as chooser:
        tab.page.get_by_role("button", name="Drop a log file").press("Enter")
    name = "<img src=x>runs.xlsx"
    chooser.value.set_files({"name": name, "mimeType": "", "buffer": saved.getvalue()})
    report = tab.page.get_by_role("article")
    expect(report).to_contain_text("From 12 runs, of which 10 ended in a shift")
    expect(report.get_by_role("heading")).to_have_text(name)
    expect(tab.field("Mean time to a shift")).not_to_have_value("99")
    tab.button("Undo").click()
    tab.ready()
    assert tab.sent("/compare") == before
    expect(tab.source("Mean time to a shift")).to_have_text("Typed")


def test_a_refused_log_says_why_and_a_setting_settles_it(visit):
    rows = "".join(f"900,{500 + at % 7},{at % 4}\n" for at in range(30))
    tab = visit(INSPECTED)
    report = tab.drop("odd.csv", f"units,qqq,<u>zzz</u>\n{rows}")
    expect(report.locator(".failure")).to_contain_text("<u>zzz</u>")
    expect(tab.field("Normal defect rate")).to_have_value("0.5")
    expect(report.get_by_label("Setting")).to_have_value("defects_column")
    report.get_by_label("Set to").fill("3")
    report.get_by_label("Set to").press("Enter")
    expect(report).to_contain_text("After a shift: not in this log")
    expect(tab.field("Normal defect rate")).to_have_value("0.1593")  # 43 in 27,000
    expect(tab.field("Defect rate after a shift")).to_have_value("2")
    expect(tab.drop("empty.csv", "").locator(".failure")).to_contain_text("empty")


def test_a_log_with_no_shift_asks_for_what_it_lacks_and_lends_none_of_the_examples(visit):
    tab = visit("")
    tab.drop("calm.csv", "units,rejects\n" + "".join(f"900,{7 + at % 4}\n" for at in range(30)))
    asked = tab.page.locator("#recommendation .needs")
    expect(asked).to_contain_text("The log shows no shift out of control. Type the defect rate")
    lacking = {"Line speed": "900", "Defect rate after a shift": "4", "Mean time to a shift": "50"}
    expect(asked.get_by_role("button")).to_have_text(list(lacking))
    assert not [each for each in tab.requests if each.url.endswith("/compare")]

    tab.button("Undo").click()
    expect(tab.field("Mean time to a shift")).to_have_value("16")
    tab.field("Line speed").fill(lacking.pop("Line speed"))
    tab.button("Use these figures").click()
    tab.field("Defects are counted").select_option("no")
    for label, text in lacking.items():
        asked.get_by_role("button", name=label).press("Enter")
        tab.page.keyboard.type(text)
    expect(tab.saving).to_contain_text("the example's costs, practice today, pattern of shifts and")
    plant = tab.sent("/compare")["plant"]
    assert (plant["production_rate"], plant["defect_rate_out_of_control"]) == (900, 0.04)
    assert plant["in_control_time"]["mean"] == 50


def test_a_late_estimate_does_not_replace_what_was_typed_since(visit):
    tab = visit(INSPECTED)
    late = tab.hold("**/estimate/*")
    report = tab.drop("runs.csv", RUNS)
    expect(report).to_contain_text("Reading the log")
    mean = tab.field("Mean time to a shift")
    mean.fill("77")
    tab.until(lambda: late)
    late.pop().continue_()
    expect(report).to_contain_text("Not in the form")
    expect(mean).to_have_value("77")
    tab.button("Use these figures").click()
    expect(mean).not_to_have_value("77")
