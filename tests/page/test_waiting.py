"""Slow, late and refused replies, keys and proxies."""

import re

import pytest
from playwright.sync_api import expect

from tests.page.visits import link
from tests.servers import serving

INSPECTED = link({"counted": "no"})
KEY = "schlüssel-4711"
# An abort can come too late to stop a reply, so the page must not rely on it.
IGNORE_ABORTS = """{
    const send = fetch;
    window.repliesRead = 0;
    window.fetch = async (url, { signal, ...rest } = {}) => {
        const response = await send(url, rest);
        const body = await response.json();
        response.json = async () => (setTimeout(() => window.repliesRead++), body);
        return response;
    };
}"""


def test_quick_policies_show_while_a_slow_one_is_solved(visit):
    held = {}

    def prepare(tab):
        held["cusum"] = tab.hold("**/compare", lambda body: "cusum" in body.get("policies", []))
        held["all"] = tab.hold("**/compare", lambda body: "policies" not in body)

    tab = visit(prepare=prepare)
    progress = tab.page.locator("#recommendation > .status")
    for stage, coming in [("cusum", "CUSUM"), ("all", "Adaptive")]:
        expect(progress).to_contain_text(f"Still solving {coming}")
        expect(tab.headline).to_be_visible()
        expect(tab.button(coming)).to_have_count(0)
        tab.until(lambda stage=stage: held[stage])
        held[stage].pop().continue_()
        expect(tab.button(coming)).to_be_visible()
    expect(progress).to_be_empty()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("route", "part"),
    [("compare", "recommendation"), ("inspection/schedule", "timeline"), ("simulate", "cycle")],
)
def test_a_late_reply_never_overwrites_a_newer_one(visit, route, part):
    tab = visit(INSPECTED, prepare=lambda tab: tab.page.add_init_script(IGNORE_ABORTS))
    tab.ready("recommendation", "timeline", "cycle")
    late = tab.hold(f"**/{route}", lambda body: body["plant"]["in_control_time"]["mean"] == 50)
    tab.field("Mean time to a shift").fill("50")
    tab.until(lambda: late)
    expect(tab.page.locator(f"#{part} > .status .progress")).to_be_visible()
    tab.field("Mean time to a shift").fill("9")
    tab.ready("recommendation", "timeline", "cycle")
    content = tab.page.locator(f"#{part} > .content")
    newer = content.inner_text()

    read = tab.page.evaluate("repliesRead")
    late.pop().continue_()
    tab.until(lambda: tab.page.evaluate("repliesRead") > read)
    assert content.inner_text() == newer
    tab.ready(part)


@pytest.mark.slow
def test_an_old_answer_cannot_be_taken_away_while_a_slow_one_is_solved(visit):
    tab = visit(INSPECTED)
    tab.ready()
    tab.hold("**/compare")
    tab.field("Cost of a repair").fill("280")
    expect(tab.page.locator("#recommendation .progress")).to_contain_text(re.compile(r"\d s"))
    expect(tab.page.locator("#recommendation > .content")).to_have_css("opacity", "0.35")
    for name in ("Copy rule", "Put it on the line"):
        expect(tab.button(name, "#recommendation")).to_be_disabled()
    expect(tab.button("Print report")).to_be_disabled()


@pytest.mark.slow
def test_a_busy_service_is_asked_again_and_a_lost_one_is_reported(visit):
    busy = {"status": 503, "headers": {"Retry-After": "1"}, "json": {"code": "overloaded"}}

    def prepare(tab):
        tab.page.route("**/compare", lambda route: route.fulfill(**busy), times=1)

    tab = visit(INSPECTED, prepare=prepare)
    tab.ready()
    assert sum(each.url.endswith("/compare") for each in tab.requests) == 2

    tab.page.route("**/compare", lambda route: route.abort(), times=1)
    tab.field("Cost of a repair").fill("280")
    expect(tab.page.locator("#recommendation .failure")).to_contain_text("could not be reached")
    tab.button("Try again").click()
    tab.ready()


@pytest.mark.slow
def test_the_quick_answer_stays_if_the_slow_one_fails(visit):
    def refuse_the_last(route):
        if "policies" in route.request.post_data_json:
            route.fallback()
        else:
            route.fulfill(status=503, json={"code": "deadline_exceeded", "detail": "Too slow."})

    tab = visit(prepare=lambda tab: tab.page.route("**/compare", refuse_the_last))
    failure = tab.page.locator("#recommendation .failure")
    expect(failure).to_contain_text("The slower policies are missing. Too slow.")
    assert '"cusum"' in tab.copied("Copy rule", "#recommendation")


@pytest.mark.slow
def test_it_asks_for_a_key_and_keeps_it_out_of_what_is_shared(visit):
    with serving(api_keys=KEY, root_path="/tools/stopline") as locked:
        tab = visit(INSPECTED, url=f"{locked.url}/tools/stopline/")
        dialog = tab.page.get_by_role("dialog")
        key = dialog.get_by_label("API key", exact=True)
        expect(key).to_be_focused()
        key.press("Escape")
        tab.button("Enter a key").click()
        key.fill("wrong")
        key.press("Enter")
        expect(dialog).to_contain_text("That key was not accepted.")
        key.fill(KEY)
        key.press("Enter")
        tab.ready("recommendation", "timeline")

        call = tab.copied("Copy curl call")
        assert f"{locked.url}/tools/stopline/compare" in call
        assert "X-API-Key: $STOPLINE_API_KEY" in call
        shared = [call, tab.copied("Copy link to plant"), tab.page.url, tab.page.content()]
        assert not any("ssel-4711" in text for text in shared)
        assert tab.page.evaluate("[localStorage.length, document.cookie]") == [0, ""]
        tab.page.reload(wait_until="domcontentloaded")
        tab.ready()


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["/", ""])
def test_it_works_under_a_prefix_that_the_service_is_not_told_of(visit, server, ending):
    published = f"{server.url}/plant/stopline"

    def proxy(route):
        url = route.request.url
        if url.startswith(published):
            route.continue_(url=f"{server.url}/{url.removeprefix(published).lstrip('/')}")
        else:
            route.fulfill(status=404)

    tab = visit(
        INSPECTED,
        url=published + ending,
        charts=True,
        prepare=lambda tab: tab.page.route(re.compile(""), proxy),
    )
    assert tab.chart("timeline")["Inspections"]["x"]
    expect(tab.page.locator("main")).to_have_css("display", "grid")
    assert tab.copied("Copy link to plant").startswith(f"{published}/#")
