"""The watcher over HTTP, and its history going back into the estimates."""

import asyncio
import csv
import io

import httpx
import numpy as np
import pytest
from openapi_spec_validator import validate

from stopline.logs import estimate_defect_rates, estimate_in_control_time
from stopline_service.app import create_app
from stopline_service.settings import Settings
from stopline_service.watch.routes import ROUTERS
from tests.watch.rigs import entry

STOPPED = [(5000, 50), (5100, 50), (5200, 50), (5300, 60)]
PLANT = (
    "plant = { production_rate = 6000, defect_rate_in_control = 0.005, "
    "defect_rate_out_of_control = 0.03, false_alarm_cost = 60, repair_cost = 300, "
    'defect_cost = 1.5, units_per_reading = 100, in_control_time = { distribution = "exponential", '
    "mean = 16 } }"
)


def client_of(app, headers=None):
    """Calls the app in this process, where the test can move the watcher's clock."""

    async def call(request):
        response = await httpx.ASGITransport(app).handle_async_request(request)
        return httpx.Response(response.status_code, content=await response.aread())

    transport = httpx.MockTransport(lambda request: asyncio.run(call(request)))
    return httpx.Client(transport=transport, base_url="http://127.0.0.1", headers=headers)


@pytest.fixture(scope="module")
def app():
    return create_app(Settings(api_keys="k", log_level="error"), ROUTERS)


@pytest.fixture
def http(app, rig):
    def start(*entries):
        app.state.watcher = rig.start(*entries).watcher
        return client_of(app, headers={"X-API-Key": "k"})

    return start


def test_an_event_closes_the_alarm_and_is_kept_with_it(http, rig):
    client = http(entry("a"), entry("b"))
    rig.totals(*STOPPED)
    a, b = client.get("/lines").json()
    assert (a["action"], a["reason"], a["units"], a["defects"]) == ("stop", "limit", 300, 10)
    assert (b["id"], b["stale"]) == ("b", True)
    assert client.get("/lines/a").json() == a == rig.published[-1]
    assert client.get("/lines/a/alarms").json() == [a["alarm"]]
    body = r'{"Event": "Repaired", "by": 4711, "note": "new\u0000die\ud800"}'
    after = client.post("/lines/a/events", content=body).json()
    assert (after["action"], after["alarm"], after["units"]) == ("run", None, 0)
    (alarm,) = client.get("/lines/a/alarms").json()
    assert (alarm["event"], alarm["by"], alarm["note"]) == ("repaired", "4711", "new die")


@pytest.mark.parametrize(
    "path", ["", "/a", "/a/alarms", "/a/counts.csv", "/a/runs.csv", "/a/events"]
)
def test_every_route_needs_the_key_and_a_line_that_exists(http, path):
    client, method = http(entry()), "POST" if path.endswith("events") else "GET"
    body = {"event": "changed"}
    assert client.request(method, f"/lines{path}", json=body).status_code == 200
    assert client.request(method, f"/lines{path}", headers={"X-API-Key": ""}).status_code == 401
    if path:
        assert client.request(method, f"/lines/x{path[2:]}", json=body).status_code == 404


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ({}, "event"),
        ({"event": "fixed"}, "event"),
        ({"event": "repaired", "note": "x" * 2001}, "note"),
        ({"event": "repaired", "by": ["x"]}, "by"),
        ({"event": "repaired", "alarm": 2}, "alarm"),
    ],
)
def test_a_bad_event_changes_nothing(http, rig, body, field):
    client = http(entry())
    rig.totals(*STOPPED)
    response = client.post("/lines/a/events", json=body)
    assert (response.status_code, response.json()["errors"][0]["field"]) == (422, field)
    assert rig.status().action == "stop"


def test_another_sites_page_cannot_close_an_alarm(rig):
    app = create_app(Settings(log_level="error"), ROUTERS)
    app.state.watcher = rig.start(entry()).watcher
    for site, status in [("cross-site", 401), ("same-origin", 200)]:
        client = client_of(app, headers={"Sec-Fetch-Site": site})
        assert client.post("/lines/a/events", json={"event": "changed"}).status_code == status


def test_notes_stay_text_in_a_spreadsheet(http, rig):
    client = http(entry())
    rig.totals(*STOPPED)
    rig.report("repaired", by="@Zoë", note='=1+1, "so";-2\n+3')
    text = client.get("/lines/a/runs.csv").content.decode("utf-8-sig")
    (row,) = csv.DictReader(io.StringIO(text))
    assert (row["by"], row["note"]) == ("'@Zoë", "'=1+1, \"so\";'-2 +3")


def run_until_stopped(rig, random, totals, shift_minute, rates=(0.005, 0.03)):
    """A minute to a reading. An alarm before the shift is closed as false."""
    for minute in range(1, 10_000):
        totals += (100, random.binomial(100, rates[int(minute > shift_minute)]))
        if rig.totals(totals.tolist(), every=60).alarm:
            if minute > shift_minute:
                return rig.report("repaired", by="night shift", note="Punch 2; worn")
            rig.report("false_alarm")
    raise AssertionError("no stop")


@pytest.mark.parametrize(
    "rule",
    [
        'rule = { type = "cusum", reference = 0.014, limit = 5 }',
        'rule = { type = "inspection", repeat_every = 0.5 }',
    ],
)
def test_the_history_gives_back_the_plant(http, rig, rule):
    client, random, totals = http(entry(rule=rule)), np.random.default_rng(2), np.array([0, 0])
    rig.totals((0, 0))
    shifts = np.ceil(80 * random.weibull(3, 15))
    for minute in shifts:
        run_until_stopped(rig, random, totals, minute)
        rig.wait(1800)
    runs = estimate_in_control_time(client.get("/lines/a/runs.csv").content)
    assert runs.file.rows_used == 15
    assert runs.estimate.in_control_time.mean == pytest.approx(shifts.mean() / 60, rel=0.08)
    rates = estimate_defect_rates(client.get("/lines/a/counts.csv").content)
    assert (rates.file.left_out, rates.production_rate) == ((), pytest.approx(6000))
    assert rates.estimate.defect_rate_in_control == pytest.approx(0.005, rel=0.2)
    assert rates.estimate.defect_rate_out_of_control == pytest.approx(0.03, rel=0.2)


@pytest.mark.parametrize(
    ("rate", "codes"), [(0.005, []), (0.012, ["defect_rate_off_plant", "false_alarms_off_plant"])]
)
def test_a_line_that_left_its_plant_is_said_to_have(rig, rate, codes):
    rig.start(entry("a", PLANT, 'policy = "cusum"', rule="")).totals((0, 0))
    run_until_stopped(rig, np.random.default_rng(3), np.array([0, 0]), 600, (rate, 0.03))
    assert [each.code for each in rig.start().status().warnings] == codes


def test_the_routes_are_described_only_where_they_are_served(app):
    document = app.openapi()
    validate(document)
    assert document["paths"]["/lines/{id}"]["get"]["security"]
    assert client_of(create_app(Settings(log_level="error"))).get("/lines").status_code == 404
