"""The curves of the paper's numerical study, with its published variance."""

from collections.abc import Iterable

import numpy as np

from stopline import Plant, Recommendation, lifetime, recommend, timetable
from stopline.arrays import Floats
from stopline.policies import PolicyName


def typical(
    k: float = 1, false_alarm_cost: float = 0.1, shifted_rate: float = 0.6, rate: float = 10_000
) -> Plant:
    """The paper's plant, with an Erlang-k in-control time. An infinite k is deterministic."""
    return Plant(
        production_rate=rate,
        defect_rate_in_control=0.2,
        defect_rate_out_of_control=shifted_rate,
        in_control_time=(
            lifetime("deterministic", mean=1) if k == np.inf else lifetime("gamma", mean=1, shape=k)
        ),
        false_alarm_cost=false_alarm_cost,
        repair_cost=1,
        defect_cost=10 / rate,
    )


def varying(cvs: Iterable[float], **changes: float) -> list[Plant]:
    """One plant for each coefficient of variation, which is 1/√k."""
    return [typical(cv**-2 if cv else np.inf, **changes) for cv in cvs]


def solved(plants: Iterable[Plant], policy: PolicyName) -> list[Recommendation]:
    return [recommend(plant, policy, "published") for plant in plants]


def limits(plants: Iterable[Plant]) -> Floats:
    return np.array([best.rule.limit for best in solved(plants, "control")])


def costs(plants: Iterable[Plant], policy: PolicyName = "control") -> Floats:
    return np.array([best.performance.cost_rate for best in solved(plants, policy)])


def cost_ratios(plants: list[Plant]) -> Floats:
    return costs(plants, "inspection") / costs(plants, "control")


def intervals(plant: Plant, count: int) -> Floats:
    rows = timetable(plant, recommend(plant, "inspection").rule, count).inspections
    return np.array([row.interval for row in rows])


def first_intervals(plants: Iterable[Plant]) -> Floats:
    return np.array([intervals(plant, 1)[0] for plant in plants])
