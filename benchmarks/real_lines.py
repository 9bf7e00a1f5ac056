"""Designs on lines with wander and bursts, and what a planned change adds to a design's time.

A price is set against the method that needs no maths: simulating whole cycles, here with this
project's own vectorised simulator, until the 95% interval is 2% of the avoidable cost.

    python -m benchmarks.real_lines
"""

import statistics
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from benchmarks.designs import peak_megabytes
from benchmarks.timing import verdict
from stopline import Bursts, Plant, Wander, price, recommend, simulate
from stopline.policies import POLICIES
from tests.plants import REAL_LINES, plant, real_plant

MEDIAN_SECONDS = {"cusum": 1.0, "adaptive": 2.0}
WORST_SECONDS, MOST_MEGABYTES, MOST_FOR_A_CHANGE = 10.0, 300, 3.0
WANTED_ERROR = 0.02

PRESS = real_plant("press-both")
PLANTS = {name: real_plant(name) for name in REAL_LINES} | {
    "every unit read": replace(PRESS, units_per_reading=1),
    "cans, every unit read": real_plant("cans-both", units_per_reading=1),
    "rate known to 20%": replace(PRESS, wander=Wander(0.2), bursts=None),
    "wild wander": replace(PRESS, wander=Wander(1.5, 0.5)),
    "long bursts": replace(PRESS, bursts=Bursts(0.6, 200)),
    "slight shift": replace(PRESS, defect_rate_out_of_control=0.006, defect_cost=22.5),
}
WEARING = [
    real_plant("press-wander", wander=None, units_per_reading=180),
    plant("paper-erlang-4"),
    PRESS,
]


def seconds(work: Callable[[], object]) -> float:
    """With every table that the library keeps between calls thrown away first."""
    for name, module in list(sys.modules.items()):
        for each in vars(module).values() if name.startswith("stopline") else ():
            getattr(each, "cache_clear", lambda: None)()
    start = time.process_time()
    work()
    return time.process_time() - start


def time_designs(policy: str) -> None:
    def design(line: Plant) -> object:
        return recommend(line, policy)

    times = {name: seconds(partial(design, line)) for name, line in PLANTS.items()}
    median, slowest = statistics.median(times.values()), max(times, key=times.__getitem__)
    peak = max(peak_megabytes(design, PLANTS[name]) for name in (slowest, "cans-both"))
    print(f"{policy}: median {median:.2f} s, {verdict(median <= MEDIAN_SECONDS[policy])}")
    print(f"  worst {times[slowest]:.2f} s ({slowest}), {verdict(times[slowest] <= WORST_SECONDS)}")
    print(f"  peak allocation {peak:.0f} MB, {verdict(peak <= MOST_MEGABYTES)}")
    rule = recommend(PRESS, policy).rule
    error = simulate(PRESS, rule, cycles=2000).performance.relative_error
    whole = seconds(partial(simulate, PRESS, rule, cycles=2000)) * (error / WANTED_ERROR) ** 2
    own = seconds(partial(price, PRESS, rule))
    print(f"  a price takes {own:.2f} s, {whole / own:.0f} times as fast as whole cycles")


def time_changes() -> None:
    print("\nA design with a planned change, over one without:")
    for policy in list(POLICIES)[1:]:
        ratios = []
        for line in WEARING:
            changed = replace(line, planned_change_cost=line.full_repair_cost / 3)
            repeats = 1 if POLICIES[policy].effort_on(line) > 100 else 5
            plain, planned = (
                min(seconds(partial(recommend, each, policy)) for _ in range(repeats))
                for each in (line, changed)
            )
            ratios.append(planned / plain)
        shown = ", ".join(f"{ratio:.1f}" for ratio in ratios)
        print(f"  {policy:20}{shown}: {verdict(max(ratios) <= MOST_FOR_A_CHANGE)}")


if __name__ == "__main__":
    for name in MEDIAN_SECONDS:
        time_designs(name)
    time_changes()
