"""Compressed bodies, and the memory that uploads may take and keep."""

import gzip
import json
import socket
import sys
from pathlib import Path

import psutil
import pytest

from tests.contract.helpers import press, refusal
from tests.servers import eventually, serving

RATES = "/estimate/defect-rates"
COUNTS = (Path(__file__).parents[2] / "examples/logs/counts.csv").read_bytes()
CONTROL = json.dumps({"plant": press()}).encode()
NO_LOG = b"%PDF" + bytes(11_000_000)


@pytest.fixture(scope="module")
def tight():
    """It holds 12 MB of files, and reads one in 80 MB."""
    with serving(upload_megabytes=100) as running:
        yield running


@pytest.mark.parametrize("headers", [{"Content-Encoding": "GZIP"}, {}], ids=["labelled", "file"])
@pytest.mark.parametrize(
    ("path", "body"), [("/control/optimal", CONTROL), (RATES, COUNTS)], ids=["JSON", "log"]
)
def test_a_gzip_body_gets_the_plain_ones_answer(client, path, body, headers):
    response = client.post(path, content=gzip.compress(body), headers=headers)
    assert response.status_code == 200
    assert response.json() == client.post(path, content=body).json()


@pytest.mark.parametrize(
    ("body", "coding", "advice"),
    [
        (CONTROL, "gzip", "Remove that header"),
        (gzip.compress(CONTROL)[:-5], "gzip", "cut short"),
        (CONTROL, "gzip, br", "Only gzip"),
    ],
    ids=["plain", "cut", "brotli"],
)
def test_a_bad_coding_is_named(client, body, coding, advice):
    for path in ("/compare", RATES):
        response = client.post(path, content=body, headers={"Content-Encoding": coding})
        assert advice in refusal(response, 400)["body"]


def test_the_limit_is_on_what_a_body_expands_to(tight):
    def send(path, body):
        return tight.client.post(path, content=gzip.compress(body))

    assert send("/control/optimal", CONTROL.ljust(2**20)).status_code == 200
    for path, limit in (("/control/optimal", 2**20), (RATES, 12_000_000)):
        message = refusal(send(path, CONTROL.ljust(limit + 1)), 413)["body"]
        assert f"{limit:,} bytes once expanded" in message


def test_files_in_flight_share_their_room_and_give_it_back(tight):
    def status():
        return tight.client.post(RATES, content=NO_LOG[:4_000_000]).status_code

    with socket.create_connection(("127.0.0.1", tight.port), timeout=60) as stalled:
        head = f"POST {RATES} HTTP/1.1\r\nHost: stopline\r\nContent-Length: 12000000\r\n\r\n"
        stalled.sendall(head.encode() + NO_LOG)
        eventually(lambda: tight.metric("upload_bytes") == len(NO_LOG))
        assert status() == 503
        assert tight.client.post(RATES, content=COUNTS).status_code == 200
    eventually(lambda: tight.metric("upload_bytes") == 0)
    assert status() == 422


def test_refused_files_are_freed(tight):
    service = psutil.Process(tight.process.pid)
    before = service.memory_info().rss
    for _ in range(3):
        refusal(tight.client.post(RATES, content=NO_LOG))
    assert service.memory_info().rss - before < len(NO_LOG)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux holds a worker to the limit")
def test_a_log_that_needs_too_much_memory_is_refused_and_harms_no_other(tight):
    wide = b"units,defects,a,b,c,d,e,f\n" + b"100,10,11,12,13,14,15,16\n" * 400_000
    message = refusal(tight.client.post(RATES, content=wide), 413)["body"]
    assert "80 MB" in message
    assert "STOPLINE_UPLOAD_MEGABYTES" in message
    assert tight.client.post(RATES, content=COUNTS).status_code == 200
    assert tight.metric("worker_failures_total") == 0
