"""The notices that a line has left its plant: seldom if it has not, and soon if it has."""

from dataclasses import replace

import numpy as np
import pytest

import stopline
from stopline.model.variation import Bursts, Wander
from stopline.running.plant_fit import PlantFit

PLANT = stopline.Plant(
    production_rate=3600,
    defect_rate_in_control=0.005,
    defect_rate_out_of_control=0.02,
    in_control_time=stopline.lifetime("exponential", mean=16),
    false_alarm_cost=60,
    repair_cost=300,
    defect_cost=1.5,
)
EXPECTED = replace(
    stopline.price(PLANT, stopline.CusumRule(0.01, 4)), false_alarms_per_cycle=0.5, cycle_time=16
)


def share_of_time_noticed(code, rate=0.005, alarms_per_cycle=0.5, hours=1500, plant=PLANT):
    """Hourly readings, of which the last before each repair is out of control."""
    random, fit, noticed = np.random.default_rng(1), PlantFit(), []
    for _ in range(hours):
        shifted = random.random() < 1 / 16
        fit.count(plant, 3600, random.binomial(3600, 0.02 if shifted else rate), 1)
        if shifted:
            fit.event(plant, "repaired")
        elif random.random() < alarms_per_cycle / 15:
            fit.event(plant, "false_alarm")
        noticed.append(code in [each.code for each in fit.notices(plant, EXPECTED)])
    return np.mean(noticed)


@pytest.mark.parametrize(("rate", "share"), [(0.005, 0), (0.006, 0), (0.011, 1), (0.0015, 1)])
def test_the_defect_rate(rate, share):
    assert share_of_time_noticed("defect_rate_off_plant", rate) == pytest.approx(share, abs=0.02)


@pytest.mark.parametrize(
    ("rate", "known"), [(0.011, {"wander": Wander(0.5)}), (0.0015, {"bursts": Bursts(0.7, 200)})]
)
def test_what_the_plant_allows_for_is_no_news(rate, known):
    plant = replace(PLANT, **known)
    assert share_of_time_noticed("defect_rate_off_plant", rate, plant=plant) < 0.02


@pytest.mark.parametrize(("per_cycle", "share"), [(0.5, 0), (0.7, 0), (5, 1)])
def test_false_alarms(per_cycle, share):
    found = share_of_time_noticed("false_alarms_off_plant", alarms_per_cycle=per_cycle)
    assert found == pytest.approx(share, abs=0.03)
