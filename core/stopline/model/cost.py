"""The one cost function, by the renewal–reward theorem.

A rule matters only through its `Cycle`, its mean false alarms in a cycle, N, and the mean time that
a cycle runs shifted, D:

    cost rate = (cost of the ending + N·C_fa + c·D) / (M + D)

Without a planned change, that is (C_mr + N·C_fa + c·D) / (τ₀ + D). A clairvoyant sees each shift
at once, and may plan changes too. What a rule costs above that is its avoidable cost.
"""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeVar

from stopline.arrays import Floats
from stopline.errors import SolverError
from stopline.model.cycle import Cycle, age_replacement
from stopline.model.plant import Plant
from stopline.printing.printable import Result

Number = TypeVar("Number", float, Floats)

Method = Literal["closed_form", "diffusion", "markov_chain", "simulation"]


class Accuracy(NamedTuple):
    """How figures were computed, and the likely error of the avoidable cost, as a share of it."""

    method: Method
    relative_error: float | None


CLOSED_FORM = Accuracy("closed_form", 1e-6)


@dataclass(frozen=True)
class CostBreakdown:
    """Money per time unit, downtime included. They sum to the cost rate."""

    repairs: float
    false_alarms: float
    defects: float
    planned_changes: float = 0.0


@dataclass(frozen=True)
class Performance(Result):
    """Long-run figures of a rule. Those of a cycle are None if the cycle may never end.

    Args:
        cost_rate: Money per time unit of running.
        avoidable_cost_rate: The part of it above the cost of seeing each shift at once.
        cost_breakdown: The cost rate by cause.
        false_alarms_per_cycle, excess_defects_per_cycle: Means between two repairs.
        detection_delay: From a shift to the stop or planned change that ends it.
        cycle_time: The running time between two repairs.
        availability: The fraction of time running, given the durations of stops.
        method: How these were computed.
        relative_error: The likely error of the avoidable cost, or None if that is not known.

    >>> from stopline import InspectionRule, examples, price
    >>> round(price(examples.PRESS, InspectionRule((), 4)).detection_delay, 1)
    2.0
    """

    cost_rate: float
    avoidable_cost_rate: float
    cost_breakdown: CostBreakdown
    false_alarms_per_cycle: float
    detection_delay: float | None
    cycle_time: float | None
    excess_defects_per_cycle: float | None
    availability: float
    method: Method = CLOSED_FORM.method
    relative_error: float | None = CLOSED_FORM.relative_error


def performance(
    plant: Plant,
    false_alarms: float,
    delay: float,
    change_at: float | None = None,
    accuracy: Accuracy = CLOSED_FORM,
) -> Performance:
    """The figures of a rule with N = `false_alarms` and D = `delay`."""
    false_alarms, delay = float(false_alarms), float(delay)
    if not (0 <= false_alarms < math.inf and 0 <= delay < math.inf):
        raise SolverError(
            f"The rule could not be priced: {false_alarms} false alarms and a delay of {delay}."
        )
    cycle = Cycle.of(plant, change_at)
    length = cycle.in_control + delay
    alarm_cost = false_alarms * plant.full_false_alarm_cost
    breakdown = CostBreakdown(
        repairs=cycle.repair_cost / length,
        false_alarms=alarm_cost / length,
        defects=plant.shifted_cost_rate * delay / length,
        planned_changes=cycle.change_cost / length,
    )
    # Not a difference of two cost rates, which would lose a small avoidable cost to rounding.
    margin = plant.shifted_cost_rate * cycle.in_control - cycle.ending_cost
    avoidable = (
        alarm_cost + (margin * delay / cycle.in_control if margin > 0 else -margin)
    ) / length
    stopped = false_alarms * plant.false_alarm_duration + cycle.shifted * plant.repair_duration
    stopped += (1 - cycle.shifted) * (plant.planned_change_duration or 0)
    return Performance(
        cost_rate=sum(vars(breakdown).values()),
        avoidable_cost_rate=avoidable + _loss_by_timing(plant, cycle),
        cost_breakdown=breakdown,
        false_alarms_per_cycle=false_alarms,
        detection_delay=delay / cycle.shifted if cycle.shifted else 0.0,
        cycle_time=length,
        excess_defects_per_cycle=plant.excess_defect_rate * delay,
        availability=length / (length + stopped),
        **accuracy._asdict(),
    )


def _loss_by_timing(plant: Plant, cycle: Cycle) -> float:
    """What a clairvoyant would lose by keeping to this cycle, and not the best age of change."""
    if plant.planned_change_cost is None:
        return 0.0
    unplanned = plant.full_repair_cost / plant.in_control_time.mean
    least = min(plant.shifted_cost_rate, unplanned, age_replacement(plant)[1])
    return max(min(plant.shifted_cost_rate, cycle.ending_cost / cycle.in_control) - least, 0.0)


def endless_performance(plant: Plant, false_alarms: float = 0.0) -> Performance:
    """The figures of a rule that, sooner or later, leaves the line shifted for good."""
    rate = plant.shifted_cost_rate
    unrepaired = max(plant.repair_margin, 0) / plant.in_control_time.mean
    return Performance(
        cost_rate=rate,
        avoidable_cost_rate=unrepaired + _loss_by_timing(plant, Cycle.of(plant, None)),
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
