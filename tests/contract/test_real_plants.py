"""Wander, bursts, planned changes and the p chart, over HTTP."""

import pytest

from tests.contract.helpers import answer, press, refusal

BURSTY = press(units_per_reading=60, bursts={"share": "20%", "size": 8})
WEARING = press(units_per_reading=180, planned_change_cost=100)
CHART = {"type": "p_chart", "subgroup_units": 3600, "center": 0.005}


def test_a_capped_cusum_goes_back_in_as_it_came(client):
    best = answer(client, "/control/optimal", plant=BURSTY, policy="cusum")
    rule, form = best["rule"], best["integer_form"]
    assert (form["block_units"], form["cap"]) == (rule["block_units"], rule["cap"]) == (60, 2)
    today = answer(client, "/compare", plant=BURSTY, policies=["never"], current_rule=rule)
    assert today["current"]["performance"] == best["performance"]
    burst = answer(client, "/monitor", rule=rule, readings=[{"units": 60, "defects": 40}])
    assert burst["action"] == "run"


def test_a_p_chart_is_priced_simulated_and_monitored(client):
    today = answer(client, "/compare", plant=BURSTY, policies=["never"], current_rule=CHART)
    run = answer(client, "/simulate", plant=BURSTY, rule=CHART, cycles=40_000)["performance"]
    priced = today["current"]["performance"]["avoidable_cost_rate"]
    assert (run["method"], run["avoidable_cost_rate"]) == (
        "simulation",
        pytest.approx(priced, rel=0.03),
    )
    readings = [{"units": 1800, "defects": 16}] * 2
    assert answer(client, "/monitor", rule=CHART, readings=readings)["stop_at_reading"] == 1


def test_a_schedule_ends_at_its_change(client):
    plant = WEARING | {"planned_change_cost": 200, "inspection_cost": 4}
    best = answer(client, "/inspection/schedule", plant=plant)
    *looks, change = best["inspections"]
    assert (change["time"], change["planned_change"]) == (best["rule"]["change_at"], True)
    assert [look["time"] for look in looks] == best["rule"]["times"]
    assert best["performance"]["cost_breakdown"]["planned_changes"] > 0


def test_a_change_that_never_pays_is_null(client):
    best = answer(client, "/control/optimal", plant=WEARING | {"planned_change_cost": 300})
    assert best["rule"]["change_at"] is None


def test_the_monitor_calls_for_the_change(client):
    rule, hour = {"type": "never", "change_at": 2}, {"units": 3600, "defects": 0, "duration": 1}
    early = answer(client, "/monitor", rule=rule, readings=[hour])
    due = answer(client, "/monitor", rule=rule, readings=[hour], state=early["state"])
    assert (early["time_to_change"], due["action"], due["reason"]) == (1, "stop", "planned_change")
    assert answer(client, "/monitor", rule=rule, event="changed", state=due["state"])["age"] == 0


@pytest.mark.parametrize(
    ("changes", "rule", "field"),
    [
        ({}, {"type": "never", "change_at": 0}, "rule.change_at"),
        (
            {"planned_change_cost": None},
            {"type": "never", "change_at": 9},
            "plant.planned_change_cost",
        ),
        ({"planned_change_cost": -1}, CHART, "plant.planned_change_cost"),
        (
            {"planned_change_cost": None, "planned_change_duration": 1},
            CHART,
            "plant.planned_change_cost",
        ),
        ({"inspection_duration": -1}, CHART, "plant.inspection_duration"),
        ({"wander": {"cv": 4}}, CHART, "plant.wander.cv"),
        ({"wander": {"duration": 1}}, CHART, "plant.wander.cv"),
        ({"bursts": {"share": 0.2, "size": 0.5}}, CHART, "plant.bursts.size"),
        ({}, {"type": "p_chart", "subgroup_units": 50}, "rule.limit"),
        ({}, {"type": "cusum", "reference": 0.01, "limit": 5, "cap": 2}, "rule.block_units"),
    ],
)
def test_bad_input_names_its_field(client, changes, rule, field):
    body = {"plant": WEARING | changes, "rule": rule}
    assert list(refusal(client.post("/simulate", json=body))) == [field]
