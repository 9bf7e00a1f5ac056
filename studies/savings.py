"""What the policies save over the charts that plants run today. Rewrites two tables in the docs."""

import math
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np

from stopline import PChartRule, Plant, price, recommend
from stopline.analysis.sweeps import PAPER_POLICIES
from stopline.running.simulation.stream import Stream
from stopline.wording import number
from studies.example_plants import example_plants, write_table

# Each chart gets the best of these subgroups, in hours, so that it is not beaten for a poor one.
SUBGROUP_HOURS = (0.25, 1, 8)
# The mean moving range of a standard normal, by which charts turn ranges into deviations.
D2 = 1.128
LINES, SUBGROUPS = 200, 50


def laney_sigmas(plant: Plant, units: int) -> float:
    """3·σ_z, from the moving range of in-control subgroups (Laney, Qual. Eng. 14, 2002)."""
    stream = Stream(plant, np.random.default_rng(0), LINES)
    lengths, never = np.full(LINES, float(SUBGROUPS)), np.full(LINES, np.inf)
    counts, rate = (
        stream.readings(np.arange(LINES), lengths, units, never),
        plant.defects.in_control,
    )
    return (
        3
        * float(np.abs(np.diff(counts, axis=0)).mean())
        / D2
        / math.sqrt(units * rate * (1 - rate))
    )


def costs(plant: Plant) -> list[float]:
    """Avoidable costs, in the order of the table's columns."""
    center, reading = plant.defect_rate_in_control, plant.units_per_reading
    sizes = {max(round(hours * plant.production_rate), reading) for hours in SUBGROUP_HOURS}
    ideal = replace(plant, wander=None, bursts=None)
    rivals = [
        [PChartRule(units, center=center) for units in sizes],
        [PChartRule(units, center=center, sigmas=laney_sigmas(plant, units)) for units in sizes],
        [recommend(ideal, policy).rule for policy in PAPER_POLICIES],
    ]
    today = [min(price(plant, rule).avoidable_cost_rate for rule in rules) for rules in rivals]
    ours = [recommend(plant, policy).performance for policy in ("cusum", "adaptive")]
    return today + [figures.avoidable_cost_rate for figures in ours]


def savings_table(plants: dict[str, Plant]) -> list[list[str]]:
    rows = [["Example", "p chart", "Laney p′", "Paper's best", "cusum", "adaptive", "Saving"]]
    with ProcessPoolExecutor() as pool:
        for name, row in zip(plants, pool.map(costs, plants.values()), strict=True):
            rows.append([f"`{name}`", *map(number, row), f"{1 - min(row[3:]) / min(row[:3]):.0%}"])
    return rows


def changes_table(plant: Plant) -> list[list[str]]:
    rows = [["Practice", "Change the die at", "Cost per hour"]]
    for name, best in {
        "Change at a fixed interval": recommend(plant, "never"),
        "Watch the counts": recommend(replace(plant, planned_change_cost=None), "cusum"),
        "Both": recommend(plant, "cusum"),
    }.items():
        age = f"{number(best.rule.change_at)} hours" if best.rule.change_at else "A shift only"
        rows.append([name, age, f"{best.performance.cost_rate:.1f}"])
    return rows


def main() -> None:
    plants = example_plants()
    real = {name: plant for name, plant in plants.items() if not plant.defects.are_independent}
    write_table("savings", savings_table(real))
    write_table("changes", changes_table(plants["press-with-die-change"]))


if __name__ == "__main__":
    main()
