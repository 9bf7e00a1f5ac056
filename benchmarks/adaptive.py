"""Time and memory of an adaptive design, beside backward induction unit by unit."""

import math
import statistics
import time
import tracemalloc
from functools import partial

import numpy as np

from benchmarks.cusum import HARD as HARD_FOR_COUNTING
from benchmarks.cusum import line
from benchmarks.timing import median_seconds, verdict
from stopline.plant import Plant
from stopline.policies import adaptive
from tests.plants import REFERENCE, plant

MEDIAN_SECONDS, WORST_SECONDS, MOST_MEGABYTES = 0.3, 2.0, 200
BASELINE_PLANTS = ("paper-erlang-4", "stamping-press", "small-shift")
HARD = HARD_FOR_COUNTING | {
    "counts say nothing": line(0.1, 0.1000001, 1e6, 1e4, 3),
    "nearly deterministic": line(0.2, 0.6, 1e9, 100, 0.001),
    "one reading tells": line(0.36, 0.4, 4e6, 4, 0.1, 3800),
    "one reading is certain": line(0.36, 0.68, 4e5, 4, 0.1, 3800),
}


def cost_unit_by_unit(factory: Plant, cost_rate: float) -> float:
    """One pass of backward induction on 1,000 log odds, through 99.99% of cycles.

    It is handed a good `cost_rate`, where a design has to find one, and returns the best cost.
    """
    p1, p2 = factory.defect_rate_in_control, factory.defect_rate_out_of_control
    law, pace = factory.in_control_time, factory.production_rate
    gain = factory.shifted_cost_rate - cost_rate
    eta = factory.full_false_alarm_cost / gain * pace
    last = law.time_at_hazard(np.array([-math.log(1e-4)]))[0] * pace
    odds = np.concatenate(([0.0], np.geomspace(0.01 / factory.units_per_cycle, eta, 999)))
    cost = np.minimum(odds, eta)
    for hazard in np.diff(law.cumulative_hazard(np.arange(last) / pace))[::-1].tolist():
        grown, inflow, ahead = odds * math.exp(hazard), math.expm1(hazard), 0.0
        for chance, ratio in ((p1, p2 / p1), (1 - p1, (1 - p2) / (1 - p1))):
            ahead += chance * np.interp(grown * ratio + inflow * (1 + ratio) / 2, odds, cost)
        cost = odds + inflow / 2 + math.exp(-hazard) * ahead
        cost = np.minimum(cost, eta + cost[0])
    return (factory.full_repair_cost + gain * cost[0] / pace) / law.mean


def peak_megabytes(factory: Plant) -> float:
    tracemalloc.start()
    adaptive.design(factory)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    plants = {name: plant(name) for name in REFERENCE} | HARD
    seconds = {name: median_seconds(partial(adaptive.design, p), 1) for name, p in plants.items()}
    memory = {name: peak_megabytes(factory) for name, factory in plants.items()}
    for name in plants:
        print(f"{name:30} {seconds[name] * 1e3:7.1f} ms {memory[name]:6.1f} MB")

    print("\nA whole design, against one pass of backward induction through every unit:")
    for name in BASELINE_PLANTS:
        figures, start = adaptive.design(plants[name]).performance, time.process_time()
        cost = cost_unit_by_unit(plants[name], figures.cost_rate)
        baseline = time.process_time() - start
        gap = (figures.cost_rate - cost) / figures.avoidable_cost_rate
        print(
            f"{name:30} {baseline * 1e3:7.1f} ms, {baseline / seconds[name]:.1f} times the design; "
            f"avoidable cost differs by {gap:+.2%}"
        )

    median, worst = statistics.median(seconds.values()), max(seconds.values())
    hard, peak = statistics.median(seconds[name] for name in HARD), max(memory.values())
    print(f"\nmedian {median * 1e3:.0f} ms: {verdict(median <= MEDIAN_SECONDS)}")
    print(f"median of the hard plants alone {hard * 1e3:.0f} ms")
    print(f"worst {worst * 1e3:.0f} ms: {verdict(worst <= WORST_SECONDS)}")
    print(f"peak allocation {peak:.0f} MB: {verdict(peak <= MOST_MEGABYTES)}")


if __name__ == "__main__":
    main()
