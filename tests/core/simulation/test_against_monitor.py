"""On the same defects, the simulator and the monitor stop at the same readings."""

import numpy as np
import pytest

from stopline.rules import ControlRule, CusumRule, InspectionRule
from stopline.running.monitoring import Reading, monitor
from stopline.running.simulation import simulate
from stopline.running.simulation.cycles import Factory
from stopline.running.simulation.defects import LAST_READING, Defects
from stopline.running.simulation.work import Meter
from tests.core.simulation.examples import LAWS, adaptive_for, line


class ScriptedDefects(Defects):
    """Hands one line the defects in `counts`, in place of random ones."""

    def __init__(self, counts, units_per_reading):
        super().__init__(None, units_per_reading)
        self.counts = counts
        self.lines = None

    def events(self, rate, after, width):
        coming = np.append(self.counts[int(after[0]) :], np.zeros(width))
        at = (np.arange(width) if self.is_dense(rate) else np.flatnonzero(coming))[:width]
        readings, defects = np.full((1, width), 2 * LAST_READING), np.zeros((1, width))
        readings[0, : len(at)], defects[0, : len(at)] = at + 1, coming[at]
        return readings, defects

    def leap(self, rate, readings, defects):
        totals = np.cumsum(self.counts[int(self.lines.reading[0]) :][: int(readings[0])])
        last = min(np.searchsorted(totals, defects[0]), len(totals) - 1)
        return np.array([last + 1.0]), totals[[last]]


def simulator_stops(plant, rule, counts):
    defects = ScriptedDefects(counts.astype(float), plant.units_per_reading)
    lines = defects.lines = Factory(plant, rule).lines(defects, 1)
    only, end, stops = np.zeros(1, dtype=int), np.array([float(len(counts))]), []
    while lines.run(only, plant.defect_rate_in_control, end, Meter(np.inf), once=True)[0]:
        stops.append(int(lines.reading[0]))
    return stops


def monitor_stops(plant, rule, counts):
    readings = [Reading(plant.units_per_reading, count) for count in counts.tolist()]
    done, state, event, stops = 0, None, None, []
    while done < len(readings):
        options = {"state": state, "event": event, "production_rate": plant.production_rate}
        chunk = readings[done : done + 300]
        decision = monitor(rule, chunk, **options)
        if decision.action == "stop":  # The line stands still there, so later readings wait.
            chunk = chunk[: decision.stop_at_reading + 1]
            decision = monitor(rule, chunk, **options)
            stops.append(done + len(chunk))
        done, state = done + len(chunk), decision.state
        event = "false_alarm" if decision.action == "stop" else None
    return stops


def cases():
    for size in (1, 5, 60):
        plant = line(1000 * size, 0.02, 0.05, units_per_reading=size)
        yield plant, ControlRule(0.014, 3.1 * size**0.5)
        yield plant, CusumRule(1 / 40, 2.5 * size**0.3)
        for law in LAWS[:-1]:
            plant = line(1000 * size, 0.02, 0.02 + 0.02 / size**0.5, law, units_per_reading=size)
            yield plant, adaptive_for(plant, (0, 0.3), (0.8, 0.1), (1.3, 0.4))
    for law in LAWS[:-1]:  # Defects are so rare that age alone causes most stops.
        plant = line(1000, 0.0005, 0.002, law)
        yield plant, adaptive_for(plant, (0, 0.2), (0.5, 0.05), (0.7, 0.25))
    plant = line(3990, 0.02, 0.05, LAWS[-1])
    yield plant, adaptive_for(plant)
    yield line(1000, 0.3, 0.5), ControlRule(0.2, 80)


@pytest.mark.parametrize(("plant", "rule"), list(cases()))
def test_the_same_defects_give_the_same_stops(plant, rule):
    generator = np.random.default_rng(4)
    counts = generator.binomial(plant.units_per_reading, plant.defect_rate_in_control, 4000)
    stops = monitor_stops(plant, rule, counts)
    assert len(stops) >= 2
    assert simulator_stops(plant, rule, counts) == stops


@pytest.mark.parametrize("law", [LAWS[2], LAWS[3], LAWS[4]])
def test_also_where_cycles_are_too_long_to_tabulate(law):
    plant = line(100_000, 1e-4, 1.5e-4, law)
    rule = adaptive_for(plant, (0, 0.02), (0.3, 0.01), (0.5, 0.08))
    counts = np.random.default_rng(5).binomial(1, 1e-4, 70_000)
    stops = monitor_stops(plant, rule, counts)
    assert len(stops) >= 5
    assert simulator_stops(plant, rule, counts) == stops


def test_inspections_fall_at_the_same_ages():
    plant = line(100, 0.02, 0.05, {"distribution": "deterministic", "mean": 2.05})
    rule = InspectionRule((0.7, 1.1), 0.3)
    trace = simulate(plant, rule, trace=True).trace
    ages = np.array(monitor_stops(plant, rule, np.zeros(240, dtype=int))) / 100
    assert ages == pytest.approx([*trace.false_alarm_times, trace.stop_time])
