import json

import pytest

from tests.contract.helpers import answer, press, refusal


def test_each_line_gets_what_compare_would_give_it(client):
    good = {"plant": press(), "current_rule": {"type": "never"}}
    bad = {"plant": press(defect_cost="1,5")}
    lines = [{"id": "a", **good}, {"ID": 7, **bad}, "nonsense", {"id": [], **good}, good]
    results = answer(client, "/batch", lines=lines)["results"]
    assert [each["id"] for each in results] == ["a", 7, None, None, None]
    assert results[0] == {"id": "a", "result": answer(client, "/compare", **good), "error": None}
    assert results[1] == {
        "id": 7,
        "result": None,
        "error": client.post("/compare", json=bad).json(),
    }
    assert [each["error"]["errors"][0]["field"] for each in results[2:4]] == ["body", "id"]
    assert results[4]["result"] == results[0]["result"]


def test_faults_found_while_parsing_or_solving_stay_in_their_line(client):
    lines = [
        {"id": cost, "plant": press(false_alarm_cost=cost), "policies": ["control"]}
        for cost in ("twice", "NaN", "1e-25", "60")
    ]
    body = json.dumps({"lines": lines}).replace('cost": "twice"', 'cost": 1, "false_alarm_cost": 2')
    *failed, solved = client.post("/batch", content=body).json()["results"]
    assert [each["error"]["errors"][0]["field"] for each in failed] == [
        "plant.false_alarm_cost"
    ] * 3
    assert solved["result"]["cheapest"] == "control"


@pytest.mark.slow
def test_a_thousand_lines_come_back_in_order(client):
    lines = [{"id": n, "plant": press(repair_cost=n), "policies": ["control"]} for n in range(1000)]
    results = answer(client, "/batch", lines=lines)["results"]
    costs = [each["result"]["policies"][0]["performance"]["cost_rate"] for each in results]
    assert [each["id"] for each in results] == list(range(1000))
    assert costs == sorted(set(costs))
    assert "1,000" in refusal(client.post("/batch", json={"lines": lines + lines[:1]}))["lines"]


def test_the_budget_counts_distinct_plants(client):
    distinct = [{"id": n, "plant": press(repair_cost=n)} for n in range(1000)]
    response = client.post("/batch", json={"lines": distinct})
    assert "lines at a time" in refusal(response)["lines"]
    assert response.json()["code"] == "too_much_work"
    alike = [{"id": n, "plant": press()} for n in range(1000)]
    assert all(each["result"] for each in answer(client, "/batch", lines=alike)["results"])
