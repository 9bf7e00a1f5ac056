"""The cache, the queues and the workers. These tests wait on states, and time nothing."""

import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from itertools import count

import pytest

from tests.contract.helpers import (
    answer,
    long_simulation,
    press,
    refusal,
    send_without_waiting,
    status_of,
)
from tests.servers import eventually, serving

QUICK_SIMULATION = {"plant": press(), "rule": {"type": "never"}}
SEEDS = count(1000)


@pytest.fixture(scope="module")
def small():
    with serving(workers=1, queue_size=1, cache_entries=20) as running:
        yield running


def wait_for_queue(server, running, waiting):
    def queue():
        return [server.metric(f"queue_{name}", lane="heavy") for name in ("running", "waiting")]

    eventually(lambda: queue() == [running, waiting])


@contextmanager
def saturated(server):
    answer(server.client, "/simulate", **QUICK_SIMULATION, seed=next(SEEDS))  # a worker is ready
    with send_without_waiting(server, "/simulate", long_simulation(1)) as first:
        wait_for_queue(server, 1, 0)
        with send_without_waiting(server, "/simulate", long_simulation(2)) as second:
            wait_for_queue(server, 1, 1)
            yield first, second
    wait_for_queue(server, 0, 0)


def test_identical_requests_at_once_are_solved_once(small):
    before = small.metric("cache_misses_total")
    body = {"plant": press(repair_cost=301), "policy": "adaptive"}
    with ThreadPoolExecutor(16) as threads:
        replies = list(
            threads.map(lambda _: answer(small.client, "/control/optimal", **body), range(16))
        )
    assert replies == replies[:1] * 16
    assert small.metric("cache_misses_total") == before + 1


def test_identical_simulations_at_once_take_one_place_in_the_queue(small):
    with saturated(small), ExitStack() as connections:
        shared = small.metric("cache_hits_total")
        for _ in range(5):
            connections.enter_context(send_without_waiting(small, "/simulate", long_simulation(1)))
        eventually(lambda: small.metric("cache_hits_total") == shared + 5)
        wait_for_queue(small, 1, 1)


def test_routes_and_spellings_share_the_cache(small):
    answer(
        small.client, "/compare", plant=press(repair_cost=302), policies=["control", "inspection"]
    )
    before = small.metric("cache_misses_total")
    answer(small.client, "/control/optimal", plant=press(repair_cost="302.0"))
    answer(small.client, "/inspection/schedule", plant=press(repair_cost=302, downtime_cost=0))
    line = {"plant": press(repair_cost=302), "policies": ["control"]}
    answer(small.client, "/batch", lines=[line])
    assert small.metric("cache_misses_total") == before


def test_a_polled_body_keeps_each_routes_own_answer(small):
    paths = ("/control/optimal", "/inspection/schedule")
    polls = [
        [answer(small.client, path, plant=press(repair_cost=303)) for path in paths]
        for _ in range(4)
    ]
    assert [reply["policy"] for reply in polls[0]] == ["control", "inspection"]
    assert all(poll == polls[0] for poll in polls)


def test_the_cache_keeps_to_its_count(small):
    for cost in range(30):
        answer(small.client, "/control/optimal", plant=press(repair_cost=cost))
    assert small.metric("cache_entries") == 20


def test_a_full_queue_refuses_heavy_work_and_nothing_else(small):
    client = small.client
    with saturated(small):
        for response in (
            client.post("/simulate", json=long_simulation(3)),
            client.post("/batch", json={"lines": [{"plant": press()}]}),
            client.post("/estimate/in-control-time", json=[1, 2, 3]),
        ):
            refusal(response, 503)
            assert (response.json()["code"], response.headers["retry-after"]) == ("overloaded", "5")
        assert client.get("/ready").status_code == 200
        assert answer(client, "/monitor", rule={"type": "never"})["action"] == "run"
        assert answer(client, "/control/optimal", plant=press(), policy="cusum")["integer_form"]
    assert small.metric("refusals_total", code="overloaded") == 3


def test_work_is_dropped_when_its_client_goes(small):
    before = small.metric("requests_total", route="/simulate", status="499")
    with saturated(small) as (_, waiting):
        waiting.close()
        wait_for_queue(small, 1, 0)
        workers = eventually(small.workers)
    eventually(lambda: not all(worker.is_running() for worker in workers))
    assert small.metric("requests_total", route="/simulate", status="499") == before + 2


def test_a_crashed_worker_costs_only_its_own_request(small):
    with send_without_waiting(small, "/simulate", long_simulation(4)) as doomed:
        wait_for_queue(small, 1, 0)
        with send_without_waiting(small, "/simulate", QUICK_SIMULATION) as following:
            wait_for_queue(small, 1, 1)
            for worker in eventually(small.workers):
                worker.kill()
            assert (status_of(doomed), status_of(following)) == (503, 200)
    assert small.metric("refusals_total", code="worker_failed") == 1


def test_a_worker_that_died_while_idle_costs_nothing(small):
    answer(small.client, "/simulate", **QUICK_SIMULATION, seed=5)
    for worker in small.workers():
        worker.kill()
    assert answer(small.client, "/simulate", **QUICK_SIMULATION, seed=6)["seed"] == 6


@pytest.mark.slow
def test_work_past_its_deadline_is_stopped():
    with (
        serving(workers=1, deadline_seconds=2, warm_workers=0) as server,
        ThreadPoolExecutor(2) as threads,
    ):
        bodies = [long_simulation(seed) for seed in (1, 2)]
        responses = list(threads.map(lambda b: server.client.post("/simulate", json=b), bodies))
        assert {each.json()["code"] for each in responses} == {"deadline_exceeded", "overloaded"}
        assert all(each.headers["retry-after"] for each in responses)
        eventually(lambda: not server.workers())


@pytest.mark.slow
def test_idle_connections_and_workers_end():
    with serving(worker_idle_seconds=0.2, keep_alive_seconds=2, warm_workers=0) as server:
        with socket.create_connection(("127.0.0.1", server.port), timeout=60) as silent:
            assert silent.recv(1) == b""
        for seed in (1, 2):
            assert answer(server.client, "/simulate", **QUICK_SIMULATION, seed=seed)["seed"] == seed
            eventually(lambda: not server.workers())


@pytest.mark.slow
def test_sigterm_finishes_the_requests_in_flight():
    with serving() as server:
        answer(server.client, "/simulate", **QUICK_SIMULATION)
        body = long_simulation(1) | {"cycles": 100_000}
        with send_without_waiting(server, "/simulate", body) as connection:
            wait_for_queue(server, 1, 0)
            workers = server.workers()
            for process in (server.process, *workers):  # as systemd does
                process.send_signal(signal.SIGTERM)
            assert status_of(connection) == 200
        assert server.process.wait(60) == 0
        assert not any(worker.is_running() for worker in workers)
        assert any(line.get("route") == "/simulate" for line in server.log())
