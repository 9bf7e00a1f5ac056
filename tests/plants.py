"""Plants that many tests share."""

import json
import random
from pathlib import Path

from stopline.model.lifetimes import lifetime
from stopline.model.plant import Plant
from stopline.model.variation import Bursts, Wander

# Computed by a slow, separate solver. Costs hold to 1e-6 and the other figures to 1e-3.
REFERENCE = {
    case["name"]: case
    for case in json.loads((Path(__file__).parent / "reference_plants.json").read_text())
}
# Example lines with wander and bursts. Avoidable costs from 40,000 cycles of another simulator.
REAL_LINES = json.loads((Path(__file__).parent / "real_lines.json").read_text())


def real_plant(name, **changes):
    return from_json(REAL_LINES[name]["plant"] | changes)


def plant_json(name="paper-erlang-4", **changes):
    """A reference plant as a request holds it."""
    return {**REFERENCE[name]["plant"], **changes}


def from_json(fields):
    parts = {"in_control_time": lifetime, "wander": Wander, "bursts": Bursts}
    built = {name: build(**fields[name]) for name, build in parts.items() if fields.get(name)}
    return Plant(**fields | built)


def plant(name="paper-erlang-4", **changes):
    """A reference plant, with `changes` in the form that a request holds them."""
    return from_json(plant_json(name, **changes))


def law(distribution, mean=1.0, **parameters):
    return {"distribution": distribution, "mean": mean, **parameters}


def budgeted_plant(p1, p2, units_per_cycle, budget, cv=1.0, units=1):
    """A plant with free repairs, on which `budget` false alarms a cycle eat all the saving."""
    family = {"distribution": "gamma", "cv": cv} if cv else {"distribution": "deterministic"}
    return plant(
        production_rate=units_per_cycle,
        defect_rate_in_control=p1,
        defect_rate_out_of_control=p2,
        in_control_time={**family, "mean": 1},
        units_per_reading=units,
        defect_cost=1,
        repair_cost=0,
        false_alarm_cost=(p2 - p1) * units_per_cycle / budget,
    )


def random_plant_json(seed):
    """A plant on which stopping pays, from anywhere in the ranges that real lines have."""
    generator = random.Random(seed)

    def spread(low, high):
        return low * (high / low) ** generator.random()

    mean = spread(0.1, 1000)
    in_control_time = generator.choice(
        [
            law("exponential", mean),
            law("deterministic", mean),
            law("erlang", mean, shape=generator.randint(2, 50)),
            *(law(name, mean, cv=spread(0.001, 3)) for name in ("gamma", "weibull", "lognormal")),
        ]
    )
    in_control = spread(1e-5, 0.2)
    shifted = min(in_control * spread(1.2, 30), 1)
    units, defect_cost = spread(100, 1e6) / in_control, spread(0.01, 100)
    repair_cost = (shifted - in_control) * units * defect_cost / spread(1.2, 100)
    return {
        "production_rate": units / mean,
        "defect_rate_in_control": in_control,
        "defect_rate_out_of_control": shifted,
        "in_control_time": in_control_time,
        "false_alarm_cost": repair_cost * spread(0.003, 1),
        "repair_cost": repair_cost,
        "defect_cost": defect_cost,
    }


def random_read_plant_json(seed):
    """The same, and on seven plants in ten with 10 to 100,000 readings a cycle."""
    generator, fields = random.Random(7 * seed + 1), random_plant_json(seed)
    if generator.random() < 0.7:
        units = fields["production_rate"] * fields["in_control_time"]["mean"]
        fields["units_per_reading"] = max(1, int(units / (10 * 1e4 ** generator.random())))
    return fields


def codes(result):
    return {notice.code for notice in result.warnings}
