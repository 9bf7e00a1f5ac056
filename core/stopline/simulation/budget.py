"""How many cycles fit the work budget, judged from a small pilot run.

The pilot has its own fixed seed. So what fits does not depend on the seed of the request, and the
number of cycles is not chosen by looking at their outcome, which would bias it.
"""

import math
from dataclasses import dataclass

import numpy as np

from stopline.errors import WorkLimitError
from stopline.rules import ControlRule
from stopline.simulation.cycles import Factory
from stopline.simulation.defects import LAST_READING
from stopline.simulation.work import Meter

WORK_BUDGET = 1.5e9
FEWEST_CYCLES = 2
MOST_CYCLES = 2_000_000

_DEFAULT_SHARE = 1 / 25
_DEFAULT_CYCLES = 10_000
# Fewer say too little, so the default takes more than its share of the budget to reach this.
_USEFUL_CYCLES = 30

_PILOT_CYCLES = 32
_PILOT_WORK = 4e6
# A rule that finds no shift in the pilot is followed on fewer lines, for longer.
_PATIENT_CYCLES = 4
# It counts as never stopping if each of those ran on for this many mean in-control times.
_PATIENCE = 10


@dataclass(frozen=True)
class Forecast:
    """Work is `fixed + per_cycle × cycles`.

    For a rule that does not find shifts, `endless_after` is a delay that its mean exceeds, and
    the work covers the time before the shift only.
    """

    per_cycle: float
    fixed: float = 0.0
    endless_after: float | None = None

    def cycles_within(self, work: float) -> int:
        """Rounded down to two digits, as the forecast is no better than that."""
        cycles = int(min(max(work - self.fixed, 0) / max(self.per_cycle, 1), MOST_CYCLES))
        return cycles - cycles % int(10 ** max(len(str(cycles)) - 2, 0))


def forecast(factory: Factory, budget: float) -> Forecast:
    generator = np.random.default_rng(0)
    law, rule = factory.plant.in_control_time, factory.rule
    # The middle of each of equally likely strata.
    shift_times = np.sort(law.sample(generator, _PILOT_CYCLES * 33))[16::33]
    lines, before = factory.new_lines(generator, _PILOT_CYCLES), Meter(_PILOT_WORK)
    factory.run_to_shift(lines, shift_times, before)
    needed = factory.readings_in_control(shift_times)
    scale = max(float(needed.sum()), 1) / max(float(lines.reading.sum()), 1)
    scale *= max(law.mean / float(shift_times.mean()), 1)
    per_cycle, fixed = before.bulk * scale / _PILOT_CYCLES, before.overhead * scale
    if isinstance(rule, ControlRule) and rule.reference >= factory.plant.defect_rate_out_of_control:
        # The sum has no upward drift and no floor, so its mean time to the limit is infinite.
        return Forecast(per_cycle, fixed, math.inf)

    lines.reading = needed
    after = Meter(_PILOT_WORK)
    found = factory.run_to_stop(lines, factory.cross_shift(lines, shift_times), after, LAST_READING)
    if found.sum() < _PILOT_CYCLES / 2:
        shift_times = shift_times[:: _PILOT_CYCLES // _PATIENT_CYCLES]
        lines, after = factory.new_lines(generator, _PATIENT_CYCLES), Meter(budget * _DEFAULT_SHARE)
        lines.reading = factory.readings_in_control(shift_times)
        found = factory.cross_shift(lines, shift_times)
        found = factory.run_to_stop(lines, found, after, LAST_READING)
        shortest = float(factory.delays(lines, shift_times).min())
        if not found.any() and shortest > _PATIENCE * law.mean:
            return Forecast(per_cycle, fixed, shortest)
    finished = max(int(found.sum()), 0.5)
    return Forecast(
        per_cycle + after.bulk / finished, fixed + after.overhead * len(found) / finished
    )


def choose_cycles(asked: int | None, work: Forecast, budget: float) -> int:
    most = work.cycles_within(budget)
    if most < FEWEST_CYCLES or (asked is not None and asked > most):
        raise refusal(most)
    if asked is not None:
        return asked
    default = min(work.cycles_within(budget * _DEFAULT_SHARE), _DEFAULT_CYCLES)
    return max(default, min(_USEFUL_CYCLES, most))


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
