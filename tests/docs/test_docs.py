"""The docs' links lead somewhere, their lists are whole, and they agree with each other."""

import json
import re
import tomllib
from contextlib import suppress

from stopline_service import cli
from stopline_service.problems import STATUSES
from stopline_service.settings import Settings
from stopline_service.watch.config import tables
from tests.docs.pages import PAGES, README, ROOT

DOCS = "\n".join(PAGES.values())


def links(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[page]):
        yield (page.parent / target).resolve() if target else page, anchor


def test_links_lead_somewhere():
    for page in PAGES:
        for path, anchor in links(page):
            assert path.exists(), f"{page.name} links to {path}"
            prose = re.sub(r"```.*?```", "", PAGES.get(path, ""), flags=re.DOTALL)
            headings = re.findall(r"^#+ (.*)", prose, re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]
            assert not anchor or anchor in anchors, f"{page.name} links to {path}#{anchor}"


def test_the_readme_leads_to_every_page():
    assert PAGES.keys() - {path for path, _ in links(README)} == {README}


def test_every_code_and_setting_is_documented():
    files = [*ROOT.glob("core/**/*.py"), *ROOT.glob("service/**/*.py")]
    source = "".join(path.read_text() for path in files)
    warnings = re.findall(r'Notice\(\s*"(\w+)"', source)
    assert "fragile_limit" in warnings
    names = [*warnings, *STATUSES, *(name.upper() for name in Settings.model_fields)]
    assert [name for name in names if f"`{name}`" not in DOCS] == []


def test_the_api_page_has_every_post_route_and_plant_field():
    described = json.loads((ROOT / "openapi/openapi.json").read_text())
    routes = [path for path, methods in described["paths"].items() if "post" in methods]
    names = [*routes, *described["components"]["schemas"]["Plant"]["properties"]]
    page = PAGES[ROOT / "docs/api.md"]
    assert [name for name in names if not re.search(f"`{name}[`:]", page)] == []


def test_every_flag_that_is_named_exists(capsys):
    for command in ("serve", "watch", "estimate", "compare", "replay"):
        with suppress(SystemExit):
            cli.main([command, "--help"])
    flags = set(re.findall(r"--[a-z-]+", capsys.readouterr().out))
    named = set(re.findall(r"`(?:stopline \w+ )?(--[a-z][a-z-]+)", DOCS))
    assert "--safer" in named
    assert named <= flags


def test_the_watchers_guide_has_every_key_and_sound_tags():
    (guide,) = (text for page, text in PAGES.items() if page.name == "watching.md")
    kinds = (tables.Top, tables.Mqtt, tables.OpcUa, tables.Line, tables.StateTag)
    written = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", guide))))
    assert {key for kind in kinds for key in kind.model_fields} <= written
    tags = re.findall(r"`(\{ \w+ = .*?\})`", guide)
    assert tags
    for tag in tags:
        tables.Tag.model_validate(tomllib.loads(f"tag = {tag}")["tag"])


def test_the_readmes_savings_are_those_of_the_table():
    table = DOCS[DOCS.index("<!-- savings -->") : DOCS.index("<!-- end savings -->")]
    savings = [int(each) for each in re.findall(r"(-?\d+)% \|$", table, re.MULTILINE)]
    assert f"by {min(savings)}% to {max(savings)}%" in PAGES[README]
