"""From a log to the replay and the printed report."""

import re
import subprocess
from datetime import date, timedelta

import numpy as np
import pytest
from playwright.sync_api import expect

import stopline
from tests.page.visits import link
from tests.programs import program


def two_presses():
    """Hourly rows, with one left blank. Press B shifts three times, for four hours."""
    random, rows = np.random.default_rng(3), ["time,machine,units,rejects"]
    for hour in range(120):
        time = f"{date(2026, 3, 2) + timedelta(hour // 24)} {hour % 24:02}:00"
        bad = random.binomial(2000, 0.05 if hour % 37 >= 30 and hour % 37 < 34 else 0.01)
        rows += [f"{time},A,900,4", f"{time},B's,{'' if hour == 50 else 2000},{bad}"]
    return "\n".join(rows)


def squeezed(text):
    """Without spaces, which pdftotext loses in some fonts and sizes."""
    return "".join(text.split())


def printed(tab, paper, folder):
    """The text of each page, squeezed."""
    tab.page.pdf(path=folder / "report.pdf", format=paper)
    command = [program("pdftotext"), "-raw", folder / "report.pdf", "-"]
    text = subprocess.check_output(command, text=True)
    return [squeezed(page) for page in text.split("\f")[:-1]]


@pytest.mark.slow
def test_a_new_user_gets_from_a_log_to_a_signed_report(visit, client, tmp_path):
    tab = visit("", charts=True, width=375)
    log = two_presses()
    tab.drop("presses.csv", log).get_by_role("button", name="B's").press("Enter")
    expect(tab.page.locator("#line-title")).to_have_text("B's")
    expect(tab.saving).to_contain_text("uses the example's costs, practice today and hours a year")
    tab.ready()
    tab.button("Enter yours").press("Enter")
    expect(tab.field("Cost of a defect")).to_be_focused()
    for label, text in [("a defect", "2"), ("a false alarm", "80"), ("a repair", "400")]:
        tab.field(f"Cost of {label}").fill(text)
    tab.field("Today we").select_option("p_chart")
    tab.field("Units in a subgroup").fill("4000")
    expect(tab.saving).to_contain_text("uses the example's hours a year.")

    drawn = tab.chart("replay")
    estimate = client.post("/estimate/defect-rates", params={"machine": "B's"}, content=log).json()
    assert drawn["Defect rate"]["y"] == pytest.approx(
        [100 * each["defect_rate"] for each in estimate["series"]]
    )
    assert drawn["Level"]["y"] == pytest.approx(
        [100 * each["level"] for each in estimate["series"]]
    )
    assert drawn["Out of control"]["x"][::5] == [30, 66, 103]
    assert drawn["Rows left out"]["x"] == [49.5]
    request = tab.sent("/compare")
    rules = {"Recommended": tab.copied("Copy rule", "#recommendation")}
    rules["Today"] = tab.page.evaluate("JSON.stringify", request["current_rule"])
    for name, rule in rules.items():
        form = {"rule": rule, "machine": "B's"}
        alarms = client.post("/replay", data=form, files={"file": log}).json()["alarms"]
        assert drawn[name]["x"] == [each["first_period"] + 1 for each in alarms]
        expect(tab.page.locator("#replay tr", has_text=name)).to_contain_text("3 of 3")
    assert tab.page.evaluate("document.documentElement.scrollWidth") == 375

    headline = tab.headline.inner_text()
    for paper in ("A4", "Letter"):
        pages = printed(tab, paper, tmp_path)
        assert len(pages) <= 2
        for text in (
            headline,
            f"Stopline {stopline.__version__}",
            "it uses the example's hours a year",
            "Line speed 2,000 units/hour From log",
            "Cost of a repair $400 Typed",
            "6,000 hours Example",
            "Rows left out",  # the chart's legend
            "3 of 3",
            estimate["file"]["summary"][:40],
            estimate["warnings"][0]["message"][:40],
            "Approved by",
        ):
            assert squeezed(text) in "".join(pages)
        assert re.search(r"\d+[A-Z][a-z]+20\d\d", pages[0])

    # An edit takes the old stops and the old report away, and leaves the log.
    tab.hold("**/compare")
    tab.field("Cost of a repair").fill("500")
    tab.until(lambda: "Recommended" not in tab.traces("replay"))
    assert "Defect rate" in tab.traces("replay")
    [page] = printed(tab, "A4", tmp_path)
    assert squeezed("no answer to print") in page
    assert squeezed(headline) not in page


@pytest.mark.slow
def test_a_crowded_report_keeps_to_two_pages_and_to_the_logs_in_use(visit, tmp_path):
    notes = [f"Doubt {at}: {'this log may mislead, ' * 14}end {at}." for at in range(20)]

    def add_notes(route):
        reply = route.fetch()
        warnings = [{"code": "doubt", "message": note} for note in notes]
        route.fulfill(response=reply, json=reply.json() | {"warnings": warnings})

    tab = visit(link({"name": "Injection moulding, hall 4 " * 3}), charts=True)
    tab.page.route("**/compare", add_notes)
    for name in ("replaced.csv", "presses.csv"):
        report = tab.drop(name, two_presses())
        report.get_by_role("button", name="B's").click()
        expect(report).to_contain_text("filled in")
    tab.field("Defects are counted").select_option("no")
    tab.ready("recommendation", "replay")
    for paper in ("A4", "Letter"):
        pages = printed(tab, paper, tmp_path)
        assert len(pages) == 2
        text = "".join(pages)
        assert all(squeezed(note) in text for note in notes)
        assert "Log:presses.csv" in text
        assert "replaced.csv" not in text
        assert "Approvedby" in text


def test_the_print_button_prints_the_answer_on_show(visit):
    tab = visit(link({"counted": "no", "name": "Press 4"}))
    tab.page.evaluate("() => { window.print = () => (window.printed = report.textContent) }")
    tab.ready()
    tab.button("Print report").press("Enter")
    tab.until(lambda: tab.page.evaluate("window.printed"))
    text = tab.page.evaluate("printed")
    assert "Stopping rule for Press 4" in text
    assert tab.headline.inner_text() in text
    assert "the rule was not replayed" in text
