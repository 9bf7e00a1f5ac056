"""The form: its units, its errors, and using it by keyboard."""

import pytest
from playwright.sync_api import expect

from stopline_service.routes.examples import PLANT
from tests.page.visits import link

# A line that is only inspected is solved in a moment.
INSPECTED = link({"counted": "no"})


def test_every_plant_field_is_sent_in_the_apis_units(visit, client):
    tab = visit(INSPECTED)
    typed = {
        "Line speed": "1 200",
        "Normal defect rate": "700 ppm",
        "Defect rate after a shift": "2,5%",
        "Mean time to a shift": "40",
        "Variation in that time": "50",
        "Cost of a defect": "3",
        "Cost of a false alarm": "20",
        "Cost of a repair": "1,000.5",
        "Cost of downtime": "90",
        "Length of a false alarm": "0.1",
        "Length of a repair": "0.5",
        "Units per reading": "60",
        "Normal rate wanders by": "30",
        "One level lasts": "2",
        "Defects that come in bursts": "20",
        "Defects in a burst": "5",
        "Cost of a tool change": "200",
        "Length of a tool change": "0.2",
        "Cost of an inspection": "10",
        "Length of an inspection": "0.05",
    }
    held = tab.hold("**/compare", lambda body: "current_rule" in body)
    for fold in ("Wander and bursts", "Planned stops"):
        tab.page.locator("summary", has_text=fold).press("Enter")
    for label, text in typed.items():
        tab.field(label).fill(text)
    tab.field("Today we").select_option("cusum")
    tab.field("Defect rate allowed").fill("0.7")
    tab.field("Stop at").fill("4")
    tab.until(lambda: held)
    sent = tab.sent("/compare")
    assert sent["current_rule"] == {"type": "cusum", "reference": 0.007, "limit": 4}
    assert sent["plant"] == {
        "time_unit": "hour",
        "production_rate": 1200,
        "defect_rate_in_control": 0.0007,
        "defect_rate_out_of_control": 0.025,
        "in_control_time": {"distribution": "weibull", "mean": 40, "cv": 0.5},
        "defect_cost": 3,
        "false_alarm_cost": 20,
        "repair_cost": 1000.5,
        "downtime_cost": 90,
        "false_alarm_duration": 0.1,
        "repair_duration": 0.5,
        "units_per_reading": 60,
        "wander": {"cv": 0.3, "duration": 2},
        "bursts": {"share": 0.2, "size": 5},
        "planned_change_cost": 200,
        "planned_change_duration": 0.2,
        "inspection_cost": 10,
        "inspection_duration": 0.05,
    }
    schema = client.get("/openapi.json").json()["components"]["schemas"]["Plant"]
    assert sent["plant"].keys() == schema["properties"].keys()


@pytest.mark.slow
def test_changing_the_time_unit_keeps_the_plant(visit, client):
    stops = {"downtime_cost": 100, "repair_duration": 0.7, "false_alarm_duration": 0.1}
    today = {"current_rule.type": "inspection", "current_rule.repeat_every": 4}
    tab = visit(link({"counted": "no"} | stops | today))
    tab.ready()
    original = tab.sent("/compare")

    def costs():
        comparison = client.post("/compare", json=tab.sent("/compare")).json()
        return [each["performance"]["cost_rate"] for each in comparison["policies"]] + [
            comparison["current"]["performance"]["cost_rate"]
        ]

    hourly = costs()
    for unit, hours in [("day", 24), ("second", 1 / 3600), ("minute", 1 / 60)]:
        tab.field("Time unit").select_option(unit)
        tab.ready()
        assert costs() == pytest.approx([hours * cost for cost in hourly], rel=1e-6)
    expect(tab.field("Mean time to a shift")).to_have_value("960")
    expect(tab.field("Line speed")).to_have_accessible_description("units/minute Typed")
    tab.field("Time unit").select_option("hour")
    tab.ready()
    assert tab.sent("/compare") == original


@pytest.mark.slow
def test_shape_and_variation_follow_each_other_and_the_pattern(visit):
    tab = visit(INSPECTED)
    variation, shape = tab.field("Variation in that time"), tab.field("Shape")
    expect(variation).to_have_value("36.3")
    variation.fill("100")
    expect(shape).to_have_value("1")
    variation.fill("50")
    for distribution, expected in [("lognormal", "0.472"), ("gamma", "4"), ("erlang", "4")]:
        tab.field("Pattern").select_option(distribution)
        expect(shape).to_have_value(expected)
    tab.field("Pattern").select_option("exponential")
    expect(shape).to_be_hidden()
    tab.ready()
    law = tab.sent("/compare")["plant"]["in_control_time"]
    assert law == {"distribution": "exponential", "mean": 16}


@pytest.mark.slow
def test_errors_stand_beside_their_fields_in_the_forms_words(visit):
    tab = visit(INSPECTED)
    tab.ready()
    for label, text, message in [
        ("Line speed", "fast", "Enter a number"),
        ("Line speed", "3,600", "Write 3600 or 3.600"),
        ("Defect rate after a shift", "0.1", "Must be above the normal defect rate."),
        ("Normal defect rate", "120", "Must be from 0 to 100%."),
        # Only the API knows this one.
        ("Cost of a false alarm", "0", "or “Length of a false alarm” and “Cost of downtime”"),
    ]:
        field = tab.field(label)
        before = field.input_value()
        field.fill(text)
        expect(tab.page.locator(f"#{field.get_attribute('id')}-error")).to_contain_text(message)
        expect(field).to_have_attribute("aria-invalid", "true")
        expect(tab.page.locator("#recommendation > .content")).to_have_attribute("inert", "")
        tab.button(label, "#recommendation").click()
        expect(field).to_be_focused()
        field.fill(before)
    tab.ready()
    expect(tab.page.locator("[aria-invalid=true]")).to_have_count(0)


@pytest.mark.slow
def test_a_fixed_tool_change_asks_for_its_cost_and_is_priced(visit, client):
    tab = visit(link({"counted": "no", "hours_per_year": 8000}))
    tab.field("Today we").select_option("never")
    tab.field("Change the tool every").fill("12")
    expect(tab.page.locator("#planned_change_cost-error")).to_contain_text("Needed for a fixed")
    tab.field("Cost of a tool change").fill("120")
    tab.ready("recommendation", "timeline", "cycle")
    request = tab.sent("/compare")
    assert request["current_rule"] == {"type": "never", "change_at": 12}
    current = client.post("/compare", json=request).json()["current"]
    expect(tab.saving).to_contain_text(f"${current['saving_rate']:.2f} per hour")
    expect(tab.saving).to_contain_text("less than changing the tool every 12 hours")
    yearly = float(f"{8000 * current['saving_rate']:.3g}")
    expect(tab.saving).to_contain_text(f"${yearly:,.0f} a year")
    changes = current["performance"]["cost_breakdown"]["planned_changes"]
    expect(tab.page.locator("[data-policy=today]")).to_contain_text(f"Tool changes ${changes:.2f}")
    expect(tab.page.locator("#recommendation .order")).to_contain_text("Change the tool")


@pytest.mark.slow
def test_reset_brings_back_the_example(visit):
    tab = visit(link({"counted": "no", "repair_cost": 123, "name": "Press 4"}))
    tab.hold("**/estimate/*")
    tab.button("Reset to example").click()
    expect(tab.page.locator("#line-title")).to_have_text("Example plant")
    tab.ready()
    assert PLANT.items() <= tab.sent("/compare")["plant"].items()
    assert tab.page.url.endswith("/#example")


def test_it_works_by_keyboard_alone(visit):
    tab = visit(INSPECTED)
    tab.ready("recommendation", "timeline", "cycle")
    keyboard = tab.page.keyboard
    controls = tab.page.locator(":is(a, button, input, select, summary):visible")
    count = controls.count()
    for control in controls.all():
        expect(control).not_to_have_accessible_name("")
    reached = set()
    for _ in range(count + 10):  # a date has a stop for each of its parts
        keyboard.press("Tab")
        reached.add(controls.evaluate_all("all => all.indexOf(document.activeElement)"))
    assert reached >= set(range(count))

    tab.field("Cost of a defect").focus()
    keyboard.press("ControlOrMeta+a")
    keyboard.type("2\n")
    opener = tab.button("Fixed inspections")
    opener.focus()
    tab.ready()
    assert tab.sent("/compare")["plant"]["defect_cost"] == 2
    expect(opener).to_be_focused()  # though the table was drawn again
    keyboard.press("Enter")
    keyboard.press("Tab")
    keyboard.press("Space")
    expect(tab.page.locator("[data-policy=uniform_inspection] .verdict")).to_be_visible()
