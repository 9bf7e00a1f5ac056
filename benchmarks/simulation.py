"""The simulator against a Python loop over units, and the monitor with one reading and many."""

import random
from collections.abc import Callable

import numpy as np

from benchmarks.timing import median_seconds, verdict
from stopline.model.lifetimes import Weibull
from stopline.model.plant import Plant
from stopline.rules import AdaptiveRule, ControlRule, CusumRule, InspectionRule, Rule, Threshold
from stopline.running.monitoring import Reading, monitor
from stopline.running.simulation import simulate

TARGET_RATIO = 50
PLAIN_CYCLES = 100
READINGS = 20_000

LAW = Weibull(mean=16, shape=3)
STAMPING_PRESS = Plant(
    production_rate=3600,
    defect_rate_in_control=0.005,
    defect_rate_out_of_control=0.02,
    in_control_time=LAW,
    false_alarm_cost=60,
    repair_cost=300,
    defect_cost=1.5,
)
CONTROL = ControlRule(reference=0.005, limit=26.4)
CUSUM = CusumRule(reference=1 / 92, limit=6)


def adaptive(probability: float) -> AdaptiveRule:
    return AdaptiveRule(
        defect_rate_in_control=0.005,
        defect_rate_out_of_control=0.02,
        in_control_time=LAW,
        thresholds=(Threshold(0, probability),),
    )


def plain_loop(plant: Plant, rule: ControlRule | CusumRule) -> tuple[float, float]:
    """Mean false alarms and delay, drawing every unit, with nothing in the loop to spare."""
    generator = random.Random(0)
    draw, reference, limit = generator.random, rule.reference, rule.limit
    floor = 0.0 if isinstance(rule, CusumRule) else -float("inf")
    low, high = plant.defect_rate_in_control, plant.defect_rate_out_of_control
    alarms = late_units = 0
    for _ in range(PLAIN_CYCLES):
        statistic = 0.0
        shift = generator.weibullvariate(LAW.scale, LAW.shape)
        for _ in range(int(shift * plant.production_rate)):
            statistic -= reference
            if draw() < low:
                statistic += 1
                if statistic >= limit:
                    alarms, statistic = alarms + 1, 0.0
            elif statistic < floor:
                statistic = floor
        while statistic < limit:
            statistic = max(statistic + (draw() < high) - reference, floor)
            late_units += 1
    return alarms / PLAIN_CYCLES, late_units / plant.production_rate / PLAIN_CYCLES


def plain_adaptive_loop(plant: Plant, rule: AdaptiveRule) -> tuple[float, float]:
    """The same for a rule with one threshold, with each unit's hazard worked out beforehand."""
    generator = random.Random(0)
    draw, probability = generator.random, rule.thresholds[0].probability
    low, high = plant.defect_rate_in_control, plant.defect_rate_out_of_control
    limit, bad, good = probability / (1 - probability), high / low, (1 - high) / (1 - low)
    ages = np.arange(3 * plant.units_per_cycle) / plant.production_rate
    hazards = np.expm1(np.diff(LAW.cumulative_hazard(ages))).tolist()
    alarms = late_units = 0
    for _ in range(PLAIN_CYCLES):
        odds = 0.0
        shift = generator.weibullvariate(LAW.scale, LAW.shape)
        unit = int(shift * plant.production_rate)
        for hazard in hazards[:unit]:
            odds = (odds + hazard * (1 + odds)) * (bad if draw() < low else good)
            if odds >= limit:
                alarms, odds = alarms + 1, 0.0
        while odds < limit:
            odds = (odds + hazards[unit] * (1 + odds)) * (bad if draw() < high else good)
            unit, late_units = unit + 1, late_units + 1
    return alarms / PLAIN_CYCLES, late_units / plant.production_rate / PLAIN_CYCLES


def time_simulator(rule: Rule) -> float:
    """Seconds a cycle of a default request, its pilot run included."""
    cycles = simulate(STAMPING_PRESS, rule).cycles
    seconds = median_seconds(lambda: simulate(STAMPING_PRESS, rule), 5)
    print(f"simulate {rule.type}: {cycles:,} cycles in {seconds * 1e3:.0f} ms")
    return seconds / cycles


def compare_with_plain_loop(rule: Rule, loop: Callable[..., object]) -> None:
    fast = time_simulator(rule)
    plain = median_seconds(lambda: loop(STAMPING_PRESS, rule), 3) / PLAIN_CYCLES
    print(
        f"  {fast * 1e6:.1f} µs a cycle, against {plain * 1e6:,.0f} µs unit by unit: "
        f"{plain / fast:.0f}× (target {TARGET_RATIO}×, {verdict(plain / fast >= TARGET_RATIO)})"
    )


def time_monitor(rule: Rule) -> None:
    """The rule must not stop, since readings after a stop cost less."""
    counts = np.random.default_rng(0).binomial(2, 0.005, READINGS).tolist()
    readings = [Reading(2, count, 2 / 3600) for count in counts]
    decision = monitor(rule, readings)
    assert decision.action == "run"
    one = median_seconds(lambda: monitor(rule, readings[:1], state=decision.state), 500)
    many = median_seconds(lambda: monitor(rule, readings), 9)
    print(
        f"monitor {rule.type}: {one * 1e6:.0f} µs for one reading, {many * 1e3:.1f} ms for "
        f"{READINGS:,}, which is {one * READINGS / many:.0f}× faster than one call each"
    )


def main() -> None:
    compare_with_plain_loop(CUSUM, plain_loop)
    compare_with_plain_loop(CONTROL, plain_loop)
    compare_with_plain_loop(adaptive(0.97), plain_adaptive_loop)
    time_simulator(InspectionRule((), 6.5))
    for rule in ControlRule(0.005, 100), CUSUM, InspectionRule((), 24), adaptive(0.999):
        time_monitor(rule)


if __name__ == "__main__":
    main()
