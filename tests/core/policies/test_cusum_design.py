"""The CUSUM design: that it is the cheapest, and that a PLC can run it."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from stopline.policies.cusum import design, price
from stopline.policies.cusum.lattice import DINT, LatticeRule
from stopline.rules import CusumRule
from stopline.rules.cusum import simplest_between
from stopline.running.simulation import simulate
from tests.plants import REFERENCE, budgeted_plant, plant


def avoidable(factory, reference, limit):
    return price(factory, CusumRule(reference, limit)).avoidable_cost_rate


@pytest.mark.parametrize("name", REFERENCE)
def test_reference_plants(name):
    factory, case = plant(name), REFERENCE[name]
    best = design(factory)
    assert best.performance == price(factory, best.rule)
    assert best.performance.cost_rate < case["control"]["cost_rate"]
    assert best.performance.cost_rate > case.get("best_possible_cost_rate", 0)
    assert not best.warnings
    if example := case.get("cusum_example"):
        to_beat = avoidable(factory, example["reference"], example["limit"])
        assert best.performance.avoidable_cost_rate <= to_beat * 1.001


@pytest.mark.parametrize(
    ("factory", "references", "limits"),
    [
        (plant("small-shift"), (0, 0.03), (5, 120)),
        (plant("rare-defects"), (1e-4, 6e-4), (1.1, 4)),
        (plant("stamping-press", units_per_reading=600), (0.005, 0.02), (0.5, 12)),
        (budgeted_plant(0.029, 0.057, 493, 10, cv=0, units=16), (0, 0.05), (2, 22)),
        (budgeted_plant(0.1, 0.102, 2e4, 20, cv=0.05), (0, 0.1), (1500, 2600)),
        (budgeted_plant(0.3, 1, 1e4, 100), (0.5, 0.95), (0.5, 6)),
    ],
)
def test_nothing_on_a_grid_is_cheaper(factory, references, limits):
    on_grid = min(
        avoidable(factory, reference, limit)
        for reference in np.linspace(*references, 8)
        for limit in np.geomspace(*limits, 14)
    )
    assert design(factory).performance.avoidable_cost_rate <= on_grid * 1.003


@pytest.mark.parametrize(
    "factory",
    [
        plant("small-shift"),
        plant("rare-defects"),
        plant("stamping-press", units_per_reading=600),
        budgeted_plant(0.01, 0.05, 300, 20, cv=0.5, units=1000),
    ],
)
def test_a_simulated_line_costs_what_was_promised(factory):
    best = design(factory)
    simulated = simulate(factory, best.rule, cycles=40_000, seed=2).performance
    promised = best.performance.avoidable_cost_rate
    assert simulated.avoidable_cost_rate == pytest.approx(promised, rel=0.02)


@pytest.mark.parametrize(
    "factory",
    [
        budgeted_plant(1e-6, 5e-6, 1e12, 50),
        budgeted_plant(0.3, 0.9, 10, 5, cv=3),
        budgeted_plant(0.1, 0.100001, 1e6, 30, cv=0.001),
        budgeted_plant(0.01, 0.03, 1e6, 1e12),
        budgeted_plant(0.01, 0.03, 1e6, 1e-6),
        budgeted_plant(0.01, 1, 1e5, 100, units=10**6),
        budgeted_plant(0.9997, 1, 1e6, 400),
    ],
)
def test_extreme_plants_get_a_local_optimum_that_beats_never_stopping(factory):
    best = design(factory)
    assert best.performance.cost_rate < factory.shifted_cost_rate
    for factor in (0.9, 1.1):
        other = avoidable(factory, best.rule.reference, best.rule.limit * factor)
        assert other > best.performance.avoidable_cost_rate * 0.998


def test_counts_serve_as_a_clock_where_the_shift_is_predictable_and_slight():
    best = design(budgeted_plant(0.1, 0.1001, 1e6, 20, cv=0))
    assert best.rule.reference == 0
    assert 100_000 < best.rule.limit < 101_500
    assert best.instruction.endswith("defects since the last stop.")


def test_a_shift_at_the_end_of_a_long_reading_is_met_there():
    best = design(plant("paper-deterministic", units_per_reading=2500))
    assert best.performance.avoidable_cost_rate < 1e-4


def test_with_no_defects_in_control_it_stops_at_the_first():
    best = design(plant(defect_rate_in_control=0))
    assert best.instruction == "Stop at the first defect."
    assert best.performance.detection_delay == pytest.approx(1 / 6000, rel=1e-4)


@pytest.mark.parametrize("name", ["stamping-press", "small-shift", "rare-defects"])
def test_time_unit_and_currency_change_nothing(name):
    hourly = plant(name)
    other = replace(
        hourly,
        time_unit="second",
        production_rate=hourly.production_rate / 3600,
        in_control_time=hourly.in_control_time.with_mean(hourly.in_control_time.mean * 3600),
        false_alarm_cost=hourly.false_alarm_cost * 137,
        repair_cost=hourly.repair_cost * 137,
        defect_cost=hourly.defect_cost * 137,
    )
    assert design(other).rule == design(hourly).rule


@pytest.mark.parametrize("units", [1, 26, 500])
def test_the_integer_form_makes_the_same_decisions(units):
    factory = plant("stamping-press", units_per_reading=units)
    best = design(factory)
    form, rule = best.rule.integer_form, best.rule
    assert rule.limit * form.add_per_defect == pytest.approx(form.stop_at - 0.5)
    score = made = defects = stops = 0
    for found in np.random.default_rng(3).binomial(units, 0.015, 50_000).tolist():
        score = max(0, score + form.add_per_defect * found - form.subtract_per_unit * units)
        made, defects = made + units, defects + found
        statistic = rule.excess(made, defects)
        assert (statistic >= rule.stopping_level) == (score >= form.stop_at)
        if score >= form.stop_at:
            score, stops = 0, stops + 1
        if score == 0:
            made = defects = 0
    assert stops > 20


def test_the_instruction_gives_the_integer_form():
    assert design(plant()).instruction == (
        "Keep a score: add 13 for each defect and subtract 5 for each unit made, never going "
        "below 0; at 90 or more, stop the line and reset the score."
    )


def test_long_readings_fit_a_dint_where_they_can_and_warn_where_they_cannot():
    fitting = design(budgeted_plant(0.0013, 0.0058, 4.7e9, 78, cv=0.55, units=700_000_000))
    form = fitting.integer_form
    assert form.stop_at + form.subtract_per_unit * 700_000_000 <= DINT
    assert not fitting.warnings
    too_long = design(budgeted_plant(0.006, 0.0066, 1e12, 160, cv=0.2, units=10**10))
    assert [notice.code for notice in too_long.warnings] == ["integer_form_exceeds_32_bits"]


@pytest.mark.parametrize("stop_at", [1, 90, 10**8, 10**9, 10**12])
def test_the_stopping_level_lies_between_two_scores(stop_at):
    level = LatticeRule(Fraction(2, 7), stop_at).rule.stopping_level * 7
    assert stop_at - 0.65 < level < stop_at - 0.45


def test_simplest_fraction_has_the_least_denominator():
    for low, width in np.random.default_rng(4).random((200, 2)) * (1, 0.01):
        least = next(d for d in range(1, 10**5) if math.ceil(low * d) <= (low + width) * d)
        assert simplest_between(low, low + width) == Fraction(math.ceil(low * least), least)
