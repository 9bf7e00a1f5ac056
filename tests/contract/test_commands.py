"""`stopline estimate`, `compare` and `replay` answer as the routes do."""

import gzip
import io
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from stopline.examples import COUNTS_LOG, RUNS_LOG
from stopline_service.cli import main
from stopline_service.commands import console
from tests.servers import eventually

EXAMPLES = Path(__file__).parents[2] / "examples"
PRESS = json.loads((EXAMPLES / "plants/press.json").read_text())
CUSUM = {"type": "cusum", "reference": 0.01, "limit": 4}
COSTS = "--false-alarm-cost 60 --repair-cost 300 --defect-cost 1.5"
QUICK = "--policies inspection,control"


@pytest.fixture
def stopline(capsys, monkeypatch, tmp_path):
    """Runs a command line in a folder of files. Gives its output, or with `refused` its error."""
    monkeypatch.chdir(tmp_path)
    Path("counts.csv").write_bytes(COUNTS_LOG)
    Path("runs.csv").write_bytes(RUNS_LOG)
    Path("press.json").write_text(json.dumps(PRESS))
    Path("cusum.json").write_text(json.dumps(CUSUM))

    def run(line, given=b"", *, refused=False):
        data = given if isinstance(given, bytes) else given.encode()
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        if not refused:
            main(line.split())
            return capsys.readouterr().out
        with pytest.raises(SystemExit) as exit_:
            main(line.split())
        printed = capsys.readouterr()
        assert (exit_.value.code, printed.out) == (2, "")
        return printed.err

    return run


@pytest.mark.parametrize(
    ("line", "route", "body"),
    [
        ("estimate counts.csv --time-unit min", "/estimate/defect-rates?time_unit=min", COUNTS_LOG),
        ("estimate runs.csv --max-run 24", "/estimate/in-control-time?max_run=24", RUNS_LOG),
        (
            f"compare press.json {QUICK} --current-rule cusum.json",
            "/compare",
            json.dumps(PRESS | {"policies": ["inspection", "control"], "current_rule": CUSUM}),
        ),
        (
            "replay cusum.json counts.csv --plant press.json --cumulative false",
            f"/replay?cumulative=false&rule={json.dumps(CUSUM)}&plant={json.dumps(PRESS['plant'])}",
            COUNTS_LOG,
        ),
    ],
    ids=["counts", "runs", "compare", "replay"],
)
def test_json_is_the_routes_answer(stopline, client, line, route, body):
    assert stopline(f"{line} --json") == client.post(route, content=body).text + "\n"


@pytest.mark.parametrize(
    ("line", "route", "body"),
    [
        ("compare -", "/compare", '{"plant": {"repair_costs": 1}}'),
        ("compare -", "/compare", json.dumps({"plant": PRESS["plant"] | {"false_alarm_cost": 0}})),
        ("compare -", "/compare", json.dumps(PRESS | {"current_rule": {"type": "cusum"}})),
        ("compare -", "/compare", "{'plant': 1}"),
        ("estimate -", "/estimate/defect-rates", ""),
        ("estimate -", "/estimate/defect-rates", "machine,units,defects\nA,9,1\nB,9,1\n"),
        ("estimate - --decimal x", "/estimate/defect-rates?decimal=x", "units,defects\n9,1\n"),
        ("estimate -", "/estimate/in-control-time", "hours,failed\n8,no\n9,no\n"),
        ("replay cusum.json -", f"/replay?rule={json.dumps(CUSUM)}", "a,b\nx,y\n"),
    ],
)
def test_bad_input_gets_the_routes_messages(stopline, client, line, route, body):
    printed = stopline(line, body, refused=True)
    errors = client.post(route, content=body).json()["errors"]
    assert errors
    assert [each for each in errors if f"{each['field']}: {each['message']}" not in printed] == []


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("compare nowhere.json", "Cannot read nowhere.json"),
        ("compare .", "Cannot read ."),
        ("replay - -", "Only one input"),
        ("replay counts.csv cusum.json", "That is in counts.csv, which must be a rule"),
        ("replay press.json counts.csv", "press.json is a plant"),
        ("compare cusum.json", "cusum.json is a rule"),
        ("replay cusum.json counts.csv --repair-cost 1", "Add --production-rate, "),
        ("estimate counts.csv -o ./counts.csv", "would overwrite counts.csv"),
        ("estimate counts.csv -o no/plant.json", "Cannot write no/plant.json"),
        ("estimate counts.csv -o - --json", "Leave one out"),
        ("estimate counts.csv --repair-cost 1,5", 'plant.repair_cost: "1,5" has a comma'),
        ("estimate counts.csv --kind counts --min-stop 1", "--min-stop is for a log of runs"),
        ("estimate runs.csv --plant press.json --time-unit day", "must be the plant's, hour"),
    ],
)
def test_a_mistake_on_the_command_line_is_named(stopline, line, words):
    assert words in stopline(line, refused=True)


def test_flags_are_offered_for_a_logs_options_and_not_for_a_rules_fields(stopline):
    two_machines = "machine,units,defects\nA,9,1\nB,9,1\n"
    assert "--machine, --machine-column" in stopline("estimate -", two_machines, refused=True)
    assert "--" not in stopline("replay - counts.csv", json.dumps(CUSUM | {"x": 1}), refused=True)


def test_a_warnings_parameter_is_offered_as_a_flag(stopline):
    assert "--shift-values" in stopline("estimate -", "hours,status\n8,1\n9,0\n12,1\n")


def test_a_replay_predicts_the_same_with_no_costs(stopline):
    plant = {name: value for name, value in PRESS["plant"].items() if "cost" not in name}
    line = "replay cusum.json counts.csv --json --plant"
    answer = stopline(f"{line} -", json.dumps(plant))
    assert json.loads(answer)["predicted"]
    assert answer == stopline(f"{line} press.json")


def test_each_command_writes_what_the_next_takes(stopline):
    table = " ".join(stopline("estimate counts.csv -o plant.json --defect-cost 1.5").split())
    assert "add --in-control-time, --false-alarm-cost and --repair-cost, here or" in table
    stopline("estimate runs.csv --plant plant.json -o plant.json")
    refusal = stopline("compare plant.json --repair-cost 300", refused=True)
    assert refusal.endswith("Add --false-alarm-cost.\n")
    answer = json.loads(stopline(f"compare plant.json {COSTS} {QUICK} -o rule.json --json"))
    rules = {each["policy"]: each["rule"] for each in answer["policies"]}
    assert json.loads(Path("rule.json").read_text()) == rules[answer["recommended"]]
    assert "would have stopped the line" in stopline("replay rule.json counts.csv")


def test_whole_answers_and_pipes_carry_the_same(stopline):
    def through(form):
        plant = stopline(f"estimate - {form}", gzip.compress(COUNTS_LOG))
        # As Windows PowerShell redirects it.
        line = f"compare - {COSTS} {QUICK} --in-control-time 16 {form}"
        return json.loads(
            stopline("replay - counts.csv --json", stopline(line, plant.encode("utf-16")))
        )

    assert through("--json") == through("-o -")
    assert through("--json")["stop_count"] > 0


def test_the_safer_twin_of_a_fragile_rule_can_be_written(stopline):
    line = "compare press.json --policies control"
    (best,) = json.loads(stopline(f"{line} --json"))["policies"]
    assert json.loads(stopline(f"{line} --safer -o -")) == best["safer"]["rule"] != best["rule"]


def test_a_flag_outranks_the_file_however_that_spells_it(stopline):
    plant = {name.title(): value for name, value in PRESS["plant"].items()} | {"Repair_Cost": 1}
    changed = stopline(f"compare - {QUICK} --repair-cost 300", json.dumps(plant))
    assert changed == stopline(f"compare press.json {QUICK}")


def test_runs_are_fitted_in_the_time_unit_of_the_plant_that_they_join(stopline):
    plant = json.loads(stopline("estimate runs.csv --plant - -o -", '{"TimeUnit": "min"}'))
    assert plant["time_unit"] == "minute"
    assert plant["in_control_time"]["mean"] == pytest.approx(16.2 * 60, rel=0.01)


@pytest.mark.parametrize(
    ("log", "layout"),
    [
        ("hours,failed\n8,1\n9,0\n14,1\n", "run_lengths"),
        ("machine,hours,status\nA,8,1\nB,9,0\nA,14,1\n", "run_lengths"),
        ((EXAMPLES / "logs/maintenance.csv").read_text(), "stop_log"),
        ("hours,units,rejects\n8,900,4\n7,800,5\n8,950,3\n", "counts"),
        (
            "time,result\n2026-03-02 06:00,pass\n2026-03-02 06:01,fail\n2026-03-02 06:03,pass\n",
            "pass_fail",
        ),
    ],
    ids=range(5),
)
def test_the_columns_tell_the_kind_of_log(stopline, log, layout):
    assert json.loads(stopline("estimate - --json", log))["file"]["layout"] == layout


def test_a_log_of_either_kind_is_asked_about(stopline):
    log = "time,hours,failed\n2026-03-02 06:00,8,1\n2026-03-03 06:00,9,0\n2026-03-04 06:00,14,1\n"
    assert "--kind" in stopline("estimate -", log, refused=True)
    assert "Of 3 runs, 2 ended" in " ".join(stopline("estimate - --kind runs", log).split())


@pytest.mark.parametrize("command", ["estimate", "compare", "replay"])
def test_the_help_lists_the_flags(capsys, command):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert "--defect-rate-in-control" in capsys.readouterr().out


def test_a_name_outside_the_consoles_code_page_is_escaped(stopline, monkeypatch):
    output = io.TextIOWrapper(io.BytesIO(), encoding="cp1252")
    monkeypatch.setattr(sys, "stdout", output)
    stopline("estimate - --units-column 1 --defects-column 2", "Stück,不良\n900,4\n800,5\n")
    assert "'Stück' as units" in " ".join(output.buffer.getvalue().decode("cp1252").split())
    assert rb"\u4e0d\u826f" in output.buffer.getvalue()


def test_a_closed_pipe_is_quiet_and_the_rule_is_still_written(stopline):
    reader, writer = os.pipe()
    os.close(reader)
    line = f"-m stopline_service compare press.json {QUICK} -o rule.json"
    ended = subprocess.run([sys.executable, *line.split()], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (ended.returncode, ended.stderr) == (141, b"")
    assert json.loads(Path("rule.json").read_text())["type"] == "control"


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_shows_only_at_a_terminal_and_is_wiped(monkeypatch, is_terminal):
    screen = io.StringIO()
    screen.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(console, "_QUIET_SECONDS", 0)
    with console.progress("Reading") as now:
        now("Fitting")
        if is_terminal:
            eventually(lambda: "Fitting..." in screen.getvalue())
        else:
            time.sleep(0.05)
    assert screen.getvalue().endswith(" \r") if is_terminal else not screen.getvalue()
