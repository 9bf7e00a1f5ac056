"""The shapes in which gateways send a count."""

import json

import pytest

from stopline_service.watch.config.tables import Tag
from stopline_service.watch.lines.tags import fault_of, read_count
from stopline_service.watch.sources.payloads import samples_in

SECONDS = 1_800_000_000
KEPWARE = {
    "timestamp": 1000 * SECONDS + 900,
    "values": [
        {"id": "Line.Press.Rejects", "v": 3, "q": False, "t": 1000 * SECONDS},
        {"id": "Line.Press.Total", "v": 250, "q": True, "t": 1000 * SECONDS},
    ],
}
METRIC = {"name": "press", "tags": {"line": "4"}, "fields": {"total": 250}, "timestamp": SECONDS}
OTHER = METRIC | {"tags": {"line": "5"}, "fields": {"total": 9}}


def read(payload, **tag):
    data = payload if isinstance(payload, bytes) else json.dumps(payload).encode()
    return samples_in(data, [("a", "units", Tag(topic="t", **tag))])


@pytest.mark.parametrize(
    ("payload", "tag", "stamp"),
    [
        *((bare, {}, None) for bare in (b"250", b" 250.0\r\n", b'"250"', b"00250", b"250\0")),
        ({"value": 250, "timestamp_ms": 1000 * SECONDS}, {"path": "value"}, SECONDS),
        ({"value": "250", "timestamp": "2027-01-15T08:00:00Z"}, {"path": "$.value"}, SECONDS),
        ({"PLC.Total": 250, "t": 21.5, "quality": 0.98}, {"path": "PLC.Total"}, None),
        ({"d": {"PLC.Total": [250]}}, {"path": "d.PLC.Total[0]"}, None),
        (json.dumps({"value": 250}), {"path": "value"}, None),
        (KEPWARE, {"path": "Line.Press.Total"}, SECONDS),
        (KEPWARE, {"path": "v", "where": {"id": "Line.Press.Total"}}, SECONDS),
        (KEPWARE, {"path": "values.1.v"}, SECONDS),
        (METRIC, {"path": "fields.total"}, SECONDS),
        (METRIC | {"timestamp": SECONDS * 10**9}, {"path": "fields.total"}, SECONDS),
        ({"metrics": [METRIC]}, {"path": "fields.total"}, SECONDS),
        (
            {"metrics": [OTHER, METRIC]},
            {"path": "fields.total", "where": {"tags.line": 4}},
            SECONDS,
        ),
        ({"v": 250, "q": 0}, {"path": "v", "good_quality": [0]}, None),
        ({"v": 250, "quality": 97}, {"path": "v", "check_quality": False}, None),
    ],
)
def test_the_count_and_its_time_are_found(payload, tag, stamp):
    (sample,) = read(payload, **tag)
    assert (read_count(sample.value), sample.stamp, fault_of(sample)) == (250, stamp, None)


@pytest.mark.parametrize(
    ("payload", "path", "words"),
    [
        (KEPWARE, "Line.Press.Rejects", "quality is false"),
        ({"v": 0, "quality": "Bad_NotConnected"}, "v", "quality"),
        ({"fields": {"n": 5, "Quality": "StatusBadTimeout (0x800A0000)"}}, "fields.n", "quality"),
        ({"v": 5, "q": 24}, "v", "quality is 24"),
        ({"v": None}, "v", "no value"),
        ({"v": True}, "v", "not a whole number"),
        ({"total": 5}, "", "with total. Give the path"),
        (b"250", "value", "needs a JSON object"),
        (b'{"value": 25', "value", "needs a JSON object"),
        *(
            (bad, "", "not a whole")
            for bad in (b"NaN", b"2.5", b"1e400", b"\xff\xfe\x01", b"9" * 30)
        ),
        (b"[" * 100_000, "", "not a whole number"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_is_no_count_says_why(payload, path, words):
    (sample,) = read(payload, path=path)
    assert words in fault_of(sample)


@pytest.mark.parametrize("payload", [b"", KEPWARE, OTHER])
def test_a_message_about_other_tags_says_nothing(payload):
    assert read(payload, path="fields.total", where={"tags.line": "4"}) == []
