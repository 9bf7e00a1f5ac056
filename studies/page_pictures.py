"""The docs' pictures of the page, on its example: `python -m studies.page_pictures`.

Needs Chromium. The page is set in Inter where that font is installed.
"""

import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import sync_playwright

IMAGES = Path(__file__).parents[1] / "docs" / "images"
_PATIENCE_SECONDS = 120
_REPLAY_ALONE = """
    #replay :is(details, .caption) { display: none }
    #replay { border-radius: 0; box-shadow: 0 0 0 2px #fff }
"""
_REPLAY_FILLS_ITS_CARD = """() => {
    const chart = document.querySelector("#replay .chart");
    return chart.querySelector("svg").clientWidth === chart.clientWidth;
}"""


@contextmanager
def _service() -> Iterator[str]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = probe.getsockname()
    command = [sys.executable, "-m", "stopline_service", "serve", "--port", str(address[1])]
    with subprocess.Popen([*command, "--log-level", "error"]) as service:
        try:
            while not _is_listening(address):
                if service.poll() is not None:
                    raise SystemExit("The service did not start.")
                time.sleep(0.2)
            yield f"http://127.0.0.1:{address[1]}/"
        finally:
            service.terminate()


def _is_listening(address: tuple[str, int]) -> bool:
    with socket.socket() as client:
        return client.connect_ex(address) == 0


def main() -> None:
    with _service() as url, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1360, "height": 1110}, device_scale_factor=1.5)
        page.set_default_timeout(1000 * _PATIENCE_SECONDS)
        page.goto(f"{url}#example")
        page.locator("#replay[data-state=ready] .y2tick").first.wait_for()
        page.screenshot(path=IMAGES / "page.png", scale="css")
        page.set_viewport_size({"width": 1520, "height": 1040})
        page.wait_for_function(_REPLAY_FILLS_ITS_CARD)
        page.locator("#replay").screenshot(path=IMAGES / "replay.png", style=_REPLAY_ALONE)


if __name__ == "__main__":
    main()
