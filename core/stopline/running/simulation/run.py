"""A simulation from request to result."""

import math
from dataclasses import dataclass, replace

import numpy as np

from stopline import wording
from stopline.arrays import Bools, Floats
from stopline.checks import check_positive, check_whole
from stopline.model.cost import Performance, endless_performance, performance
from stopline.model.plant import Plant
from stopline.notices import Notice
from stopline.rules import InspectionRule, NeverRule, Rule, check_rule
from stopline.running.simulation import budget
from stopline.running.simulation.cycles import Cycles, Factory, inspect
from stopline.running.simulation.defects import LAST_READING
from stopline.running.simulation.interval import cost_rate_interval
from stopline.running.simulation.lines import Lines
from stopline.running.simulation.trace import Trace, trace_inspections, trace_never, trace_readings
from stopline.running.simulation.work import CELLS_PER_PASS, Meter

_MOST_SEED = 2**64 - 1
_CYCLES_PER_BATCH = 2**17
# The forecast is rough, so a run that it admitted may overspend by this factor.
_OVERRUN = 2.5
_TRACE_SHARE = 1 / 10
_FEW_CYCLES = 100
# The share of the avoidable cost that the interval may reach to either side without a warning.
_WIDE = 0.25


@dataclass(frozen=True)
class DelayPercentiles:
    """Times from the shift to the stop that finds it."""

    p50: float
    p90: float
    p95: float
    p99: float


@dataclass(frozen=True)
class Simulation:
    """What a rule did over `cycles` cycles. `cost_rate_interval` is a 95% interval."""

    performance: Performance
    cost_rate_interval: tuple[float, float]
    delay_percentiles: DelayPercentiles | None
    cycles: int
    seed: int
    warnings: tuple[Notice, ...] = ()
    trace: Trace | None = None


def simulate(
    plant: Plant,
    rule: Rule,
    *,
    cycles: int | None = None,
    seed: int = 0,
    trace: bool = False,
    work_budget: float = budget.WORK_BUDGET,
) -> Simulation:
    """Run `rule` on `plant`, which need not be the plant that it was designed for.

    Without `cycles`, runs as many as a small share of `work_budget` allows, up to 10,000. Raises
    `WorkLimitError` if they do not fit the budget. `trace` adds one more cycle, for a chart.
    """
    if cycles is not None:
        # Too many get the refusal that says how many would fit.
        if not (isinstance(cycles, int) and cycles > budget.MOST_CYCLES):
            check_whole("cycles", cycles, budget.FEWEST_CYCLES, budget.MOST_CYCLES)
        cycles = int(cycles)
    check_whole("seed", seed, 0, _MOST_SEED)
    check_positive("work_budget", work_budget)
    check_rule(rule)
    plant, rule = rule.reduced(plant)
    seed, law = int(seed), plant.in_control_time
    # Apart, so that one seed gives every rule the same shifts, and a trace changes nothing else.
    for_shifts, for_defects, for_trace = np.random.default_rng(seed).spawn(3)
    traced_shift = float(law.sample(for_trace, 1)[0])

    if isinstance(rule, NeverRule | InspectionRule):
        cycles = budget.choose_cycles(cycles, budget.Forecast(per_cycle=10), work_budget)
        if isinstance(rule, NeverRule):
            never = endless_performance(plant)
            result = Simulation(never, (never.cost_rate, never.cost_rate), None, cycles, seed)
            return replace(result, trace=trace_never(traced_shift) if trace else None)
        result = _summarise(plant, inspect(rule, law.sample(for_shifts, cycles)), seed)
        if law.cv == 0:  # Nothing is random.
            result = replace(
                result, cost_rate_interval=(result.performance.cost_rate,) * 2, warnings=()
            )
        return replace(result, trace=trace_inspections(rule, traced_shift) if trace else None)

    factory = Factory(plant, rule)
    work = budget.forecast(factory, work_budget)
    cycles = budget.choose_cycles(cycles, work, work_budget)
    shift_times = law.sample(for_shifts, cycles)
    outcome = _run(factory, shift_times, for_defects, work.endless_after, work_budget)
    result = _summarise(plant, outcome, seed)
    if not trace:
        return result
    meter, endless = Meter(_TRACE_SHARE * work_budget), not outcome.found.all()
    path = trace_readings(factory, for_trace, traced_shift, meter, endless)
    notices = (_TRACE_CUT_SHORT,) if path.stop_time is None and meter.exhausted else ()
    return replace(result, trace=path, warnings=result.warnings + notices)


def _run(
    factory: Factory,
    shift_times: Floats,
    generator: np.random.Generator,
    endless_after: float | None,
    work_budget: float,
) -> Cycles:
    # Once it has freed a block this large, glibc keeps the memory of one pass for the next.
    # Otherwise a third of the time can go on page faults.
    np.empty(32 * CELLS_PER_PASS)
    count, meter = len(shift_times), Meter(_OVERRUN * work_budget)
    outcome = Cycles(np.zeros(count), np.zeros(count), np.zeros(count, dtype=bool))
    for first in range(0, count, _CYCLES_PER_BATCH):
        batch = slice(first, first + _CYCLES_PER_BATCH)
        shifts = shift_times[batch]
        lines = factory.new_lines(generator, len(shifts))
        outcome.false_alarms[batch] = factory.run_to_shift(lines, shifts, meter)
        if endless_after is not None:
            outcome.delays[batch] = endless_after
        elif not meter.exhausted:
            outcome.found[batch] = _find_shifts(factory, lines, shifts, meter, work_budget)
            outcome.delays[batch] = factory.delays(lines, shifts)
        if meter.exhausted:
            raise budget.refusal(max(int(outcome.found.sum()) // 6, count // 20))
    return outcome


def _find_shifts(
    factory: Factory, lines: Lines, shift_times: Floats, meter: Meter, work_budget: float
) -> Bools:
    """Run on from the shifts until all are found, or those left seem never to be."""
    found = factory.cross_shift(lines, shift_times)
    long_delay = budget.PATIENCE * factory.plant.in_control_time.mean
    while not (found.all() or meter.exhausted):
        spell, found_before = Meter(budget.PATIENT_SHARE * work_budget), found.sum()
        found = factory.run_to_stop(lines, found, spell, LAST_READING)
        meter.bulk += spell.bulk + spell.overhead
        if not spell.exhausted or (
            found.sum() == found_before
            and factory.delays(lines, shift_times)[~found].min() > long_delay
        ):
            break
    return found


def _summarise(plant: Plant, outcome: Cycles, seed: int) -> Simulation:
    if not outcome.found.all():
        return _summarise_endless(plant, outcome, seed)
    count = len(outcome.delays)
    figures = performance(plant, outcome.false_alarms.mean(), outcome.delays.mean())
    low, high = cost_rate_interval(plant, outcome.false_alarms, outcome.delays)
    percentiles = DelayPercentiles(*np.percentile(outcome.delays, [50, 90, 95, 99]).tolist())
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


_TRACE_CUT_SHORT = Notice(
    "trace_cut_short",
    "The traced cycle was too long to follow to its end. The other figures are not affected. "
    "For a whole cycle, try another seed or more units per reading.",
)
