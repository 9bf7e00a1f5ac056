"""A browser tab on the page, with what tests need to watch it and to steer its requests."""

import json
from urllib.parse import urlencode

from playwright.sync_api import expect

# Only keeps a broken test from hanging.
PATIENCE_MS = 90_000
# A name that the browser resolves to loopback, but treats as any plain http host on a LAN.
LAN_HOST = "stopline.test"

EXAMPLE = {
    "production_rate": 3600,
    "defect_rate_in_control": 0.005,
    "defect_rate_out_of_control": 0.02,
    "in_control_time.distribution": "weibull",
    "in_control_time.mean": 16,
    "in_control_time.shape": 3,
    "false_alarm_cost": 60,
    "repair_cost": 300,
    "defect_cost": 1.5,
    "currency": "$",
}

expect.set_options(timeout=PATIENCE_MS)


def link(changes):
    return "#" + urlencode(EXAMPLE | changes)


class Visit:
    def __init__(self, page):
        self.page = page
        self.requests = []
        self.console = []
        self.exceptions = []
        self._held = []
        page.set_default_timeout(PATIENCE_MS)
        page.on("request", lambda request: self.requests.append(request))
        page.on("console", lambda message: self.console.append(message.text))
        page.on("pageerror", lambda error: self.exceptions.append(error.stack))
        self.headline = page.locator("#recommendation h2")
        self.saving = page.locator("#recommendation .saving")

    def field(self, label):
        return self.page.locator("#plant").get_by_label(label, exact=True)

    def button(self, name, within="body"):
        return self.page.locator(within).get_by_role("button", name=name, exact=True)

    def ready(self, *parts):
        for part in parts or ["recommendation"]:
            expect(self.page.locator(f"#{part}")).to_have_attribute("data-state", "ready")

    def chart(self, part):
        """The traces that plotly has drawn, by name."""
        self.ready()
        self.page.locator(f"#{part}").scroll_into_view_if_needed()
        self.ready(part)
        expect(self.page.locator(f"#{part} .ytitle")).to_be_visible()
        return self.traces(part)

    def traces(self, part):
        chart = self.page.locator(f"#{part} .chart")
        return chart.evaluate("c => Object.fromEntries(c.data.map(t => [t.name, t]))")

    def source(self, label):
        return self.field(label).locator("~ .source")

    def drop(self, name, content):
        data = content.encode() if isinstance(content, str) else content
        transfer = self.page.evaluate_handle(
            """([name, bytes]) => {
                const transfer = new DataTransfer();
                transfer.items.add(new File([Uint8Array.from(bytes, (c) => c.charCodeAt())], name));
                return transfer;
            }""",
            [name, data.decode("latin-1")],
        )
        for event in ("dragover", "drop"):
            self.page.dispatch_event("main", event, {"dataTransfer": transfer})
        return self.page.get_by_role("article").filter(has_text=name)

    def sent(self, route):
        """The body of the last request to `route`."""
        return [each for each in self.requests if each.url.endswith(route)][-1].post_data_json

    def hold(self, pattern, when=lambda body: True):
        """Keep matching requests from the server. Returns their list, to pop them from."""
        held = []
        self._held.append(held)

        def decide(route):
            request = route.request
            is_json = request.headers.get("content-type") == "application/json"
            if when(request.post_data_json if is_json else None):
                held.append(route)
            else:
                route.fallback()

        self.page.route(pattern, decide)
        return held

    def close(self):
        for held in self._held:
            while held:
                held.pop().abort()
        self.page.unroute_all(behavior="ignoreErrors")
        self.page.close()

    def until(self, condition):
        """Unlike a plain loop, this lets playwright deliver its events."""
        for _ in range(PATIENCE_MS // 20):
            if condition():
                return
            self.page.wait_for_timeout(20)
        raise AssertionError("the condition never held")

    def copied_rule(self):
        return json.loads(self.copied("Copy rule", "#recommendation"))

    def copied(self, name, within="body"):
        """What a button copies, as pasting it gives it."""
        self.page.evaluate("document.getElementById('toast').replaceChildren()")
        self.button(name, within).click()
        expect(self.page.locator("#toast")).to_contain_text("Copied")
        box = self.page.evaluate_handle(
            "document.body.appendChild(document.createElement('textarea'))"
        ).as_element()
        box.press("ControlOrMeta+v")
        return box.evaluate("box => (box.remove(), box.value)")
