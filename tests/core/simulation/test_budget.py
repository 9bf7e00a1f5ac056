import re
import tracemalloc

import pytest

from stopline.errors import WorkLimitError
from stopline.rules import ControlRule, CusumRule, InspectionRule
from stopline.running.simulation import MOST_CYCLES, WORK_BUDGET, simulate
from stopline.running.simulation.work import Meter
from tests.core.simulation.examples import LAWS, adaptive_for, cusum_example, line
from tests.plants import plant

PRESS = plant("stamping-press")


@pytest.fixture
def charges(monkeypatch):
    """The steps of every pass, those of the pilot included."""
    seen, charge = [], Meter.charge

    def record(meter, steps, per_pass):
        seen.append(steps + per_pass)
        charge(meter, steps, per_pass)

    monkeypatch.setattr(Meter, "charge", record)
    return seen


@pytest.mark.parametrize(
    "rule", [cusum_example("stamping-press"), ControlRule(0.005, 26), adaptive_for(PRESS, (0, 0.9))]
)
def test_a_refusal_names_a_number_of_cycles_that_runs(rule):
    with pytest.raises(WorkLimitError) as refusal:
        simulate(PRESS, rule, cycles=10**9, work_budget=1e7)
    assert refusal.value.field == "cycles"
    most = int(re.search(r"Ask for (\d+) or fewer", refusal.value.message)[1])
    assert simulate(PRESS, rule, cycles=most, work_budget=1e7).cycles == most
    with pytest.raises(WorkLimitError):
        simulate(PRESS, rule, cycles=most + 1, work_budget=1e7)


def test_cheap_cycles_are_capped_too():
    with pytest.raises(WorkLimitError, match=f"Ask for {MOST_CYCLES} or fewer"):
        simulate(PRESS, InspectionRule((), 4), cycles=MOST_CYCLES + 1)


HUGE = line(1e12, 0.2, 0.6)
BUSY = line(1e10, 0.05, 0.1, LAWS[0], units_per_reading=10**5)


@pytest.mark.parametrize(
    ("example", "rule"),
    [
        (HUGE, CusumRule(0.4, 25)),
        (HUGE, adaptive_for(HUGE)),
        (line(1e8, 0.02, 0.1), CusumRule(0.5, 100)),
        # A mean cycle's false alarms would just fit, but a long one's would not.
        (line(1.24e12, 0.06537, 0.06548, LAWS[0], units_per_reading=5e6), CusumRule(0.06542, 1.1)),
        # Cheap while the machine is young, but stops at every reading once it is old.
        (BUSY, adaptive_for(line(1e10, 0.05, 0.1, LAWS[-1]))),
    ],
)
def test_hopeless_work_is_refused_before_it_is_done(example, rule, charges):
    with pytest.raises(WorkLimitError, match="units_per_reading"):
        simulate(example, rule)
    assert sum(charges) < WORK_BUDGET / 15


def test_the_default_takes_a_small_share_of_the_budget(charges):
    result = simulate(plant("can-line"), CusumRule(0.005, 8))
    assert 1000 < result.cycles < 10_000
    assert sum(charges) < WORK_BUDGET / 10


def test_many_lines_cost_each_what_the_pilots_few_did(charges):
    example = line(1e10, 0.0011, 0.0034, LAWS[0], units_per_reading=76)
    assert simulate(example, CusumRule(0.00027, 2.3e6)).cycles > 5000
    assert sum(charges) < WORK_BUDGET / 10


def test_work_follows_defects_and_not_units(charges):
    work = []
    for units in (1e4, 1e10):
        charges.clear()
        simulate(line(units, 100 / units, 400 / units), CusumRule(200 / units, 5), cycles=2000)
        work.append(sum(charges))
    assert work[1] < 1.2 * work[0]


def test_memory_does_not_follow_the_length_of_a_cycle():
    tracemalloc.start()
    try:
        simulate(line(1e7, 0.2, 0.6, LAWS[-1]), CusumRule(0.4, 12), cycles=2, trace=True)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 10e6  # One cycle's defects alone would take 16 MB.
