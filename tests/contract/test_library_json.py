"""The library takes what the routes take, and `to_json` gives what they answer."""

import json
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas
import pytest

import stopline
from stopline import InputError, Plant, to_json
from stopline.examples import COUNTS_LOG, PRESS, RUNS_LOG
from stopline.logs import estimate_defect_rates, estimate_in_control_time

PLANT = {
    "time_unit": "hour",
    "production_rate": 3600,
    "defect_rate_in_control": 0.005,
    "defect_rate_out_of_control": 0.02,
    "in_control_time": {"distribution": "weibull", "mean": 16, "shape": 3},
    "false_alarm_cost": 60,
    "repair_cost": 300,
    "defect_cost": 1.5,
}
AS_TYPED = {
    "TimeUnit": "Hrs",
    "productionRate": "3600",
    "defect_rate_in_control": "0.5%",
    "defect_rate_out_of_control": "20000 ppm",
    "in_control_time": {"Distribution": "Weibull", "mean": "16", "shape": 3, "cv": None},
    "false_alarm_cost": 60,
    "repair-cost": 300,
    "defect_cost": "1.5",
    "units_per_reading": None,
    "downtime_cost": "",
    "wander": None,
}
CUSUM = {"type": "cusum", "reference": 0.01, "limit": 4}
RULES = [
    CUSUM,
    {"Type": "CUSUM", "reference": "1%", "limit": "4", "block_units": "100", "cap": 5},
    json.dumps({"type": "control", "reference": 0.005, "limit": 26, "change_at": None}),
    {"type": "never"},
    {"type": "never", "change_at": 12},
    {"type": "uniform_inspection", "repeat_every": 90, "time_unit": "min"},
    {"type": "inspection", "times": 2, "repeat_every": 1},
    {"type": "p_chart", "subgroup_units": 3600, "limit": "0.9%"},
    {
        "type": "adaptive",
        "defect_rate_in_control": "0.5%",
        "defect_rate_out_of_control": 0.02,
        "in_control_time": {"distribution": "exponential", "mean": 16},
        "thresholds": [{"from_time": 0, "probability": "90%"}],
        "wander": {"cv": 0.3, "duration": None},
        "bursts": {"share": "20%", "size": 4},
    },
]


def answer(client, route, body):
    content = body if isinstance(body, bytes) else json.dumps(body)
    response = client.post(route, content=content)
    assert response.status_code == 200, response.text
    return response.json()


def sent(result, *more):
    return json.loads(json.dumps(to_json(result, *more), allow_nan=False))


def test_a_plant_is_read_as_the_api_reads_it():
    assert Plant(**PLANT) == Plant(**AS_TYPED) == Plant(**{"plant": PLANT}) == PRESS
    from_a_database = {
        "defect_cost": Decimal("1.5"),
        "production_rate": np.int64(3600),
        "repair_cost": Fraction(300),
    }
    assert Plant(**PLANT | from_a_database) == PRESS


def test_a_plant_goes_back_in(client):
    real = Plant(**PLANT, wander={"cv": 0.5, "duration": 1}, bursts={"share": "20%", "size": 8})
    assert (real.wander, real.bursts) == (stopline.Wander(0.5, 1), stopline.Bursts(0.2, 8))
    assert Plant(**sent(real)) == real
    request = {"plant": sent(real), "policies": ["inspection"]}
    assert answer(client, "/compare", request) == sent(stopline.compare(real, ["inspection"]))


@pytest.mark.parametrize(
    ("route", "function", "request_fields"),
    [
        ("/compare", stopline.compare, {"current_rule": CUSUM, "policies": ["never", "cusum"]}),
        ("/control/optimal", stopline.recommend, {"policy": "control", "variance": "published"}),
        ("/control/optimal", stopline.recommend, {"policy": "cusum"}),
        ("/control/optimal", stopline.recommend, {"policy": "adaptive"}),
        ("/simulate", stopline.simulate, {"rule": CUSUM, "cycles": 50, "trace": True}),
        (
            "/sweep",
            stopline.sweep,
            {
                "vary": "defect_rate_out_of_control",
                "values": ["0.51%", 0.02],
                "policies": None,
                "rules": [CUSUM],
            },
        ),
    ],
)
def test_a_request_is_the_arguments_and_the_result_is_the_answer(
    client, route, function, request_fields
):
    request = {"plant": AS_TYPED, **request_fields}
    assert sent(function(**request)) == answer(client, route, request)


@pytest.mark.parametrize("start", [None, "2026-03-02T06:00:00Z", "2026-03-02T06:00:00+01:00"])
def test_a_schedule_is_a_recommendation_and_its_timetable(client, start):
    best = stopline.recommend(PLANT, "inspection")
    rows = stopline.timetable(PLANT, sent(best)["rule"], start_time=start)
    expected = answer(client, "/inspection/schedule", {"plant": PLANT, "start_time": start})
    assert sent(best, rows) == expected
    assert sent(rows)["inspections"] == expected["inspections"]


def test_every_designed_rule_goes_back_in():
    for best in stopline.compare(replace(PRESS, units_per_reading=900)).policies:
        plant = PLANT | {"units_per_reading": 900}
        assert stopline.price(plant, sent(best.rule)) == stopline.price(plant, best.rule)


@pytest.mark.parametrize("rule", RULES)
def test_the_monitor_and_the_route_can_take_turns(client, rule):
    readings = [
        {"units": 3600, "defects": "17", "duration": 1, "timestamp": "2026-03-02T06:00:00Z"},
        {"Units": 3600.0, "Defects": 25, "duration": "1", "timestamp": None},
    ]
    request = {"rule": rule, "readings": readings[:1], "plant": PLANT, "state": None}
    first = stopline.monitor(**request)
    assert sent(first) == answer(client, "/monitor", request)
    request |= {"readings": readings[1], "state": json.dumps(first.state)}
    assert sent(stopline.monitor(**request)) == answer(client, "/monitor", request)


def test_the_rows_of_a_dataframe_are_readings():
    frame = pandas.DataFrame({"units": [100, 100], "defects": [0, 6]})
    for rows in (frame.itertuples(), frame.to_dict("records")):
        assert stopline.monitor(CUSUM, rows).stop_at_reading == 1


def test_running_totals_are_timed_alike(client):
    readings = [
        {"units": 100 * at, "defects": at, "timestamp": 1_772_431_200_000 + 60_000 * at}
        for at in (1, 3, 2, 4)
    ]
    request = {"rule": CUSUM, "readings": readings, "cumulative": True}
    assert sent(stopline.monitor(**request)) == answer(client, "/monitor", request)


@pytest.mark.parametrize(
    ("route", "function", "log"),
    [
        ("/estimate/defect-rates", estimate_defect_rates, COUNTS_LOG),
        ("/estimate/defect-rates", estimate_defect_rates, b"units,defects\n100,1\n100,2\n100,x\n"),
        ("/estimate/in-control-time", estimate_in_control_time, RUNS_LOG),
    ],
    ids=["counts", "untimed", "runs"],
)
def test_an_estimate_is_the_answer_and_makes_a_plant(client, route, function, log):
    found = sent(function(log))
    assert found == answer(client, route, log)
    told = found.get("plant") or {"in_control_time": found["in_control_time"]}
    known = {name: value for name, value in told.items() if value is not None}
    assert known.items() <= sent(Plant(**PLANT | known)).items()


def test_a_replay_is_the_answer(client):
    found = stopline.replay(CUSUM, COUNTS_LOG, plant=AS_TYPED)
    query = {"rule": json.dumps(CUSUM), "plant": json.dumps(AS_TYPED)}
    assert found.stops
    assert sent(found) == client.post("/replay", params=query, content=COUNTS_LOG).json()


@pytest.mark.parametrize(
    ("change", "field", "fix"),
    [
        ({"plant": PLANT | {"repair_costs": 1}}, "plant.repair_costs", "Did you mean repair_cost?"),
        ({"plant": PLANT | {"repair_cost": None}}, "plant.repair_cost", "Is required"),
        ({"plant": PLANT | {"RepairCost": 1}}, "plant.repair_cost", "given twice"),
        ({"plant": PLANT | {"mean": 1}}, "plant.mean", "inside in_control_time"),
        ({"plant": PLANT | {"defect_cost": "1,5"}}, "plant.defect_cost", "Write 1.5"),
        ({"plant": PLANT | {"defect_cost": "5%"}}, "plant.defect_cost", "not a fraction"),
        ({"plant": PLANT | {"defect_cost": [1]}}, "plant.defect_cost", "Must be a number"),
        ({"plant": PLANT | {"time_unit": {}}}, "plant.time_unit", "one of second"),
        ({"plant": PLANT | {"in_control_time": 16}}, "plant.in_control_time", "Must be"),
        ({"plant": PLANT | {"wander": {"cv": 9}}}, "plant.wander.cv", "between 0 and 3"),
        ({"plant": PLANT | {"bursts": {"share": 0.1}}}, "plant.bursts.size", "Is required"),
        ({"plant": [PLANT]}, "plant", "Must be"),
        ({"rule": {"rule": CUSUM}}, "rule.type", "only its rule"),
        ({"rule": CUSUM | {"type": "cusun"}}, "rule.type", "Did you mean cusum?"),
        ({"rule": CUSUM | {"limit": "4%"}}, "rule.limit", "not a fraction"),
        ({"rule": RULES[6] | {"times": [1, "x"]}}, "rule.times.1", "Must be a number"),
        (
            {"rule": RULES[8] | {"thresholds": [{"from_time": 0}]}},
            "rule.thresholds.0.probability",
            "Is required",
        ),
        ({"readings": [{"units": 1, "defect": 0}]}, "readings.0.defect", "Did you mean defects?"),
        ({"readings": [{"units": 1.5, "defects": 0}]}, "readings.0.units", "whole number"),
        ({"readings": [[100, 1]]}, "readings.0", "Must be"),
        (
            {"readings": [{"units": 1, "defects": 0, "timestamp": "noon"}]},
            "readings.0.timestamp",
            "ISO 8601",
        ),
    ],
)
def test_bad_json_is_refused_as_the_route_refuses_it(client, change, field, fix):
    request = {"rule": CUSUM, "readings": [], **change}
    with pytest.raises(InputError) as refusal:
        stopline.monitor(**request)
    error = client.post("/monitor", json=request).json()["errors"][0]
    assert refusal.value.field == error["field"] == field
    assert fix in refusal.value.message
    assert fix in error["message"]


def test_a_wrong_keyword_is_still_a_type_error():
    with pytest.raises(TypeError, match="Also add defect_rate_out_of_control, in_control_time"):
        Plant(production_rate=3600)


def test_what_has_no_json_is_refused():
    with pytest.raises(InputError, match="no JSON for set"):
        to_json({1})
