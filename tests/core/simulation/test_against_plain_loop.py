"""The simulator against a loop that draws every unit and shares no code with it."""

from itertools import pairwise

import numpy as np
import pytest

from stopline.rules import AdaptiveRule, ControlRule, CusumRule
from stopline.running.simulation import simulate
from tests.core.simulation.examples import LAWS, adaptive_for, line

PLAIN_CYCLES = 4000


def plain_cycles(plant, rule, generator):
    """False alarms and delays. All cycles go side by side, one unit at a time."""
    size, rate = plant.units_per_reading, plant.production_rate
    low, high = plant.defect_rate_in_control, plant.defect_rate_out_of_control
    shifts = plant.in_control_time.sample(generator, PLAIN_CYCLES)
    alarms, delays = np.zeros(PLAIN_CYCLES), np.zeros(PLAIN_CYCLES)
    running, statistic, unit = np.arange(PLAIN_CYCLES), np.zeros(PLAIN_CYCLES), 0
    while running.size:
        defects = np.zeros(running.size)
        for _ in range(size):
            unit += 1
            shifted = generator.random(running.size) < unit - shifts[running] * rate
            defects += generator.random(running.size) < np.where(shifted, high, low)
        age = unit / rate
        if isinstance(rule, AdaptiveRule):
            statistic = posterior(rule, statistic, size, defects, (unit - size) / rate, age)
            limit = [step.probability for step in rule.thresholds if step.from_time <= age][-1]
        else:
            statistic, limit = statistic + defects - rule.reference * size, rule.limit - 1e-9
            if isinstance(rule, CusumRule):
                statistic = np.maximum(statistic, 0)
        stopped = statistic >= limit
        found = stopped & (age >= shifts[running])
        alarms[running[stopped & ~found]] += 1
        delays[running[found]] = age - shifts[running[found]]
        running, statistic = running[~found], np.where(stopped, 0, statistic)[~found]
    return alarms, delays


def posterior(rule, prior, units, defects, start, end):
    def likelihood(share):
        low, high = rule.defect_rate_in_control, rule.defect_rate_out_of_control
        rate = low + share * (high - low)
        return rate**defects * (1 - rate) ** (units - defects)

    before, after = rule.in_control_time.survival(np.array([start, end]))
    stays = after / before if before else 0
    edges = [0, *(2**-n for n in range(11, 3, -1)), *(eighth / 8 for eighth in range(1, 9))]
    within = sum((b - a) * likelihood((a + b) / 2) for a, b in pairwise(edges))
    shifted = prior * likelihood(1) + (1 - prior) * (1 - stays) * within
    return shifted / (shifted + (1 - prior) * stays * likelihood(0))


def cases():
    for index, law in enumerate(LAWS):
        size = (1, 4, 30)[index % 3]
        plant = line(150, 0.03, 0.15, law, units_per_reading=size)
        for rule in ControlRule(0.03, 2.5), CusumRule(0.07, 1.5), adaptive_for(plant):
            yield pytest.param(plant, rule, id=f"{rule.type}-{law['distribution']}-{size}")
    yield pytest.param(line(10, 0.3, 0.7), CusumRule(0.5, 1), id="ten-units-a-cycle")
    yield pytest.param(line(40, 0, 0.2), CusumRule(0.05, 0.9), id="no-defects-in-control")
    yield pytest.param(line(40, 0.2, 1), CusumRule(0.5, 1.5), id="all-defects-after-the-shift")
    yield pytest.param(line(40, 0.1, 0.4, units_per_reading=100), CusumRule(0.3, 3), id="one-look")
    yield pytest.param(line(900, 0.3, 0.6), ControlRule(0.2, 90), id="long-leaps")
    yield pytest.param(
        line(900, 0.3, 0.6, units_per_reading=7), CusumRule(0.25, 70), id="long-leaps-over-a-floor"
    )
    yield pytest.param(
        line(150, 0.05, 0.12, LAWS[0]), adaptive_for(line(150, 0.03, 0.15)), id="another-plant"
    )


@pytest.mark.parametrize(("plant", "rule"), list(cases()))
def test_false_alarms_and_delays_match(plant, rule):
    alarms, delays = plain_cycles(plant, rule, np.random.default_rng(1))
    result = simulate(plant, rule, cycles=3 * PLAIN_CYCLES, seed=2)
    figures = result.performance
    for simulated, plain in (
        (figures.false_alarms_per_cycle, alarms),
        (figures.detection_delay, delays),
    ):
        error = plain.std() * (4 / 3 / PLAIN_CYCLES) ** 0.5
        assert simulated == pytest.approx(plain.mean(), abs=4 * error + 1e-9)
    low, high = np.percentile(delays, [87.5, 92.5])
    assert low - 1e-9 <= result.delay_percentiles.p90 <= high + 1e-9
