"""How the page's files are served. These need no browser."""

import subprocess
import sys
from importlib.resources import files

import pytest


def test_the_page_may_load_nothing_from_outside(client):
    response = client.get("/")
    assert response.headers["content-type"] == "text/html; charset=utf-8"
    directives = (each.split() for each in response.headers["content-security-policy"].split(";"))
    sources = {name: allowed for name, *allowed in directives}
    assert sources["default-src"] == ["'none'"]
    assert all(source.startswith("'") for allowed in sources.values() for source in allowed)
    assert not any("unsafe" in source for source in sources["script-src"])


@pytest.mark.parametrize(
    ("name", "media_type"),
    [
        ("scripts/main.js", "text/javascript"),
        ("styles/base.css", "text/css"),
        ("icon.svg", "image/svg+xml"),
    ],
)
def test_a_file_has_its_type_and_is_sent_again_only_if_changed(client, name, media_type):
    response = client.get(f"/page/{name}")
    assert response.headers["content-type"].startswith(media_type)
    tag = response.headers["etag"]
    assert client.get(f"/page/{name}", headers={"If-None-Match": tag}).status_code == 304
    assert client.get(f"/page/{name}", headers={"If-None-Match": '"old"'}).text == response.text


def test_the_chart_library_is_plotlys_own_and_is_cached(client):
    response = client.get("/page/plotly.min.js")
    assert response.content == (files("plotly") / "package_data/plotly.min.js").read_bytes()
    assert response.headers["content-type"].startswith("text/javascript")
    assert "max-age=604800" in response.headers["cache-control"]


def test_serving_the_chart_library_needs_neither_plotly_loaded_nor_the_systems_types():
    script = (
        "import mimetypes, sys; mimetypes.add_type('text/plain', '.js')\n"
        "from stopline_service.routes.page import page_file\n"
        "print(page_file('plotly.min.js', None).media_type, 'plotly' in sys.modules)"
    )
    output = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert output.split() == ["text/javascript", "False"]


@pytest.mark.parametrize("name", ["missing.js", "index.html", "scripts", "%2e%2e/app.py"])
def test_no_other_file_is_served(client, name):
    response = client.get(f"/page/{name}")
    assert (response.status_code, response.json()["code"]) == (404, "not_found")
