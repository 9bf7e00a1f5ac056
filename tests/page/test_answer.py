"""What the page shows, held against what the API says."""

import re

import pytest
from playwright.sync_api import expect

from stopline_service.routes.examples import EVERY_FOUR_HOURS, PLANT
from tests.page.visits import link

CHARTS = ("what-if", "timeline", "cycle")


def test_it_opens_on_two_ways_in_and_the_example_needs_no_chart_library(visit, client):
    request = {"plant": PLANT, "current_rule": EVERY_FOUR_HOURS}
    comparison = client.post("/compare", json=request).json()
    tab = visit("", prepare=lambda tab: tab.hold("**/estimate/*"))
    expect(tab.page.locator("main button:visible")).to_contain_text(["Drop a log", "an example"])
    assert not any(each.method == "POST" for each in tab.requests)
    tab.page.get_by_role("button", name="Try an example").press("Enter")
    tab.ready()
    assert tab.page.evaluate("window.Plotly") is None
    expect(tab.page.locator("#line-title")).to_have_text("Example plant")
    expect(tab.headline).to_contain_text("Stop the line when")
    expect(tab.saving).to_contain_text(f"${comparison['current']['saving_rate']:.2f} per hour")
    expect(tab.saving).to_contain_text("inspecting every 4 hours")
    yearly = round(6000 * comparison["current"]["saving_rate"], -3)
    expect(tab.saving).to_contain_text(f"About ${yearly:,.0f} a year, in 6,000 running hours")
    expect(tab.saving).to_contain_text("the example's costs")
    recommended = tab.page.locator("tbody.recommended")
    expect(recommended).to_have_attribute("data-policy", comparison["recommended"])
    for each in [*comparison["policies"], {"policy": "today", **comparison["current"]}]:
        row = tab.page.locator(f"[data-policy={each['policy']}] > tr").first
        figures = each["performance"]
        expect(row.locator(".total")).to_have_text(f"${figures['cost_rate']:.2f}")
        expect(row).to_contain_text(f"Extra defects ${figures['cost_breakdown']['defects']:.2f}")

    by_name = {each["policy"]: each for each in comparison["policies"]}
    tab.button("CUSUM").click()
    whole = by_name["cusum"]["integer_form"]
    expect(tab.page.locator("[data-policy=cusum] .details")).to_contain_text(
        re.compile(f"reaches {whole['stop_at']:,}.*add {whole['add_per_defect']:,} for each")
    )
    tab.button("Control limit").click()
    warning = tab.page.locator("[data-policy=control] .warning").first
    expect(warning).to_contain_text(by_name["control"]["warnings"][0]["message"][:60])
    expect(warning).to_be_visible()
    tab.button("Use this rule", "[data-policy=control]").click()
    assert tab.copied_rule() == by_name["control"]["rule"]
    tab.page.go_back()
    expect(tab.page.get_by_role("button", name="Try an example")).to_be_visible()


@pytest.mark.slow
def test_the_charts_show_the_apis_figures_with_no_error_and_no_outside_request(
    visit, client, server
):
    tab = visit(link({"policy": "cusum"}), charts=True)
    what_if, timeline, cycle = map(tab.chart, CHARTS)

    def reply(route):
        return client.post(route, json=tab.sent(route)).json()

    rows = reply("/inspection/schedule")["inspections"]
    assert timeline["Inspections"]["x"] == [row["time"] for row in rows]
    trace = reply("/simulate")["trace"]
    assert cycle["Limit"]["x"] == trace["times"]
    assert cycle["Stop"]["x"] == [trace["stop_time"]]
    expect(tab.page.locator("#cycle .annotation-text")).to_have_text(["Shift", "Stop"])
    points = reply("/sweep")["points"]
    afresh = what_if["Set afresh at each value"]
    assert afresh["x"] == pytest.approx([100 * point["value"] for point in points])
    assert afresh["y"] == [point["policies"][-1]["cost_rate"] for point in points]

    tab.page.locator("#cycle").get_by_role("combobox").select_option("control")
    tab.button("Another cycle").click()
    assert tab.chart("cycle")["Stop"]["x"] == [reply("/simulate")["trace"]["stop_time"]]
    assert (tab.sent("/simulate")["rule"]["type"], tab.sent("/simulate")["seed"]) == ("control", 2)
    tab.button("Zoom to the shift").click()
    start = "() => document.querySelector('#cycle .chart').layout.xaxis.range[0]"
    tab.until(lambda: tab.page.evaluate(start) > 0)

    assert tab.page.locator(".modebar-btn").count() == 0
    assert tab.console == []
    assert all(each.url.startswith(f"{server.url}/") for each in tab.requests)


@pytest.mark.slow
def test_the_drawn_chance_of_a_shift_is_the_apis_for_every_distribution(visit, client):
    tab = visit("")
    laws = [("exponential", None), ("deterministic", None), ("erlang", 4), ("gamma", 0.2)]
    laws += [("gamma", 5000), ("weibull", 0.6), ("weibull", 40), ("lognormal", 1.1)]
    for distribution, shape in laws:
        law = {"distribution": distribution, "mean": 16, "shape": shape}
        request = {"plant": PLANT | {"in_control_time": law}}
        rows = client.post("/inspection/schedule", json=request).json()["inspections"]
        drawn = tab.page.evaluate(
            """async ([law, times]) => {
                const { chanceOfShift } = await import("./page/scripts/lifetimes.js");
                return times.map((time) => chanceOfShift(law, time));
            }""",
            [law, [row["time"] for row in rows]],
        )
        assert rows
        assert drawn == pytest.approx([row["cumulative_probability"] for row in rows], abs=1e-7)


@pytest.mark.slow
def test_one_click_checks_a_rule_by_simulation(visit, client):
    tab = visit(link({"counted": "no"}))
    tab.ready("recommendation", "cycle")
    tab.button("Check by simulation", "#recommendation").click()
    verdict = tab.page.locator("#recommendation .verdict")
    expect(verdict).to_be_visible()
    simulated = client.post("/simulate", json=tab.sent("/simulate")).json()
    low, high = simulated["cost_rate_interval"]
    expect(verdict).to_contain_text(f"The simulation agrees. {simulated['cycles']:,} simulated")
    expect(verdict).to_contain_text(f"${low:.2f} to ${high:.2f}")

    dearer = simulated | {"cost_rate_interval": [low + 5, high + 5]}
    tab.page.route("**/simulate", lambda route: route.fulfill(json=dearer))
    tab.button("Check by simulation", "#recommendation").click()
    expect(verdict).to_contain_text("costs more than predicted")
    tab.field("Cost of a repair").fill("310")
    expect(verdict).to_have_count(0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "headline", "text"),
    [
        ({"defect_cost": 0.01}, "Keep the line running", "No inspection pays on this line"),
        ({"in_control_time.distribution": "deterministic"}, "Inspect every 16 hours", "at once"),
        (
            {"defect_cost": 1e9, "repair_cost": 1e11, "false_alarm_cost": 1e10, "counted": "no"},
            "Inspect first after",
            "B per hour",
        ),
        (
            {"defect_cost": 1e-9, "repair_cost": 1e-7, "false_alarm_cost": 1e-8, "counted": "no"},
            "Inspect first after",
            "e-8 per hour",
        ),
    ],
    ids=["no stop pays", "clockwork", "huge", "tiny"],
)
def test_odd_plants_read_well_at_tablet_width(visit, changes, headline, text):
    tab = visit(link(changes), width=768)
    tab.ready("recommendation", "timeline", "cycle")
    expect(tab.headline).to_contain_text(headline)
    shown = tab.page.locator("body").inner_text()
    assert text in shown
    assert not re.search(r"NaN|undefined|null|Infinity|false\.", shown)
    assert tab.page.evaluate("document.documentElement.scrollWidth") == 768


@pytest.mark.slow
def test_charts_and_controls_fit_as_the_screen_narrows(visit):
    tab = visit(charts=True, width=1180, has_touch=True)
    assert tab.chart("replay")["Recommended"]["x"]
    for part in CHARTS:
        tab.chart(part)
    sticking_out = """() => [...document.querySelectorAll('.main-svg, button, input, select, td')]
        .filter((each) => each.closest('.card') && each.getBoundingClientRect().right >
                          each.closest('.card').getBoundingClientRect().right).length"""
    for width in (768, 360):
        tab.page.set_viewport_size({"width": width, "height": 1024})
        tab.until(lambda: tab.page.evaluate(sticking_out) == 0)
        assert tab.page.evaluate("document.documentElement.scrollWidth") == width
        tops = [
            tab.page.locator(f"#{part}").bounding_box()["y"]
            for part in ("recommendation", "replay", "plant", "policies", *CHARTS)
        ]
        assert tops == sorted(tops)
