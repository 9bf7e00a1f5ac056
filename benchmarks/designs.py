"""What the CUSUM and adaptive benchmarks share: hard plants, and timing a design on each."""

import statistics
import tracemalloc
from collections.abc import Callable
from functools import partial

from benchmarks.timing import median_seconds, verdict
from stopline.model.plant import Plant
from tests.plants import REFERENCE, budgeted_plant, plant

WORST_SECONDS, MOST_MEGABYTES = 2.0, 200
BASELINE_PLANTS = ("paper-erlang-4", "stamping-press", "small-shift")

Design = Callable[[Plant], object]


HARD = {
    "parts per million": budgeted_plant(2e-6, 1e-5, 1e9, 50, 0.5),
    "a billion units": budgeted_plant(0.2, 0.6, 1e9, 1000, 1),
    "a thousand units": budgeted_plant(0.02, 0.1, 1e3, 10, 3),
    "slight shift": budgeted_plant(0.1, 0.1005, 1e9, 100, 0.5),
    "slight, predictable shift": budgeted_plant(0.1, 0.10001, 1e8, 100, 0.001),
    "every unit defective": budgeted_plant(0.01, 1, 1e6, 100, 1),
    "readings of 100": budgeted_plant(0.005, 0.02, 1e6, 100, 0.4, 100),
    "readings of a million": budgeted_plant(0.1, 0.1004, 1e9, 100, 0.4, 10**6),
    "four readings a cycle": budgeted_plant(0.016, 0.0161, 2e7, 1e4, 0.006, 4_700_000),
    "a reading outlasts a cycle": budgeted_plant(0.005, 0.012, 4e6, 100, 0.5, 10**7),
    "nearly free false alarms": budgeted_plant(0.01, 0.03, 1e6, 1e9, 1),
    "stopping barely pays": budgeted_plant(0.01, 0.03, 1e6, 1e-4, 1),
    "under one defect a cycle": budgeted_plant(3e-6, 6e-6, 1500, 2e-4, 0, 27),
}


def peak_megabytes(design: Design, factory: Plant) -> float:
    tracemalloc.start()
    design(factory)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 1e6


def time_designs(design: Design, hard: dict[str, Plant], target: float) -> dict[str, float]:
    """Reports on the reference plants and the `hard` ones, and returns the seconds of each."""
    plants = {name: plant(name) for name in REFERENCE} | hard
    seconds = {name: median_seconds(partial(design, each), 3) for name, each in plants.items()}
    memory = {name: peak_megabytes(design, each) for name, each in plants.items()}
    for name in plants:
        print(f"{name:30} {seconds[name] * 1e3:7.1f} ms {memory[name]:6.1f} MB")
    median, worst = statistics.median(seconds.values()), max(seconds.values())
    median_of_hard, peak = statistics.median(seconds[name] for name in hard), max(memory.values())
    print(f"\nmedian {median * 1e3:.0f} ms: {verdict(median <= target)}")
    print(f"median of the hard plants alone {median_of_hard * 1e3:.0f} ms")
    print(f"worst {worst * 1e3:.0f} ms: {verdict(worst <= WORST_SECONDS)}")
    print(f"peak allocation {peak:.0f} MB: {verdict(peak <= MOST_MEGABYTES)}")
    return seconds
