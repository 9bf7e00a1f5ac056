"""The service over HTTP: throughput, latency, latency under heavy work, and memory. Needs wrk."""

import statistics
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import psutil

from benchmarks.load import FRESH, RESPELLED, load
from benchmarks.timing import verdict
from stopline_service.routes.examples import CUSUM_RULE, PLANT
from tests.servers import Server, serving

HERE = Path(__file__).parent
LOGS = HERE.parent / "examples" / "logs"
MONITOR = {"rule": CUSUM_RULE, "readings": [{"units": 60, "defects": 1}]}


def requests(plant: dict[str, object]) -> list[tuple[str, str, object]]:
    sweep = {"vary": "false_alarm_cost", "values": list(range(10, 210, 10))}
    lines = [{"plant": plant | {"defect_cost": n}, "policies": ["control"]} for n in range(1, 21)]
    return [
        ("/control/optimal", "control", {"plant": plant}),
        ("/control/optimal", "cusum", {"plant": plant, "policy": "cusum"}),
        ("/control/optimal", "adaptive", {"plant": plant, "policy": "adaptive"}),
        ("/inspection/schedule", "", {"plant": plant}),
        ("/compare", "all policies", {"plant": plant}),
        ("/simulate", "cusum, 1,000 cycles", {"plant": plant, "rule": CUSUM_RULE, "cycles": 1000}),
        ("/sweep", "20 values", {"plant": plant, **sweep}),
        ("/batch", "20 lines of control", {"lines": lines}),
    ]


def throughput(server: Server) -> None:
    print("Cached /control/optimal on 16 connections, against bare FastAPI:")
    cases = {"the same bytes": PLANT, "respelled each time": PLANT | {"repair_cost": RESPELLED}}
    with serving(command=(sys.executable, HERE / "bare_service.py")) as bare:
        for case, plant in cases.items():
            # Short rounds in turn, so that both sides meet the same noise.
            rounds = [
                [load(each, "/control/optimal", {"plant": plant}, 16, 2) for each in (server, bare)]
                for _ in range(15)
            ]
            share = statistics.median(our.per_second / their.per_second for our, their in rounds)
            ours, theirs = (
                statistics.median(r[side].per_second for r in rounds) for side in (0, 1)
            )
            print(
                f"  {case}: {ours:.0f}/s against {theirs:.0f}/s, {share:.0%} "
                f"(target 70%: {verdict(share >= 0.7)})"
            )


def latency(server: Server) -> None:
    print("One connection:")
    uncached = requests(PLANT | {"repair_cost": FRESH})
    for (path, case, same), (_, _, fresh) in zip(requests(PLANT), uncached, strict=True):
        server.client.post(path, json=same).raise_for_status()
        print(f"  {path:26}{case:21} cached   {load(server, path, same)}")
        print(f"  {path:26}{case:21} uncached {load(server, path, fresh, seconds=8)}")
    for path, body in (
        ("/monitor", MONITOR),
        ("/estimate/in-control-time", (LOGS / "maintenance.csv").read_text()),
        ("/estimate/defect-rates", (LOGS / "counts.csv").read_text()),
    ):
        print(f"  {path:47} uncached {load(server, path, body, seconds=8)}")


@contextmanager
def saturated(server: Server) -> Iterator[None]:
    """Simulations, long batches and adaptive designs, more than the workers can take."""
    done = threading.Event()

    def work(client: int) -> None:
        for turn in range(1000):
            plant = PLANT | {"false_alarm_cost": 50 + client + turn / 1000}
            lines = [
                {"plant": plant | {"repair_cost": n}, "policies": ["control"]} for n in range(1000)
            ]
            path, body = [
                ("/simulate", {"plant": plant, "rule": CUSUM_RULE, "cycles": 30_000}),
                ("/batch", {"lines": lines}),
                ("/compare", {"plant": plant}),
            ][client % 3]
            server.client.post(path, json=body)
            if done.is_set():
                return

    with ThreadPoolExecutor(9) as clients:
        for client in range(9):
            clients.submit(work, client)
        try:
            time.sleep(2)
            yield
        finally:
            done.set()


def latency_under_heavy_work(server: Server) -> None:
    calls = {
        "/health": lambda: server.client.get("/health"),
        "/monitor": lambda: server.client.post("/monitor", json=MONITOR),
        "/compare": lambda: server.client.post("/compare", json={"plant": PLANT}),
    }
    times: dict[str, list[float]] = {path: [] for path in calls}
    calls["/compare"]()
    with saturated(server):
        psutil.cpu_percent()
        for _ in range(1000):
            for path, call in calls.items():
                start = time.perf_counter()
                call().raise_for_status()
                times[path].append(1e3 * (time.perf_counter() - start))
                time.sleep(0.005)
        print(f"Beside heavy work, with the processors {psutil.cpu_percent():.0f}% busy:")
    for path, samples in times.items():
        p50, p99 = statistics.median(samples), statistics.quantiles(samples, n=100)[-1]
        print(f"  {path:9} p50 {p50:.1f} ms, p99 {p99:.1f} ms (target 100: {verdict(p99 < 100)})")


def memory() -> None:
    def megabytes(server: Server) -> float:
        processes = [psutil.Process(server.process.pid), *server.workers()]
        return sum(process.memory_info().rss for process in processes) / 1e6

    with serving() as server:
        print(f"Resident memory of all processes, at the start: {megabytes(server):.0f} MB")
        for _ in range(30):
            load(server, "/control/optimal", {"plant": PLANT | {"repair_cost": FRESH}}, 4, 30)
            plants = server.metric("cache_misses_total")
            print(f"  after {plants:,.0f} distinct plants: {megabytes(server):.0f} MB")
            if plants >= 100_000:
                break
        with saturated(server):
            time.sleep(5)
        time.sleep(35)
        idle = megabytes(server)
        print(f"  idle after heavy work: {idle:.0f} MB (target 200 MB: {verdict(idle < 200)})")
        times = []
        for cost in (1001, 1002):
            start = time.perf_counter()
            body = {"plant": PLANT | {"defect_cost": cost / 700}}
            server.client.post("/compare", json=body).raise_for_status()
            times.append(1e3 * (time.perf_counter() - start))
        print("The first /compare after that: {:.0f} ms; the next: {:.0f} ms".format(*times))


def main() -> None:
    with serving() as server:
        throughput(server)
        latency(server)
        latency_under_heavy_work(server)
    memory()


if __name__ == "__main__":
    main()
