import pytest
from playwright.sync_api import sync_playwright

from tests.page.visits import LAN_HOST, Visit
from tests.programs import program

_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
    f"--host-resolver-rules=MAP {LAN_HOST} 127.0.0.1",
]


# Not for the session: playwright keeps an event loop running, which other tests cannot share.
@pytest.fixture(scope="module")
def browser():
    path = program("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=_FLAGS)
        yield chromium
        chromium.close()


@pytest.fixture
def visit(browser, server):
    """Opens the page. No test may leave an uncaught exception in it.

    Without `charts`, the chart library, the what-if and the example's log never arrive, which
    saves time.
    `prepare` is called with the visit before the page loads.
    """
    visits = []

    def open_page(
        fragment="#example", *, url=None, charts=False, width=1440, prepare=None, **settings
    ):
        size = {"width": width, "height": 1000}
        page = browser.new_page(viewport=size, reduced_motion="reduce", **settings)
        visits.append(opened := Visit(page))
        if not charts:
            opened.hold("**/plotly.min.js")
            opened.hold("**/sweep")
            if fragment == "#example":
                opened.hold("**/estimate/*")
        if prepare:
            prepare(opened)
        page.goto((url or f"{server.url}/") + fragment, wait_until="domcontentloaded")
        return opened

    yield open_page
    for each in visits:
        each.close()
    assert [error for each in visits for error in each.exceptions] == []
