import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from stopline.errors import InputError
from stopline.model.lifetimes import lifetime
from stopline.rules import ControlRule, CusumRule, InspectionRule, Threshold
from stopline.running.monitoring import Reading, monitor
from tests.core.monitoring.examples import RULES, rules, shifting_readings

# Written by the first release. Clients hold states like these, so never regenerate this file.
STORED = json.loads((Path(__file__).parent / "states_version_1.json").read_text())

BIG = 2**60 + 1


def fifteen_digits(value):
    return float(f"{value:.15g}")


def each_number(change):
    return lambda state: {
        key: change(value) if isinstance(value, int | float) else value
        for key, value in state.items()
    }


CLIENTS = {
    "sorted keys": lambda state: dict(sorted(state.items())),
    "upper case": lambda state: {key.upper(): value for key, value in state.items()},
    "pascal case": lambda state: {key.title().replace("_", ""): v for key, v in state.items()},
    "no nulls": lambda state: {key: value for key, value in state.items() if value is not None},
    "all text": lambda state: {key: "" if v is None else str(v) for key, v in state.items()},
    "doubles": each_number(float),
    "fifteen digits": each_number(fifteen_digits),
    "a key of its own": lambda state: {**state, "_id": 7},
}


def refusal_of(rule, state):
    with pytest.raises(InputError) as refusal:
        monitor(rule, [], state=state)
    assert refusal.value.field == "state"
    return refusal.value.message


@pytest.mark.parametrize("name", RULES)
@pytest.mark.parametrize("client", CLIENTS)
def test_a_state_survives_its_client(name, client):
    rule, totals = RULES[name], [Reading(BIG + 61 * i, BIG // 99 + i, 1 / 70) for i in range(6)]
    state = monitor(rule, totals[:3], cumulative=True).state
    assert len(json.dumps(state)) < 450
    returned = CLIENTS[client](json.loads(json.dumps(state, allow_nan=False)))
    later = monitor(rule, totals[3:], state=returned, cumulative=True)
    assert later.state == monitor(rule, totals, cumulative=True).state


@pytest.mark.parametrize("name", RULES)
def test_a_rule_reprinted_at_fifteen_digits_is_the_same_rule(name):
    readings, reprinted = shifting_readings(1), rules(fifteen_digits)[name]
    state = monitor(RULES[name], readings[:50]).state
    exact, rounded = (monitor(r, readings[50:], state=state) for r in (RULES[name], reprinted))
    assert rounded.stop_at_reading == exact.stop_at_reading
    assert rounded.statistic == pytest.approx(exact.statistic)


def test_the_longest_rule_survives_reprinting_but_not_one_changed_time():
    times = np.cumsum(np.random.default_rng(0).random(2000)).tolist()
    state = monitor(InspectionRule(times, 1), []).state
    assert monitor(InspectionRule(list(map(fifteen_digits, times)), 1), [], state=state).age == 0
    times[1500] *= 1 + 1e-7
    assert "another inspection rule" in refusal_of(InspectionRule(times, 1), state)


ADAPTIVE = RULES["adaptive"]


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (CusumRule(0.01, 4), ControlRule(0.01, 4)),
        (CusumRule(0.01, 4), CusumRule(0.01, 4.000001)),
        (CusumRule(0.01, 4), CusumRule(0.02, 2)),
        (CusumRule(0.25, 0.5), CusumRule(0.5, 0.25)),
        (CusumRule(0, 4), CusumRule(1, 4)),
        (RULES["never"], RULES["cusum"]),
        (InspectionRule((1,), 1), InspectionRule((), 1)),
        (InspectionRule((), 1, "hour"), InspectionRule((), 1, "day")),
        (ADAPTIVE, replace(ADAPTIVE, thresholds=(Threshold(0, 6 / 7), Threshold(5 / 3, 0.6)))),
        (ADAPTIVE, replace(ADAPTIVE, in_control_time=lifetime("weibull", mean=49 / 3, shape=2))),
    ],
)
def test_a_state_of_another_rule_is_refused(one, other):
    assert refusal_of(other, monitor(one, []).state).startswith("Belongs to")


def test_any_changed_or_missing_value_is_noticed():
    state = monitor(ADAPTIVE, [Reading(5, 0), Reading(900, 300)], cumulative=True).state
    assert None not in state.values()
    for key, value in state.items():
        for wrong in (None, "x", f"{value}"[:-1] + "7", f"1{value}", -1, [1], True):
            if wrong != value:
                assert refusal_of(ADAPTIVE, {**state, key: wrong})


@pytest.mark.parametrize("state", [{}, {"version": 1}, {"version": 0}, {"sum": 3}, "text", [1]])
def test_what_is_no_state_is_refused(state):
    assert refusal_of(ADAPTIVE, state).startswith("Is damaged")


def test_a_newer_version_is_told_from_damage():
    assert "version 3" in refusal_of(ADAPTIVE, {"version": 3, "other": "fields"})


@pytest.mark.parametrize("case", STORED, ids=lambda case: f"{case['rule']}-{case['action']}")
def test_stored_states_of_version_1_still_open(case):
    decision = monitor(
        RULES[case["rule"]],
        [Reading(*reading) for reading in case["readings"]],
        state=case["state"],
        cumulative=case["cumulative"],
    )
    assert decision.action == case["action"]
    assert [decision.statistic, decision.limit, decision.age] == pytest.approx(case["figures"])


def test_every_type_of_rule_has_a_stored_state():
    assert {case["rule"] for case in STORED} == set(RULES)
