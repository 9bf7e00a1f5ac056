import math
from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np
import pytest

from stopline.errors import InputError
from stopline.model.lifetimes import lifetime
from stopline.rules import AdaptiveRule, ControlRule, CusumRule, InspectionRule, Threshold
from stopline.running.monitoring import Reading, monitor
from tests.core.monitoring.examples import RULES, codes, shifting_readings

CUSUM = CusumRule(0.01, 4)


def adaptive(low=0.01, high=0.05, law="exponential", probability=0.5):
    return AdaptiveRule(
        defect_rate_in_control=low,
        defect_rate_out_of_control=high,
        in_control_time=lifetime(law, mean=10),
        thresholds=(Threshold(0, probability),),
        production_rate=100,
    )


def test_a_cusum_forgets_a_good_spell_and_a_control_rule_does_not():
    readings = [Reading(1000, 0), Reading(100, 3), Reading(100, 3)]
    cusum, control = monitor(CUSUM, readings), monitor(ControlRule(0.01, 4), readings)
    assert (cusum.action, cusum.stop_at_reading, cusum.statistic, cusum.limit) == ("stop", 2, 4, 4)
    assert (control.action, control.stop_at_reading, control.statistic) == ("run", None, -6)


def test_the_never_rule_runs_on():
    decision = monitor(RULES["never"], [Reading(100, 100)])
    assert (decision.action, decision.statistic, decision.limit) == ("run", None, None)


def test_without_units_the_probability_is_the_chance_of_a_shift_by_that_age():
    decision = monitor(adaptive(), [Reading(0, 0, 1.0), Reading(0, 0, 2.0)])
    assert decision.statistic == pytest.approx(1 - math.exp(-0.3))
    assert (decision.limit, decision.age) == (0.5, 3)


@pytest.mark.parametrize(
    ("rule", "readings"),
    [
        (adaptive(low=0, probability=1), [Reading(5, 0), Reading(5, 1)]),
        (adaptive(law="deterministic", probability=1), [Reading(999, 999), Reading(1, 0)]),
        (adaptive(high=1, probability=1 - 1e-12), [Reading(5, 4), Reading(10**15, 10**15)]),
    ],
)
def test_certainty_stops_the_line_and_survives_in_the_state(rule, readings):
    decision = monitor(rule, readings)
    assert (decision.stop_at_reading, decision.statistic) == (1, 1)
    assert monitor(rule, readings, state=decision.state).statistic == 1


def test_a_poll_of_a_standing_line_does_not_stop_it_again():
    rule = adaptive(law="deterministic")
    stopped = monitor(rule, [Reading(1000, 0)])
    assert monitor(rule, [Reading(0, 0)], state=stopped.state, event="false_alarm").action == "run"


@pytest.mark.parametrize("name", RULES)
@pytest.mark.parametrize("cumulative", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_any_split_gives_the_same_decision_and_state(name, cumulative, seed):
    rule, readings = RULES[name], shifting_readings(seed)
    if cumulative:  # The two counters restart at different times, and one starts high.
        units = accumulate([reading.units for reading in readings], initial=10**7)
        defects = accumulate([reading.defects for reading in readings], initial=3)
        readings = [
            Reading(made % 2_000_500, bad % 40, reading.duration)
            for made, bad, reading in zip(units, defects, readings, strict=False)
        ]
    whole = monitor(rule, readings, cumulative=cumulative)
    assert whole.action == ("run" if name == "never" else "stop")
    random_cuts = sorted(np.random.default_rng(seed).integers(0, 180, 12).tolist())
    for cuts in (range(181), [0, 0, *random_cuts, 180]):
        state, stops = None, []
        for start, end in pairwise(cuts):
            part = monitor(rule, readings[start:end], state=state, cumulative=cumulative)
            state = part.state
            if part.stop_at_reading is not None:
                stops.append(start + part.stop_at_reading)
        assert stops == ([] if name == "never" else [whole.stop_at_reading])
        assert (
            replace(part, stop_at_reading=whole.stop_at_reading, warnings=whole.warnings) == whole
        )


@pytest.mark.parametrize("name", [name for name in RULES if name != "never"])
def test_a_stop_holds_until_an_event(name):
    rule, clean = RULES[name], [Reading(60, 0, 1 / 60)]
    stopped = monitor(rule, shifting_readings(0))
    later = monitor(rule, clean * 600, state=stopped.state)
    assert (later.action, later.stop_at_reading, codes(later)) == ("stop", None, ["still_stopped"])
    assert (later.statistic, later.limit) == (stopped.statistic, stopped.limit)
    assert later.age == pytest.approx(stopped.age + 10)

    cleared = monitor(rule, [], state=later.state, event="false_alarm")
    assert (cleared.action, cleared.age, codes(cleared)) == ("run", later.age, [])
    assert cleared.statistic == (later.age if name == "inspection" else 0)
    assert monitor(rule, clean, state=later.state, event="repaired") == monitor(rule, clean)


def test_an_event_comes_before_the_readings():
    stopped = monitor(CUSUM, [Reading(100, 9)])
    again = monitor(CUSUM, [Reading(100, 6)], state=stopped.state, event="false_alarm")
    assert (again.action, again.stop_at_reading, again.statistic) == ("stop", 0, 5)


def test_an_event_without_a_stop_is_applied_and_flagged():
    running = monitor(CUSUM, [Reading(100, 3)])
    decision = monitor(CUSUM, [], state=running.state, event="false_alarm")
    assert (decision.statistic, codes(decision)) == (0, ["event_without_stop"])


def test_a_late_look_deals_with_every_inspection_due():
    rule = InspectionRule((1, 2), 0.5)
    stopped = monitor(rule, [Reading(9, 0, 0.9), Reading(9, 0, 1.7)])
    assert (stopped.stop_at_reading, stopped.limit) == (1, 1)
    assert monitor(rule, [], state=stopped.state, event="false_alarm").limit == 3


def test_counts_may_be_whole_floats_or_numpy_numbers():
    plain = monitor(CUSUM, [Reading(100, 3, 2.0)])
    assert monitor(CUSUM, [Reading(100.0, np.int64(3), 2)]) == plain


@pytest.mark.parametrize(
    ("reading", "field"),
    [
        (Reading(5, 6), "defects"),
        (Reading(5, -1), "defects"),
        (Reading(5, True), "defects"),
        (Reading(5.5, 1), "units"),
        (Reading(math.nan, 1), "units"),
        (Reading(10**400, 1), "units"),
        (Reading("5", 1), "units"),
        (Reading(5, 1, -1.0), "duration"),
        (Reading(5, 1, math.inf), "duration"),
        (Reading(5, 1, math.nan), "duration"),
    ],
)
def test_a_bad_reading_is_named_even_after_the_stop(reading, field):
    with pytest.raises(InputError) as refusal:
        monitor(CUSUM, [Reading(100, 50)] * 3 + [reading])
    assert refusal.value.field == f"readings.3.{field}"


@pytest.mark.parametrize(
    ("field", "value"), [("event", "fixed"), ("production_rate", 0), ("time_unit", "week")]
)
def test_a_bad_option_is_named(field, value):
    with pytest.raises(InputError) as refusal:
        monitor(CUSUM, [], **{field: value})
    assert refusal.value.field == field
