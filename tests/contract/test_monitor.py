import json

import pytest

from tests.contract.helpers import answer, press, refusal

RULE = {"type": "cusum", "reference": 0.01, "limit": 5}


def readings(*defects):
    return [{"units": 100, "defects": count} for count in defects]


def test_a_stop_holds_until_an_event(client):
    def call(before, **body):
        return answer(client, "/monitor", rule=RULE, state=before["state"], **body)

    running = call({"state": None}, readings=readings(0, 4))
    assert (running["action"], running["statistic"], running["limit"]) == ("run", 3, 5)
    stopped = call(running, readings=readings(1, 3, 0))
    assert (stopped["action"], stopped["stop_at_reading"]) == ("stop", 1)
    held = call(stopped, readings=readings(0, 0, 0))
    assert (held["action"], held["stop_at_reading"]) == ("stop", None)
    resumed = call(held, event="FalseAlarm", readings=readings(2))
    assert (resumed["action"], resumed["statistic"]) == ("run", 1)


def test_a_rule_and_its_state_may_be_kept_as_text(client):
    state = json.dumps(answer(client, "/monitor", rule=RULE, readings=readings(4))["state"])
    assert answer(client, "/monitor", rule=json.dumps(RULE), state=state)["statistic"] == 3


def test_a_plant_gives_the_time_of_readings(client):
    body = {"rule": {"type": "inspection", "repeat_every": 1}, "readings": readings(0) * 400}
    assert "readings.0.duration" in refusal(client.post("/monitor", json=body))
    assert answer(client, "/monitor", plant=press(), **body)["stop_at_reading"] == 35


def test_running_totals_that_reset(client):
    totals = [{"units": u, "defects": d} for u, d in [(9000, 70), (9100, 73), (100, 4)]]
    decision = answer(client, "/monitor", rule=RULE, readings=totals, cumulative="true")
    assert (decision["action"], decision["statistic"]) == ("stop", 5)


@pytest.mark.parametrize(
    ("change", "field"),
    [
        (lambda last: {"readings": readings(1, 101)}, "readings.1.defects"),
        (lambda last: {"readings": [{"units": True, "defects": 0}]}, "readings.0.units"),
        (lambda last: {"state": last["state"] | {"defects": "0"}}, "state"),
        (lambda last: {"state": last}, "state"),
        (lambda last: {"state": last["state"], "rule": RULE | {"limit": 6}}, "state"),
        (lambda last: {"rule": {"rule": RULE}}, "rule.type"),
        (lambda last: {"rule": RULE | {"Type": "control"}}, "rule.type"),
        (lambda last: {"rule": RULE | {"reference": 1e-310}}, "rule.reference"),
        (lambda last: {"readings": "System.Object[]"}, "readings"),
        (lambda last: {"event": "fixed"}, "event"),
    ],
)
def test_refusals(client, change, field):
    last = answer(client, "/monitor", rule=RULE, readings=readings(4))
    assert field in refusal(client.post("/monitor", json={"rule": RULE} | change(last)))


@pytest.mark.parametrize(
    "stamp",
    [
        lambda at: f"2026-03-02T06:0{at}:00+01:00",
        lambda at: f"2026-03-02 06:0{at}",
        lambda at: 1_772_431_200 + 60 * at,
        lambda at: f"{1_772_431_200_000 + 60_000 * at}",
        lambda at: f"/Date({1_772_431_200_000 + 60_000 * at})/",
    ],
)
def test_timestamps_tell_late_totals_from_a_reset(client, stamp):
    order = [0, 1, 2, 3, 0, 1, 2, 4]
    totals = [{"units": 100 * at, "defects": 2 * at, "timestamp": stamp(at)} for at in order]
    decision = answer(client, "/monitor", rule=RULE, readings=totals, cumulative=True)
    assert (decision["action"], decision["statistic"]) == ("run", 4)


@pytest.mark.parametrize(
    ("units", "options"), [((32_700, -32_736), {}), ((4950, 50), {"rollover": "5000"})]
)
def test_totals_that_wrap(client, units, options):
    totals = [{"units": each, "defects": 70 + 2 * at} for at, each in enumerate(units)]
    totals.insert(0, {"units": units[0] - 100, "defects": 68})
    decision = answer(client, "/monitor", rule=RULE, readings=totals, cumulative=True, **options)
    assert decision["statistic"] == 2
