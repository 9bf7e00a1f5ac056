"""What real clients send, over a real socket."""

import http.client
import json
import time

import pytest

from stopline_service.settings import Settings
from tests.contract.helpers import PLANT_ROUTES, answer, press, refusal

BODY = json.dumps({"plant": press()})


@pytest.fixture(params=PLANT_ROUTES)
def path(request):
    return request.param


@pytest.fixture
def expected(client, path):
    return answer(client, path, plant=press())


def test_javas_request_to_upgrade_is_answered_normally(server, path, expected):
    connection = http.client.HTTPConnection("127.0.0.1", server.port)
    connection.putrequest("POST", path)
    connection.putheader("Connection", "Upgrade, HTTP2-Settings")
    connection.putheader("Upgrade", "h2c")
    connection.putheader("HTTP2-Settings", "AAEAAEAAAAIAAAAAAAMAAAAAAAQBAAAAAAUAAEAA")
    connection.putheader("Content-Length", str(len(BODY)))
    connection.endheaders()
    connection.send(BODY.encode())
    assert json.load(connection.getresponse()) == expected
    connection.close()
    assert "upgrade" not in server.output.read_text().lower()


@pytest.mark.parametrize(
    "label", [None, "text/plain; charset=utf-8", "application/x-www-form-urlencoded"]
)
def test_json_under_any_label(client, path, expected, label):
    headers = {"Content-Type": label} if label else {}
    assert client.post(path, content=BODY, headers=headers).json() == expected


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_any_encoding(client, encoding):
    body = {"lines": [{"id": "Presse Süd €", "plant": press(), "policies": ["control"]}]}
    response = client.post("/batch", content=json.dumps(body, ensure_ascii=False).encode(encoding))
    assert response.json() == answer(client, "/batch", **body)
    assert response.json()["results"][0]["id"] == "Presse Süd €"
    assert response.content.isascii()


@pytest.mark.parametrize(
    ("encoding", "name"), [("windows-1251", "Пресс\u00a01"), ("shift_jis", "ソ表")]
)
def test_another_code_page_is_read_if_it_is_declared(client, encoding, name):
    body = json.dumps({"lines": [{"id": name}]}, ensure_ascii=False)
    headers = {"Content-Type": f"application/json; charset={encoding}"}
    for content in (body.encode(encoding), body.encode()):
        response = client.post("/batch", content=content, headers=headers)
        assert response.json()["results"][0]["id"] == name


def test_names_and_values_as_people_spell_them(client, path, expected):
    plant = {
        "TimeUnit": "Hours",
        "productionRate": "3600",
        "DefectRateInControl": "0.5%",
        "defect-rate-out-of-control": " 20000 ppm",
        "InControlTime": {"Distribution": "Weibull", "Mean": "1.6E1", "Shape": 3.0, "CV": None},
        "FALSE_ALARM_COST": 60,
        "Repair Cost": 300,
        "defectCost": 1.5,
        "downtime_cost": None,
        "repair_duration": "",
        "unitsPerReading": "1.0",
    }
    assert answer(client, path, Plant=plant, Policy=None) == expected


def test_json_that_was_encoded_twice_or_sent_in_chunks(client, path, expected):
    assert client.post(path, json=BODY).json() == expected
    assert (
        client.post(path, content=iter([BODY[:9].encode(), BODY[9:].encode()])).json() == expected
    )


def test_a_list_of_one_that_powershell_unwrapped(client):
    result = answer(client, "/compare", plant=press(), policies="UniformInspection")
    assert result["cheapest"] == "uniform_inspection"


@pytest.mark.parametrize("spelling", ["{}/", "/{}"])
def test_stray_slashes(server, path, expected, spelling):
    assert server.client.post(server.url + spelling.format(path), content=BODY).json() == expected


@pytest.mark.parametrize(
    ("field", "written", "advice"),
    [
        ("repair_cost", "NaN", "finite"),
        ("repair_cost", "1e999", "finite"),
        ("repair_cost", '"-Infinity"', "finite"),
        ("repair_cost", "1" + "0" * 400, "finite"),
        ("repair_cost", "true", "not true"),
        ("repair_cost", "[300]", "not a list"),
        ("repair_cost", '"$300"', "currency"),
        ("repair_cost", '"3%"', "plain number"),
        ("repair_cost", '"3,600"', "3600"),
        ("repair_cost", '"\\ud800"', "Must be a number"),
        ("repair_cost", "-1", "0 or more"),
        ("repair_cost", "null", "Is required"),
        ("repair_cost", '300, "repair_cost": 30', "twice"),
        ("repair_cost", '300, "RepairCost": 30', "twice"),
        ("defect_cost", '"1,5"', "Write 1.5"),
        ("defect_rate_out_of_control", "5", "For 5%, use 0.05"),
        ("defect_rate_out_of_control", "0.001", "swapped"),
        ("units_per_reading", "true", "not true"),
        ("units_per_reading", "2.5", "whole"),
        ("time_unit", '"ms"', "second, minute, hour, day"),
        ("repair_duraton", "1", "Did you mean repair_duration?"),
        ("mean", "16", "inside in_control_time"),
        ("in_control_time", '"System.Collections.Hashtable"', "-Depth"),
    ],
)
def test_a_bad_value_gets_its_field_and_the_fix(client, path, field, written, advice):
    body = json.dumps({"plant": press(**{field: "?"})}).replace('"?"', written)
    assert advice in refusal(client.post(path, content=body))[f"plant.{field}"]


def test_every_faulty_field_is_named_at_once(client):
    body = {
        "plant": press(repair_cost=-1, in_control_time={"distribution": "weibul", "mean": 0}),
        "policies": ["control", "cumsum"],
        "current_rule": {"Type": "Inspection", "times": [1, "x"], "repeat_every": 1},
    }
    errors = refusal(client.post("/compare", json=body))
    assert errors.keys() == {
        "plant.repair_cost",
        "plant.in_control_time.distribution",
        "plant.in_control_time.mean",
        "policies.1",
        "current_rule.times.1",
    }
    assert "Did you mean cusum?" in errors["policies.1"]


def test_a_plant_without_its_wrapper(client):
    assert "inside plant" in refusal(client.post("/compare", json=press()))["repair_cost"]


@pytest.mark.parametrize(
    ("body", "advice"),
    [
        ("", "empty"),
        (str({"plant": press()}), "double quotes"),
        (BODY.replace('"', ""), "quotes are missing"),
        (BODY.replace("1.5", "1,5"), "decimal comma"),
        (BODY.replace("}}", "},}"), "Remove the comma"),
        ("plant=System.Collections.Hashtable", "form"),
        (f"// the press\n{BODY}", "comments"),
        ("[" * 100_000, "nested"),
        ("1" * 10_000, "digits"),
        (b"\x1f\x8b\x08\x00\xff", "binary"),
    ],
    ids=range(10),
)
def test_a_body_that_is_not_json(client, body, advice):
    assert advice in refusal(client.post("/compare", content=body), 400)["body"]


@pytest.mark.parametrize("depth", [50, 500, 900])
def test_nesting_that_the_parser_accepts_is_still_refused(client, depth):
    deep = "[" * depth + "]" * depth
    response = client.post("/compare", content=f'{{"plant": {deep}, "plant": {deep}}}')
    assert response.status_code in (400, 422)


@pytest.mark.parametrize("in_chunks", [False, True])
def test_a_body_over_a_mebibyte(client, in_chunks):
    fitting = BODY.ljust(2**20).encode()
    assert client.post("/control/optimal", content=fitting).status_code == 200
    content = iter([fitting, b" "]) if in_chunks else fitting + b" "
    assert "1,048,576" in refusal(client.post("/control/optimal", content=content), 413)["body"]


def test_a_wrong_route_or_method(client):
    assert refusal(response := client.post("/control/optimum"), 404) == {}
    assert "/control/optimal?" in response.json()["detail"]
    assert refusal(response := client.get("/compare"), 405) == {}
    assert response.headers["allow"] == "POST"


@pytest.mark.slow
def test_an_idle_connection_outlives_the_usual_five_seconds(server):
    connection = http.client.HTTPConnection("127.0.0.1", server.port)
    for pause in (0, 5.5):
        time.sleep(pause)
        connection.request("POST", "/control/optimal", BODY)  # raises if the server has closed it
        assert b"control_limit" in connection.getresponse().read()
    connection.close()
    assert Settings.model_fields["keep_alive_seconds"].default == 75
