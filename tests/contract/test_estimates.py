import json
from pathlib import Path

import pytest

from tests.core.logs.samples import workbook

EXAMPLES = Path(__file__).parents[2] / "examples" / "logs"
TIME, RATES = "/estimate/in-control-time", "/estimate/defect-rates"


def test_estimates_paste_into_a_plant(client):
    time = client.post(TIME, content=(EXAMPLES / "maintenance.csv").read_bytes()).json()
    rates = client.post(RATES, content=(EXAMPLES / "counts.csv").read_bytes()).json()
    pasted = (
        "time_unit",
        "production_rate",
        "defect_rate_in_control",
        "defect_rate_out_of_control",
    )
    plant = {name: rates[name] for name in pasted} | {"in_control_time": time["in_control_time"]}
    costs = {"false_alarm_cost": 60, "repair_cost": 300, "defect_cost": 1.5}
    assert (
        client.post("/control/optimal", json={"plant": plant | costs}).json()["control_limit"] > 0
    )
    assert time["in_control_time"]["mean"] == pytest.approx(16, rel=0.05)
    assert rates["episode_count"] == len(rates["episodes"]) == 7
    assert rates["episodes"][0]["start"].startswith("2026-01-05T")


@pytest.mark.parametrize("route", [TIME, RATES])
def test_documented_examples_work_and_agree(client, route):
    operation = client.get("/openapi.json").json()["paths"][route]["post"]
    content = operation["requestBody"]["content"]
    rows = client.post(route, json=content["application/json"]["examples"]["rows"]["value"]).json()
    text = client.post(route, content=content["text/csv"]["examples"]["file"]["value"]).json()
    name = "in_control_time" if route == TIME else "defect_rate_out_of_control"
    assert rows[name] == text[name] is not None
    assert all(each["description"] for each in operation["parameters"])


@pytest.mark.parametrize("label", ["application/json", "application/x-www-form-urlencoded", ""])
def test_content_decides_the_format(client, label):
    bodies = {
        "xlsx": workbook(Log=[["hours"], [4], [8]]),
        "text": "hours\n4\n8\n".encode("utf-16"),
        "json": json.dumps([4, 8]),
    }
    for kind, body in bodies.items():
        reply = client.post(TIME, content=body, headers={"Content-Type": label}).json()
        assert reply["file"]["format"] == kind
        assert reply["in_control_time"]["mean"] == pytest.approx(6)


def test_a_form_upload_is_unwrapped(client):
    assert client.post(RATES, files={"file": ("a.csv", "good,bad\n98,2\n")}).json()["units"] == 100


def test_what_does_not_apply_is_null(client):
    reply = client.post(RATES, json=[{"units": 100, "defects": 1}] * 20).json()
    absent = ("defect_rate_out_of_control", "production_rate")
    assert [reply[name + end] for name in absent for end in ("", "_interval")] == [None] * 4
    assert (reply["episodes"], reply["file"]["sheet"]) == ([], None)


def test_parameters_are_lenient(client):
    query = {"TimeUnit": "Minutes", "duration_unit": "hrs", "durationColumn": "B", "sheet": ""}
    reply = client.post(TIME, params=query, content="a,b\n7,1\n9,3\n").json()
    assert (reply["time_unit"], reply["in_control_time"]["mean"]) == ("minute", pytest.approx(120))


@pytest.mark.parametrize(
    ("route", "query", "body", "field", "hint"),
    [
        (TIME, "date_ordr=dmy", "[1]", "date_ordr", "date_order?"),
        (TIME, "time_unit=fortnight", "[1]", "time_unit", "hour"),
        (TIME, "", "failed_at\n01/02/2026\n03/02/2026\n", "date_order", "row 2"),
        (TIME, "", "", "body", "empty"),
        (RATES, "cumulative=maybe", "[1]", "cumulative", "true or false"),
        (RATES, "units_column=mad", "made,bad\n9,1\n", "units_column", "'made'?"),
    ],
)
def test_refusals_name_the_parameter(client, route, query, body, field, hint):
    response = client.post(f"{route}?{query}", content=body)
    (error,) = response.json()["errors"]
    assert (response.status_code, error["field"]) == (422, field)
    assert hint in error["message"]


def test_too_many_rows_is_413(client):
    assert client.post(TIME, content=b"1\n" * 1_100_000).status_code == 413


def test_one_log_of_counts_gives_a_plant_and_a_chart(client):
    reply = client.post(RATES, content=(EXAMPLES / "counts.csv").read_bytes()).json()
    assert (reply["wander"], reply["bursts"]) == (None, None)
    costs = {"false_alarm_cost": 60, "repair_cost": 300, "defect_cost": 1.5}
    answer = client.post("/control/optimal", json={"plant": reply["plant"] | costs})
    assert answer.json()["control_limit"] > 0
    episode = reply["episodes"][0]
    point = reply["series"][episode["first_period"]]
    assert (point["row"], point["time"]) == (episode["first_row"], episode["start"])
