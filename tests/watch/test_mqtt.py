"""A real `stopline watch` on a real mosquitto."""

import csv
import io
import json
import random
import subprocess
import threading
import time
from contextlib import ExitStack

import pytest

from stopline_service.watch.config.tables import Mqtt
from stopline_service.watch.sources.mqtt import Broker
from tests.programs import program
from tests.servers import eventually
from tests.watch.real_parts import certificate, first_news, mosquitto, run_watch, watching
from tests.watch.rigs import entry, write_config


def send(client, *pairs, **options):
    for units, defects in pairs:
        client.send("a/units", units, **options)
        client.send("a/defects", defects, **options)


def decisions(client):
    payloads = client.seen.get("stopline/a/decision", [])
    return [(each["action"], each["stale"]) for each in map(json.loads, payloads)]


def test_counts_come_in_and_decisions_go_out(broker, tmp_path):
    config = write_config(tmp_path, broker.table + entry())
    with broker.client() as client:
        with watching(config) as watcher:
            watcher.until(stale_reason="No value")
            send(client, (5000, 50), (5100, 50), (5200, 60))
            eventually(lambda: ("stop", False) in decisions(client))
            assert json.loads(client.seen["stopline/a/decision"][-1]) == watcher.line()
            watcher.client.post("/lines/a/events", json={"event": "repaired"})
        eventually(lambda: client.seen["stopline/status"] == [b"online", b"offline"])
        assert decisions(client)[-3:] == [("stop", False), ("run", False), ("run", True)]
    assert watcher.process.returncode == 0


def test_a_broker_with_no_counters_gets_the_latest_decision(broker):
    source = Broker(Mqtt(host="127.0.0.1", port=broker.port), [], print, "watcher")
    source.publish_decision("a", b"older")
    source.publish_decision("a", b"newer")
    with broker.client() as client:
        source.start()
        eventually(lambda: "stopline/status" in client.seen)
        source.stop()
        assert client.seen["stopline/a/decision"] == [b"newer"]


@pytest.mark.slow
def test_a_broker_restart_loses_no_unit_and_no_decision(broker, tmp_path):
    config = write_config(tmp_path, broker.table + entry())
    with watching(config) as watcher:
        watcher.until(stale_reason="No value")
        with broker.client() as client:
            send(client, (5000, 50), (5100, 50), (5200, 60), retain=True)
        watcher.until(action="stop")
        broker.kill()
        watcher.until(action="stop", stale_reason="The broker")
        second = run_watch(config)
        assert (second.returncode, "Another watcher" in second.stderr) == (2, True)
        broker.start()
        watcher.until(stale=False)
        with broker.client() as client:
            send(client, (9000, 80), (9100, 80))
            watcher.until(action="stop", units=4100, defects=30)
            eventually(lambda: decisions(client)[-1:] == [("stop", False)])
            watcher.process.kill()
            eventually(lambda: client.seen["stopline/status"][-1] == b"offline")


@pytest.mark.slow
@pytest.mark.parametrize("qos", [0, 1])
def test_kills_in_mid_stream_lose_nothing_and_count_nothing_twice(broker, tmp_path, qos):
    config, enough = write_config(tmp_path, broker.table + entry()), threading.Event()
    totals = [5000, 50]

    def produce(client):
        while not enough.wait(0.005):
            totals[:] = totals[0] + 100, totals[1] + 1
            send(client, totals, qos=qos)

    with broker.client() as client, ExitStack() as stack:
        watcher = stack.enter_context(watching(config))
        watcher.until(stale_reason="No value")
        send(client, (4900, 40), totals)
        alarm = watcher.until(action="stop")["alarm"]
        (producer := threading.Thread(target=produce, args=[client])).start()
        stack.callback(enough.set)
        for pause in [0.3 * random.Random(seed).random() for seed in range(2)]:
            time.sleep(pause)
            watcher.process.kill()
            watcher = stack.enter_context(watching(config))
            watcher.until(stale=False)
        time.sleep(0.2)
        enough.set()
        producer.join()
        made = {"units": totals[0] - 4900, "defects": totals[1] - 40}
        watcher.until(alarm=alarm, **made)
        rows = list(csv.DictReader(io.StringIO(watcher.client.get("/lines/a/counts.csv").text)))
        assert {name: sum(int(row[name]) for row in rows) for name in made} == made


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ResourceWarning")  # paho drops a socket whose handshake fails
def test_tls_and_a_password_which_is_never_shown(tmp_path, monkeypatch):
    for name in ("broker", "client", "stranger"):
        certificate(tmp_path, name)
    users = tmp_path / "users"
    subprocess.run(
        [program("mosquitto_passwd"), "-b", "-c", users, "watcher", "hunter2"], check=True
    )
    settings = (
        f"password_file {users}\ncertfile {tmp_path}/broker.pem\nkeyfile {tmp_path}/broker.key\n"
        f"cafile {tmp_path}/client.pem\nrequire_certificate true"
    )

    def config(authority, password):
        monkeypatch.setenv("BROKER_SECRET", password)
        keys = (
            f'username = "watcher"\npassword_env = "BROKER_SECRET"\nca_file = "{authority}.pem"\n'
            'cert_file = "client.pem"\nkey_file = "client.key"\n'
        )
        return write_config(tmp_path, broker.table + keys + entry())

    with mosquitto(settings) as broker:
        for authority, words in [("broker", "Not authorized"), ("stranger", "verify failed")]:
            fault = first_news(config(authority, "hunter3")).fault
            assert (words in fault, "hunter" in fault) == (True, False)
        with watching(config("broker", "hunter2")) as watcher:
            watcher.until(stale_reason="No value")
            assert "hunter" not in watcher.output.read_text()


@pytest.mark.slow
def test_check_shows_what_comes_and_leaves_no_trace(broker, tmp_path):
    wrong_path = entry("b").replace('units" }', 'units", path = "value" }')
    config = write_config(tmp_path, broker.table + entry() + wrong_path + entry("c", rule=""))
    with broker.client() as client:
        send(client, (5000, 50), retain=True)
        client.send("b/units", '{"count": 7}', retain=True)
        result = run_watch("--check", config, "--check-seconds", 2)
        assert client.seen == {}
    assert result.returncode == 2
    for words in ("lines[c].rule: ", "a/units: 5000, retained", '{"count": 7}', "s: Nothing came"):
        assert words in result.stdout
    assert list(tmp_path.iterdir()) == [config]
