"""The stream against the model's moments, and its kernels against the rules' own steps."""

from dataclasses import replace

import numpy as np
import pytest

from stopline import Bursts, ControlRule, CusumRule, Threshold, Wander
from stopline.model.counts import CountLaws
from stopline.rules import AdaptiveRule
from stopline.rules.steps import Memory, Stretch
from stopline.running.simulation.kernels import kernel_for
from stopline.running.simulation.stream import Stream
from tests.plants import real_plant

PRESS = real_plant("press-both")


def counts_of(plant, lines, readings, seed=0):
    """Every reading's count, by way of events, in stretches of uneven length."""
    stream, everyone = Stream(plant, np.random.default_rng(seed), lines), np.arange(lines)
    counts, done = np.zeros((readings, lines)), 0
    for length in (readings // 7, readings - readings // 7):
        lengths, never = np.full(lines, float(length)), np.full(lines, np.inf)
        rows = stream.events(everyone, lengths, never, plant.defect_rate_in_control, length)
        np.add.at(counts, (done + rows.readings.astype(int) - 1, everyone), rows.defects)
        done += length
    return counts


@pytest.mark.parametrize("units", [1, 12, 3600, 360_000])
@pytest.mark.parametrize("wander", [Wander(0.8, 0.2), Wander(0.5), Wander(2, 1e-5), None])
def test_counts_have_the_models_mean_and_variance(units, wander):
    plant = replace(PRESS, units_per_reading=units, wander=wander)
    readings = max(900 // units, 7)
    totals = counts_of(plant, 20_000 if units > 1 else 8000, readings).sum(axis=0)
    variance = plant.defects.variance(np.array(readings * plant.reading_time), 3600)
    assert totals.mean() == pytest.approx(0.005 * readings * units, rel=0.04)
    assert totals.var() == pytest.approx(variance, rel=0.15)


def test_the_law_of_a_count_is_that_of_the_stream():
    plant = replace(PRESS, wander=None, bursts=Bursts(0.5, 5), defect_rate_in_control=0.015)
    seen = np.bincount(counts_of(plant, 200_000, 7)[0].astype(int))[:12] / 200_000
    ordinary = np.array([plant.defects.ordinary])
    law = CountLaws(plant.defects, 60, ordinary[0]).table(ordinary, np.zeros(1))[0, 0].sum(axis=0)
    assert law.sum() == pytest.approx(1)
    assert seen == pytest.approx(law[:12], rel=0.12)


def stops_by_the_interface(plant, rule, counts):
    memory, stops = Memory(), []
    for index, count in enumerate(counts.astype(int).tolist()):
        ages = [index * plant.reading_time, (index + 1) * plant.reading_time]
        if rule.follow(memory, Stretch([plant.units_per_reading], [count], ages)).stop is not None:
            stops.append(index + 1)
            rule.clear(memory, ages[1])
    return stops


def believing(plant):
    return AdaptiveRule.believing(plant, [Threshold(0, 0.002), Threshold(4, 0.02)])


@pytest.mark.parametrize(
    ("units", "rule"),
    [
        (60, ControlRule(0.004, 4)),
        (60, CusumRule(0.006, 2.5, block_units=60, cap=2)),
        (15, CusumRule(0.006, 2.5)),
        (60, believing(replace(PRESS, wander=None, bursts=None))),
        (15, believing(replace(PRESS, wander=None, bursts=None))),
        (60, believing(PRESS)),
    ],
)
def test_a_kernel_stops_where_its_rule_does(units, rule):
    plant, length = replace(PRESS, units_per_reading=units), 1500
    kernel, stream = kernel_for(plant, rule), Stream(plant, np.random.default_rng(2), 1)
    rate = 1 if kernel.needs_every_reading else 0.005
    longest = min(kernel.longest_run, length)
    rows = stream.events(
        np.zeros(1, int), np.full(1, 1.0 * length), np.full(1, np.inf), rate, longest
    )
    counts = np.bincount(rows.readings[:, 0].astype(int) - 1, rows.defects[:, 0])
    stops = rows.readings[kernel.walk(kernel.start(1), np.zeros(1), rows)[1]].tolist()
    assert len(stops) > 2
    assert stops == stops_by_the_interface(plant, rule, counts)
