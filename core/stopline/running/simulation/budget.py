"""How many cycles fit the work budget, judged from a small pilot run.

The pilot has its own fixed seed. So what fits does not depend on the seed of the request, and the
number of cycles is not chosen by looking at their outcome, which would bias it.
"""

import math
from dataclasses import dataclass

import numpy as np

from stopline import wording
from stopline.arrays import Floats
from stopline.errors import WorkLimitError
from stopline.rules import AdaptiveRule, ControlRule
from stopline.running.simulation.cycles import Factory, readings_before
from stopline.running.simulation.defects import LAST_READING
from stopline.running.simulation.work import Meter

WORK_BUDGET = 8e8
FEWEST_CYCLES = 2
MOST_CYCLES = 2_000_000
# The forecast is rough, so a run that it admitted may overspend by this factor.
OVERRUN = 2.5

DEFAULT_SHARE = 1 / 20
_DEFAULT_CYCLES = 10_000
# Fewer say too little, so the default takes a larger share of the budget to reach this.
_USEFUL_CYCLES = 30
_LARGER_SHARE = 1 / 10

_PILOT_CYCLES = 32
_PILOT_WORK = 4e6
# A line's stops come one after another, and under an adaptive rule each takes several passes.
_WORK_PER_STOP = 1e5
# A rule that finds few shifts in the pilot is followed on fewer lines, for longer.
_PATIENT_CYCLES = 4
# Lines count as never stopping if this share of the budget stops none of them, and each has run
# on for this many mean in-control times.
PATIENT_SHARE = 1 / 30
PATIENCE = 10


@dataclass(frozen=True)
class Forecast:
    """Work is `fixed + per_cycle × cycles`.

    For a rule that does not find shifts, `endless_after` is a delay that its mean exceeds, and
    the work covers the time before the shift only.
    """

    per_cycle: float
    fixed: float = 0.0
    cv: float = 0.0  # of a cycle's work
    endless_after: float | None = None

    def cycles_within(self, work: float) -> int:
        """Rounded down to two digits, as the forecast is no better than that."""
        typical = max(work - self.fixed, 0) / max(self.per_cycle, 1)
        # A few cycles may all be long, so n of them get the room of n + cv·√n.
        cycles = int(min((math.sqrt(self.cv**2 / 4 + typical) - self.cv / 2) ** 2, MOST_CYCLES))
        return cycles - cycles % int(10 ** max(len(str(cycles)) - 2, 0))


def forecast(factory: Factory, budget: float) -> Forecast:
    generator = np.random.default_rng(0)
    law, rule = factory.plant.in_control_time, factory.rule
    draws = np.sort(law.sample(generator, _PILOT_CYCLES * 33))
    shift_times = draws[16::33]  # the middle of each of equally likely strata
    needed = readings_before(factory.plant, shift_times)
    lines, before = factory.new_lines(generator, _PILOT_CYCLES), Meter(_PILOT_WORK)
    factory.run_to_shift(lines, shift_times, before)
    scale = max(float(needed.sum()), 1) / max(float(lines.reading.sum()), 1)
    scale *= max(law.mean / float(shift_times.mean()), 1)
    per_cycle, fixed = before.bulk * scale / _PILOT_CYCLES, before.overhead * scale
    if before.exhausted:  # Passes go on until the longest cycle ends, not the mean one.
        fixed *= 1 + law.cv
    if isinstance(rule, AdaptiveRule) and before.exhausted:
        across_ages, stops = _sample_ages(factory, generator, draws)
        per_cycle, fixed = max(per_cycle, across_ages), max(fixed, stops * _WORK_PER_STOP)
    if isinstance(rule, ControlRule) and rule.reference >= factory.plant.defect_rate_out_of_control:
        # The sum has no upward drift and no floor, so its mean time to the limit is infinite.
        return Forecast(per_cycle, fixed, law.cv, math.inf)

    lines.reading = needed
    after = Meter(_PILOT_WORK)
    found = factory.run_to_stop(lines, factory.cross_shift(lines, shift_times), after, LAST_READING)
    if found.sum() < _PILOT_CYCLES / 2:
        shift_times = shift_times[4 :: _PILOT_CYCLES // _PATIENT_CYCLES]
        lines, after = factory.new_lines(generator, _PATIENT_CYCLES), Meter(budget * PATIENT_SHARE)
        lines.reading = readings_before(factory.plant, shift_times)
        found = factory.cross_shift(lines, shift_times)
        found = factory.run_to_stop(lines, found, after, LAST_READING)
        if not found.any():
            shortest = float(factory.delays(lines, shift_times).min())
            if shortest > PATIENCE * law.mean or not after.exhausted:
                return Forecast(per_cycle, fixed, law.cv, shortest)
            raise WorkLimitError(
                "rule",
                "Found no shift within the work budget, though lines were followed for "
                f"{wording.duration(shortest, factory.plant.time_unit)} after theirs. Check that "
                "the rule suits the plant's defect rates, or raise plant.units_per_reading.",
            )
    finished = int(found.sum())
    return Forecast(
        per_cycle + after.bulk / finished, fixed + after.overhead * len(found) / finished, law.cv
    )


def _sample_ages(
    factory: Factory, generator: np.random.Generator, draws: Floats
) -> tuple[float, float]:
    """A cycle's work and stops in control, from short stretches at the ages that lines reach.

    The pilot sees only young lines if cycles are long, and old ones may stop far more often.
    """
    plant, count = factory.plant, 4 * _PILOT_CYCLES
    # A moment of running time is more likely to lie in a long cycle.
    lengths = generator.choice(draws, count, p=draws / draws.sum())
    lines, meter = factory.new_lines(generator, count), Meter(_PILOT_WORK)
    lines.reading = readings_before(factory.plant, lengths * generator.random(count))
    readings = plant.in_control_time.mean / factory.reading_time
    stretch, estimate = 4.0, (0.0, 0.0)
    while stretch < readings:
        spent, until = meter.bulk, lines.reading + stretch
        stops = lines.run(np.arange(count), plant.defect_rate_in_control, until, meter, once=False)
        if meter.exhausted:
            break
        scale = readings / (count * stretch)
        estimate = (meter.bulk - spent) * scale, float(stops.sum()) * scale
        stretch *= 2
    return estimate


def choose_cycles(
    asked: int | None, work: Forecast, budget: float, share: float = DEFAULT_SHARE
) -> int:
    """As many as were asked for, or as fit a `share` of the budget."""
    most = work.cycles_within(budget)
    if most < FEWEST_CYCLES or (asked is not None and asked > most):
        raise refusal(most)
    if asked is not None:
        return asked
    return max(
        min(work.cycles_within(budget * share), _DEFAULT_CYCLES),
        min(work.cycles_within(budget * _LARGER_SHARE), _USEFUL_CYCLES),
        FEWEST_CYCLES,
    )


def refusal(most: int) -> WorkLimitError:
    if most < FEWEST_CYCLES:
        return WorkLimitError(
            "cycles",
            f"Not even {FEWEST_CYCLES} cycles of this rule on this plant fit the work budget: a "
            "cycle has too many defects or stops. Raise plant.units_per_reading, or check that the "
            "rule suits the plant.",
        )
    return WorkLimitError(
        "cycles",
        f"At most {most:,} cycles of this rule on this plant fit the work budget. Ask for {most} "
        "or fewer, or leave cycles out. For more, average runs with different seeds.",
    )
