"""Time and memory of a CUSUM design, beside pricing just its answer unit by unit."""

import math
import statistics
import time
import tracemalloc
from functools import partial

import numpy as np
from scipy import sparse

from benchmarks.timing import median_seconds, verdict
from stopline.plant import Plant
from stopline.policies import cusum
from stopline.recommendation import IntegerForm
from tests.plants import REFERENCE, plant

MEDIAN_SECONDS, WORST_SECONDS, MOST_MEGABYTES = 0.03, 2.0, 200
BASELINE_PLANTS = ("paper-erlang-4", "stamping-press", "small-shift")


def line(p1: float, p2: float, units: float, budget: float, cv: float, reading: int = 1) -> Plant:
    """A plant on which `budget` false alarms a cycle would eat all that stopping saves."""
    law = {"distribution": "gamma", "cv": cv} if cv else {"distribution": "deterministic"}
    return plant(
        production_rate=units,
        defect_rate_in_control=p1,
        defect_rate_out_of_control=p2,
        in_control_time={**law, "mean": 1},
        units_per_reading=reading,
        defect_cost=1,
        repair_cost=0,
        false_alarm_cost=(p2 - p1) * units / budget,
    )


HARD = {
    "parts per million": line(2e-6, 1e-5, 1e9, 50, 0.5),
    "a billion units": line(0.2, 0.6, 1e9, 1000, 1),
    "a thousand units": line(0.02, 0.1, 1e3, 10, 3),
    "slight shift": line(0.1, 0.1005, 1e9, 100, 0.5),
    "slight, predictable shift": line(0.1, 0.10001, 1e8, 100, 0.001),
    "every unit defective": line(0.01, 1, 1e6, 100, 1),
    "readings of 100": line(0.005, 0.02, 1e6, 100, 0.4, 100),
    "readings of a million": line(0.1, 0.1004, 1e9, 100, 0.4, 10**6),
    "four readings a cycle": line(0.016, 0.0161, 2e7, 1e4, 0.006, 4_700_000),
    "a reading outlasts a cycle": line(0.005, 0.012, 4e6, 100, 0.5, 10**7),
    "nearly free false alarms": line(0.01, 0.03, 1e6, 1e9, 1),
    "stopping barely pays": line(0.01, 0.03, 1e6, 1e-4, 1),
    "under one defect a cycle": line(3e-6, 6e-6, 1500, 2e-4, 0, 27),
}


def alarms_unit_by_unit(factory: Plant, form: IntegerForm) -> float:
    """N of one rule, from a sparse Markov chain stepped through 99.99% of cycles."""
    scores, rate = np.arange(form.stop_at), factory.defect_rate_in_control
    good = np.maximum(scores - form.subtract_per_unit, 0)
    bad = scores + form.add_per_defect - form.subtract_per_unit
    stops = bad >= form.stop_at
    weights = np.repeat([1 - rate, rate], scores.size)
    landings = np.concatenate([good, np.where(stops, 0, bad)])
    moves = sparse.csr_array((weights, (landings, np.tile(scores, 2))))
    law = factory.in_control_time
    last = law.time_at_hazard(np.array([-math.log(1e-4)]))[0] * factory.production_rate
    state, chance, alarms = 1.0 * (scores == 0), rate * stops, 0.0
    for survival in law.survival(np.arange(1, last) / factory.production_rate).tolist():
        alarms += survival * (chance @ state)
        state = moves @ state
    return alarms


def peak_megabytes(factory: Plant) -> float:
    tracemalloc.start()
    cusum.design(factory)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    plants = {name: plant(name) for name in REFERENCE} | HARD
    seconds = {name: median_seconds(partial(cusum.design, p), 3) for name, p in plants.items()}
    memory = {name: peak_megabytes(factory) for name, factory in plants.items()}
    for name in plants:
        print(f"{name:30} {seconds[name] * 1e3:7.1f} ms {memory[name]:6.1f} MB")

    print("\nA whole design, against stepping one rule's false alarms through every unit:")
    for name in BASELINE_PLANTS:
        best, start = cusum.design(plants[name]), time.process_time()
        alarms = alarms_unit_by_unit(plants[name], best.integer_form)
        baseline = time.process_time() - start
        gap = best.performance.false_alarms_per_cycle / alarms - 1
        print(
            f"{name:30} {baseline * 1e3:7.1f} ms, {baseline / seconds[name]:.1f} times the design; "
            f"N differs by {gap:+.2%}"
        )

    median, worst = statistics.median(seconds.values()), max(seconds.values())
    hard, peak = statistics.median(seconds[name] for name in HARD), max(memory.values())
    print(f"\nmedian {median * 1e3:.0f} ms: {verdict(median <= MEDIAN_SECONDS)}")
    print(f"median of the hard plants alone {hard * 1e3:.0f} ms")
    print(f"worst {worst * 1e3:.0f} ms: {verdict(worst <= WORST_SECONDS)}")
    print(f"peak allocation {peak:.0f} MB: {verdict(peak <= MOST_MEGABYTES)}")


if __name__ == "__main__":
    main()
