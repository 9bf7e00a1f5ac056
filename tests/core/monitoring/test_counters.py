import pytest

from stopline.errors import InputError
from stopline.rules import ControlRule, CusumRule
from stopline.running.monitoring import Reading, monitor
from tests.core.monitoring.examples import RULES, codes

# With no floor and no stop, its state holds the sum of all that was counted.
TALLY = ControlRule(0.01, 1e9)


def send(*totals, rule=TALLY, **options):
    return monitor(rule, [Reading(*total) for total in totals], cumulative=True, **options)


def counted(decision):
    return int(decision.state["units"]), int(decision.state["defects"])


def test_the_first_totals_are_a_starting_point_and_say_so():
    decision = send((8_000_000, 400_000), (8_000_100, 400_002), rule=CusumRule(0.01, 4))
    assert (decision.action, decision.statistic) == ("run", 1)
    assert codes(decision) == ["counter_baseline"]


def test_a_first_reading_of_zero_counts_everything():
    decision = send((0, 0), (100, 2), (250, 3))
    assert (counted(decision), codes(decision)) == ((250, 3), [])


def test_the_duration_of_the_first_totals_counts():
    assert send((500, 1, 0.25), (600, 1, 0.25), rule=RULES["inspection"]).age == 0.5


@pytest.mark.parametrize(
    ("before", "after", "counts", "code"),
    [
        ((9000, 90), (200, 3), (200, 3), "counter_reset"),  # both restart
        ((9000, 90), (0, 0), (0, 0), "counter_reset"),
        ((9000, 90), (9200, 3), (200, 3), "counter_reset"),  # defects alone
        ((9000, 90), (200, 93), (200, 3), "counter_reset"),  # units alone
        ((9000, 90), (20, 90), (20, 0), "counter_reset"),
        ((900, 2), (400, 5), (400, 5), "counter_reset"),  # both, the defects past their old total
        ((9000, 90), (9050, 80), (50, 0), "counter_set_back"),
    ],
)
def test_a_counter_that_falls_in_a_later_call(before, after, counts, code):
    decision = send(after, state=send(before).state)
    if code == "counter_reset":
        assert decision.statistic == pytest.approx(counts[1] - 0.01 * counts[0])
    onward = send((after[0] + 10, after[1] + 1), state=decision.state)
    assert counted(onward) == (counts[0] + 10, counts[1] + 1)
    assert code in codes(decision) + codes(onward)


@pytest.mark.parametrize("event", ["false_alarm", "repaired"])
@pytest.mark.parametrize("totals", [(5300, 123), (200, 3)])
def test_counters_carry_over_an_event_or_restart_with_it(event, totals):
    rule = ControlRule(0.01, 20)
    stopped = send((4000, 40), (5000, 100), (5100, 120), rule=rule)
    assert stopped.stop_at_reading == 1
    reported = monitor(rule, [], state=stopped.state, event=event)
    assert send(totals, rule=rule, state=reported.state).statistic == 3 - 0.01 * 200


def test_totals_sent_twice_count_once():
    first = send((0, 0), (100, 2))
    assert send((100, 2), state=first.state).state == first.state


def test_swapped_counters_are_refused_or_stop_the_line_with_a_warning():
    with pytest.raises(InputError) as refusal:
        send((5, 100))
    assert refusal.value.field == "readings.0.defects"
    swapped = send(*[(500 + at, 50_000 + 100 * at) for at in range(12)], rule=CusumRule(0.01, 4))
    assert (swapped.action, "defects_ahead" in codes(swapped)) == ("stop", True)


def test_a_total_is_not_taken_for_a_count_when_the_flag_is_forgotten():
    state = send((9000, 90)).state
    with pytest.raises(InputError) as refusal:
        monitor(TALLY, [Reading(9100, 91)], state=state)
    assert refusal.value.field == "cumulative"
    changed = monitor(TALLY, [Reading(100, 1)], state=state, event="repaired")
    assert counted(monitor(TALLY, [Reading(100, 1)], state=changed.state)) == (200, 2)
