"""What `/metrics` reports. Every label takes its values from a fixed list."""

from functools import cache

import prometheus_client as prometheus

_LATENCY_BUCKETS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 120)


class Metrics:
    def __init__(self) -> None:
        self.registry = prometheus.CollectorRegistry()
        prometheus.ProcessCollector(registry=self.registry)
        self._requests = self._counter("requests", "Requests answered.", "route", "status")
        self._latency = prometheus.Histogram(
            "stopline_request_duration_seconds",
            "Time to answer a request.",
            ["route"],
            buckets=_LATENCY_BUCKETS,
            registry=self.registry,
        )
        self.refusals = self._counter("refusals", "Problems returned, by their code.", "code")
        self.cache_hits = self._counter("cache_hits", "Results reused, finished or in progress.")
        self.cache_misses = self._counter("cache_misses", "Results that had to be computed.")
        self.cache_entries = self._gauge("cache_entries", "Entries in the cache.")
        self.cache_bytes = self._gauge("cache_bytes", "Memory charged to the cache.")
        self.queue_waiting = self._gauge("queue_waiting", "Jobs that wait for a turn.", "lane")
        self.queue_running = self._gauge("queue_running", "Jobs that are running.", "lane")
        self.upload_bytes = self._gauge("upload_bytes", "Size of the uploaded files in hand.")
        self.worker_processes = self._gauge("worker_processes", "Worker processes alive.")
        self.worker_failures = self._counter("worker_failures", "Workers that died unbidden.")
        self.log_lines_dropped = self._counter("log_lines_dropped", "Lines that nobody would take.")
        # Looking a series up by its labels costs more than updating it.
        self._series = cache(self._find_series)

    def observe(self, route: str, status: int, seconds: float) -> None:
        requests, latency = self._series(route, status)
        requests.inc()
        latency.observe(seconds)

    def _find_series(
        self, route: str, status: int
    ) -> tuple[prometheus.Counter, prometheus.Histogram]:
        return self._requests.labels(route, status), self._latency.labels(route)

    def _counter(self, name: str, meaning: str, *labels: str) -> prometheus.Counter:
        return prometheus.Counter(f"stopline_{name}", meaning, labels, registry=self.registry)

    def _gauge(self, name: str, meaning: str, *labels: str) -> prometheus.Gauge:
        return prometheus.Gauge(f"stopline_{name}", meaning, labels, registry=self.registry)
