"""Time and memory of an adaptive design, beside backward induction unit by unit."""

import math
import time

import numpy as np

from benchmarks.designs import BASELINE_PLANTS, time_designs
from benchmarks.designs import HARD as HARD_FOR_COUNTING
from stopline.model.plant import Plant
from stopline.policies import adaptive
from stopline.policies.adaptive import outcomes
from tests.plants import budgeted_plant, plant

MEDIAN_SECONDS = 0.3
HARD = HARD_FOR_COUNTING | {
    "counts say nothing": budgeted_plant(0.1, 0.1000001, 1e6, 1e4, 3),
    "nearly deterministic": budgeted_plant(0.2, 0.6, 1e9, 100, 0.001),
    "one reading tells": budgeted_plant(0.36, 0.4, 4e6, 4, 0.1, 3800),
    "one reading is certain": budgeted_plant(0.36, 0.68, 4e5, 4, 0.1, 3800),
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


def design_afresh(factory: Plant) -> object:
    outcomes.shift_counts.cache_clear()
    return adaptive.design(factory)


def main() -> None:
    seconds = time_designs(design_afresh, HARD, MEDIAN_SECONDS)
    print("\nA whole design, against one pass of backward induction through every unit:")
    for name in BASELINE_PLANTS:
        figures, start = adaptive.design(plant(name)).performance, time.process_time()
        cost = cost_unit_by_unit(plant(name), figures.cost_rate)
        baseline = time.process_time() - start
        gap = (figures.cost_rate - cost) / figures.avoidable_cost_rate
        print(
            f"{name:30} {baseline * 1e3:7.1f} ms, {baseline / seconds[name]:.1f} times the design; "
            f"avoidable cost differs by {gap:+.2%}"
        )


if __name__ == "__main__":
    main()
