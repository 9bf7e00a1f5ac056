"""How many rules are fragile, whether any goes unflagged, and the time that the check adds.

The baseline knows no short cut: it prices each rule in full under every error, and designs anew
wherever the cost has risen by half.
"""

import statistics
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass

from benchmarks.timing import verdict
from stopline import Plant, Recommendation, Rule, SolverError, price, recommend, simulate
from stopline.analysis.plausible_errors import RISKS
from stopline.policies import PolicyName, best_rule
from stopline.policies.adaptive import outcomes
from tests.plants import from_json, random_read_plant_json

PLANTS: dict[PolicyName, int] = {
    "uniform_inspection": 130,
    "inspection": 130,
    "control": 130,
    "cusum": 130,
    "adaptive": 40,
}
RISE, GAIN = 1.5, 1.2


@dataclass(frozen=True)
class Outcome:
    design_seconds: float
    whole_seconds: float
    is_flagged: bool
    is_missed: bool
    twin_share: float | None  # the safer rule's worst case over the cheapest's


def costs(plant: Plant, rule: Rule) -> Iterator[tuple[Plant, float]]:
    for other in {plant, *(risk.apply(plant, 1) for risk in RISKS)}:
        try:
            figures = price(other, rule)
        except SolverError:
            figures = simulate(other, rule).performance
        yield other, figures.avoidable_cost_rate


def is_fragile(plant: Plant, policy: PolicyName, best: Recommendation) -> bool:
    figures = best.performance
    for other, cost in costs(plant, best.rule):
        if cost > RISE * figures.avoidable_cost_rate + 1e-6 * figures.cost_rate:
            rival = best_rule(other, policy).rule
            if GAIN * max(price(each, rival).avoidable_cost_rate for each in (plant, other)) < cost:
                return True
    return False


def outcome(plant: Plant, policy: PolicyName) -> Outcome:
    start = time.process_time()
    best_rule(plant, policy)
    outcomes.shift_counts.cache_clear()
    middle = time.process_time()
    best = recommend(plant, policy)
    end = time.process_time()
    is_flagged = any(notice.code == "fragile_limit" for notice in best.warnings)
    share = None
    if best.safer:
        twin, own = (max(cost for _, cost in costs(plant, r)) for r in (best.safer.rule, best.rule))
        share = twin / own
    is_missed = not is_flagged and is_fragile(plant, policy, best)
    return Outcome(middle - start, end - middle, is_flagged, is_missed, share)


def report(policy: PolicyName) -> None:
    plants = (from_json(random_read_plant_json(seed)) for seed in range(PLANTS[policy]))
    results = [outcome(plant, policy) for plant in plants]
    flagged = [each for each in results if each.is_flagged]
    shares = [each.twin_share for each in flagged if each.twin_share is not None]
    missed, safer = sum(each.is_missed for each in results), sum(share < 1 for share in shares)
    print(
        f"{policy}: {len(flagged)} of {len(results)} flagged, {missed} missed, {safer} with a "
        f"safer twin: {verdict(not missed and safer == len(flagged))}. Its worst case is "
        f"{statistics.median(shares):.0%} of theirs at the median."
    )
    for name, group in (("all", results), ("flagged", flagged)):
        ratio = sum(e.whole_seconds for e in group) / sum(e.design_seconds for e in group)
        added = statistics.median(e.whole_seconds - e.design_seconds for e in group)
        print(
            f"  {name}: {ratio:.2f} times the design alone, {added * 1e3:.1f} ms more at the "
            f"median: {verdict(ratio < 2)}"
        )


if __name__ == "__main__":
    for each_policy in PLANTS:
        if each_policy in sys.argv[1:] or not sys.argv[1:]:
            report(each_policy)
