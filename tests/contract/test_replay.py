import json

import pytest

from tests.contract.helpers import answer, press, refusal
from tests.core.logs.samples import workbook

RULE = {"type": "cusum", "reference": 0.01, "limit": 4}
DEFECTS = [0, 6, 7, 1, 0, 1, 0, 0, 1, 0, 3, 4]
ROWS = [
    {"time": f"2026-03-02T{6 + at:02d}:00:00", "units": 100, "defects": bad}
    for at, bad in enumerate(DEFECTS)
]
TABLE = [list(ROWS[0]), *(list(row.values()) for row in ROWS)]
CSV = "\n".join(",".join(map(str, line)) for line in TABLE)
TEXT = json.dumps(RULE)


@pytest.mark.parametrize(
    "request_",
    [
        {"json": {"rule": RULE, "rows": ROWS}},
        {"json": {"Rule": TEXT, "Plant": None, "rows": ROWS, "cumulative": False}},
        {"json": ROWS, "params": {"rule": TEXT}},
        {"content": CSV, "params": {"rule": TEXT, "units_column": "units"}},
        {"content": workbook(Log=TABLE), "params": {"rule": TEXT}},
        {"files": {"upload": ("log.csv", CSV)}, "params": {"rule": TEXT}},
        {"files": {"file": ("log.csv", CSV)}, "data": {"rule": TEXT, "cumulative": "false"}},
        {"files": {"rule": ("rule.json", TEXT.encode("utf-16")), "log": (None, CSV)}},
    ],
)
def test_every_way_to_send_a_rule_and_a_log(client, request_):
    found = client.post("/replay", **request_).json()
    assert [(each["period"], each["statistic"]) for each in found["stops"]] == [
        (1, 5),
        (2, 6),
        (11, 5),
    ]
    assert [(each["start"], each["stops"]) for each in found["alarms"]] == [
        ("2026-03-02T07:00:00", 2),
        ("2026-03-02T17:00:00", 1),
    ]


def test_the_first_stop_is_the_monitors_and_a_plant_adds_a_prediction(client):
    rule = {"type": "inspection", "times": [], "repeat_every": 0.1}
    found = answer(client, "/replay", rule=rule, rows=ROWS, plant=press())
    readings = [{"units": 100, "defects": bad} for bad in DEFECTS]
    decision = answer(client, "/monitor", rule=rule, readings=readings, plant=press())
    first = found["stops"][0]
    assert (first["period"], first["reason"]) == (decision["stop_at_reading"], "inspection")
    assert found["predicted"]["stops"] == pytest.approx(1200 / 3600 / 0.1)


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ({"rows": ROWS}, "rule"),
        ({"rule": RULE}, "rows"),
        ({"rule": RULE | {"limit": -1}, "rows": ROWS}, "rule.limit"),
        ({"rule": RULE | {"cap": 3}, "rows": ROWS}, "rule.block_units"),
        (
            {"rule": RULE, "rows": ROWS, "plant": press() | {"repair_cost": "x"}},
            "plant.repair_cost",
        ),
        ({"rule": RULE, "rows": ROWS, "plant": press(), "time_unit": "day"}, "time_unit"),
        ({"rule": RULE, "rows": [{"colour": "red"}]}, "defects_column"),
    ],
)
def test_refusals_name_the_field(client, body, field):
    assert field in refusal(client.post("/replay", json=body))


def test_a_form_without_a_log_is_refused(client):
    response = client.post("/replay", files={"rule": (None, TEXT)})
    assert "one log" in refusal(response)["body"]
