"""CUSUM prices against published run lengths, closed forms and a plain Markov chain."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from stopline.policies.cusum import price
from stopline.rules import CusumRule
from stopline.running.simulation import simulate
from tests.plants import REFERENCE, plant

EXAMPLES = [name for name, case in REFERENCE.items() if "cusum_example" in case]
EXPONENTIAL = {"distribution": "exponential"}
DETERMINISTIC = {"distribution": "deterministic"}


def line(p1, p2, units_per_cycle, law=EXPONENTIAL, units=1):
    """A plant that makes one unit per time unit, so that delays are in units."""
    return plant(
        production_rate=1,
        defect_rate_in_control=p1,
        defect_rate_out_of_control=p2,
        in_control_time={**law, "mean": units_per_cycle},
        units_per_reading=units,
        defect_cost=1,
    )


def gamma(cv):
    return {"distribution": "gamma", "cv": cv}


def by_markov_chain(factory, reference, stop_at):
    """N and D, by following every value of the whole-number score through every reading."""
    n, law = factory.units_per_reading, factory.in_control_time
    p1, p2 = factory.defect_rate_in_control, factory.defect_rate_out_of_control
    counts, scores = np.arange(n + 1), np.arange(stop_at)[:, None]
    landing = np.clip(scores + reference.denominator * counts - reference.numerator * n, 0, stop_at)

    def moves(rate):
        table = np.zeros((stop_at, stop_at + 1))
        np.add.at(table, (scores, landing), stats.binom.pmf(counts, n, rate))
        return table

    remaining = np.append(np.linalg.solve(np.eye(stop_at) - moves(p2)[:, :-1], np.ones(stop_at)), 0)
    # Where in its reading the shift comes, in units.
    edges = np.linspace(0, n, n * math.ceil(64 / n) + 1)
    places = (edges[:-1] + edges[1:]) / 2 if law.cv else np.array([(law.mean - 1e-9) % n])
    delays = []
    for whole, part in zip(*np.divmod(places, 1), strict=True):
        rate = p1 * part + p2 * (1 - part)
        mixed = np.convolve(stats.binom.pmf(counts, whole, p1), [1 - rate, rate])
        mixed = np.convolve(mixed, stats.binom.pmf(counts, n - 1 - whole, p2))[: n + 1]
        delays.append(n - whole - part + n * remaining[landing] @ mixed)
    last = law.time_at_hazard(np.array([12.0]))[0] if law.cv else law.mean
    starts = n * np.arange(math.ceil(last / n), dtype=float)[:, None]
    survival = law.survival(starts + (edges if law.cv else np.array([0, n])))

    in_control, states, alarms = moves(p1), [np.eye(stop_at)[0]], []
    for _ in starts:
        following = states[-1] @ in_control
        alarms.append(following[-1])
        following[0] += following[-1]
        states.append(following[:-1])
    met = np.array(states[:-1]) @ np.array(delays).T
    return alarms @ survival[:, -1], np.sum(-np.diff(survival) * met)


@pytest.mark.parametrize("name", EXAMPLES)
def test_reference_examples(name):
    example = REFERENCE[name]["cusum_example"]
    figures = price(plant(name), CusumRule(example["reference"], example["limit"]))
    for field in ("cost_rate", "false_alarms_per_cycle", "detection_delay"):
        assert getattr(figures, field) == pytest.approx(example[field], rel=1e-3)


@pytest.mark.parametrize(
    ("units", "rate", "allowance", "limit", "at_rate", "at_double"),
    [  # From R's surveillance 1.20.3.
        (50, 0.02, 1.5, 4.5, 198.6145374, 8.503267598),
        (100, 0.01, 1.4, 5, 201.2815784, 8.61893448),
        (1, 0.05, 0.1, 2.5, 607.6542242, 88.15538894),
        (1, 0.01, 0.02, 3, 5131.900093, 570.1380225),
    ],
)
def test_run_lengths_from_r(units, rate, allowance, limit, at_rate, at_double):
    rule = CusumRule(allowance / units, limit)
    long_cycle = price(line(rate, 2 * rate, 1e12, units=units), rule)
    assert 1e12 / units / long_cycle.false_alarms_per_cycle == pytest.approx(at_rate, rel=1e-6)
    # With no defects before it, a shift at the end of a reading meets a statistic of zero.
    from_zero = price(line(0, 2 * rate, 5 * units, DETERMINISTIC, units), rule)
    assert from_zero.detection_delay / units == pytest.approx(at_double, rel=1e-6)


@pytest.mark.parametrize(
    ("factory", "reference", "stop_at"),
    [
        (line(0.2, 0.6, 40, gamma(2)), "5/13", 30),
        (line(0.2, 0.6, 20.25, DETERMINISTIC), "2/5", 9),
        (line(0.01, 0.05, 900, {"distribution": "weibull", "shape": 3}), "1/40", 130),
        (line(0.01, 0.05, 500, {"distribution": "lognormal", "cv": 0.3}, 3), "1/40", 90),
        (line(0.02, 0.08, 700, gamma(0.5), 50), "1/25", 100),
        (line(0.02, 0.08, 130, gamma(0.05), 100), "1/20", 40),
        (line(0.02, 0.08, 60, EXPONENTIAL, 200), "1/20", 40),
        (line(0.3, 1, 200), "4/5", 5),
        (line(0.05, 0.07, 600, gamma(0.1)), "0", 33),
        (line(0.05, 0.07, 600, gamma(0.3)), "1/25", 300),
        (line(0.05, 0.07, 300), "1/20", 100),
        (line(0.05, 0.07, 300), "1/10", 40),
        (line(0.3, 0.33, 2500, gamma(0.4), 10), "1/4", 400),
        (line(0.3, 0.33, 2500, DETERMINISTIC, 100), "0", 770),
        (line(0.3, 0.33, 6000, gamma(1.5), 200), "0", 150),
        (line(0.3, 0.32, 4000, gamma(0.5), 4), "3/10", 400),
        (line(0.996, 0.999, 3000, gamma(0.3)), "499/500", 700),
    ],
)
def test_agrees_with_a_markov_chain(factory, reference, stop_at):
    reference = Fraction(reference)
    rule = CusumRule(float(reference), (stop_at - 0.5) / reference.denominator)
    alarms, delay = by_markov_chain(factory, reference, stop_at)
    figures = price(factory, rule)
    assert figures.false_alarms_per_cycle == pytest.approx(alarms, rel=5e-3)
    assert figures.detection_delay == pytest.approx(delay, rel=5e-3)


@pytest.mark.parametrize(
    ("factory", "rule"),
    [
        (line(0.1, 0.101, 3e7, gamma(0.5), 10**6), CusumRule(0.1004, 700)),
        (line(0.1, 0.3, 3e7, gamma(0.5), 10**6), CusumRule(0.22, 1e5)),
        (line(0.1, 0.3, 3.3e6, DETERMINISTIC, 10**6), CusumRule(0.1, 3e5)),
    ],
)
def test_agrees_with_simulation_where_readings_hold_many_defects(factory, rule):
    simulated = simulate(factory, rule, cycles=40_000, seed=1).performance
    figures = price(factory, rule)
    assert figures.detection_delay == pytest.approx(simulated.detection_delay, rel=0.015)
    assert figures.false_alarms_per_cycle == pytest.approx(
        simulated.false_alarms_per_cycle, abs=0.01
    )


def test_a_count_that_stops_thousands_of_times_before_a_deterministic_shift():
    units, count, p1, p2 = 2e10, 300_000, 0.02, 0.04
    multiples = count * np.arange(1, 2000)
    alarms = stats.binom.sf(multiples - 1, units, p1).sum()
    figures = price(line(p1, p2, units, DETERMINISTIC), CusumRule(0, count))
    assert figures.false_alarms_per_cycle == pytest.approx(alarms, abs=0.01)
    by_wald = (count * (1 + alarms) - p1 * units) / p2
    assert figures.detection_delay == pytest.approx(by_wald, rel=0.01)


@pytest.mark.parametrize("p2", [1e-6, 0.3, 1])
def test_first_defect_on_a_line_with_none_in_control(p2):
    figures = price(line(0, p2, 1e8), CusumRule(0, 0.5))
    assert figures.false_alarms_per_cycle == 0
    assert figures.detection_delay == pytest.approx(1 / p2, rel=1e-4)


@pytest.mark.parametrize("rule", [CusumRule(1, 0.5), CusumRule(0.9, 5000)])
def test_a_rule_that_never_stops_costs_as_much_as_never_stopping(rule):
    figures = price(plant(), rule)
    assert figures.detection_delay is None
    assert figures.cost_rate == plant().shifted_cost_rate


def test_a_limit_on_the_lattice_is_reached_despite_rounding():
    on_it, below, above = (price(plant(), CusumRule(5 / 13, top / 13)) for top in (90, 89.5, 90.5))
    assert on_it.cost_rate == pytest.approx(below.cost_rate, rel=1e-9)
    assert on_it.false_alarms_per_cycle > 1.05 * above.false_alarms_per_cycle


@pytest.mark.parametrize("units", [1, 40, 10**7])
@pytest.mark.parametrize("reference", [0, 0.001, 0.01, 0.015, 0.02, 0.5])
def test_a_higher_limit_means_fewer_alarms_across_every_method(units, reference):
    factory = line(0.01, 0.02, 3e7, gamma(0.3), units)
    limits = np.geomspace(1e-3, 1e9, 25)
    alarms = [price(factory, CusumRule(reference, h)).false_alarms_per_cycle for h in limits]
    assert np.all(np.diff(alarms) <= 1e-3 * np.array(alarms[:-1]) + 1e-7)
    assert alarms[-1] < 1e-7


@pytest.mark.parametrize("reference", [0.9999, 1 - 1e-6, 1 - 1e-12])
def test_with_every_unit_defective_the_delay_is_the_limit_over_the_rise(reference):
    figures = price(line(0.01, 1, 1e4), CusumRule(reference, 30))
    assert figures.detection_delay == pytest.approx(30 / (1 - reference), rel=1e-4)


def test_a_reference_too_small_to_matter_prices_like_zero():
    factory = line(0.02, 0.03, 1e4, gamma(0.3))
    tiny, zero = (price(factory, CusumRule(reference, 150.1)) for reference in (1e-9, 0))
    assert tiny.false_alarms_per_cycle == pytest.approx(zero.false_alarms_per_cycle, rel=5e-4)
