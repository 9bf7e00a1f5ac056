"""The user's whole path: a log of 60 shifts, an estimate, a rule, and its cost on the true line.

python -m benchmarks.whole_path [seed] [readings to run each rule for] [names of lines]

The lines are drawn by the tests' own generator, and the rules step through its counts. The
yardstick is the adaptive rule designed from the line's true figures, on the same counts.
"""

import math
import statistics
import sys
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from benchmarks.timing import verdict
from stopline import Bursts, Plant, Rule, Wander, compare, lifetime, recommend
from stopline.logs import DefectRateOptions, estimate_defect_rates
from stopline.rules.steps import Memory, Stretch
from tests.core.estimation.real_lines import Line

SHIFTS = 60
MOST_RATIO, MOST_ERROR = 1.25, 1 / 3
CHUNK = 200  # readings that a rule is given at once
AFTER_SHIFT = 400  # readings, by which every rule here has stopped


class Case(NamedTuple):
    line: Line
    production_rate: float
    false_alarm_cost: float
    repair_cost: float
    defect_cost: float

    @property
    def hours(self) -> float:
        """Of a reading."""
        return self.line.units / self.production_rate

    @property
    def costs(self) -> dict[str, float]:
        return {name: value for name, value in self._asdict().items() if name.endswith("cost")}


PRESS = Line(180, 0.005, 0.02, life=320, shape=3, episode=40)
CANS = Line(10_000, 0.002, 0.01, life=432, shape=2, episode=12)
MOULD = Line(6400, 0.02, 0.12, life=30, shape=1.5, episode=3)
PACK = Line(100, 0.02, 0.08, life=200, shape=1, episode=25)
CHIPS = Line(20_000, 1e-4, 6e-4, life=150, shape=2, episode=12)
CASES = {
    name: Case(replace(line, **variation), *figures)
    for line, figures, variations in (
        (
            PRESS,
            (3600, 60, 300, 1.5),
            {
                "press, clean": {},
                "press, gamma": {"cv": 0.5, "duration": 20},
                "press, lognormal": {"cv": 0.5, "duration": 20, "lognormal": True},
                "press, bursts": {"share": 0.2, "size": 8},
                "press, gamma, bursts": {"cv": 0.4, "duration": 20, "share": 0.2, "size": 8},
            },
        ),
        (
            CANS,
            (120_000, 400, 2500, 0.3),
            {
                "cans, gamma": {"cv": 0.5, "duration": 12},
                "cans, lognormal, bursts": {
                    "cv": 0.4,
                    "duration": 12,
                    "lognormal": True,
                    "share": 0.2,
                    "size": 40,
                },
            },
        ),
        (
            MOULD,
            (800, 150, 600, 0.4),
            {
                "moulding, gamma": {"cv": 0.7, "duration": 0.75},
                "moulding, lognormal": {"cv": 0.6, "duration": 2, "lognormal": True},
            },
        ),
        (
            PACK,
            (1200, 40, 200, 0.8),
            {
                "packing, slow lognormal": {"cv": 0.3, "duration": 80, "lognormal": True},
                "packing, gamma, bursts": {"cv": 0.3, "duration": 5, "share": 0.35, "size": 5},
            },
        ),
        (
            CHIPS,
            (40_000, 200, 1500, 8),
            {"parts per million": {"cv": 0.6, "duration": 10, "lognormal": True}},
        ),
    )
    for name, variation in variations.items()
}


def true_plant(case: Case) -> Plant:
    line = case.line
    return Plant(
        production_rate=case.production_rate,
        defect_rate_in_control=line.low,
        defect_rate_out_of_control=line.high,
        in_control_time=lifetime("weibull", mean=line.life * case.hours, shape=line.shape),
        units_per_reading=line.units,
        wander=Wander(line.cv, line.duration * case.hours) if line.cv else None,
        bursts=Bursts(line.share, line.size) if line.share else None,
        **case.costs,
    )


def estimated_plant(case: Case, generator: np.random.Generator) -> Plant:
    counts = case.line.log(generator, SHIFTS)
    rows = (f"{units},{bad}\n" for units, bad in zip(counts.units, counts.defects, strict=True))
    options = DefectRateOptions(production_rate=case.production_rate)
    found = estimate_defect_rates("".join(["units,defects\n", *rows]).encode(), options)
    return Plant(**found.plant, **case.costs)


def one_cycle(case: Case, rule: Rule, defects: list[int], shift: float) -> tuple[int, float]:
    """The false alarms, and the hours from the shift to the stop that finds it."""
    memory, done, false_alarms = Memory(), 0, 0
    while done < len(defects):
        part = defects[done : done + CHUNK]
        ages = (case.hours * np.arange(done, done + len(part) + 1)).tolist()
        stop = rule.follow(memory, Stretch([case.line.units] * len(part), part, ages)).stop
        done += len(part) if stop is None else stop + 1
        if stop is not None:
            if done > shift:
                return false_alarms, (done - shift) * case.hours
            false_alarms += 1
            rule.clear(memory, done * case.hours)
    raise RuntimeError(f"{rule} missed a shift for {AFTER_SHIFT} readings.")


def true_costs(
    case: Case, rules: list[Rule], generator: np.random.Generator, readings: int
) -> tuple[np.ndarray, float]:
    """Each rule's avoidable cost per hour, and the relative error of the first over the second."""
    line, cycles = case.line, []
    for shift in line.lives(generator, round(readings / line.life)):
        defects = line.cycle(generator, math.ceil(shift) + AFTER_SHIFT, shift).tolist()
        cycles.append([one_cycle(case, rule, defects, shift) for rule in rules])
    false_alarms, delays = np.moveaxis(np.array(cycles), 2, 0)
    life = line.life * case.hours
    shifted_cost = (line.high - line.low) * case.production_rate * case.defect_cost
    losses = false_alarms * case.false_alarm_cost + delays * (
        shifted_cost - case.repair_cost / life
    )
    relative = losses / losses.mean(axis=0)
    error = float(np.std(relative[:, 0] - relative[:, 1]) / math.sqrt(len(cycles)))
    return losses.mean(axis=0) / (life + delays.mean(axis=0)), error


def main(seed: int, readings: int, names: list[str]) -> None:
    print(f"{'line':26}{'policy':10}{'promised':>9}{'cost':>9}{'yardstick':>10}  ratio")
    ratios, errors = [], []
    for number, (name, case) in enumerate(CASES.items()):
        if names and name not in names:
            continue
        generator = np.random.default_rng([seed, number])
        found = compare(estimated_plant(case, generator))
        chosen = next(each for each in found.policies if each.policy == found.recommended)
        rules = [chosen.rule, recommend(true_plant(case), "adaptive").rule]
        (cost, yardstick), error = true_costs(case, rules, generator, readings)
        promised = chosen.performance.avoidable_cost_rate
        ratios.append(cost / yardstick)
        errors.append(abs(promised / cost - 1))
        figures = f"{promised:9.3f}{cost:9.3f}{yardstick:10.3f}{ratios[-1]:7.2f} ± {error:.2f}"
        print(f"{name:26}{chosen.policy:10}{figures}", flush=True)
    for label, values, most in (
        ("cost over the yardstick's", ratios, MOST_RATIO),
        ("error of the promised cost", errors, MOST_ERROR),
    ):
        middle, worst = statistics.median(values), max(values)
        print(f"{label}: median {middle:.2f}, worst {worst:.2f}; {verdict(worst <= most)}")


if __name__ == "__main__":
    given = sys.argv[1:]
    main(int(given[0]) if given else 0, int(given[1]) if given[1:] else 200_000, given[2:])
