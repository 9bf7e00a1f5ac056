"""The board in a real browser, on the demo's lines."""

import pytest
from playwright.sync_api import expect

from tests.page.conftest import browser  # noqa: F401
from tests.watch.real_parts import watching

NOTE = "<img src=x onerror=alert(1)> =1+1"
PATIENT = {"timeout": 60_000}


@pytest.mark.slow
def test_an_operator_closes_an_alarm_on_a_tablet(browser):  # noqa: F811
    with watching("--demo", api_keys="key") as watcher:
        page, errors = browser.new_page(viewport={"width": 768, "height": 1024}), []
        page.on("pageerror", errors.append)
        page.goto(f"{watcher.url}/board")
        page.get_by_label("API key", exact=True).fill("key")
        page.get_by_role("button", name="Use this key").click()

        press = page.locator("[data-line=press]")
        expect(press.locator(".word")).to_have_text("STOP", **PATIENT)
        expect(page.locator("article").first).to_have_attribute("data-line", "press")
        assert page.evaluate("document.documentElement.scrollWidth") == 768
        assert min(each.bounding_box()["height"] for each in press.locator("button").all()) >= 44
        press.get_by_role("button", name="Repaired").click()
        page.get_by_label("Note").fill(NOTE)
        page.get_by_role("button", name="Confirm").click()
        expect(press.locator(".word")).to_have_text("RUN", **PATIENT)

        press.get_by_role("button", name="History").click()
        expect(page.locator("#history td").last).to_have_text(NOTE, **PATIENT)
        with page.expect_download() as download:
            page.get_by_role("button", name="Save runs.csv").click()
        assert NOTE in download.value.path().read_text()

        watcher.process.kill()
        expect(page.locator("#trouble")).to_contain_text("does not answer", **PATIENT)
        expect(page.locator("article.run")).to_have_count(0)
        assert errors == []
