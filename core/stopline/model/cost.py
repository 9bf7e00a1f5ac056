"""The one cost function.

A rule matters only through N, its mean false alarms per cycle, and D, its mean delay from the
shift to the stop:

    cost rate = (C_mr + N·C_fa + c·D) / (τ₀ + D)

A clairvoyant pays min(C_mr/τ₀, c). What a rule costs above that is its avoidable cost.
"""

import math
from dataclasses import dataclass
from typing import TypeVar

from stopline.arrays import Floats
from stopline.errors import SolverError
from stopline.model.plant import Plant

Number = TypeVar("Number", float, Floats)


@dataclass(frozen=True)
class CostBreakdown:
    """Money per time unit, downtime included. The three sum to the cost rate."""

    repairs: float
    false_alarms: float
    defects: float


@dataclass(frozen=True)
class Performance:
    """Long-run figures of a rule. Those of a cycle are None if the cycle may never end."""

    cost_rate: float
    avoidable_cost_rate: float
    cost_breakdown: CostBreakdown
    false_alarms_per_cycle: float
    detection_delay: float | None
    cycle_time: float | None
    excess_defects_per_cycle: float | None
    availability: float


def performance(plant: Plant, false_alarms: float, delay: float) -> Performance:
    """The figures of a rule with N = `false_alarms` and D = `delay`."""
    false_alarms, delay = float(false_alarms), float(delay)
    if not (0 <= false_alarms < math.inf and 0 <= delay < math.inf):
        raise SolverError(
            f"The rule could not be priced: {false_alarms} false alarms and a delay of {delay}."
        )
    mean = plant.in_control_time.mean
    cycle = mean + delay
    alarm_cost = false_alarms * plant.full_false_alarm_cost
    breakdown = CostBreakdown(
        repairs=plant.full_repair_cost / cycle,
        false_alarms=alarm_cost / cycle,
        defects=plant.shifted_cost_rate * delay / cycle,
    )
    # Not a difference of two cost rates, which would lose a small avoidable cost to rounding.
    margin = plant.repair_margin
    avoidable = (alarm_cost + (margin * delay / mean if margin > 0 else -margin)) / cycle
    stopped = false_alarms * plant.false_alarm_duration + plant.repair_duration
    return Performance(
        cost_rate=breakdown.repairs + breakdown.false_alarms + breakdown.defects,
        avoidable_cost_rate=avoidable,
        cost_breakdown=breakdown,
        false_alarms_per_cycle=false_alarms,
        detection_delay=delay,
        cycle_time=cycle,
        excess_defects_per_cycle=plant.excess_defect_rate * delay,
        availability=cycle / (cycle + stopped),
    )


def endless_performance(plant: Plant, false_alarms: float = 0.0) -> Performance:
    """The figures of a rule that, sooner or later, leaves the line shifted for good."""
    rate = plant.shifted_cost_rate
    return Performance(
        cost_rate=rate,
        avoidable_cost_rate=max(plant.repair_margin, 0) / plant.in_control_time.mean,
        cost_breakdown=CostBreakdown(repairs=0.0, false_alarms=0.0, defects=rate),
        false_alarms_per_cycle=float(false_alarms),
        detection_delay=None,
        cycle_time=None,
        excess_defects_per_cycle=None,
        availability=1.0,
    )


def false_alarm_budget(plant: Plant) -> float:
    """m = (c·τ₀ − C_mr)/C_fa: the false alarms a cycle that would eat all that stopping saves.

    A rule saves (m − N)·C_fa/(τ₀ + D) over never stopping, so the costs enter a design through
    m alone. At the optimum a rule minimises η·N + D, with η = (τ₀ + D)/(m − N) (Eq. 34).
    """
    return plant.repair_margin / plant.full_false_alarm_cost


def avoidable_share(false_alarms: Number, relative_delay: Number, budget: float) -> Number:
    """A rule's avoidable cost over that of never stopping, from N, D/τ₀ and m."""
    return (false_alarms / budget + relative_delay) / (1 + relative_delay)
