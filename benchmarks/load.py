"""Load on loopback, from wrk."""

import json
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from tests.servers import Server

# Stands for a number that differs in every request, so that none is answered from the cache.
FRESH = "FRESH"
# Stands for one number, with digits past a float's precision that differ in every request.
RESPELLED = "RESPELLED"

_SCRIPT = """
local body, sent, began = [==[%s]==], 0, os.time()
math.randomseed(began)
local base = 300 + math.random()
request = function()
  sent = sent + 1
  local text = body:gsub('"FRESH"', string.format("%%.9f", base + sent * 1e-6))
  text = text:gsub('"RESPELLED"', "300.00000000000000000" .. began .. sent)
  return wrk.format("POST", nil, {["Content-Type"] = "application/json"}, text)
end
done = function(summary, latency)
  local e = summary.errors
  print(summary.requests / summary.duration * 1e6, latency:percentile(50) / 1e3,
        latency:percentile(99) / 1e3, e.connect + e.read + e.write + e.status + e.timeout)
end
"""


@dataclass(frozen=True)
class Load:
    per_second: float
    p50: float
    p99: float

    def __str__(self) -> str:
        return f"{self.per_second:7.0f}/s  p50 {self.p50:7.2f} ms  p99 {self.p99:7.2f} ms"


def load(server: Server, path: str, body: object, connections: int = 1, seconds: int = 4) -> Load:
    """`body` is sent as JSON, unless it is text."""
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder, "load.lua")
        script.write_text(_SCRIPT % (body if isinstance(body, str) else json.dumps(body)))
        flags = f"-t1 -c{connections} -d{seconds}s --timeout 30s".split()
        output = subprocess.check_output(
            ["wrk", *flags, "-s", script, server.url + path], text=True
        )
    *figures, failures = map(float, output.splitlines()[-1].split())
    if failures:
        raise RuntimeError(f"{failures:.0f} requests to {path} failed.")
    return Load(*figures)
