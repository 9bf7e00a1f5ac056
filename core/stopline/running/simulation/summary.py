"""Simulated cycles, summed up."""

import math
from dataclasses import dataclass, replace

import numpy as np

from stopline import wording
from stopline.arrays import Floats
from stopline.model.cost import Performance, endless_performance, performance
from stopline.model.plant import Plant
from stopline.notices import Notice
from stopline.printing.printable import Result
from stopline.running.simulation.cycles import Cycles
from stopline.running.simulation.interval import cost_rate_interval
from stopline.running.simulation.trace import Trace

_FEW_CYCLES = 100
# The share of the avoidable cost that the interval may reach to either side without a warning.
_WIDE = 0.25


@dataclass(frozen=True)
class DelayPercentiles:
    """Times from the shift to the stop or planned change that ends it."""

    p50: float
    p90: float
    p95: float
    p99: float


@dataclass(frozen=True)
class Simulation(Result):
    """What a rule did on a simulated line.

    Args:
        performance: Its figures, on average.
        cost_rate_interval: A 95% interval.
        delay_percentiles: None if a shift may never be found.
        cycles, seed: Those used.
        warnings: Reasons for doubt.
        trace: One cycle, if it was asked for.

    >>> from stopline import InspectionRule, examples, simulate
    >>> simulate(examples.PRESS, InspectionRule((), 4), cycles=500).delay_percentiles.p99 < 4
    True
    """

    performance: Performance
    cost_rate_interval: tuple[float, float]
    delay_percentiles: DelayPercentiles | None
    cycles: int
    seed: int
    warnings: tuple[Notice, ...] = ()
    trace: Trace | None = None


def summarise(
    plant: Plant, outcome: Cycles, shift_times: Floats, change_at: float | None, seed: int
) -> Simulation:
    if not outcome.found.all():
        return _summarise_endless(plant, outcome, seed)
    count = len(outcome.delays)
    figures = performance(plant, outcome.false_alarms.mean(), outcome.delays.mean(), change_at)
    low, high = cost_rate_interval(plant, outcome.false_alarms, outcome.delays, change_at)
    error = (high - low) / 2 / figures.avoidable_cost_rate if figures.avoidable_cost_rate else None
    figures = replace(figures, method="simulation", relative_error=error)
    delays, percentiles = outcome.delays[shift_times <= (change_at or math.inf)], None
    if delays.size:
        percentiles = DelayPercentiles(*np.percentile(delays, [50, 90, 95, 99]).tolist())
    notices = []
    if count < _FEW_CYCLES:
        notices.append(
            Notice(
                "few_cycles",
                f"Only {count} cycles were simulated, so rare events may be missing and the upper "
                "percentiles are rough. Ask for more cycles, or average runs with different seeds.",
            )
        )
    elif (high - low) / 2 > _WIDE * figures.avoidable_cost_rate > 0:
        notices.append(
            Notice(
                "wide_interval",
                "The cost rate is uncertain by more than a quarter of its avoidable part. Ask for "
                "more cycles before choosing between rules.",
            )
        )
    return Simulation(figures, (low, high), percentiles, count, seed, tuple(notices))


def _summarise_endless(plant: Plant, outcome: Cycles, seed: int) -> Simulation:
    """The cost of running on for good, in an interval that reaches to that of the delays seen."""
    figures = endless_performance(plant, outcome.false_alarms.mean())
    figures = replace(figures, method="simulation", relative_error=None)
    costs = [figures.cost_rate]
    if math.isinf(outcome.delays.max()):
        finding = "The rule's reference is not below the plant's defect rate after a shift"
    else:
        costs += cost_rate_interval(plant, outcome.false_alarms, outcome.delays)
        delay = wording.duration(float(outcome.delays[~outcome.found].min()), plant.time_unit)
        finding = f"Simulated lines were still running {delay} after their shift"
    notice = Notice(
        "shift_not_found",
        f"{finding}, so the line may run shifted for good, and the figures are those of doing so. "
        "Design the rule for this plant's defect rates.",
    )
    return Simulation(figures, (min(costs), max(costs)), None, len(outcome.delays), seed, (notice,))
