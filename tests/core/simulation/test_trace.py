from dataclasses import replace

import numpy as np
import pytest

from stopline.rules import ControlRule, CusumRule, InspectionRule, NeverRule
from stopline.running.simulation import simulate
from tests.core.simulation.examples import LAWS, adaptive_for, line

LINE = line(100_000, 0.02, 0.05, LAWS[-1])


@pytest.mark.parametrize(
    "rule",
    [
        ControlRule(0.019, 30),
        CusumRule(0.03, 5),
        InspectionRule((0.25,), 0.2),
        adaptive_for(line(100_000, 0.02, 0.05), (0, 0.02), (0.5, 0.1)),
    ],
)
def test_a_trace_runs_through_false_alarms_to_the_stop(rule):
    result = simulate(LINE, rule, cycles=5, seed=1, trace=True)
    assert replace(result, trace=None) == simulate(LINE, rule, cycles=5, seed=1)
    trace = result.trace
    assert 2 < len(trace.times) == len(trace.statistic) == len(trace.limit) <= 1000
    assert trace.times[0] == 0
    assert (np.diff(trace.times) >= 0).all()
    assert trace.false_alarm_count == len(trace.false_alarm_times) > 0
    assert max(trace.false_alarm_times) < trace.shift_time <= trace.stop_time == trace.times[-1]
    assert trace.statistic[-1] >= trace.limit[-1] * (1 - 1e-9)
    reached = np.array(trace.statistic) >= np.array(trace.limit) * (1 - 1e-9)
    assert set(np.array(trace.times)[reached]) <= {*trace.false_alarm_times, trace.stop_time}


def test_a_flood_of_false_alarms_is_counted_but_not_listed():
    trace = simulate(LINE, InspectionRule((), 1e-6), cycles=2, trace=True).trace
    assert (trace.false_alarm_count, len(trace.false_alarm_times)) == (999_999, 200)
    assert len(trace.times) <= 1000


@pytest.mark.parametrize("rule", [NeverRule(), ControlRule(0.2, 50)])
def test_a_rule_that_does_not_stop_has_no_stop_time(rule):
    trace = simulate(LINE, rule, cycles=2, trace=True).trace
    assert (trace.shift_time, trace.stop_time) == (1, None)
