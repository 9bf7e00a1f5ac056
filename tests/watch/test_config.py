"""lines.toml, and the mistakes that people make in it."""

import json
import logging
import shutil
import sys
from pathlib import Path

import pytest

import stopline
from stopline_service.commands import UsageError
from stopline_service.watch import check
from stopline_service.watch.config.loading import load
from stopline_service.watch.samples import Sample
from stopline_service.watch.sources import open_sources
from tests.watch.rigs import BROKER, CUSUM, entry, write_config

EXAMPLES = Path(__file__).parents[2] / "examples"
RULE = {"type": "cusum", "reference": 0.01, "limit": 4}
SERVER = '[opcua]\nurl = "opc.tcp://127.0.0.1:4840"\n'


@pytest.mark.parametrize("content", [RULE, {"policy": "cusum", "rule": RULE, "summary": "…"}])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_paths_are_relative_to_the_file_in_any_encoding(tmp_path, content, encoding):
    (tmp_path / "rule.json").write_text(json.dumps(content), encoding)
    (tmp_path / "lines.toml").write_text(BROKER + entry(rule='rule = "rule.json"'), encoding)
    config = load(tmp_path / "lines.toml")
    assert config.database == tmp_path / "stopline.db"
    assert [line.rule for line in config.lines] == [stopline.CusumRule(0.01, 4)]


def test_a_plant_gives_the_rule_its_pace_and_its_patience(tmp_path):
    shutil.copy(EXAMPLES / "plants/press-read-every-15-minutes.json", tmp_path / "p.json")
    text = BROKER + entry("a", 'policy = "cusum"', rule='plant = "p.json"')
    (line,) = load(write_config(tmp_path, text)).lines
    assert line.rule == stopline.recommend(line.plant, "cusum").rule
    assert (line.units_per_reading, line.stale_seconds) == (900, 3 * 900)


def test_the_example_has_no_mistake():
    config = load(EXAMPLES / "lines.toml")
    assert config.every_mistake() == []
    assert config.lines


@pytest.mark.parametrize(
    ("text", "mistake"),
    [
        (BROKER, "lines: Is required"),
        (entry(), "lines[a].units: Needs a broker"),
        ("databse = 'x'\n" + BROKER + entry(), "databse: Is not a known field. Did you mean data"),
        (BROKER + "port = 70000\n" + entry(), "mqtt.port: "),
        (BROKER + "password_env = 'NOT_SET_HERE'\n" + entry(), "mqtt.password_env: "),
        (BROKER + "ca_file = 'ca.pem'\n" + entry(), "mqtt.ca_file: There is no file"),
        (BROKER + SERVER + "security = 'Basic256Sha256'\n" + entry(), "opcua.cert_file: Encrypt"),
        (BROKER + entry() + entry(), "lines[a].id: Two lines"),
        (BROKER + entry("a/b"), "lines[1].id: Use up to 64"),
        (BROKER + entry(rule=""), "lines[a].rule: Give a rule"),
        (BROKER + entry(rule='rule = "none.json"'), "lines[a].rule: There is no file"),
        (BROKER + entry(rule='rule = "lines.toml"'), "lines[a].rule: lines.toml: Must be JSON"),
        (BROKER + entry(rule=CUSUM.replace("4", "-4")), "lines[a].rule.limit: "),
        (BROKER + entry(rule="plant = { repair_cost = 1 }"), "lines[a].plant.production_rate: "),
        (BROKER + entry("a", 'policy = "cusum"'), "lines[a].policy: "),
        (BROKER + entry("a", 'state = { topic = "s" }'), "lines[a].state.running: Is required"),
        (BROKER + entry().replace("a/units", "a/#"), "lines[a].units.topic: Must be one whole"),
        (BROKER + entry().replace("a/units", "a/defects"), "lines[a].defects: Is the same tag"),
        (
            BROKER + entry().replace('{ topic = "a/units" }', '"u"'),
            "lines[a].units: Must be a table",
        ),
        (BROKER + entry().replace('topic = "a/units', 'sparkplug = "g/n'), "lines[a].units.metric"),
        (
            BROKER + entry().replace('topic = "a/units', 'node = "i=7'),
            "lines[a].units: Needs a serv",
        ),
    ],
    ids=lambda value: value[-25:],
)
def test_a_mistake_is_named_with_its_place(tmp_path, text, mistake):
    assert load(write_config(tmp_path, text)).every_mistake()[0].startswith(mistake)


def test_one_mistake_hides_no_other(tmp_path):
    text = (
        "keep_days = 0\n[mqtt]\n" + entry("a", "rolover = 5", rule="rule = 3") + entry("b", rule="")
    )
    places = [each.split(":")[0] for each in load(write_config(tmp_path, text)).every_mistake()]
    assert places == [
        "keep_days",
        "mqtt.host",
        "lines[a].rolover",
        "lines[a].rule",
        "lines[b].rule",
    ]


@pytest.mark.parametrize(
    "table",
    [
        BROKER + 'username = "u"\npassword = "hunter2"\n',
        BROKER + 'username = "u"\npassword_env = "hunter2"\n',
        BROKER + 'username = "u"\npassword_file = "hunter2"\n',
        'mqtt = "mqtt://u:hunter2@127.0.0.1"\n',
        'opcua = "opc.tcp://u:hunter2@127.0.0.1"\n',
        '[mqtt]\nhost = "mqtt://u:hunter2@127.0.0.1"\n',
        '[opcua]\nurl = "opc.tcp://u:hunter2@127.0.0.1:4840"\n',
    ],
)
def test_a_password_in_the_file_is_refused_and_not_repeated(tmp_path, table):
    (mistake,) = load(write_config(tmp_path, table + entry())).mistakes
    assert "hunter2" not in mistake


def test_a_file_that_is_not_toml_says_where(tmp_path):
    with pytest.raises(UsageError, match="line 2"):
        load(write_config(tmp_path, '\ndatabase = "C:\\stopline"'))


@pytest.mark.parametrize(("extra", "module"), [("mqtt", "paho.mqtt.client"), ("opcua", "asyncua")])
def test_a_missing_extra_is_named(tmp_path, monkeypatch, extra, module):
    monkeypatch.setitem(sys.modules, module, None)
    monkeypatch.delitem(sys.modules, f"stopline_service.watch.sources.{extra}", raising=False)
    on_server = SERVER + entry().replace('topic = "a/', 'node = "s=')
    config = load(write_config(tmp_path, BROKER + entry() if extra == "mqtt" else on_server))
    with pytest.raises(UsageError, match=rf"stopline\[{extra}\]"):
        open_sources(config, print, None)


@pytest.mark.parametrize(("units", "warned"), [((100, 97, 104), True), ((100, 200, 300), False)])
def test_check_tells_counts_per_message_from_totals(tmp_path, monkeypatch, capsys, units, warned):
    def open_sources(config, deliver, identity):
        deliver([*(Sample("a", "units", each) for each in units), Sample("a", "defects", 1)])
        return [], None

    monkeypatch.setattr(check, "open_sources", open_sources)
    monkeypatch.setattr(logging.getLogger("stopline.watch"), "setLevel", lambda level: None)
    assert check.check(load(write_config(tmp_path, BROKER + entry())), 30) == 0
    assert ("not counts per message" in capsys.readouterr().out) is warned
