"""What must hold on any plant."""

from dataclasses import astuple, replace

import numpy as np
import pytest

from stopline import InspectionRule, price, recommend
from tests.plants import from_json, random_plant_json

PAPER = ("uniform_inspection", "inspection", "control")
paper_policies = pytest.mark.parametrize("policy", PAPER)


@pytest.fixture(params=range(30))
def line(request):
    return from_json(random_plant_json(request.param))


def avoidable(line, rule):
    return price(line, rule).avoidable_cost_rate


def scale_of(rule):
    return rule.times[0] if isinstance(rule, InspectionRule) else rule.limit


@paper_policies
def test_seconds_and_days_give_the_same_answer(line, policy):
    in_days = replace(line, time_unit="day")
    in_seconds = replace(
        line,
        time_unit="second",
        production_rate=line.production_rate / 86400,
        in_control_time=line.in_control_time.with_mean(line.in_control_time.mean * 86400),
    )
    daily, by_second = recommend(in_days, policy), recommend(in_seconds, policy)
    expected = pytest.approx(daily.performance.avoidable_cost_rate, rel=1e-7, abs=1e-12)
    assert by_second.performance.avoidable_cost_rate * 86400 == expected
    # A rule carries its unit, so it means the same on either plant.
    assert avoidable(in_days, by_second.rule) == expected


@paper_policies
def test_cents_and_millions_give_the_same_answer(line, policy):
    def in_currency(factor):
        costs = ("false_alarm_cost", "repair_cost", "defect_cost")
        return recommend(replace(line, **{c: getattr(line, c) * factor for c in costs}), policy)

    cents, millions = in_currency(100), in_currency(1e-6)
    assert scale_of(cents.rule) == pytest.approx(scale_of(millions.rule), rel=1e-5)
    assert cents.performance.cost_rate == pytest.approx(1e8 * millions.performance.cost_rate)


@paper_policies
@pytest.mark.parametrize("factor", [0.98, 1.02])
def test_cost_rises_on_both_sides_of_the_optimum(line, policy, factor):
    best = recommend(line, policy)
    rule = best.rule
    if isinstance(rule, InspectionRule):
        moved = InspectionRule([time * factor for time in rule.times], rule.repeat_every * factor)
    else:
        moved = replace(rule, limit=rule.limit * factor)
    assert avoidable(line, moved) > best.performance.avoidable_cost_rate


def test_unequal_beats_equal_beats_never(line):
    unequal, equal, never = (
        recommend(line, policy).performance.cost_rate
        for policy in ("inspection", "uniform_inspection", "never")
    )
    assert unequal <= equal * (1 + 1e-9)
    assert equal <= never


def test_no_equal_interval_on_a_fine_grid_is_cheaper(line):
    mean = line.in_control_time.mean
    near_fractions = np.outer(1 / np.arange(1, 9), np.linspace(0.99, 1.1, 12)).ravel()
    grid = mean * np.concatenate((np.geomspace(0.003, 10, 100), near_fractions))
    cheapest = min(avoidable(line, InspectionRule((), step)) for step in grid)
    best = recommend(line, "uniform_inspection").performance.avoidable_cost_rate
    assert best <= cheapest * (1 + 1e-7) + 1e-12


@paper_policies
def test_figures_are_those_of_the_rule_and_add_up(line, policy):
    best = recommend(line, policy)
    figures = best.performance
    assert price(line, best.rule) == figures
    assert sum(astuple(figures.cost_breakdown)) == pytest.approx(figures.cost_rate, rel=1e-12)
    clairvoyant = line.repair_cost / line.in_control_time.mean
    assert figures.cost_rate == pytest.approx(clairvoyant + figures.avoidable_cost_rate)
    assert figures.cycle_time == pytest.approx(line.in_control_time.mean + figures.detection_delay)
