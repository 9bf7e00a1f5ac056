"""What the page shows, held against what the API says."""

import re

import pytest
from playwright.sync_api import expect

from stopline_service.routes.examples import EVERY_FOUR_HOURS, PLANT
from tests.page.visits import link

CHARTS = ("timeline", "cycle", "what-if")


def test_it_opens_on_the_examples_answer_before_the_chart_library_has_come(visit, client):
    request = {"plant": PLANT, "current_rule": EVERY_FOUR_HOURS}
    comparison = client.post("/compare", json=request).json()
    tab = visit()
    tab.ready()
    assert tab.page.evaluate("window.Plotly") is None
    expect(tab.page.locator("#line-title")).to_have_text("Example plant")
    expect(tab.headline).to_contain_text("Stop the line when")
    expect(tab.saving).to_contain_text(f"${comparison['current']['saving_rate']:.2f} per hour")
    expect(tab.saving).to_contain_text("inspecting every 4 hours")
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
    warning = tab.page.locator("[data-policy=control] .warning")
    expect(warning).to_contain_text(by_name["control"]["warnings"][0]["message"][:60])
    expect(warning).to_be_visible()


def test_the_charts_show_the_apis_figures_with_no_error_and_no_outside_request(
    visit, client, server
):
    tab = visit(charts=True)
    timeline, cycle, what_if = map(tab.chart, CHARTS)

    def reply(route):
        return client.post(route, json=tab.sent(route)).json()

    rows = reply("/inspection/schedule")["inspections"]
    assert timeline["Inspections"]["x"] == [row["time"] for row in rows]
    trace = reply("/simulate")["trace"]
    assert cycle["Limit"]["x"] == trace["times"]
    assert cycle["Stop"]["x"] == [trace["stop_time"]]
    expect(tab.page.locator("#cycle .annotation-text")).to_have_text(["Shift", "Stop"])
    points = reply("/sweep")["points"]
    assert what_if["CUSUM"]["x"] == pytest.approx([100 * point["value"] for point in points])
    assert what_if["CUSUM"]["y"] == [point["policies"][-1]["cost_rate"] for point in points]

    tab.page.get_by_role("combobox", name="Rule").select_option("control")
    tab.button("Another cycle").click()
    assert tab.chart("cycle")["Stop"]["x"] == [reply("/simulate")["trace"]["stop_time"]]
    assert (tab.sent("/simulate")["rule"]["type"], tab.sent("/simulate")["seed"]) == ("control", 2)
    tab.button("Zoom to the shift").click()
    start = "() => document.querySelector('#cycle .chart').layout.xaxis.range[0]"
    tab.until(lambda: tab.page.evaluate(start) > 0)

    assert tab.page.locator(".modebar-btn").count() == 0
    assert tab.console == []
    assert all(each.url.startswith(f"{server.url}/") for each in tab.requests)


def test_the_what_if_varies_every_input_and_names_the_crossover(visit, client):
    tab = visit(charts=True)
    tab.ready()
    card = tab.page.locator("#what-if")
    card.get_by_label("CUSUM", exact=True).uncheck()
    names = card.get_by_label("Vary").locator("option").evaluate_all("o => o.map(e => e.value)")
    schema = client.get("/openapi.json").json()["components"]["schemas"]["SweepRequest"]
    # A Weibull's scale only restates its mean.
    assert {*names, "in_control_time.scale"} == set(schema["properties"]["vary"]["enum"])
    for name in sorted(names, key=lambda name: name.endswith("cv")):
        card.get_by_label("Vary").select_option(name)
        assert len(tab.chart("what-if")["Control limit"]["x"]) >= 10
        assert tab.sent("/sweep")["vary"] == name
    crossover = client.post("/sweep", json=tab.sent("/sweep")).json()["crossovers"][-1]
    expect(card.locator(".caption")).to_contain_text(
        f"up to {100 * crossover['value']:.3g}%, then Control limit"
    )

    start = card.locator("#what-if-from")
    start.fill("200")
    start.press("Enter")
    expect(card.locator(".failure")).to_have_text("“From” must be less than “To”.")
    start.fill("20")
    start.press("Enter")
    assert tab.chart("what-if")["Control limit"]["x"][0] == 20


def test_the_drawn_chance_of_a_shift_is_the_apis_for_every_distribution(visit, client):
    tab = visit()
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


def test_charts_and_controls_fit_when_a_tablet_is_turned(visit):
    tab = visit(charts=True, width=1180, has_touch=True)
    for part in CHARTS:
        tab.chart(part)
    tab.page.set_viewport_size({"width": 768, "height": 1024})
    sticking_out = """() => [...document.querySelectorAll('.main-svg, button, input, select, td')]
        .filter((each) => each.closest('.card') && each.getBoundingClientRect().right >
                          each.closest('.card').getBoundingClientRect().right).length"""
    tab.until(lambda: tab.page.evaluate(sticking_out) == 0)
    assert tab.page.evaluate("document.documentElement.scrollWidth") == 768
    tops = [
        tab.page.locator(f"#{part}").bounding_box()["y"]
        for part in ("recommendation", "plant", "policies", *CHARTS)
    ]
    assert tops == sorted(tops)
