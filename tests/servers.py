"""A real `stopline serve` on a free loopback port."""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import httpx
import psutil
from prometheus_client.parser import text_string_to_metric_families


@dataclass
class Server:
    url: str
    process: subprocess.Popen
    output: Path
    client: httpx.Client

    @property
    def port(self):
        return httpx.URL(self.url).port

    def metric(self, name, **labels):
        """The sum of the samples that have these labels."""
        families = text_string_to_metric_families(self.client.get("/metrics").text)
        return sum(
            sample.value
            for family in families
            for sample in family.samples
            if sample.name == f"stopline_{name}" and labels.items() <= sample.labels.items()
        )

    def log(self):
        return [json.loads(line) for line in self.output.read_text().split("\n")[:-1]]

    def workers(self):
        return psutil.Process(self.process.pid).children()


def eventually(condition, seconds=60):
    """The first true value of `condition`. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.02)
    return value


def clean_environment(**settings):
    inherited = {name: value for name, value in os.environ.items() if "STOPLINE_" not in name}
    return inherited | {f"STOPLINE_{name.upper()}": str(value) for name, value in settings.items()}


@contextmanager
def serving(*flags, command=(sys.executable, "-m", "stopline_service", "serve"), **settings):
    """`settings` become STOPLINE_* variables."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "output.log"
        with output.open("wb") as sink:
            process = subprocess.Popen(
                [*command, *flags],
                stdout=sink,
                stderr=sink,
                cwd=folder,
                env=clean_environment(**{"port": 0, **settings}),
            )

        def address():
            assert process.poll() is None, output.read_text()
            return re.search(r"running on (https?://[\w.]+:\d+)", output.read_text())

        try:
            url = eventually(address)[1]
            with httpx.Client(base_url=url, timeout=120, trust_env=False) as client:
                yield Server(url, process, output, client)
        finally:
            process.terminate()
            try:
                process.wait(timeout=30)
            finally:
                process.kill()
                process.wait()
