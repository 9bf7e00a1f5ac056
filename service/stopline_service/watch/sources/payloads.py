"""The values in an MQTT message: a bare number, or JSON as gateways write it."""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime

from pydantic_core import from_json

from stopline.json_form.values import shown
from stopline_service.watch.config.tables import Tag
from stopline_service.watch.samples import Role, Sample, same_value
from stopline_service.watch.sources.paths import follow

Tap = tuple[str, Role, Tag]  # a line's id, and one of its tags

_BATCH_KEYS = ("values", "metrics")  # Kepware's and Telegraf's
_QUALITY_KEYS = ("q", "quality", "Quality")
_TIME_KEYS = ("t", "timestamp_ms", "timestamp", "Timestamp", "ts", "time")
_GOOD_CODES = range(192, 220)  # OPC DA's
# 1973 in milliseconds, and the year 5138 in seconds: a larger time is in a finer unit.
_LATEST_SECONDS = 1e11


def samples_in(payload: bytes, taps: Sequence[Tap], live: bool = True) -> list[Sample]:
    """A tag that is not in the message gives none: many send only what changed."""
    if not payload.strip():
        return []  # how a retained message is deleted
    document = _parse(payload)
    records = _records(document)
    return [
        _sample(tap, trail, live) for tap in taps for trail in _trails(document, records, tap[2])
    ]


def _parse(payload: bytes) -> object:
    try:
        if not isinstance(document := from_json(payload), str):
            return document
    except ValueError:
        pass  # the slower reader below takes more
    payload = payload.rstrip(b"\0") if payload[1:2] != b"\0" else payload  # a C string's end
    try:
        document = json.loads(payload)
        # Encoded twice, as when Node-RED is given text.
        return json.loads(document) if isinstance(document, str) and "{" in document else document
    except (ValueError, RecursionError):
        return payload[:200].decode(errors="replace")


def _records(document: object) -> list[list[object]]:
    """The members of a batch, each after what holds it."""
    if isinstance(document, list):
        return [[member] for member in document]
    if isinstance(document, dict):
        for key in _BATCH_KEYS:
            if isinstance(members := document.get(key), list):
                return [[document, member] for member in members]
    return []


def _trails(document: object, records: list[list[object]], tag: Tag) -> Iterator[list[object]]:
    if not isinstance(document, dict | list):
        yield [document]
    elif _selected(document, tag) and (trail := follow(document, tag.path)):
        yield trail
    else:
        for *outer, record in records:
            if not _selected(record, tag):
                continue
            if isinstance(record, dict) and record.get("id") == tag.path and "v" in record:
                yield [*outer, record, record["v"]]
            elif trail := follow(record, tag.path):
                yield [*outer, *trail]


def _selected(record: object, tag: Tag) -> bool:
    return not tag.where or all(
        (trail := follow(record, path)) and same_value(trail[-1], wanted)
        for path, wanted in tag.where.items()
    )


def _sample(tap: Tap, trail: list[object], live: bool) -> Sample:
    line, role, tag = tap
    value, fault = trail[-1], None
    holders = [each for each in trail[-2::-1] if isinstance(each, dict)]
    quality = _nearest(holders, _QUALITY_KEYS) if tag.check_quality else None
    if tag.path and len(trail) == 1:
        fault = f"A path needs a JSON object, and the message is {shown(value)}."
    elif quality is not None and not _is_good(quality, tag):
        fault = f"Its quality is {shown(quality)}."
    elif isinstance(value, dict | list):
        inside = f", with {', '.join(list(value)[:8])[:200]}" if isinstance(value, dict) else ""
        fault = f"It is {shown(value)}{inside}. Give the path to the value."
    stamp = _seconds(_nearest(holders, _TIME_KEYS))
    return Sample(line, role, None if fault else value, stamp, fault, live)


def _nearest(holders: list[dict[str, object]], keys: Sequence[str]) -> object:
    for holder in holders:
        for key in keys:
            if key in holder:
                return holder[key]
    return None


def _is_good(quality: object, tag: Tag) -> bool:
    if tag.good_quality:
        return any(same_value(quality, good) for good in tag.good_quality)
    if isinstance(quality, str):
        text = quality.strip().lower()
        if text.isdecimal() and len(text) < 20:
            return _is_good(int(text), tag)
        return text.startswith(("good", "ok", "true")) or "statusgood" in text
    if isinstance(quality, int):
        return quality == 1 or quality in _GOOD_CODES
    return True  # a fraction or a table is OEE's quality, not the value's


def _seconds(time: object) -> float | None:
    with suppress(ValueError, OverflowError):
        if isinstance(time, str) and not time.replace(".", "").isdecimal():
            moment = datetime.fromisoformat(time)
            # Only differences are used, so the zone does not matter.
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
        # A small number is some other time, such as a cycle's, or a temperature.
        if isinstance(time, int | float | str) and 1e9 < (seconds := float(time)) < 1e20:
            while seconds > _LATEST_SECONDS:
                seconds /= 1000
            return seconds
    return None
