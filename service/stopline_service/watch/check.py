"""`stopline watch --check`: the file's mistakes, and what each source sends.

It opens no database and publishes no decision, so it may run beside a watcher.
"""

import logging
import queue
import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass

from stopline.json_form.values import shown
from stopline_service.watch.config.loading import Config, LineSetup
from stopline_service.watch.config.tables import Tag
from stopline_service.watch.lines.tags import fault_of, read_count
from stopline_service.watch.samples import Link, Role, Sample, same_value
from stopline_service.watch.sources import open_sources


@dataclass
class _Heard:
    link: str | None = "No connection was made."
    first: Sample | None = None
    last: Sample | None = None
    count: int = 0
    fell: bool = False


def check(config: Config, seconds: float) -> int:
    """Prints its findings. Returns 2 for mistakes in the file, 1 for a tag in trouble, or 0."""
    logging.getLogger("stopline.watch").setLevel(logging.ERROR)  # the findings say it all
    mistakes = config.every_mistake()
    if not config.database.parent.is_dir():
        mistakes.append(f"database: There is no folder {config.database.parent}.")
    for mistake in mistakes:
        print(f"Mistake: {mistake}")
    if config.mistakes or not config.sound_lines():
        return 2
    heard, payloads = _listen(config, seconds)
    troubles = 0
    for line in config.sound_lines():
        print(f"\n{line.id}: {line.rule.type} rule, {_pace(line)}")
        for role, tag in line.tags.items():
            trouble = _trouble(heard[line.id, role], tag, payloads)
            troubles += bool(trouble)
            print(f"  {role:8}{tag}: {trouble or _values(heard[line.id, role], line)}")
        units, defects = heard[line.id, "units"], heard[line.id, "defects"]
        if units.fell or defects.fell:
            print("  A value fell. Check that both are running totals, not counts per message.")
        elif (
            not line.counts_good
            and _rise(defects.first, defects.last) > _rise(units.first, units.last) > 0
        ):
            print("  Defects rose by more than units. Check that the two are not swapped.")
    print(f"\nMistakes in the file: {len(mistakes)}. Tags without a good value: {troubles}.")
    return 2 if mistakes else 1 if troubles else 0


def _listen(
    config: Config, seconds: float
) -> tuple[Mapping[tuple[str, Role], _Heard], Mapping[str, bytes]]:
    """Until every tag has a value, and every line's units have come twice."""
    inbox: queue.SimpleQueue[Sequence[Sample | Link]] = queue.SimpleQueue()
    heard: dict[tuple[str, Role], _Heard] = defaultdict(_Heard)
    awaited = {(line.id, role) for line in config.sound_lines() for role in line.tags}
    sources, broker = open_sources(config, inbox.put, None)
    print(f"Listening for up to {seconds:g} s.", flush=True)
    deadline = time.monotonic() + seconds
    with ExitStack() as stops, suppress(queue.Empty):
        for source in sources:
            source.start()
            stops.callback(source.stop)
        while awaited and (left := deadline - time.monotonic()) > 0:
            for item in inbox.get(timeout=left):
                tag = heard[item.line, item.role]
                if isinstance(item, Link):
                    tag.link = item.fault
                    continue
                tag.fell |= _rise(tag.last, item) < 0
                tag.first, tag.last, tag.count = tag.first or item, item, tag.count + 1
                if not fault_of(item) and (item.role != "units" or tag.count > 1):
                    awaited.discard((item.line, item.role))
    return heard, (broker and broker.last_payloads) or {}


def _pace(line: LineSetup) -> str:
    if line.units_per_reading > 1:
        return f"applied every {line.units_per_reading} units"
    advice = " (if it was designed for larger readings, set units_per_reading)"
    return "applied at every message" + ("" if line.plant else advice)


def _trouble(heard: _Heard, tag: Tag, payloads: Mapping[str, bytes]) -> str | None:
    if heard.last:
        return fault_of(heard.last)
    if tag.topic and tag.topic in payloads:
        text = " ".join(payloads[tag.topic][:400].decode(errors="replace").split())
        printable = "".join(each if each.isprintable() else "?" for each in text)
        return f"Messages come, but not with this path. The last: {printable}"
    return heard.link or "Nothing came. A value that has not changed is often not sent."


def _values(heard: _Heard, line: LineSetup) -> str:
    assert heard.first
    assert heard.last
    value = heard.last.value
    words = shown(value) if heard.count == 1 else f"{shown(heard.first.value)} to {shown(value)}"
    if heard.last.role == "state":
        running = any(same_value(value, each) for each in line.running_states)
        words += ", which is production" if running else ", which is not production"
    if not heard.last.live:
        return f"{words}, retained"
    return f"{words}, in {heard.count} value{'s' * (heard.count > 1)}"


def _rise(earlier: Sample | None, later: Sample | None) -> int:
    first, last = (read_count(each and each.value) for each in (earlier, later))
    return 0 if first is None or last is None else last - first
