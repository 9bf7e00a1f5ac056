"""Whole cycles on a `Stream`: for wander, bursts, caps and planned changes.

The kernels in `counting` and `adaptive` are ten times as quick, but rest on independent defects.
"""

import math
from dataclasses import replace

import numpy as np

from stopline.arrays import Bools, Floats, Ints
from stopline.errors import WorkLimitError
from stopline.model.lifetimes.deterministic import SAME_INSTANT
from stopline.model.plant import Plant
from stopline.rules import ControlRule
from stopline.running.simulation import budget
from stopline.running.simulation.cycles import Cycles, readings_before
from stopline.running.simulation.kernels import ReadingRule, kernel_for
from stopline.running.simulation.stream import Rows, Stream
from stopline.running.simulation.work import Meter

_LINES_PER_BATCH = 2048
_CELLS_PER_STRETCH = 2**17
_FIRST_STRETCH = 8
_STRETCH_WORK, _REDRAW_WORK, _MOST_REDRAWS = 5e4, 15, 20
# Floats count the units of all the lines in a stretch exactly, with room to place a shift.
_MOST_UNITS = 2.0**48
_PILOT_LINES = 16
# A level filter takes readings together up to this many defects after a shift, and this share of a
# cycle. On unit readings that saves most of its steps, and changes its cost by under 1%.
_POOLED_DEFECTS, _POOLED_SHARE = 0.25, 1 / 1000


class StreamedLine:
    """A plant under a reduced rule, whose readings are taken `pool` at a time."""

    def __init__(self, plant: Plant, rule: ReadingRule, pool: int = 1) -> None:
        if kernel_for(plant, rule).needs_every_reading:
            most = _POOLED_DEFECTS / plant.defect_rate_out_of_control
            most = min(most, _POOLED_SHARE * plant.units_per_cycle)
            pool = max(pool, int(most / plant.units_per_reading))
        # On average, a stop would have come this long before the end of its pool.
        self.lead = (pool - 1) / 2 * plant.reading_time
        self.plant = replace(plant, units_per_reading=plant.units_per_reading * pool)
        self.rule, self.kernel = rule, kernel_for(self.plant, rule)
        wander, bursts = plant.defects.wander, plant.defects.bursts
        redraws = self.plant.reading_time / (wander.duration or math.inf) if wander else 0
        if bursts:  # Each takes about as long to draw as a level.
            redraws += self.plant.units_per_reading * plant.defects.in_bursts / bursts.size
        self.cell_work = self.kernel.cell_work + _REDRAW_WORK * min(redraws, _MOST_REDRAWS)
        self.change_at = rule.change_at or math.inf

    def forecast(self, work_budget: float) -> budget.Forecast:
        """The time in control is reckoned, and the delay is taken from a pilot run."""
        plant, law, generator = self.plant, self.plant.in_control_time, np.random.default_rng(0)
        ages = np.minimum(law.sample(generator, _LINES_PER_BATCH), self.change_at)
        events = ages / plant.reading_time * self._density(plant.defect_rate_in_control)
        per_cycle = events.mean() * self.cell_work
        per_batch = events.max() * self.kernel.row_work
        shifts = np.sort(ages)[:: _LINES_PER_BATCH // _PILOT_LINES]
        if (
            isinstance(self.rule, ControlRule)
            and self.change_at == math.inf
            and self.rule.reference >= plant.defects.shifted
        ):
            return budget.Forecast(
                per_cycle, per_batch, law.cv, math.inf
            )  # The sum has no upward drift.
        meter = Meter(math.inf)
        batch = _Batch(self, generator, shifts, meter)
        batch.done = readings_before(plant, shifts)
        found = batch.find_shifts(work_budget)
        if not found.all():
            endless = float(batch.delays()[~found].min())
            return budget.Forecast(
                per_cycle + per_batch / _LINES_PER_BATCH, per_batch, law.cv, endless
            )
        per_batch += 2 * meter.overhead
        per_cycle += meter.bulk / _PILOT_LINES + per_batch / _LINES_PER_BATCH
        return budget.Forecast(per_cycle, per_batch, law.cv)

    def run(
        self,
        shift_times: Floats,
        generator: np.random.Generator,
        endless_after: float | None,
        work_budget: float,
    ) -> Cycles:
        count, meter = len(shift_times), Meter(budget.OVERRUN * work_budget)
        outcome = Cycles(np.zeros(count), np.zeros(count), np.zeros(count, dtype=bool))
        # Lines of about the same age share a batch, so that few of its rows are idle.
        for lines in np.array_split(np.argsort(shift_times), -(-count // _LINES_PER_BATCH)):
            batch = _Batch(self, generator, shift_times[lines], meter)
            outcome.false_alarms[lines] = batch.run_to_shift()
            if endless_after is None:
                outcome.found[lines] = batch.find_shifts(work_budget)
            outcome.delays[lines] = batch.delays() if endless_after is None else endless_after
            if meter.exhausted:
                raise budget.refusal(count // 6)
        return outcome

    def rows(
        self, stream: Stream, lines: Ints, lengths: Floats, shifts: Floats, rate: float
    ) -> Rows:
        rate = 1.0 if self.kernel.needs_every_reading else rate
        longest = min(self.kernel.longest_run, float(lengths.sum()))
        return stream.events(lines, lengths, shifts, rate, longest)

    def stretch(self, rate: float, lines: int, events: float) -> float:
        """The readings that hold about this many events on each line, within what memory allows."""
        events = min(events, _CELLS_PER_STRETCH / lines)
        most = _MOST_UNITS / self.plant.units_per_reading / lines
        return max(math.floor(min(events / self._density(rate), most)), 1)

    def _density(self, rate: float) -> float:
        if self.kernel.needs_every_reading:
            return 1.0
        density = Stream.density(rate, self.plant.units_per_reading) + 1 / self.kernel.longest_run
        return min(max(density, 1e-30), 1)


class _Batch:
    """Lines side by side. `done` is the readings that each has had since its repair."""

    def __init__(
        self, line: StreamedLine, generator: np.random.Generator, shifts: Floats, meter: Meter
    ) -> None:
        self._line, self._shifts, self._meter = line, shifts, meter
        self._stream = Stream(line.plant, generator, len(shifts))
        self._state = line.kernel.start(len(shifts))
        self.done = np.zeros(len(shifts))
        self._stopped = np.zeros(len(shifts), dtype=bool)

    def run_to_shift(self) -> Floats:
        """Run the readings that end in control, and count their false alarms."""
        line, alarms = self._line, np.zeros(len(self.done))
        until = readings_before(line.plant, np.minimum(self._shifts, line.change_at))
        while (lines := np.flatnonzero(self.done < until)).size and not self._meter.exhausted:
            rate = line.plant.defect_rate_in_control
            alarms[lines] += self._advance(lines, until, rate, math.inf)[1].sum(axis=0)
        return alarms

    def find_shifts(self, work_budget: float) -> Bools:
        """Run on to a stop or the change, unless the lines left seem never to reach either."""
        line, meter, events = self._line, self._meter, float(_FIRST_STRETCH)
        last = np.ceil(line.change_at * (1 - SAME_INSTANT) / line.plant.reading_time) - 1
        until, last_found = np.full(len(self.done), last), meter.spent
        while (lines := np.flatnonzero(~self._stopped & (self.done < until))).size:
            idle = meter.spent - last_found
            is_long = self.delays()[lines].min() > budget.PATIENCE * line.plant.in_control_time.mean
            if meter.exhausted or (
                is_long and last == math.inf and idle > budget.PATIENT_SHARE * work_budget
            ):
                break
            if idle > work_budget / 2:
                raise WorkLimitError(
                    "rule",
                    "Found no shift within the work budget. Check that the rule suits the plant's "
                    "defect rates, or raise plant.units_per_reading.",
                )
            before = self.done[lines]
            rows, stops = self._advance(lines, until, line.plant.defect_rate_out_of_control, events)
            (found,) = np.nonzero(stops.any(axis=0))
            self.done[lines[found]] = (
                before[found] + rows.readings[stops.argmax(axis=0)[found], found]
            )
            self._stopped[lines[found]] = True
            events, last_found = 1.5 * events, meter.spent if found.size else last_found
        return self._stopped | (self.done >= until)

    def delays(self) -> Floats:
        """The time run shifted, up to the stop or the change, or else so far."""
        line = self._line
        ends = self.done * line.plant.reading_time - line.lead
        if line.change_at < math.inf:
            ends = np.where(self._stopped, ends, line.change_at)
        return np.maximum(ends - self._shifts, 0)

    def _advance(
        self, lines: Ints, until: Floats, rate: float, events: float
    ) -> tuple[Rows, Bools]:
        line, plant, done = self._line, self._line.plant, self.done[lines]
        lengths = np.minimum(until[lines] - done, line.stretch(rate, len(lines), events))
        shifts = self._shifts[lines] * plant.production_rate - done * plant.units_per_reading
        rows = line.rows(self._stream, lines, lengths, shifts, rate)
        self._state[..., lines], stops = line.kernel.walk(self._state[..., lines], done, rows)
        self.done[lines] += lengths
        self._meter.bulk += stops.size * line.cell_work
        self._meter.overhead += len(stops) * line.kernel.row_work + _STRETCH_WORK
        return rows, stops
