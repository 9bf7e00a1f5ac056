"""What outlives the process."""

import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from stopline_service.commands import UsageError
from stopline_service.watch.samples import Sample
from stopline_service.watch.store import VERSION, Store
from tests.watch.rigs import CUSUM, Rig, entry

STOPPED = [(5000, 50), (5100, 50), (5200, 50), (5300, 60)]


def execute(path, script):
    with closing(sqlite3.connect(path)) as file:
        file.executescript(script)


@pytest.mark.parametrize("seed", range(3))
def test_restarts_at_any_moment_change_nothing(tmp_path, seed):
    def outcome(name, restart_chance):
        (tmp_path / name).mkdir()
        random, restarts = np.random.default_rng(seed), np.random.default_rng(seed + 9)
        with closing(Rig(tmp_path / name).start(entry("a", "units_per_reading = 250"))) as rig:
            totals = {"units": 62_000, "defects": 9}
            for _ in range(80):
                totals["units"] = (totals["units"] + 100) % 2**16
                totals["defects"] += int(random.binomial(100, 0.015))
                rig.wait(1)
                for role in random.permutation(list(totals)).tolist():
                    rig.send(**{role: 0 if random.random() < 0.03 else totals[role]})
                    if restarts.random() < restart_chance:
                        rig.start()
                if rig.status().alarm and random.random() < 0.3:
                    rig.report(str(random.choice(["false_alarm", "repaired"])))
            with rig.watcher.history("a") as (history, _):
                alarms = list(history.alarms("a"))
            assert alarms
            return rig.status().model_dump(exclude={"warnings"}), rig.history(), alarms

    assert outcome("killed", 0.3) == outcome("left alone", 0)


def test_among_many_lines_what_was_shown_is_kept_and_the_rest_comes_back(rig):
    ids = [f"line{n}" for n in range(40)]
    rig.start(*map(entry, ids)).wait(1)

    def poll(units, bad_line=None):
        for line in ids:
            defects = 60 if line == bad_line else 50
            rig.watcher.deliver([Sample(line, "units", units), Sample(line, "defects", defects)])
        rig.wait(1)

    for units in (5000, 5100, 5200):
        poll(units)
    poll(5300, bad_line="line30")
    assert rig.status("line20").units == 300
    rig.start()
    assert (rig.status("line20").units, rig.status("line30").action) == (300, "stop")
    assert min(each.units for each in rig.watcher.statuses()) < 300
    for units in (5400, 5500):
        poll(units, bad_line="line30")
    assert {rig.history(line)[0] for line in ids} == {500}


def test_an_open_alarm_and_the_age_outlive_a_new_rule_and_a_broken_one(rig):
    before = rig.start(entry()).totals(*STOPPED)
    assert rig.start(entry(rule="rule = 5")).status().alarm == before.alarm
    after = rig.start(entry(rule=CUSUM.replace("4", "20"))).status()
    assert (after.alarm, after.age, after.limit) == (before.alarm, before.age, 20)
    assert rig.report("repaired").action == "run"


def test_another_counter_is_a_new_starting_point(rig):
    rig.start(entry()).totals(*STOPPED[:3])
    rig.start(entry().replace("a/units", "other/units"))
    assert rig.totals((9000, 50), (9100, 50), (9200, 50)).units == 400


def test_a_damaged_state_costs_only_its_line(rig):
    rig.start(entry("a"), entry("b")).totals(*STOPPED)
    execute(rig.config.database, "INSERT INTO lines VALUES ('b', '{\"run\": 7}')")
    assert rig.start().status().action == "stop"
    assert "damaged" in rig.status("b").stale_reason


def test_advice_goes_on_while_the_file_cannot_be_written(rig, monkeypatch):
    monkeypatch.setattr("stopline_service.watch.saving._RETRY_SECONDS", 0)
    rig.start(entry()).totals(*STOPPED[:3])
    with closing(sqlite3.connect(rig.config.database)) as other:
        other.execute("BEGIN IMMEDIATE")
        status = rig.totals(STOPPED[3])
    assert (status.action, status.warnings[0].code) == ("stop", "not_saved")
    rig.wait(1)
    assert (rig.start().status().alarm, rig.history()) == (status.alarm, (300, 10))


def test_old_counts_go_and_alarms_stay(rig):
    rig.start(entry()).totals(*STOPPED)
    rig.wait(89 * 86_400)
    rig.totals((5400, 60))
    assert rig.start().history() == (400, 10)
    rig.wait(2 * 86_400)
    assert rig.start().history() == (100, 0)
    with rig.watcher.history("a") as (history, _):
        assert len(list(history.alarms("a"))) == 1


def test_a_settled_line_keeps_a_row_a_minute(rig):
    rig.start(entry()).totals(*((10 * n, 0) for n in range(1601)))
    with rig.watcher.history("a") as (history, _):
        assert len(list(history.periods("a"))) == 1000 + 10
    assert rig.history() == (16_000, 0)


def test_a_second_watcher_is_refused_by_any_name_of_the_file(tmp_path):
    with closing(Store(tmp_path / "a.db")):
        (tmp_path / "link.db").symlink_to(tmp_path / "a.db")
        for name in ("a.db", "link.db"):
            with pytest.raises(UsageError, match="Another watcher"):
                Store(tmp_path / name)
    Store(tmp_path / "a.db").close()


@pytest.mark.parametrize(
    ("script", "words"),
    [
        (f"PRAGMA user_version = {VERSION + 1}", "newer release"),
        ("PRAGMA application_id = 0", "another program"),
    ],
)
def test_a_file_that_is_not_ours_to_read_is_refused_untouched(tmp_path, script, words):
    Store(path := tmp_path / "a.db").close()
    execute(path, script)
    before = path.read_bytes()
    with pytest.raises(UsageError, match=words):
        Store(path)
    assert path.read_bytes() == before


@pytest.mark.parametrize("name", ["text.db", "no/folder.db", "."])
def test_what_is_no_database_is_refused(tmp_path, name):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/text.db").write_text("units,defects\n" * 100)
    with pytest.raises(UsageError, match=r"^database: "):
        Store(tmp_path / "data" / name)


def test_a_file_of_version_1_opens_whole(rig):
    """database_v1.sql is what that version wrote. It never changes."""
    execute(rig.folder / "stopline.db", (Path(__file__).parent / "database_v1.sql").read_text())
    status = rig.start(entry()).status()
    assert (status.alarm.id, status.statistic, status.units, status.defects) == (2, 9, 200, 10)
    with rig.watcher.history("a") as (history, _):
        assert [(each.event, each.by) for each in history.reports("a")] == [("repaired", "Zoë")]
    rig.report("false_alarm")
    assert rig.totals((5600, 71)).units == 300
    assert rig.history() == (600, 21)
