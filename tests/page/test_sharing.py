"""What is copied, downloaded and linked, and that users' text stays text."""

import csv
import json
import os
import subprocess
from urllib.parse import parse_qsl

import pytest
from playwright.sync_api import expect

from tests.page.visits import LAN_HOST, link
from tests.programs import program

INSPECTED = link({"counted": "no"})
MARKUP = '<b>Line</b> <a href="/x">4</a> &amp; %{x} #1/../"it\'s"'


@pytest.mark.slow
@pytest.mark.parametrize("host", ["127.0.0.1", LAN_HOST])
def test_the_rule_is_copied_with_or_without_a_clipboard_api(visit, server, client, host):
    tab = visit(INSPECTED, url=f"http://{host}:{server.port}/")
    tab.ready()
    assert tab.page.evaluate("'clipboard' in navigator") == (host != LAN_HOST)
    rule = json.loads(tab.copied("Copy rule", "#recommendation"))
    assert rule == client.post("/compare", json=tab.sent("/compare")).json()["policies"][0]["rule"]


@pytest.mark.slow
def test_text_that_cannot_be_copied_is_offered(visit, server):
    tab = visit(INSPECTED, url=f"http://{LAN_HOST}:{server.port}/")
    tab.ready()
    tab.page.evaluate("document.execCommand = () => false")
    tab.button("Copy link to plant").click()
    expect(tab.page.get_by_role("dialog").get_by_role("textbox")).to_have_value(tab.page.url)


@pytest.mark.slow
def test_the_copied_curl_call_gives_the_pages_answer(visit):
    program("curl")
    tab = visit()
    tab.ready()
    call = tab.copied("Copy curl call")
    ran = subprocess.run(
        [program("sh"), "-c", call],
        capture_output=True,
        check=True,
        env={"PATH": os.environ["PATH"]},
    )
    expect(tab.saving).to_contain_text(f"{json.loads(ran.stdout)['current']['saving_rate']:.2f}")


@pytest.mark.slow
def test_the_schedule_downloads_as_csv(visit, client):
    tab = visit(link({"counted": "no", "name": "Presse Süd"}))
    tab.ready("recommendation", "timeline")
    tab.page.get_by_label("Line restarts").fill("2026-03-02T06:00")
    with tab.page.expect_download() as download:
        tab.button("Download CSV").click()
    assert download.value.suggested_filename == "presse-süd-inspection-schedule.csv"
    rows = list(csv.DictReader(download.value.path().read_text().splitlines()))
    schedule = client.post("/inspection/schedule", json=tab.sent("/inspection/schedule")).json()
    assert [(float(row["running_time_hours"]), row["clock_time"]) for row in rows] == [
        (row["time"], row["at"][:19].replace("T", " ")) for row in schedule["inspections"]
    ]


@pytest.mark.slow
def test_a_link_carries_the_plant_and_users_text_stays_text(visit):
    first = visit(INSPECTED)
    first.field("Line name").fill(MARKUP)
    first.field("Currency").fill("<i>$&</i>")
    first.field("Time unit").select_option("day")
    first.ready()
    address = first.copied("Copy link to plant")

    tab = visit("", url=address, charts=True)
    tab.chart("what-if")
    assert tab.sent("/compare") == first.sent("/compare")
    expect(tab.page.locator("#line-title")).to_have_text(MARKUP)
    expect(tab.saving).to_contain_text("<i>$&</i> per day")
    expect(tab.field("Cost of a repair")).to_have_accessible_description(
        "<i>$&</i> Stop, look and put right Example"
    )
    expect(tab.page.locator("#what-if .annotation-text")).to_have_text(MARKUP)
    expect(tab.page.locator("#what-if .ytitle")).to_have_text("Cost per day (<i>$&</i>)")
    tab.page.locator("#what-if .point").last.hover(force=True)
    expect(tab.page.locator("#what-if .hovertext")).to_contain_text("<i>$&</i>")
    assert tab.page.locator("main :is(b, i, a)").count() == 0
    with tab.page.expect_download() as download:
        tab.button("Download CSV").click()
    name = "b-line-b-a-href-x-4-a-amp-x-1-it-s-inspection-schedule.csv"
    assert download.value.suggested_filename == name


def test_a_released_link_opens_whole_and_a_new_one_keeps_the_sources(visit):
    released = (
        "#name=Press+4&time_unit=minute&production_rate=60&defect_rate_in_control=0.005"
        "&defect_rate_out_of_control=0.02&counted=no&in_control_time.mean=960"
        "&in_control_time.distribution=gamma&in_control_time.cv=0.4&defect_cost=1.5"
        "&false_alarm_cost=60&repair_cost=300&currency=EUR&current_rule.type=cusum"
        "&current_rule.reference=0.01&current_rule.limit=5&downtime_cost=2"
        "&false_alarm_duration=3&repair_duration=20&units_per_reading=30"
    )
    first = visit(released)
    first.ready()
    kept = dict(parse_qsl(first.page.url.split("#")[1]))
    assert kept.pop("from_example") == "defect_cost false_alarm_cost repair_cost"
    assert kept == dict(parse_qsl(released[1:]))
    first.field("Cost of a repair").fill("300.0")
    first.ready()

    tab = visit("", url=first.page.url)
    expect(tab.source("Cost of a repair")).to_have_text("Typed")
    expect(tab.source("Cost of a defect")).to_have_text("Example")
    expect(tab.saving).to_contain_text("uses the example's costs.")


def test_a_damaged_link_shows_what_is_wrong_and_assumes_nothing(visit):
    tab = visit("#production_rate=<b>1</b>&time_unit=fortnight&constructor=1&repair_cost=%E0%A4")
    expect(tab.field("Line speed")).to_have_value("<b>1</b>")
    for label in ("Line speed", "Time unit", "Cost of a repair", "Cost of a defect"):
        expect(tab.field(label)).to_have_attribute("aria-invalid", "true")
    assert not any(each.method == "POST" for each in tab.requests)
    tab.page.goto(tab.page.url.split("#")[0] + INSPECTED)
    tab.ready()
