"""deploy/nginx.conf in a real nginx, before two real replicas."""

import socket
import subprocess
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import httpx
import pytest

from tests.contract.helpers import press, refusal
from tests.programs import program
from tests.servers import eventually, serving

SITE = Path(__file__).parents[2] / "deploy" / "nginx.conf"
CLIENTS, MOST_REQUESTS = 8, 2000


@contextmanager
def nginx(binary, *replicas):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    site = SITE.read_text().replace("listen 8080", f"listen 127.0.0.1:{port}")
    for number, replica in enumerate(replicas, 1):
        site = site.replace(f"replica-{number}:8000", f"127.0.0.1:{replica.port}")
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    folders = "".join(f"{kind}_temp_path {kind};" for kind in kinds)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        pid_file, settings = Path(folder, "pid"), Path(folder, "nginx.conf")
        settings.write_text(f"daemon off; pid {pid_file}; events {{}} http {{ {folders}\n{site} }}")
        with subprocess.Popen([binary, "-p", folder, "-c", settings, "-e", "stderr"]) as process:
            try:
                eventually(lambda: pid_file.exists() or process.poll() is not None)
                yield f"http://127.0.0.1:{port}"
            finally:
                process.terminate()


@pytest.mark.slow
def test_no_request_fails_when_a_replica_is_killed_under_load():
    binary, enough = program("nginx"), threading.Event()

    def keep_asking(url, first_cost):
        statuses = []
        with httpx.Client(base_url=url, timeout=60, trust_env=False) as client:
            while not enough.is_set() and len(statuses) < MOST_REQUESTS:
                body = {"plant": press(repair_cost=first_cost + len(statuses) / 100)}
                statuses.append(client.post("/inspection/schedule", json=body).status_code)
        return statuses

    def served(replica):
        return replica.metric("requests_total", route="/inspection/schedule")

    with serving() as doomed, serving() as survivor, nginx(binary, doomed, survivor) as url:
        with ThreadPoolExecutor(CLIENTS) as threads:
            clients = [threads.submit(keep_asking, url, 50 * n) for n in range(CLIENTS)]
            try:
                eventually(lambda: served(doomed) > 100)
                doomed.process.kill()
                at_the_kill = served(survivor)
                eventually(lambda: served(survivor) > at_the_kill + 200)
            finally:
                enough.set()
        assert {status for client in clients for status in client.result()} == {200}
        assert "stopline_" in httpx.get(f"{url}/metrics/replica-2", trust_env=False).text

        survivor.process.kill()
        survivor.process.wait()
        response = httpx.post(f"{url}/compare", json={"plant": press()}, trust_env=False)
        refusal(response, 503)
        assert response.headers["retry-after"] == "5"
        too_large = httpx.post(f"{url}/compare", content=bytes(101 * 2**20), trust_env=False)
        assert "body" in refusal(too_large, 413)
