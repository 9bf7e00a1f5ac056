"""Every policy's prediction against a simulated line. Rewrites the docs' table of accuracy."""

import math
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from itertools import product

from stopline import Plant, recommend, simulate
from stopline.model.cost import performance
from stopline.policies import POLICIES, PolicyName
from studies.example_plants import example_plants, write_table

STOPPING = [name for name in POLICIES if name != "never"]
# Seeds are added until the 95% interval is within this share of the avoidable cost.
PRECISION = 0.005
# A cycle with wander, bursts or a planned change takes longer, and its promise is looser.
ROUGH_PRECISION = 0.015
MOST_SEEDS = 100


@dataclass(frozen=True)
class Check:
    policy: PolicyName
    predicted: float
    simulated: float
    half_width: float
    cycles: int
    warned: bool
    is_ideal: bool = True

    @property
    def error(self) -> float:
        return self.predicted / self.simulated - 1

    @property
    def holds(self) -> bool:
        if not self.is_ideal:
            return self.warned or abs(self.error) <= 0.03 + self.half_width / self.simulated
        if self.policy == "control":
            return self.warned or abs(self.error) <= 0.05
        return abs(self.error) <= 0.02


def check(plant: Plant, policy: PolicyName, precision: float = PRECISION) -> Check:
    best = recommend(plant, policy)
    is_ideal = plant.defects.are_independent and plant.planned_change_cost is None
    precision, change_at = precision if is_ideal else ROUGH_PRECISION, best.rule.change_at
    alarms = delay = squared_widths = 0.0
    for seeds in range(1, MOST_SEEDS + 1):
        run = simulate(plant, best.rule, seed=seeds)
        alarms += run.performance.false_alarms_per_cycle
        delay += (run.performance.excess_defects_per_cycle or 0) / plant.excess_defect_rate
        low, high = run.cost_rate_interval
        squared_widths += ((high - low) / 2) ** 2
        simulated = performance(plant, alarms / seeds, delay / seeds, change_at).avoidable_cost_rate
        half_width = math.sqrt(squared_widths) / seeds
        if half_width <= precision * simulated:
            break
    warned = any(notice.code == "diffusion_approximation" for notice in best.warnings)
    predicted = best.performance.avoidable_cost_rate
    return Check(policy, predicted, simulated, half_width, seeds * run.cycles, warned, is_ideal)


def accuracy_table(checks: dict[tuple[str, PolicyName], Check]) -> list[list[str]]:
    """The worst error of each policy, with the simulation's own interval."""
    rows = [["Policy", "Independent defects", "Wander, bursts or a change"]]
    for policy in STOPPING:
        rows.append([policy])
        for is_ideal in (True, False):
            alike = [c for c in checks.values() if (c.policy, c.is_ideal) == (policy, is_ideal)]
            worst = max(alike, key=lambda each: abs(each.error))
            error = f"{worst.error:+.1%} ± {worst.half_width / worst.simulated:.1%}"
            rows[-1].append(f"{error}, with a warning" if worst.warned else error)
    return rows


def main() -> None:
    plants = example_plants()
    cases = list(product(plants, STOPPING))
    with ProcessPoolExecutor() as pool:
        futures = [pool.submit(check, plants[name], policy) for name, policy in cases]
    checks = {case: future.result() for case, future in zip(cases, futures, strict=True)}
    for case, each in checks.items():
        print(*case, f"{each.error:+.1%} ± {each.half_width / each.simulated:.1%}", each.cycles)
    write_table("accuracy", accuracy_table(checks))
    if failed := [case for case, each in checks.items() if not each.holds]:
        sys.exit(f"These predictions are further off than promised: {failed}")


if __name__ == "__main__":
    main()
