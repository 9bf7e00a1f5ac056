"""Every policy's prediction against a simulated line. Rewrites the tables of docs/policies.md."""

import math
import re
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from itertools import product

from stopline import Plant, recommend, simulate
from stopline.analysis.sweeps import PAPER_POLICIES
from stopline.model.cost import performance
from stopline.policies import POLICIES, PolicyName
from stopline.wording import number
from studies.example_plants import ROOT, example_plants

STOPPING = [name for name in POLICIES if name != "never"]
# Seeds are added until the 95% interval is within this share of the avoidable cost.
PRECISION = 0.005
MOST_SEEDS = 200


@dataclass(frozen=True)
class Check:
    policy: PolicyName
    predicted: float
    simulated: float
    half_width: float
    cycles: int
    warned: bool

    @property
    def error(self) -> float:
        return self.predicted / self.simulated - 1

    @property
    def holds(self) -> bool:
        if self.policy == "control":
            return self.warned or abs(self.error) <= 0.05
        return abs(self.error) <= 0.02


def check(plant: Plant, policy: PolicyName, precision: float = PRECISION) -> Check:
    best = recommend(plant, policy)
    alarms = delay = squared_widths = 0.0
    for seeds in range(1, MOST_SEEDS + 1):
        run = simulate(plant, best.rule, seed=seeds)
        alarms += run.performance.false_alarms_per_cycle
        delay += run.performance.detection_delay or 0
        low, high = run.cost_rate_interval
        squared_widths += ((high - low) / 2) ** 2
        simulated = performance(plant, alarms / seeds, delay / seeds).avoidable_cost_rate
        half_width = math.sqrt(squared_widths) / seeds
        if half_width <= precision * simulated:
            break
    warned = any(notice.code == "diffusion_approximation" for notice in best.warnings)
    predicted = best.performance.avoidable_cost_rate
    return Check(policy, predicted, simulated, half_width, seeds * run.cycles, warned)


def accuracy_table(checks: dict[tuple[str, PolicyName], Check]) -> list[list[str]]:
    rows = [["Example", "Policy", "Predicted", "Simulated", "Cycles", "Error", "Warns"]]
    for (name, policy), each in checks.items():
        rows.append(
            [
                f"`{name}`" if policy == STOPPING[0] else "",
                policy,
                number(each.predicted, 4),
                f"{number(each.simulated, 4)} ± {each.half_width / each.simulated:.1%}",
                f"{each.cycles:,}",
                f"{each.error:+.1%}",
                "yes" if each.warned else "",
            ]
        )
    return rows


def savings_table(checks: dict[tuple[str, PolicyName], Check]) -> list[list[str]]:
    rows = [["Example", "Best of the paper's", "cusum", "adaptive"]]
    for name in dict.fromkeys(name for name, _ in checks):
        paper = min((checks[name, policy] for policy in PAPER_POLICIES), key=lambda c: c.simulated)
        ratios = [checks[name, policy].simulated / paper.simulated for policy in STOPPING[-2:]]
        rows.append([f"`{name}`", paper.policy, *(f"{ratio - 1:+.0%}" for ratio in ratios)])
    return rows


def with_table(page: str, name: str, rows: list[list[str]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in (rows[0], ["---"] * len(rows[0]), *rows[1:])]
    marked = f"<!-- {name} -->\n" + "\n".join(lines) + f"\n<!-- end {name} -->"
    return re.sub(f"<!-- {name} -->.*<!-- end {name} -->", marked, page, flags=re.DOTALL)


def main() -> None:
    plants = example_plants()
    cases = list(product(plants, STOPPING))
    with ProcessPoolExecutor() as pool:
        futures = [pool.submit(check, plants[name], policy) for name, policy in cases]
    checks = {case: future.result() for case, future in zip(cases, futures, strict=True)}
    path = ROOT / "docs" / "policies.md"
    page = with_table(path.read_text(), "savings", savings_table(checks))
    path.write_text(with_table(page, "accuracy", accuracy_table(checks)))
    if failed := [case for case, each in checks.items() if not each.holds]:
        sys.exit(f"These predictions are further off than promised: {failed}")


if __name__ == "__main__":
    main()
