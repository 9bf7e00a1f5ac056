"""Damage to a clean series, split over calls in any way, gives the clean decision soon after."""

import json
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from stopline import AdaptiveRule, ControlRule, CusumRule, InspectionRule, Threshold, lifetime
from stopline.errors import InputError
from stopline.running.counters import count_series
from stopline.running.monitoring import LiveLine, Reading, monitor
from tests.core.counters.damage import DAMAGE, LENGTH, clean_counts, rollover_for, totals_of
from tests.core.monitoring.examples import RULES, codes

START = datetime(2026, 3, 2, tzinfo=UTC)
CUSUM = CusumRule(0.03, 6)


def rules_for(pace):
    """Each stops soon after the shift, with room enough that merged readings do not matter."""
    return [
        CusumRule(0.04, 3 + 0.1 * pace),
        InspectionRule((), 26.5),
        AdaptiveRule(
            defect_rate_in_control=0.01,
            defect_rate_out_of_control=0.1,
            in_control_time=lifetime("exponential", mean=1000),
            thresholds=(Threshold(0, 0.999),),
        ),
    ]


def in_calls(rule, readings, random, **options):
    """The reading that stops the line, and the last decision."""
    state, at, stop = None, 0, None
    while at < len(readings):
        part = readings[at : at + random.choice([1, 1, 2, 20])]
        decision = monitor(rule, part, state=state, cumulative=True, **options)
        state = json.loads(json.dumps(decision.state))
        if decision.stop_at_reading is not None:
            stop = at + decision.stop_at_reading
        at += len(part)
    return stop, decision


def check(name, seed):
    random = np.random.default_rng(seed)
    counts = clean_counts(random, shift_at=25 if seed % 4 else LENGTH)
    at = int(random.integers(4, 30))
    totals, order = DAMAGE[name](counts, at, random)
    pace = counts[1:, 0].mean()
    rule, options = rules_for(pace)[seed % 3], {"production_rate": pace}
    clean = [Reading(*each) for each in totals_of(counts).tolist()]
    expected = monitor(rule, clean, cumulative=True, **options)
    stamps = [START + timedelta(minutes=int(each)) if seed % 2 else None for each in order]
    readings = [Reading(*pair, None, t) for pair, t in zip(totals.tolist(), stamps, strict=True)]
    options["rollover"] = rollover_for(name)

    stop, last = in_calls(rule, readings, random, **options)
    whole = monitor(rule, readings, cumulative=True, **options)
    assert (stop, last.state) == (whole.stop_at_reading, whole.state)
    assert (last.action, last.age) == (expected.action, pytest.approx(expected.age))
    if stop is not None:
        # No stop can come before the counts that call for it have been sent.
        due = int(np.argmax(order >= expected.stop_at_reading))
        while (totals[due] == 0).any():
            due += 1
        assert order[: stop + 1].max() >= expected.stop_at_reading
        assert stop <= due + 2 + 3 * (name == "three sent again")


@pytest.mark.parametrize("name", DAMAGE)
def test_the_clean_decision_comes_within_two_readings(name):
    for seed in range(3):
        check(name, seed + len(name))


@pytest.mark.slow
@pytest.mark.parametrize("name", DAMAGE)
def test_on_many_more_series(name):
    for seed in range(30, 66):
        check(name, seed)


@pytest.mark.parametrize("name", sorted(DAMAGE.keys() - {"outage", "rejects first"}))
def test_durations_give_the_clean_age(name):
    random = np.random.default_rng(3)
    counts = np.array([(0, 0), *[(100, 1)] * (LENGTH - 1)])
    totals, order = DAMAGE[name](counts, 12, random)
    # The reading that shows a reset's zero takes no time.
    readings = [Reading(*pair, 0.25) for pair in totals.tolist()]
    if name == "reset, zero seen":
        readings[12] = Reading(0, 0, 0.0)
    _, last = in_calls(CUSUM, readings, random, rollover=rollover_for(name))
    assert (last.action, last.age) == ("run", 0.25 * len(set(order)))


def send(totals, rule=CUSUM, **options):
    return monitor(rule, [Reading(*each) for each in totals], cumulative=True, **options)


STEADY = [(50_000 + 100 * at, 2000 + at) for at in range(5)]


@pytest.mark.parametrize("seed", range(12))
def test_a_spike_as_small_as_a_shift_is_taken_back_with_its_stop(seed):
    random = np.random.default_rng(seed)
    clean = totals_of(np.array([(0, 0), *((200, bad) for bad in random.integers(0, 4, 19))]))
    spiked, at = clean.copy(), int(random.integers(1, 17))
    spiked[at, 1] += random.integers(13, 17)
    readings = [Reading(*pair, 0.5) for pair in spiked.tolist()]
    assert monitor(CUSUM, readings[: at + 1], cumulative=True).action == "stop"
    settled = monitor(CUSUM, readings[: at + 3], cumulative=True)
    assert (settled.action, settled.stop_at_reading) == ("run", None)
    assert "reading_ignored" in codes(settled)
    last = in_calls(CUSUM, readings, random)[1]
    expected = monitor(CUSUM, [Reading(*pair, 0.5) for pair in clean.tolist()], cumulative=True)
    assert (last.action, last.age, last.statistic) == ("run", expected.age, expected.statistic)
    assert last.state == monitor(CUSUM, readings, cumulative=True).state
    series = count_series(*spiked.T.astype(float))
    assert series.kinds["glitch"].tolist() == [at]
    assert [series.units.sum(), series.defects.sum()] == (clean[-1] - clean[0]).tolist()


def test_a_dip_after_a_real_surge_withdraws_nothing():
    assert send([*STEADY, (50_500, 2020), (50_600, 2010), (50_700, 2040)]).action == "stop"


@pytest.mark.parametrize("rollover", [9999, 10_000])
def test_rollover_may_name_a_usual_counters_top(rollover):
    totals = [(units % 10_000, 0) for units in range(9500, 10_400, 100)]
    assert send(totals, rollover=rollover, production_rate=1).age == 800


def test_a_reading_delivered_twice_does_not_stop_a_healthy_line():
    decision = send([*STEADY[:4], STEADY[2], (50_500, 2005)])
    assert (decision.action, codes(decision)) == ("run", ["counter_baseline", "reading_ignored"])


def test_a_dip_of_one_unit_does_not_blind_the_rule():
    dip = [(50_000, 500), (50_100, 501), (50_099, 501), (50_200, 511), (50_300, 521)]
    assert send(dip, ControlRule(0.03, 6)).stop_at_reading == 4


def test_a_held_reading_is_reported_and_stops_the_line_only_once_borne_out():
    held = send([(50_500, 2090)], state=send(STEADY).state)
    assert (held.action, codes(held)) == ("run", ["reading_held"])
    assert send([(50_600, 2006)], state=held.state).action == "run"
    assert send([(50_600, 2180)], state=held.state).stop_at_reading == 0


def test_a_line_that_stands_still_keeps_its_durations():
    timed = [(*each, 1.0) for each in [*STEADY, *[STEADY[-1]] * 3]]
    assert send(timed).age == 8


@pytest.mark.parametrize("then", [[(50_600, 2091), (50_700, 2092)], [(100, 1), (200, 2)]])
def test_what_was_held_before_a_repair_does_not_count_after_it(then):
    held = send([*STEADY, (50_500, 2090)])
    after = send(then, state=held.state, event="repaired", production_rate=100)
    assert (after.action, after.age) == ("run", 2)


@pytest.mark.parametrize("event", ["repaired", "changed"])
def test_bad_parts_still_on_the_conveyor_do_not_stop_the_line_again(event):
    def after(defects, **options):
        line = monitor(CUSUM, [], state=stopped.state, event=event, **options)
        for bad in defects:
            line = monitor(CUSUM, [Reading(100, bad, 1)], state=line.state, **options)
        return line.action, line.age

    stopped = monitor(CUSUM, [Reading(100, 10)], reject_lag_units=250)
    assert after([10, 10, 5, 1]) == ("stop", 4)
    assert after([10, 10, 5, 1], reject_lag_units=250) == ("run", 4)
    assert after([10, 10, 10, 10], reject_lag_units=250) == ("stop", 4)


@pytest.mark.parametrize("name", RULES)
def test_a_live_line_is_the_monitor_without_the_round_trip(name):
    random = np.random.default_rng(0)
    totals, _ = DAMAGE["spike of both"](clean_counts(random), 9, random)
    line, state = LiveLine(RULES[name], production_rate=1000), None
    for reading in totals.tolist():
        fed = line.feed([Reading(*reading)], cumulative=True)
        decision = send([reading], RULES[name], state=state, production_rate=1000)
        assert line.decision(fed.stop_at_reading, fed.warnings) == decision
        state = decision.state
    assert 1000 * line.age == pytest.approx(totals[-1, 0] - totals[0, 0])


@pytest.mark.parametrize("then", [[(0, 0)], [(2**61, 9000)], [(2**60 + 5, 7023)]])
def test_a_released_state_goes_on_through_damage(then):
    stored = json.loads((Path(__file__).parent / "states_version_1.json").read_text())[3]
    rule, units = RULES["cusum"], int(stored["state"]["units_counter"])
    clean = [(units + 100, 7024), (units + 200, 7025)]
    expected = send(clean, rule, state=stored["state"], production_rate=100)
    damaged = send(then + clean, rule, state=stored["state"], production_rate=100)
    assert (damaged.statistic, damaged.age) == pytest.approx((expected.statistic, expected.age))


@pytest.mark.parametrize(
    ("reading", "options", "field"),
    [
        (Reading(-5, 0), {}, "readings.0.units"),
        (Reading(5, 0, None, "noon"), {}, "readings.0.timestamp"),
        (Reading(5, 0), {"rollover": 1000}, "cumulative"),
        (Reading(5, 0), {"rollover": 0.5}, "rollover"),
        (Reading(5, 0), {"reject_lag_units": -1}, "reject_lag_units"),
    ],
)
def test_refusals(reading, options, field):
    with pytest.raises(InputError) as refusal:
        monitor(CUSUM, [reading], **options)
    assert refusal.value.field == field


# With a reading held, and 50 units of lag to go. Clients hold such states: never regenerate it.
VERSION_2 = {
    "version": 2,
    "rule": "cusum:2:-4.360579147218229",
    "action": "run",
    "units": "0",
    "defects": "0",
    "log_odds": "-inf",
    "inspections": "0",
    "age": "1.25",
    "age_carry": "0.0",
    "stop_age": None,
    "units_counter": "50400",
    "defects_counter": "2004",
    "counters": "100 1 3 0 0 0 1 1 50500 2090 0 0 0 1700003600000 1700004500000",
    "timing": "0.25 0 0 400 0",
    "lag_units": "50",
    "checksum": "crc32:43402caf",
}


@pytest.mark.parametrize(("defects", "action"), [(2180, "stop"), (2006, "run")])
def test_a_stored_state_of_version_2_still_opens(defects, action):
    decision = send([(50_600, defects, 0.25, 1.7e9 + 5400)], state=VERSION_2)
    assert (decision.action, decision.age) == (action, 1.75)
    assert decision.statistic == (87 if action == "stop" else 0)
