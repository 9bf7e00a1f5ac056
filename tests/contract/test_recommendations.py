import json
from pathlib import Path

import pytest

from stopline.policies import POLICIES
from tests.contract.helpers import answer, press, refusal
from tests.plants import REFERENCE, plant_json

PRESS = REFERENCE["stamping-press"]
STORED_RULES = Path(__file__).with_name("stored_rules.json")


def test_control_limit(client):
    best = answer(client, "/control/optimal", plant=press())
    limit = pytest.approx(PRESS["control"]["limit"], rel=1e-3)
    assert best["rule"] == {"type": "control", "reference": 0.005, "limit": limit}
    assert best["control_limit"] == limit
    assert best["performance"]["cost_rate"] == pytest.approx(PRESS["control"]["cost_rate"])
    assert "26.4" in best["summary"]


def test_the_variance_is_part_of_what_is_cached(client):
    for variance, key in [("bernoulli", "control"), ("published", "control_published")] * 2:
        best = answer(client, "/control/optimal", plant=press(), variance=variance)
        assert best["control_limit"] == pytest.approx(PRESS[key]["limit"], rel=1e-3)


def test_a_cusum_comes_with_its_integer_form(client):
    best = answer(client, "/control/optimal", plant=press(), policy="cusum")
    form = best["integer_form"]
    assert form["subtract_per_unit"] / form["add_per_defect"] == best["rule"]["reference"]
    assert form["stop_at"] - 1 < best["control_limit"] * form["add_per_defect"] < form["stop_at"]


def test_schedule(client):
    best = answer(client, "/inspection/schedule", plant=press())
    expected = PRESS["inspection"]["first_times"]
    assert [row["time"] for row in best["inspections"][:3]] == pytest.approx(expected, rel=1e-3)
    assert best["inspections"][0]["at"] is None
    assert best["inspections"][-1]["cumulative_probability"] >= 0.999


@pytest.mark.parametrize(
    ("start_time", "first"),
    [
        ("2026-03-02T06:00:00+01:00", "2026-03-02T07:00:00+01:00"),
        ("2026-03-02T05:00:00Z", "2026-03-02T06:00:00Z"),
        ("2026-03-02 06:00", "2026-03-02T07:00:00"),
        ("2026-03-02T06:00:00.0000000+01:00", "2026-03-02T07:00:00+01:00"),
        ("2026-03-02T06:00+01:00[Europe/Paris]", "2026-03-02T07:00:00+01:00"),
        ("/Date(1772431200000)/", "2026-03-02T07:00:00Z"),
    ],
)
def test_clock_times_keep_the_offset_given(client, start_time, first):
    line = plant_json("paper-deterministic")
    best = answer(client, "/inspection/schedule", plant=line, start_time=start_time, count=2)
    assert len(best["inspections"]) == 2
    assert best["inspections"][0]["at"] == first


@pytest.mark.parametrize("start_time", ["02/03/2026", 1772431200, "soon"])
def test_an_ambiguous_start_is_refused(client, start_time):
    response = client.post(
        "/inspection/schedule", json={"plant": press(), "start_time": start_time}
    )
    assert "ISO 8601" in refusal(response)["start_time"]


def test_compare(client):
    today = {"type": "inspection", "repeat_every": 4}
    result = answer(client, "/compare", plant=press(), current_rule=today)
    costs = {each["policy"]: each["performance"]["cost_rate"] for each in result["policies"]}
    assert list(costs) == sorted(POLICIES, key=costs.get)
    assert result["cheapest"] == "adaptive"
    assert result["inspection_to_control_ratio"] == costs["inspection"] / costs["control"]
    saving = result["current"]["performance"]["cost_rate"] - costs[result["recommended"]]
    assert result["current"]["saving_rate"] == pytest.approx(saving)


@pytest.mark.parametrize("policy", POLICIES)
def test_a_rule_is_accepted_unchanged_wherever_one_is_taken(client, policy):
    (best,) = answer(client, "/compare", plant=press(), policies=[policy])["policies"]
    rule = best["rule"]
    again = answer(client, "/compare", plant=press(), policies=[policy], current_rule=rule)
    assert again["current"]["performance"] == best["performance"]
    simulated = answer(client, "/simulate", plant=press(), rule=rule, cycles=1500)
    predicted = pytest.approx(best["performance"]["avoidable_cost_rate"], rel=0.15)
    assert simulated["performance"]["avoidable_cost_rate"] == predicted
    reading = {"units": 100, "defects": 0, "duration": 0.03}
    assert answer(client, "/monitor", rule=rule, readings=[reading])["action"] == "run"


@pytest.mark.parametrize("path", ["/control/optimal", "/inspection/schedule"])
def test_the_shape_is_the_same_where_no_stop_pays(client, path):
    usual = answer(client, path, plant=press())
    never = answer(client, path, plant=press(repair_cost=1e6))
    assert (never["policy"], never["rule"]) == (usual["policy"], {"type": "never"})
    assert never.keys() == usual.keys()
    assert never["performance"].keys() == usual["performance"].keys()
    assert never["performance"]["detection_delay"] is None


def test_simulate_repeats_for_a_seed(client):
    request = {"rule": {"type": "cusum", "reference": 0.01, "limit": 7}, "cycles": 200, "seed": 3}
    first = answer(client, "/simulate", plant=press(), **request)
    traced = answer(client, "/simulate", plant=press(), trace=True, **request)
    assert traced | {"trace": None} == first
    assert traced["trace"]["stop_time"] >= traced["trace"]["shift_time"]
    low, high = first["cost_rate_interval"]
    assert low < first["performance"]["cost_rate"] < high


def test_too_many_cycles_are_refused_with_what_would_fit(client):
    rule = {"type": "cusum", "reference": 0.01, "limit": 7}
    response = client.post("/simulate", json={"plant": press(), "rule": rule, "cycles": 10**9})
    assert "At most" in refusal(response)["cycles"]
    assert response.json()["code"] == "too_much_work"


def test_sweep(client):
    line = plant_json("paper-gamma-0.5")
    result = answer(client, "/sweep", plant=line, vary="in_control_time.cv", values=[0.005, 1])
    crossover = {"value": pytest.approx(0.013, rel=5e-3), "below": "inspection", "above": "control"}
    assert result["crossovers"] == [crossover]


def test_only_a_defect_rate_is_swept_in_percent(client):
    body = {"plant": press(), "values": ["0.4%"]}
    result = answer(client, "/sweep", vary="Plant.DefectRateInControl", **body)
    assert (result["vary"], result["points"][0]["value"]) == ("defect_rate_in_control", 0.004)
    assert "values.0" in refusal(client.post("/sweep", json={"vary": "repair_cost", **body}))


@pytest.mark.parametrize("stored", json.loads(STORED_RULES.read_text()))
def test_a_rule_that_a_release_gave_still_means_the_same(client, stored):
    result = answer(
        client, "/compare", plant=press(), policies="never", current_rule=stored["rule"]
    )
    assert result["current"]["performance"]["cost_rate"] == pytest.approx(stored["cost_rate"], 1e-3)


def test_a_sweep_prices_fixed_rules_and_refuses_too_much_work(client):
    rule = {"type": "cusum", "reference": 0.4, "limit": 7}
    body = {"plant": plant_json(), "vary": "repair_cost", "values": [1], "rules": [rule]}
    (point,) = answer(client, "/sweep", **body)["points"]
    today = answer(client, "/compare", plant=plant_json(), policies="never", current_rule=rule)
    assert point["rules"][0]["cost_rate"] == today["current"]["performance"]["cost_rate"]
    faulty = body | {"rules": [rule, rule | {"cap": 3}]}
    assert "rules.1.block_units" in refusal(client.post("/sweep", json=faulty))
    more = {"values": list(range(200)), "rules": [rule] * 10, "policies": ["adaptive"]}
    assert client.post("/sweep", json=body | more).json()["code"] == "too_much_work"


def test_a_safer_rule_can_be_deployed_as_it_is_given(client):
    line = press(production_rate=1e7, units_per_reading=10**6, defect_cost=0.05)
    best = answer(client, "/control/optimal", plant=line, policy="cusum")
    safer = best["safer"]
    assert set(safer) == {"rule", "integer_form", "performance", "summary"}
    assert set(safer["rule"]) == set(best["rule"])
    result = answer(client, "/compare", plant=line, policies="cusum", current_rule=safer["rule"])
    assert result["current"]["performance"] == safer["performance"]
    assert result["policies"][0]["safer"] == safer
    assert "fragile_limit" in {each["code"] for each in result["warnings"]}
    assert answer(client, "/inspection/schedule", plant=line)["safer"] is None
