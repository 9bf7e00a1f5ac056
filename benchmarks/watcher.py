"""1,000 lines at a reading a second, through mosquitto to a watcher that has one core.

A reading is two JSON messages. Each line goes bad once, and the delay runs from the message that
should stop it to the decision's arrival at a subscriber. `python -m benchmarks.watcher SECONDS
LINES` runs another size. The baseline, `bare_watcher`, gets the same load for as long.
"""

import shutil
import socket
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil

from benchmarks.timing import verdict
from tests.servers import eventually
from tests.watch.real_parts import Mosquitto, mosquitto, watching
from tests.watch.rigs import CUSUM, write_config

WARM_UP_SECONDS, TARGET_SECONDS = 5, 0.25
FLAT_MEGABYTES = 2


@dataclass
class Result:
    delays: np.ndarray
    core_share: float
    megabytes: tuple[float, float]  # halfway, and at the end

    def __str__(self) -> str:
        median, tail = 1000 * np.quantile(self.delays, [0.5, 0.99])
        memory = "{:.1f} then {:.1f} MB".format(*self.megabytes)
        return (
            f"median {median:.0f} ms, p99 {tail:.0f} ms, {self.core_share:.0%} of a core, {memory}"
        )


def feed(broker: Mosquitto, pid: int, lines: int, seconds: int, polls: int) -> Result:
    """The lines are read in `polls` groups, spread over each second."""
    process, sent, decided = psutil.Process(pid), {}, {}
    if hasattr(process, "cpu_affinity"):
        for thread in process.threads():
            psutil.Process(thread.id).cpu_affinity(psutil.Process().cpu_affinity()[-1:])
    bad_second = WARM_UP_SECONDS + np.random.default_rng(1).integers(seconds, size=lines)

    def on_message(_: object, __: object, message) -> None:
        if b'"action":"stop"' in message.payload:
            decided.setdefault(int(message.topic.split("/")[1]), time.perf_counter())

    with broker.client() as listener, broker.client() as gateway:
        listener.on_message = on_message
        gateway.unsubscribe("stopline/#")
        gateway.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        began, memory, used = time.perf_counter(), [], []
        for second in range(WARM_UP_SECONDS + seconds):
            memory.append(process.memory_info().rss / 1e6)
            used.append(sum(process.cpu_times()[:2]))
            for poll, group in enumerate(np.array_split(range(lines), polls)):
                time.sleep(max(began + second + poll / polls - time.perf_counter(), 0))
                for line in group.tolist():
                    defects = 50 + second // 2 + 10 * int(second >= bad_second[line])
                    gateway.publish(f"plant/{line}/units", f'{{"value":{5000 + 100 * second}}}')
                    if second == bad_second[line]:
                        sent[line] = time.perf_counter()
                    gateway.publish(f"plant/{line}/defects", f'{{"value":{defects}}}')
        eventually(lambda: len(decided) == lines)
    return Result(
        np.array([decided[line] - sent[line] for line in range(lines)]),
        (used[-1] - used[WARM_UP_SECONDS]) / (seconds - 1),
        (memory[len(memory) // 2], memory[-1]),
    )


def ours(lines: int, seconds: int, polls: int) -> Result:
    entries = "".join(
        f'[[lines]]\nid = "{line}"\n{CUSUM}\n'
        f'units = {{ topic = "plant/{line}/units", path = "value" }}\n'
        f'defects = {{ topic = "plant/{line}/defects", path = "value" }}\n'
        for line in range(lines)
    )
    with tempfile.TemporaryDirectory() as folder, broker_for_load() as broker:
        with watching(write_config(Path(folder), broker.table + entries)) as watcher:
            watcher.until(lines - 1, stale_reason="No value")
            result = feed(broker, watcher.process.pid, lines, seconds, polls)
            watcher.until(lines - 1, units=100 * (WARM_UP_SECONDS + seconds - 1))
        return result


def bare(lines: int, seconds: int, polls: int) -> Result:
    with broker_for_load() as broker:
        command = [sys.executable, "-m", "benchmarks.bare_watcher", str(broker.port)]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            try:
                process.stdout.readline()
                return feed(broker, process.pid, lines, seconds, polls)
            finally:
                process.kill()


def broker_for_load():
    # By default it drops what is beyond 1,000 waiting messages, and a poll has 2,000.
    return mosquitto("allow_anonymous true\nmax_queued_messages 10000")


def main(seconds: int = 30, lines: int = 1000) -> None:
    if not shutil.which("mosquitto") and not Path("/usr/sbin/mosquitto").exists():
        print("Skipped: mosquitto is not installed.")
        return
    for name, polls in [("spread over the second", 100), ("all in one instant", 1)]:
        result, baseline = ours(lines, seconds, polls), bare(lines, seconds, polls)
        tail = np.quantile(result.delays, 0.99)
        print(f"{lines:,} lines, read {name}\n  watcher   {result}\n  bare      {baseline}")
        print(
            f"  {result.core_share / baseline.core_share:.1f} times the baseline's processor time"
        )
        print(f"  p99 under {1000 * TARGET_SECONDS:.0f} ms: {verdict(tail < TARGET_SECONDS)}")
        print(f"  flat memory: {verdict(np.diff(result.megabytes)[0] < FLAT_MEGABYTES)}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
