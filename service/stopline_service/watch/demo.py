"""Made-up lines, run fast, for `stopline watch --demo`."""

import threading
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import stopline
from stopline.model.time_units import SECONDS
from stopline.policies import PolicyName
from stopline_service.watch.config.loading import Config, LineSetup
from stopline_service.watch.samples import Sample
from stopline_service.watch.schemas import EventRequest
from stopline_service.watch.watcher import Watcher

_STEP_SECONDS = 0.5
_STEP_HOURS = 1 / 60  # of a line's time
_STALE_SECONDS = 5
# An alarm that nobody closes is closed after this many steps, so that the lines go on.
_PATIENCE = 240
# One line's gateway is silent for the second half of each such number of steps.
_OUTAGE_CYCLE = 80


@dataclass
class _Machine:
    id: str
    name: str
    policy: PolicyName
    plant: stopline.Plant
    shift_age: float  # the first is set, so that a stop comes early
    has_outages: bool = False
    age: float = 0.0
    seen_age: float = 0.0  # as the watcher last gave it
    units: int = 0
    defects: int = 0
    steps_stopped: int = 0


def _plant(rate: int, defect_rates: tuple[float, float], hours: float) -> stopline.Plant:
    return stopline.Plant(
        production_rate=rate,
        defect_rate_in_control=defect_rates[0],
        defect_rate_out_of_control=defect_rates[1],
        in_control_time=stopline.lifetime("weibull", mean=hours, shape=3),
        false_alarm_cost=60,
        repair_cost=300,
        defect_cost=1.5,
        units_per_reading=round(rate * _STEP_HOURS),
    )


def _machines() -> list[_Machine]:
    return [
        _Machine("press", "Example press", "cusum", _plant(3600, (0.005, 0.03), 16), 0.25),
        _Machine("filler", "Example filler", "cusum", _plant(24_000, (0.002, 0.005), 24), 4),
        _Machine("moulder", "Example moulder", "inspection", _plant(1800, (0.01, 0.06), 8), 6),
        _Machine("capper", "Example capper", "cusum", _plant(12_000, (0.003, 0.01), 30), 20, True),
    ]


def demo_config(folder: Path) -> Config:
    config = Config(database=folder / "demo.db")
    for machine in _machines():
        best = stopline.recommend(machine.plant, machine.policy)
        config.lines.append(
            LineSetup(
                id=machine.id,
                name=machine.name,
                rule=best.rule,
                plant=machine.plant,
                expected=best.performance,
                units_per_reading=machine.plant.units_per_reading,
                stale_seconds=_STALE_SECONDS,
            )
        )
    return config


class SimulatedLines:
    """A source whose machines heed the watcher: they stand at a stop until an event."""

    def __init__(self, watcher: Watcher) -> None:
        self._watcher, self._machines = watcher, _machines()
        self._random = np.random.default_rng(1)
        self._began, self._steps = time.time(), 0
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="demo", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join()

    def step(self) -> None:
        stamp = self._began + self._steps * _STEP_HOURS * SECONDS["hour"]
        in_outage = self._steps % _OUTAGE_CYCLE >= _OUTAGE_CYCLE / 2
        self._steps += 1
        for machine in self._machines:
            self._operate(machine)
            if not (machine.has_outages and in_outage):
                units = Sample(machine.id, "units", machine.units, stamp)
                self._watcher.deliver(
                    [units, Sample(machine.id, "defects", machine.defects, stamp)]
                )

    def _run(self) -> None:
        self.step()
        while not self._stopping.wait(_STEP_SECONDS):
            self.step()

    def _operate(self, machine: _Machine) -> None:
        status, plant = self._watcher.status(machine.id), machine.plant
        shifted = machine.age >= machine.shift_age
        machine.steps_stopped = machine.steps_stopped + 1 if status.alarm else 0
        if machine.steps_stopped > _PATIENCE:
            event = EventRequest(event="repaired" if shifted else "false_alarm", by="the demo")
            self._watcher.report(machine.id, event)
        if status.alarm:
            return
        if status.age < machine.seen_age:  # it was repaired or changed
            machine.age, shifted = 0.0, False
            machine.shift_age = float(plant.in_control_time.sample(self._random, 1)[0])
        machine.seen_age = status.age
        rate = plant.defect_rate_out_of_control if shifted else plant.defect_rate_in_control
        machine.age += _STEP_HOURS
        machine.units += plant.units_per_reading
        machine.defects += int(self._random.binomial(plant.units_per_reading, rate))
