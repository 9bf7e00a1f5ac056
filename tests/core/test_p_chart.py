import numpy as np
import pytest
from scipy import stats

import stopline
from stopline import InputError, PChartRule, Plant, Reading, lifetime, monitor
from stopline.model.cost import performance


def line(rate, low, high, law, units):
    return Plant(
        production_rate=rate,
        defect_rate_in_control=low,
        defect_rate_out_of_control=high,
        in_control_time=law,
        false_alarm_cost=60,
        repair_cost=300,
        defect_cost=1.5,
        units_per_reading=units,
    )


def by_binomial_tails(plant, units, limit):
    """Over a fine grid of shift times, with the shifted subgroup as a sum of two binomials."""
    low, high = plant.defect_rate_in_control, plant.defect_rate_out_of_control
    step, allowed = units / plant.production_rate, int(limit * units + 1e-9)
    hazards = -np.log1p(-(np.arange(4000) + 0.5) / 4000)
    shifts = plant.in_control_time.time_at_hazard(hazards) / step
    before = np.round(shifts % 1 * units)[:, None]
    counts = np.arange(allowed + 1)
    missed = stats.binom.pmf(counts, before, low) * stats.binom.cdf(
        allowed - counts, units - before, high
    )
    readings = 1 - shifts % 1 + missed.sum(axis=1) / stats.binom.sf(allowed, units, high)
    alarms = np.floor(shifts).mean() * stats.binom.sf(allowed, units, low)
    return performance(plant, alarms, readings.mean() * step)


@pytest.mark.parametrize(
    ("plant", "subgroup", "filled"),
    [
        (line(3600, 0.005, 0.02, lifetime("weibull", mean=16, shape=3), 60), 3600, 3600),
        (line(3600, 0.005, 0.02, lifetime("exponential", mean=16), 1), 200, 200),
        (line(3600, 0.005, 0.008, lifetime("gamma", mean=40, shape=2), 700), 1000, 1400),
        (line(120_000, 0.002, 0.0025, lifetime("weibull", mean=72, shape=2), 1), 120_000, 120_000),
        (line(800, 0.02, 0.12, lifetime("lognormal", mean=24, cv=1), 6400), 50, 6400),
    ],
)
def test_the_price_is_that_of_exact_binomial_tails(plant, subgroup, filled):
    rule = PChartRule(subgroup, center=plant.defect_rate_in_control)
    expected = by_binomial_tails(plant, filled, rule.upper_limit).avoidable_cost_rate
    assert stopline.price(plant, rule).avoidable_cost_rate == pytest.approx(expected, rel=0.01)
    simulated = stopline.simulate(plant, rule, cycles=8000).performance
    assert simulated.avoidable_cost_rate == pytest.approx(expected, rel=0.04)


def test_readings_are_added_up_to_a_subgroup_across_calls():
    rule = PChartRule(100, 0.05)
    first = monitor(rule, [Reading(60, 1), Reading(40, 4), Reading(70, 6)])
    assert (first.action, first.statistic, first.limit) == ("run", 0.05, 0.05)  # at, not above
    second = monitor(rule, [Reading(20, 0), Reading(20, 0), Reading(9, 0)], state=first.state)
    assert (second.action, second.stop_at_reading, second.reason) == ("stop", 1, "limit")
    assert second.statistic == pytest.approx(6 / 110)


def test_a_limit_that_no_subgroup_can_pass_never_stops():
    plant = line(3600, 0.3, 0.6, lifetime("exponential", mean=16), 1)
    assert stopline.price(plant, PChartRule(2, center=0.3)).detection_delay is None


@pytest.mark.parametrize(
    ("fields", "named"),
    [
        ({}, "limit"),
        ({"limit": 0.1, "center": 0.01}, "limit"),
        ({"limit": 0.1, "sigmas": 3}, "sigmas"),
        ({"center": 5}, "center"),
    ],
)
def test_a_bad_chart_names_its_field(fields, named):
    with pytest.raises(InputError) as caught:
        PChartRule(100, **fields)
    assert caught.value.field == named
