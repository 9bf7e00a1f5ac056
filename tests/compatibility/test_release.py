"""Programs written against the release keep working. `record.py` made the recordings."""

import copy
import json

import pytest

from tests.compatibility import surface
from tests.compatibility.matching import differences
from tests.compatibility.record import RECORDED

EXCHANGES, API, EXPORTS, OPERATION = (
    json.loads((RECORDED / f"{name}.json").read_text(encoding="utf-8"))
    for name in ("exchanges", "api", "exports", "operation")
)


@pytest.mark.parametrize("name", EXCHANGES)
def test_a_released_request_gets_the_released_reply(client, name):
    then = EXCHANGES[name]
    response = client.request(**then["request"])
    assert response.status_code == then["status"], response.text
    assert response.headers["content-type"] == then["media_type"]
    assert differences(then["request"], then["reply"], response.json()) == []


@pytest.mark.parametrize(
    ("change", "breaks"),
    [
        (lambda reply: reply.update(added=1, summary="Other words."), False),
        (lambda reply: reply["warnings"].append({"code": "added"}), False),
        (lambda reply: reply.pop("cheapest"), True),
        (lambda reply: reply["policies"].pop(), True),
        (lambda reply: reply.update(added={"rule": {"type": "p_chart"}}), True),
        (lambda reply: reply["policies"][0]["performance"].update(cost_rate=19.52), False),
        (lambda reply: reply["policies"][0]["performance"].update(cost_rate=19.7), True),
        (lambda reply: reply["policies"][-1]["performance"].update(cost_rate=81.001), True),
    ],
)
def test_the_comparison_tells_a_break_from_an_addition(change, breaks):
    then = EXCHANGES["compare the press"]
    changed = copy.deepcopy(then["reply"])
    change(changed)
    assert bool(differences(then["request"], then["reply"], changed)) == breaks


def test_the_api_description_has_only_grown(client):
    document = client.get("/openapi.json").json()
    today, requested = surface.api(document), surface.requested_schemas(document)
    assert API.keys() - today.keys() == set()
    for place, then in API.items():
        now = today[place]
        assert set(then["allows"]) <= set(now["allows"]), place
        assert then.get("default") in (None, now.get("default")), place
        needed_then, needed_now = set(then.get("required", ())), set(now.get("required", ()))
        if place in requested or " " in place:
            assert needed_now <= needed_then, f"{place} requires more of a request"
        else:
            assert needed_then <= needed_now, f"{place} promises less of a reply"
        for bound in now.keys() - {"allows", "default", "required"}:
            widest = min if "min" in bound.lower() else max
            assert bound in then, f"{place} has a new {bound}"
            assert widest(then[bound], now[bound]) == now[bound], place


@pytest.mark.parametrize("package", surface.PACKAGES)
def test_released_names_take_the_released_arguments(package):
    today = {f"{package}.{name}": each for name, each in surface.exports(package).items()}
    released = {name for name in EXPORTS if name.rpartition(".")[0] == package}
    assert released - today.keys() == set()
    for name in released:
        then, now = EXPORTS[name], today[name]
        assert set(then.get("members", ())) - set(now.get("members", ())) == set(), name
        parameters = {each[0]: (at, *each[1:]) for at, each in enumerate(now.get("parameters", ()))}
        for at, (parameter, kind, default) in enumerate(then.get("parameters", ())):
            assert parameter in parameters, f"{name} lost {parameter}"
            now_at, now_kind, now_default = parameters.pop(parameter)
            assert kind == "KEYWORD_ONLY" or (now_at, now_kind) == (at, kind), (name, parameter)
            assert default in ("required", now_default), (name, parameter)
        for parameter, (_, kind, default) in parameters.items():
            assert default != "required" or kind.startswith("VAR"), f"{name} needs {parameter}"


def test_settings_keep_their_names_and_defaults():
    assert OPERATION["settings"].items() <= surface.settings().items()


@pytest.mark.parametrize("command", OPERATION["flags"])
def test_commands_keep_their_flags(command):
    assert set(OPERATION["flags"][command]) <= set(surface.flags(command))


def test_error_codes_keep_their_statuses():
    assert OPERATION["error_statuses"].items() <= surface.error_statuses().items()


def test_metrics_keep_their_names(client):
    assert set(OPERATION["metrics"]) <= set(surface.metric_names(client.get("/metrics").text))
