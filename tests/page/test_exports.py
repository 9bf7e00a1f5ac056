"""A rule taken to a PLC or to the watcher does there what /monitor does."""

import json
from collections import Counter
from dataclasses import asdict

import numpy as np
import pytest
from playwright.sync_api import expect

import stopline
from stopline_service.routes.examples import PLANT
from stopline_service.watch.config.loading import load
from tests.page.plc import FunctionBlock
from tests.page.visits import link

REASONS = {0: None, 1: "limit", 2: "inspection", 3: "planned_change"}
BROKER = '[mqtt]\nhost = "127.0.0.1"\n\n'
NAME = 'Presse *) "Süd" (* 4 \\ {x}'
PACE = 60
CUSUM = {"type": "cusum", "reference": 1 / 60, "limit": 3}
LOOKS = {"type": "inspection", "times": [0.25, 0.4, 0.45], "repeat_every": 0.1}
# Each with the reasons that it must give, and whether its whole numbers are known.
RULES = {
    "cusum": (CUSUM, {"limit"}, True),
    "cusum as typed": (CUSUM | {"reference": 0.0108}, {"limit"}, False),
    "cusum too large for a DINT": (CUSUM | {"reference": 0.01234567891}, {"limit"}, True),
    "cusum in blocks": (CUSUM | {"block_units": 150}, {"limit"}, True),
    "capped cusum": (CUSUM | {"block_units": 100, "cap": 3, "limit": 2.504}, {"limit"}, True),
    "cusum with a change": (CUSUM | {"change_at": 0.4}, {"limit", "planned_change"}, True),
    "control": ({"type": "control", "reference": 5e-7, "limit": 12}, {"limit"}, False),
    "control that falls": ({"type": "control", "reference": 0.0125, "limit": 4}, {"limit"}, False),
    "p chart": ({"type": "p_chart", "subgroup_units": 120, "limit": 0.025}, {"limit"}, False),
    "3 sigma": ({"type": "p_chart", "subgroup_units": 200, "center": 0.01}, {"limit"}, False),
    "even looks": (LOOKS | {"times": []}, {"inspection"}, False),
    "looks and a change": (LOOKS | {"change_at": 0.65}, {"inspection", "planned_change"}, False),
    "change": (
        {"type": "never", "change_at": 20, "time_unit": "minute"},
        {"planned_change"},
        False,
    ),
}
WRITE = """async ([entries, line]) => {
    const { structuredText } = await import("./page/scripts/export/structured_text.js");
    return entries.map((entry) => structuredText(entry, line, "1"));
}"""


@pytest.fixture(scope="module")
def programs(browser, server):
    def entry(rule, _, is_whole):
        if not is_whole:
            return {"rule": rule}
        core = stopline.CusumRule(**{name: rule[name] for name in rule.keys() - {"type"}})
        return {"rule": rule, "integer_form": asdict(core.integer_form)}

    line = {"name": NAME, "unit": "hour", "plant": {"units_per_reading": PACE}}
    page = browser.new_page()
    page.goto(f"{server.url}/health")
    texts = page.evaluate(WRITE, [[entry(*each) for each in RULES.values()], line])
    page.close()
    return dict(zip(RULES, texts, strict=True))


def stops_alike(text, rule, client, calls=40):
    """Feeds both the same readings and events, and counts the reasons for their stops."""
    plc, random = FunctionBlock(text), np.random.default_rng(7)
    state, event, seen = None, None, Counter()
    for _ in range(calls):
        # Mostly even, so that limits and ages are met exactly.
        units = random.choice([PACE, 0, 37, 410], 12, p=[0.85, 0.05, 0.05, 0.05]).tolist()
        defects = random.binomial(units, random.choice([0.005, 0.04])).tolist()
        readings = [{"units": n, "defects": bad} for n, bad in zip(units, defects, strict=True)]
        request = {"rule": rule, "plant": PLANT, "readings": readings}
        reply = client.post("/monitor", json=request | {"state": state, "event": event}).json()

        # A button is held through the first readings, and must count only once.
        buttons = {"FalseAlarm": event == "false_alarm", "Renewed": event == "repaired"}
        was_stopped, stop = plc.scan(NewReading=False, **buttons)["StopLine"], None
        for at, (made, bad) in enumerate(zip(units, defects, strict=True)):
            clock = {"RunSeconds": float(made)} if "RunSeconds" in plc.inputs else {}
            plc.scan(NewReading=True, Units=made, Defects=bad, **clock)
            if plc.scan(NewReading=False)["StopLine"] and stop is None and not was_stopped:
                stop = at
        out = plc.scan(FalseAlarm=False, Renewed=False)

        assert (stop, out["StopLine"], REASONS[out["Reason"]]) == (
            reply["stop_at_reading"],
            reply["action"] == "stop",
            reply["reason"],
        )
        if "Score" in out:
            assert out["Score"] / out["PER_DEFECT"] == pytest.approx(reply["statistic"], abs=1e-9)
        if "NextLook" in out and "change_at" not in rule:
            assert out["NextLook"] == pytest.approx(3600 * reply["limit"])
        seen[reply["reason"]] += stop is not None
        events = ["false_alarm", "false_alarm", "repaired", None]
        state, event = reply["state"], events[random.integers(4)] if out["StopLine"] else None
    return +seen


@pytest.mark.parametrize("name", RULES)
def test_structured_text_stops_where_the_monitor_does(programs, client, name):
    rule, reasons, _ = RULES[name]
    assert stops_alike(programs[name], rule, client).keys() == reasons


def test_a_whole_cusum_needs_no_reals_and_a_wrong_program_is_caught(programs, client):
    text = programs["cusum"]
    assert "LREAL" not in text
    for right, wrong in [("Score >= STOP_AT", "Score > STOP_AT"), (" AND NOT WasFalseAlarm", "")]:
        assert right in text
        with pytest.raises(AssertionError):
            stops_alike(text.replace(right, wrong), CUSUM, client)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "policies"),
    [
        ({}, ["uniform_inspection", "inspection", "cusum"]),
        ({"planned_change_cost": 150}, ["never", "control", "cusum", "adaptive"]),
    ],
)
def test_each_policys_rule_is_taken_away_whole(visit, client, tmp_path, changes, policies):
    tab = visit(link({"name": NAME, "units_per_reading": PACE} | changes))
    tab.ready()
    request = tab.sent("/compare")
    dialog = tab.page.get_by_role("dialog")

    def exported(kind):
        dialog.get_by_label("Format").select_option(kind)
        return dialog.locator("textarea").input_value()

    solved = client.post("/compare", json=request).json()["policies"]
    for each in map({each["policy"]: each for each in solved}.get, policies):
        row = f"[data-policy={each['policy']}]"
        tab.page.locator(f"{row} .opener").click()
        tab.button("Put it on the line", row).click()
        expect(dialog.locator("textarea")).to_be_visible()
        assert json.loads(exported("json")) == each["rule"]

        (tmp_path / "lines.toml").write_text(BROKER + exported("toml"), "utf-8")
        config = load(tmp_path / "lines.toml")
        assert config.mistakes == []
        [line] = config.lines
        assert (line.name, line.id, line.units_per_reading) == (NAME, "presse-süd-4-x", PACE)
        assert line.expected.cost_rate == pytest.approx(each["performance"]["cost_rate"], rel=0.01)

        if each["rule"]["type"] == "adaptive":
            assert exported("st") == ""
            expect(dialog).to_contain_text("runs through the watcher or /monitor")
        else:
            assert stops_alike(exported("st"), each["rule"], client, calls=90)
            with tab.page.expect_download() as download:
                dialog.get_by_role("button", name="Download").click()
            assert download.value.path().read_text() == exported("st")
        tab.page.keyboard.press("Escape")
