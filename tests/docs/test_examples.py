"""The docs' commands and examples run, and give what the docs show.

In a shell block, a comment on a line of its own is part of what the command above it prints, and
"…" stands for anything.
"""

import doctest
import importlib
import json
import pkgutil
import re
import shlex
import subprocess
import sys
import tomllib
from types import SimpleNamespace

import pytest

import stopline
from stopline_service import cli
from stopline_service.commands import watch
from tests.docs.pages import PAGES, README, ROOT, blocks, pages_with
from tests.programs import program
from tests.servers import eventually, serving

ADDRESS = "http://127.0.0.1:8000"
MAKE_TARGETS = re.findall(r"^([a-z-]+):", (ROOT / "Makefile").read_text(), re.MULTILINE)


def commands(page):
    """Each command's words, with the lines that it is shown to print."""
    found, text = [], ""
    for line in "".join(blocks(page, "sh")).replace("\\\n", "").splitlines():
        if line.startswith("# "):
            found[-1][1].append(line.removeprefix("# "))
        elif (text := f"{text}\n{line}").count("'") % 2 == 0:
            found.append((shlex.split(text, comments=True), []))
            text = ""
    return found


def shows(printed, shown):
    pattern = ".*".join(re.escape(part.strip()) for part in shown.split("…"))
    return re.search(pattern, " ".join(printed.split())) is not None


@pytest.fixture
def terminal(tmp_path, monkeypatch, capfd, server):
    """Runs a command beside the examples. One that installs or serves is only checked."""
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(watch, "run", lambda flags: None)

    def run(words):
        match words:
            case ["stopline" | ".venv/bin/stopline", *arguments]:
                cli.main(arguments)
            case ["curl", *arguments]:
                arguments = [each.replace(ADDRESS, server.url) for each in arguments]
                subprocess.run([program("curl"), "-s", "--noproxy", "*", *arguments], check=True)
            case ["echo", text, ">", name]:
                (tmp_path / name).write_text(text)
            case ["make", target]:
                assert target in MAKE_TARGETS
            case ["pip", "install", *_, package]:
                project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
                assert set(re.findall(r"\w+", package)) <= project["optional-dependencies"].keys()
            case ["docker", "compose", "up", service]:
                assert f"\n  {service}:\n" in (ROOT / "docker-compose.yml").read_text()
            case _:
                assert words == [".", ".venv/bin/activate"], "no test knows this command"
        return capfd.readouterr().out

    return run


@pytest.mark.parametrize("page", pages_with("sh"), ids=lambda page: page.name)
def test_a_pages_commands_print_what_it_shows(terminal, page):
    for words, lines in commands(page):
        printed = terminal(words)
        assert [line for line in lines if not shows(printed, line)] == [], printed


def test_other_output_is_noticed():
    assert shows("Use the  cusum\npolicy, at 19.6.", "Use the cusum policy, … 19.6")
    assert not shows("Use the cusum policy, at 19.5.", "Use the cusum policy, … 19.6")


def test_every_make_target_that_is_named_exists():
    named = re.findall(r"`make ([a-z-]+)", "".join(PAGES.values()))
    assert named
    assert set(named) <= set(MAKE_TARGETS)


@pytest.mark.slow
def test_the_readmes_demo_has_a_board_of_running_lines():
    (demo,) = (words for words, _ in commands(README) if "--demo" in words)
    command = (sys.executable, "-m", "stopline_service", *demo[1:])
    with serving("--port", "0", command=command) as watcher:
        assert watcher.client.get("/board").status_code == 200
        eventually(lambda: re.search(r'"units":[1-9]', watcher.client.get("/lines").text))


@pytest.mark.parametrize("page", pages_with("pycon"), ids=lambda page: page.name)
def test_a_pages_python_runs(monkeypatch, page):
    monkeypatch.chdir(ROOT)
    examples = doctest.DocTestParser().get_doctest(PAGES[page], {}, page.name, page.name, 0)
    result = doctest.DocTestRunner().run(examples)
    assert result.attempted
    assert not result.failed


def test_the_docstrings_examples_run():
    modules = pkgutil.walk_packages(stopline.__path__, "stopline.")
    results = [doctest.testmod(importlib.import_module(module.name)) for module in modules]
    assert sum(result.attempted for result in results)
    assert not sum(result.failed for result in results)


def test_the_ignition_script_stops_a_bad_line(client):
    """On stand-ins for Ignition's tags and HTTP client."""
    (script,) = blocks(ROOT / "docs/guides/integration.md", "python")
    tags = {"Rule": json.dumps({"type": "cusum", "reference": 0.01, "limit": 4}), "State": ""}

    def read(paths):
        good = SimpleNamespace(isGood=lambda: True)
        return [SimpleNamespace(value=tags[path.split("/")[-1]], quality=good) for path in paths]

    def write(paths, values):
        tags.update(zip((path.split("/")[-1] for path in paths), values, strict=True))

    def post(url, data):
        reply = client.post(url.removeprefix("http://stopline:8000"), json=data)
        return SimpleNamespace(json=reply.json(), good=reply.is_success)

    system = SimpleNamespace(
        tag=SimpleNamespace(readBlocking=read, writeBlocking=write),
        net=SimpleNamespace(httpClient=lambda: SimpleNamespace(post=post)),
        util=SimpleNamespace(jsonEncode=json.dumps),
    )
    stops = []
    for tags["Units"], tags["Defects"] in [(5000, 50), (5100, 51), (5200, 54), (5300, 57)]:
        exec(script, {"system": system})
        stops.append(tags["Stop"])
    assert stops == [False, False, False, True]


@pytest.mark.parametrize(("runner", "client"), [("java", "Compare.java"), ("node", "compare.mjs")])
def test_the_example_client_gets_its_answer(server, runner, client):
    plant = ROOT / "examples/plants/press.json"
    command = [program(runner), ROOT / "examples/clients" / client, server.url, plant]
    expected = server.client.post("/compare", content=plant.read_bytes()).json()
    assert json.loads(subprocess.check_output(command)) == expected
