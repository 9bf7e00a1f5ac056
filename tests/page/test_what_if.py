"""What if a figure is off, and the safer twin of a fragile rule."""

import pytest
from playwright.sync_api import expect

from tests.page.visits import link

TODAY = {"current_rule.type": "inspection", "current_rule.repeat_every": 4}

OPTIONAL = {
    "wander.cv": 2,
    "wander.duration": 3,
    "bursts.share": 0.8,
    "bursts.size": 1.5,
    "planned_change_cost": 250,
    "planned_change_duration": 0.1,
    "inspection_cost": 20,
    "inspection_duration": 0.05,
}


@pytest.mark.slow
def test_a_fragile_rule_is_kept_fixed_and_its_twin_is_one_click_away(visit, client):
    tab = visit(link(TODAY | {"policy": "control"}), charts=True)
    drawn = tab.chart("what-if")
    request = tab.sent("/compare")
    comparison = client.post("/compare", json=request).json()
    [control] = [each for each in comparison["policies"] if each["policy"] == "control"]
    safer = control["safer"]
    rules = [control["rule"], safer["rule"], request["current_rule"]]
    sweep = tab.sent("/sweep") | {"rules": rules, "policies": ["control"]}
    points = client.post("/sweep", json=sweep).json()["points"]
    for at, name in enumerate(["Chosen rule, kept fixed", "Safer rule, kept fixed", "Today"]):
        assert drawn[name]["y"] == [point["rules"][at]["cost_rate"] for point in points]
    afresh = [point["policies"][0]["cost_rate"] for point in points]
    assert drawn["Set afresh at each value"]["y"] == afresh
    worst = points[-1]["rules"][0]["cost_rate"]
    assert worst > 2 * afresh[-1]
    expect(tab.page.locator("#what-if .caption")).to_contain_text(f"worst at 1%: ${worst:.2f}")

    expect(tab.page.locator(".twin")).to_contain_text("This rule is fragile. If")
    tab.button("Use the safer rule").press("Enter")
    expect(tab.button("Back to the cheapest")).to_be_focused()
    saved = comparison["current"]["performance"]["cost_rate"] - safer["performance"]["cost_rate"]
    expect(tab.saving).to_contain_text(f"${saved:.2f} per hour")
    assert tab.copied_rule() == safer["rule"]
    again = visit(url=tab.page.url, fragment="")
    again.ready()
    assert again.copied_rule() == safer["rule"]


@pytest.mark.slow
def test_every_input_can_be_varied_and_crossovers_are_named(visit, client):
    tab = visit(link({"policy": "inspection"}), charts=True)
    tab.ready()
    card = tab.page.locator("#what-if")
    card.get_by_role("combobox", name="Rule").select_option("afresh")
    card.get_by_label("CUSUM", exact=True).uncheck()
    names = card.get_by_label("Vary").locator("option").evaluate_all("o => o.map(e => e.value)")
    schema = client.get("/openapi.json").json()["components"]["schemas"]["SweepRequest"]
    # A Weibull's scale only restates its mean.
    assert {*names, *OPTIONAL, "in_control_time.scale"} == set(schema["properties"]["vary"]["enum"])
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


@pytest.mark.slow
def test_an_optional_input_can_be_varied_once_it_is_given(visit):
    tab = visit(link(OPTIONAL | {"counted": "no"}), charts=True)
    tab.ready()
    for name, value in OPTIONAL.items():
        tab.page.locator("#what-if").get_by_label("Vary").select_option(name)
        tried = tab.chart("what-if")["Recommended, kept fixed"]["x"]
        assert tab.sent("/sweep")["vary"] == name
        assert tried[0] < (100 * value if name.endswith(("cv", "share")) else value) < tried[-1]
