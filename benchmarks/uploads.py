"""The memory of a replica with default settings, under refused uploads and the largest logs.

Memory is what the service and its workers hold resident, summed, and sampled every 20 ms.
"""

import json
import threading
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import psutil

from benchmarks.files import as_csv, as_xlsx, count_log
from benchmarks.timing import verdict
from stopline.logs.limits import MAX_ROWS
from stopline_service.routes.examples import PLANT
from tests.servers import Server, serving

REPLICA_MEGABYTES = 3000  # what the docs give a replica; the manifest's 3 GiB is a little more
MAY_STAY_MEGABYTES = 150


def megabytes(server: Server) -> float:
    total = 0
    for process in (psutil.Process(server.process.pid), *server.workers()):
        with suppress(psutil.NoSuchProcess):
            total += process.memory_info().rss
    return total / 1e6


def send(server: Server, logs: Sequence[bytes], at_once: int) -> tuple[dict[int, int], float]:
    """How many replies had each status, and the peak."""
    done = threading.Event()

    def peak() -> float:
        highest = 0.0
        while not done.wait(0.02):
            highest = max(highest, megabytes(server))
        return highest

    def status(log: bytes) -> int:
        return server.client.post("/estimate/defect-rates", content=log, timeout=300).status_code

    with ThreadPoolExecutor(1) as watcher, ThreadPoolExecutor(at_once) as clients:
        highest = watcher.submit(peak)
        try:
            statuses = Counter(clients.map(status, logs))
        finally:
            done.set()
    return dict(statuses), highest.result()


def largest_logs() -> Iterator[tuple[str, bytes]]:
    """Each has all the rows allowed, and the text ones nearly all the bytes or the cells."""
    rows, random = MAX_ROWS - 10, np.random.default_rng(0)
    counts = count_log(rows)
    wide = counts | {f"sensor {n}": random.integers(10**9, 10**10, rows) for n in range(6)}
    # One character outside Unicode's first plane makes Python keep four bytes for every other.
    yield "CSV of 9 columns, with an emoji", as_csv(wide).replace(b"sensor", "🌡".encode(), 1)
    columns = [values.astype(str).tolist() for values in wide.values()][:5]
    objects = [
        dict(zip(("time", "units", "defects", "a", "b"), row, strict=True))
        for row in zip(*columns, strict=True)
    ]
    yield "JSON of 5 columns", json.dumps(objects, separators=(",", ":")).encode()
    yield "XLSX of 3 columns", as_xlsx(counts)


def main() -> None:
    with serving() as server:
        server.client.post("/control/optimal", json={"plant": PLANT, "policy": "cusum"})
        before = megabytes(server)
        print(f"At the start: {before:.0f} MB")
        for count, size, at_once in ((8, 60, 1), (20, 99, 20)):
            statuses, peak = send(server, [b"x" * size * 10**6] * count, at_once)
            time.sleep(5)
            stays = megabytes(server) - before
            print(
                f"{count} unreadable files of {size} MB, {at_once} at once: {statuses}, peak "
                f"{peak:.0f} MB; {stays:.0f} MB stays "
                f"(target {MAY_STAY_MEGABYTES}: {verdict(stays < MAY_STAY_MEGABYTES)})"
            )
        for name, log in largest_logs():
            statuses, peak = send(server, [log] * 3, 3)
            fits = peak < REPLICA_MEGABYTES and 200 in statuses and statuses.keys() <= {200, 503}
            print(
                f"{name}, {len(log) / 1e6:.0f} MB, 3 at once: {statuses}, peak {peak:.0f} MB "
                f"(target {REPLICA_MEGABYTES}: {verdict(fits)})"
            )


if __name__ == "__main__":
    main()
