"""Timing that every benchmark shares."""

import statistics
import time
from collections.abc import Callable


def median_seconds(work: Callable[[], object], repeats: int) -> float:
    """The median processor time of `work`, after one run to warm up."""
    work()
    samples = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        samples.append(time.process_time() - start)
    return statistics.median(samples)


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"
