"""A simulation from request to result."""

from dataclasses import replace
from functools import partial

import numpy as np

from stopline.arrays import Bools, Floats
from stopline.checks import check_positive, check_whole
from stopline.model.cost import endless_performance
from stopline.model.cycle import Cycle
from stopline.model.plant import Plant, PlantLike, as_plant
from stopline.notices import Notice
from stopline.rules import AdaptiveRule, InspectionRule, NeverRule
from stopline.rules.reading import RuleLike, as_rule
from stopline.running.simulation import budget
from stopline.running.simulation.cycles import Cycles, Factory, by_the_clock
from stopline.running.simulation.defects import LAST_READING
from stopline.running.simulation.lines import Lines
from stopline.running.simulation.streamed import StreamedLine
from stopline.running.simulation.summary import Simulation, summarise
from stopline.running.simulation.trace import trace_clock, trace_readings
from stopline.running.simulation.windows import WindowedLine, suits
from stopline.running.simulation.work import CELLS_PER_PASS, Meter

_MOST_SEED = 2**64 - 1
_CYCLES_PER_BATCH = 2**17
_TRACE_SHARE = 1 / 10
# A streamed line is slower, so by default it takes a larger share of the budget. If that holds
# fewer cycles than this, windows say more.
_STREAMED_SHARE, _TELLING_CYCLES = 1 / 4, 500


def simulate(
    plant: PlantLike,
    rule: RuleLike,
    *,
    cycles: int | None = None,
    seed: int = 0,
    trace: bool = False,
    work_budget: float = budget.WORK_BUDGET,
) -> Simulation:
    """Run a rule on a plant, which need not be the one that it was designed for.

    Args:
        plant, rule: As objects, or as the API's JSON.
        cycles: Each from one repair to the next. By default, as many as a small share of
            `work_budget` allows, up to 10,000.
        seed: The same seed gives the same answer.
        trace: Whether to add one more cycle, for a chart.
        work_budget: Cycles that do not fit it raise `WorkLimitError`.

    >>> from stopline.examples import PRESS
    >>> found = simulate(PRESS, {"type": "inspection", "repeat_every": 4}, cycles=5000)
    >>> round(found.performance.cost_rate)
    37
    """
    if cycles is not None:
        # Too many get the refusal that says how many would fit.
        if not (isinstance(cycles, int) and cycles > budget.MOST_CYCLES):
            check_whole("cycles", cycles, budget.FEWEST_CYCLES, budget.MOST_CYCLES)
        cycles = int(cycles)
    check_whole("seed", seed, 0, _MOST_SEED)
    check_positive("work_budget", work_budget)
    plant, rule = as_plant(plant), as_rule(rule)
    traced = rule.in_time_unit(plant.time_unit)
    plant, rule = rule.reduced(plant)
    Cycle.of(plant, rule.change_at)  # refuses a change that has no cost, before any work
    seed, law = int(seed), plant.in_control_time
    # Apart, so that one seed gives every rule the same shifts, and a trace changes nothing else.
    for_shifts, for_defects, for_trace = np.random.default_rng(seed).spawn(3)
    traced_shift = float(law.sample(for_trace, 1)[0])

    if isinstance(rule, NeverRule | InspectionRule):
        cycles = budget.choose_cycles(cycles, budget.Forecast(per_cycle=10), work_budget)
        result = _by_the_clock(plant, rule, law.sample(for_shifts, cycles), seed)
        return replace(result, trace=trace_clock(rule, traced_shift) if trace else None)

    line, factory = StreamedLine(plant, rule), None
    if plant.defects.are_independent and rule.is_plain:
        factory = Factory(plant, rule)
    work = budget.forecast(factory, work_budget) if factory else line.forecast(work_budget)
    if isinstance(rule, AdaptiveRule) and (
        windows := _windows(plant, rule, cycles, work, work_budget)
    ):
        cycles = budget.choose_cycles(cycles, windows.forecast(), work_budget)
        shift_times = law.sample(for_shifts, cycles)
        outcome, notices = windows.run(shift_times, for_defects), [_WINDOWS_ONLY]
    else:
        share = budget.DEFAULT_SHARE if factory else _STREAMED_SHARE
        shift_times = law.sample(for_shifts, budget.choose_cycles(cycles, work, work_budget, share))
        run = partial(_run, factory) if factory else line.run
        outcome, notices = run(shift_times, for_defects, work.endless_after, work_budget), []
    result = summarise(plant, outcome, shift_times, rule.change_at, seed)
    result = replace(result, warnings=(*result.warnings, *notices))
    if not trace:
        return result
    meter, endless = Meter(_TRACE_SHARE * work_budget), not outcome.found.all()
    path = trace_readings(line, traced, for_trace, traced_shift, meter, endless)
    cut = (_TRACE_CUT_SHORT,) if path.stop_time is None and meter.exhausted else ()
    return replace(result, trace=path, warnings=result.warnings + cut)


def _windows(
    plant: Plant, rule: AdaptiveRule, cycles: int | None, work: budget.Forecast, work_budget: float
) -> WindowedLine | None:
    """Only where whole cycles do not fit, since those check the price by another method."""
    room = work.cycles_within(work_budget * (1 if cycles else _STREAMED_SHARE))
    if (
        room >= (cycles or _TELLING_CYCLES)
        or work.endless_after is not None
        or not suits(plant, rule)
    ):
        return None
    windows = WindowedLine(plant, rule)
    return windows if windows.is_sound else None


def _by_the_clock(
    plant: Plant, rule: NeverRule | InspectionRule, shift_times: Floats, seed: int
) -> Simulation:
    if isinstance(rule, NeverRule) and rule.change_at is None:
        never = endless_performance(plant)
        return Simulation(never, (never.cost_rate, never.cost_rate), None, len(shift_times), seed)
    result = summarise(plant, by_the_clock(rule, shift_times), shift_times, rule.change_at, seed)
    if plant.in_control_time.cv > 0:
        return result
    exact = replace(result.performance, relative_error=0.0)  # Nothing is random.
    return replace(
        result, performance=exact, cost_rate_interval=(exact.cost_rate,) * 2, warnings=()
    )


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
    count, meter = len(shift_times), Meter(budget.OVERRUN * work_budget)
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


_WINDOWS_ONLY = Notice(
    "false_alarms_inferred",
    "This many whole cycles do not fit the work budget, so only the readings around each shift "
    "were simulated. False alarms were not counted, but worked out from how sure each stop was, as "
    "in the rule's price. For an independent check, ask for fewer cycles.",
)
_TRACE_CUT_SHORT = Notice(
    "trace_cut_short",
    "The traced cycle was too long to follow to its end. The other figures are not affected. "
    "For a whole cycle, try another seed or more units per reading.",
)
