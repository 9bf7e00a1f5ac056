"""Whole cycles: false alarms up to the shift, then the delay until the stop that finds it."""

from dataclasses import dataclass

import numpy as np

from stopline.arrays import Bools, Floats
from stopline.errors import WorkLimitError
from stopline.model.lifetimes.deterministic import SAME_INSTANT
from stopline.model.plant import Plant
from stopline.rules import AdaptiveRule, InspectionRule, NeverRule
from stopline.rules.counting import CountingRule
from stopline.running.simulation.adaptive import AdaptiveLines
from stopline.running.simulation.clean_runs import CleanRuns
from stopline.running.simulation.counting import CountingLines
from stopline.running.simulation.defects import LAST_READING, Defects
from stopline.running.simulation.lines import Lines
from stopline.running.simulation.work import CELLS_PER_PASS, Meter


@dataclass(frozen=True)
class Cycles:
    """One entry for each cycle. Where the shift was not `found`, the delay is that seen so far."""

    false_alarms: Floats
    delays: Floats
    found: Bools


def by_the_clock(rule: InspectionRule | NeverRule, shift_times: Floats) -> Cycles:
    """Cycles under a rule that stops at set ages, whatever the defects."""
    false_alarms = np.zeros(len(shift_times))
    ends = np.full(len(shift_times), rule.change_at or np.inf)
    if isinstance(rule, InspectionRule):
        false_alarms = rule.before(np.minimum(shift_times, ends) * (1 - SAME_INSTANT))
        ends = np.minimum(rule.time_after(false_alarms), ends)
    return Cycles(false_alarms, np.maximum(ends - shift_times, 0), np.ones(len(ends), dtype=bool))


def readings_before(plant: Plant, shift_times: Floats) -> Floats:
    """How many readings end before each shift, so that a stop at them is a false alarm."""
    readings = np.ceil(shift_times * (1 - SAME_INSTANT) / plant.reading_time) - 1
    if readings.max() > LAST_READING / 2:
        raise WorkLimitError(
            "plant.units_per_reading",
            f"A cycle can have {readings.max():.3g} readings, and the simulator counts up to "
            f"{LAST_READING / 2:.3g}. Use more units per reading.",
        )
    return np.asarray(np.maximum(readings, 0))


class Factory:
    """A plant with independent defects, under a rule that reads the defect counter."""

    def __init__(self, plant: Plant, rule: CountingRule | AdaptiveRule) -> None:
        self.plant = plant
        self.rule = rule
        self.reading_time = plant.reading_time
        self._stepper = (
            CleanRuns(rule, plant.units_per_reading, self.reading_time)
            if isinstance(rule, AdaptiveRule)
            else rule
        )

    def lines(self, defects: Defects, count: int) -> Lines:
        if isinstance(self._stepper, CleanRuns):
            return AdaptiveLines(self._stepper, defects, count)
        return CountingLines(self._stepper, defects, count)

    def new_lines(self, generator: np.random.Generator, count: int) -> Lines:
        return self.lines(Defects(generator, self.plant.units_per_reading), count)

    def run_to_shift(self, lines: Lines, shift_times: Floats, meter: Meter) -> Floats:
        """Run the readings that end before each shift, and count their false alarms."""
        return lines.run(
            np.arange(len(shift_times)),
            self.plant.defect_rate_in_control,
            readings_before(self.plant, shift_times),
            meter,
            once=False,
        )

    def cross_shift(self, lines: Lines, shift_times: Floats) -> Bools:
        """Run the reading in which each shift falls, and say which lines it stops."""
        plant = self.plant
        units_before = shift_times * plant.production_rate - lines.reading * plant.units_per_reading
        rates = plant.defect_rate_in_control, plant.defect_rate_out_of_control
        defects = lines.defects.across_shift(rates, units_before)
        groups = np.array_split(np.arange(len(defects)), 1 + len(defects) // CELLS_PER_PASS)
        return np.concatenate([lines.read(group, defects[group]) for group in groups])

    def run_to_stop(self, lines: Lines, found: Bools, meter: Meter, until: float) -> Bools:
        """Run on the lines whose shift is not yet `found`, and say which are found now."""
        rate, last = self.plant.defect_rate_out_of_control, np.full(len(found), until)
        return found | (lines.run(np.flatnonzero(~found), rate, last, meter, once=True) > 0)

    def delays(self, lines: Lines, shift_times: Floats) -> Floats:
        return np.maximum(lines.reading * self.reading_time - shift_times, 0)
