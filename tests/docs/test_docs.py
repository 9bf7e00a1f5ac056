"""The docs' examples run, and their lists are whole."""

import doctest
import importlib
import json
import pkgutil
import re
import shutil
import subprocess
from pathlib import Path

import pytest

import stopline
from stopline_service.cli import main
from stopline_service.problems import STATUSES
from stopline_service.settings import Settings
from tests.programs import program

ROOT = Path(__file__).parents[2]
PAGES = {path: path.read_text() for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
DOCS = "\n".join(PAGES.values())


@pytest.mark.parametrize("name", ["walkthrough.md", "library.md"])
def test_the_page_runs(server, monkeypatch, name):
    monkeypatch.chdir(ROOT)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    text = PAGES[ROOT / "docs" / name].replace("http://127.0.0.1:8000", server.url)
    result = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(text, {}, name, name, 0)
    )
    assert result.attempted
    assert not result.failed


def test_the_docstrings_examples_run():
    modules = pkgutil.walk_packages(stopline.__path__, "stopline.")
    results = [doctest.testmod(importlib.import_module(module.name)) for module in modules]
    assert sum(result.attempted for result in results)
    assert not sum(result.failed for result in results)


def test_the_readmes_calls_give_what_it_shows(server):
    readme = PAGES[ROOT / "README.md"]
    calls = re.findall(r"^curl (.*)\n# (.*)", readme, re.MULTILINE)
    assert len(calls) == 3
    for arguments, shown in calls:
        arguments = arguments.replace("http://127.0.0.1:8000", server.url).split()
        command = [program("curl"), "--silent", "--noproxy", "*", *arguments]
        answer = json.loads(subprocess.check_output(command, cwd=ROOT))
        assert answer["summary"].startswith(shown.removesuffix(" …"))


def test_the_readmes_commands_print_what_it_shows(capsys, monkeypatch, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    commands = re.findall(r"^stopline (.*)\n# (.*)", PAGES[ROOT / "README.md"], re.MULTILINE)
    assert len(commands) == 3
    for arguments, shown in commands:
        main(arguments.split())
        assert shown.removesuffix(" …") in capsys.readouterr().out


def test_links_lead_somewhere():
    for page, text in PAGES.items():
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            path = (page.parent / target).resolve() if target else page
            assert path.exists(), f"{page.name} links to {target}"
            headings = re.findall(r"^#+ (.*)", PAGES.get(path, ""), re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]
            assert not anchor or anchor in anchors, f"{page.name} links to {target}#{anchor}"


def test_every_code_and_setting_is_documented():
    source = "".join(path.read_text() for path in (ROOT / "core").rglob("*.py"))
    warnings = re.findall(r'Notice\(\s*"(\w+)"', source)
    assert "fragile_limit" in warnings
    names = [*warnings, *STATUSES, *(name.upper() for name in Settings.model_fields)]
    assert [name for name in names if f"`{name}`" not in DOCS] == []


@pytest.mark.parametrize(("runner", "client"), [("java", "Compare.java"), ("node", "compare.mjs")])
def test_the_example_client_gets_its_answer(server, runner, client):
    plant = ROOT / "examples/plants/press.json"
    command = [program(runner), ROOT / "examples/clients" / client, server.url, plant]
    expected = server.client.post("/compare", content=plant.read_bytes()).json()
    assert json.loads(subprocess.check_output(command)) == expected
