"""A watcher with no threads and no network, on a clock that the test moves."""

import json

from stopline_service.watch.config.loading import load
from stopline_service.watch.samples import Link, Sample
from stopline_service.watch.schemas import EventRequest
from stopline_service.watch.store import Store
from stopline_service.watch.watcher import Watcher

CUSUM = 'rule = { type = "cusum", reference = 0.01, limit = 4 }'
BROKER = '[mqtt]\nhost = "127.0.0.1"\n'


def entry(line="a", *keys, rule=CUSUM, units="units"):
    tags = [f'{units} = {{ topic = "{line}/units" }}', f'defects = {{ topic = "{line}/defects" }}']
    return "\n".join(["[[lines]]", f'id = "{line}"', rule, *tags, *keys, ""])


def write_config(folder, text):
    (folder / "lines.toml").write_text(text)
    return folder / "lines.toml"


class Rig:
    def __init__(self, folder):
        self.folder, self.now, self.store, self.published = folder, 1.8e9, None, []

    def start(self, *entries):
        """Again without entries, it restarts as after a kill: nothing is told to finish."""
        self.close()
        if entries:
            self.config = load(write_config(self.folder, BROKER + "".join(entries)))
        self.store = Store(self.config.database)
        self.watcher = Watcher(self.config, self.store, lambda: self.now)
        self.watcher.publish = lambda line, body: self.published.append(json.loads(body))
        self.link(None)
        return self

    def close(self):
        if self.store:
            self.store.close()

    def link(self, fault):
        lines = self.config.sound_lines()
        self.deliver(*(Link(line.id, role, fault) for line in lines for role in line.tags))

    def deliver(self, *items):
        self.watcher.deliver(items)
        self.watcher.tick()

    def wait(self, seconds):
        self.now += seconds
        self.watcher.tick()

    def send(self, line="a", after=0.001, stamp=None, **values):
        """One message with these tags' values."""
        self.wait(after)
        self.deliver(*(Sample(line, role, value, stamp) for role, value in values.items()))

    def totals(self, *pairs, line="a", every=1.0):
        for units, defects in pairs:
            self.send(line, every, units=units, defects=defects)
        return self.status(line)

    def status(self, line="a"):
        return self.watcher.status(line)

    def report(self, event, line="a", **more):
        return self.watcher.report(line, EventRequest(event=event, **more))

    def history(self, line="a"):
        """The units and defects of the whole history."""
        with self.watcher.history(line) as (history, unfinished):
            periods = [*history.periods(line), *filter(None, [unfinished.period])]
        return sum(each.units for each in periods), sum(each.defects for each in periods)
