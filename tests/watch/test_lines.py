"""From samples to decisions."""

import numpy as np
import pytest

import stopline
from stopline_service.problems import ProblemError
from stopline_service.watch.lines.line import Line
from stopline_service.watch.samples import Sample
from stopline_service.watch.sources.payloads import samples_in
from tests.watch.rigs import entry

RULE = stopline.CusumRule(0.01, 4)
HOURLY = 'rule = { type = "inspection", repeat_every = 1, time_unit = "hour" }'
STATE = 'state = { topic = "a/state", running = [6, "execute"] }'


def steady(count, first=0, step=100):
    return [(5000 + step * n, 50) for n in range(first, first + count)]


@pytest.mark.parametrize("order", [("units", "defects"), ("defects", "units")])
@pytest.mark.parametrize("only_changes", [False, True])
@pytest.mark.parametrize(("poll", "apart"), [(1, 0.001), (1, 0.3), (900, 1.5)])
def test_counters_that_come_apart_decide_as_whole_readings(rig, order, only_changes, poll, apart):
    defects = np.random.default_rng(4).binomial(100, [0.004] * 30 + [0.03] * 20).tolist()
    clean = stopline.monitor(RULE, [stopline.Reading(100, each) for each in defects])
    assert clean.stop_at_reading > 30
    rig.start(entry("a", "stale_seconds = 2000"))
    totals = {"units": 7000, "defects": 40}
    rig.send(**totals)
    for bad in defects:
        rig.wait(poll - apart)
        totals = {"units": totals["units"] + 100, "defects": totals["defects"] + bad}
        for role, delay in zip(order, (0, apart), strict=True):
            if bad or role == "units" or not only_changes:
                rig.send(after=delay, **{role: totals[role]})
    rig.wait(3)
    status = rig.status()
    assert (status.units, status.defects) == rig.history() == (5000, sum(defects))
    assert status.alarm.units == 100 * (clean.stop_at_reading + 1)
    assert status.statistic == pytest.approx(clean.statistic)


def test_a_message_sent_twice_does_not_shift_the_pairs(rig):
    rig.start(entry()).totals(*steady(3))
    rig.send(defects=50)
    rig.send(units=5300)
    rig.send(defects=56)
    rig.wait(0.2)
    assert rig.status().action == "stop"


def test_an_outage_that_ends_within_a_poll_does_not_shift_the_pairs(rig):
    rig.start(entry()).totals(*steady(5), every=0.01)
    rig.send(defects=59)
    for units, defects in [(7000, 60), (7100, 60), (7200, 66)]:
        rig.send(units=units)
        rig.send(defects=defects)
    rig.wait(0.2)
    assert (rig.status().action, rig.status().units, rig.status().defects) == ("stop", 2200, 16)


@pytest.mark.parametrize(("units", "action"), [(7400, "run"), (5500, "stop")])
def test_rejects_after_a_hole_in_a_backlog_go_with_its_units(rig, units, action):
    rig.start(entry()).send(units=5000, defects=50)
    for total, _ in steady(4, first=1):
        rig.send(units=total)
    rig.send(defects=62)
    rig.send(units=units)
    status = rig.totals((units + 100, 62), (units + 200, 62))
    assert (status.action, status.units, status.defects) == (action, units - 4800, 12)


def test_a_wait_that_ran_out_during_a_restart_is_over(rig):
    rig.start(entry()).totals(*steady(5))
    rig.send(after=1, units=5500)
    rig.start()
    rig.now += 20
    rig.deliver(Sample("a", "defects", 62))
    rig.send(units=7500)
    status = rig.totals((7600, 62), (7700, 62))
    assert (status.action, status.units, status.defects) == ("run", 2700, 12)


def test_a_late_value_does_not_replace_a_newer_one(rig):
    rig.start(entry())
    for second, (units, defects) in enumerate(steady(3)):
        rig.send(after=1, stamp=rig.now + second, units=units, defects=defects)
    rig.send(stamp=rig.now - 30, defects=44)
    for units, _ in steady(3, first=3):
        rig.send(after=1, units=units)
    rig.totals((5600, 50))
    assert (rig.status().units, rig.status().defects, rig.status().action) == (600, 0, "run")


@pytest.mark.parametrize(("sent", "defects"), [((58, 71), 21), ((1, 2), 22)])
def test_a_reject_total_that_fell_is_borne_out_only_by_another(rig, sent, defects):
    rig.start(entry()).totals(*((5000 + 100 * n, 50 + n) for n in range(21)))
    for start, total in zip((7100, 7500), sent, strict=True):
        rig.totals((start, total))
        for units in range(start + 100, start + 400, 100):
            rig.send(after=1, units=units)
    rig.wait(3)
    assert (rig.status().action, rig.status().units, rig.status().defects) == ("run", 2800, defects)


def test_rejects_of_an_outage_that_show_late_stop_nothing(rig):
    rig.start(entry()).totals(*steady(5))
    rig.send(after=20, units=7400)  # the reject counter rose by 12 meanwhile, unheard
    for units in (7500, 7600):
        rig.send(after=1, units=units)
    status = rig.totals((7700, 63), (7800, 63), (7900, 63))
    assert (status.action, status.units, status.defects) == ("run", 2900, 13)


def test_a_reject_counter_that_is_first_heard_late_loses_no_unit(rig):
    rig.start(entry())
    for units, _ in steady(4):
        rig.send(after=1, units=units)
    assert "Defects (a/defects): No value" in rig.status().stale_reason
    status = rig.totals(*steady(2, first=4))
    assert (status.stale, status.units) == (False, 500)


def test_the_rule_is_applied_at_its_own_pace(rig):
    # Five rejects in ten units reach the limit, and in a reading of 1,000 they do not.
    rig.start(entry("fast"), entry("paced", "units_per_reading = 1000"))
    series = [(10 * n, 5 * (n >= 50)) for n in range(101)]
    assert rig.totals(*series, line="fast").action == "stop"
    assert rig.totals(*series, line="paced").action == "run"
    worse = [(1000 + 10 * n, 5 + n) for n in range(1, 101)]
    assert rig.totals(*worse[:-1], line="paced").action == "run"
    assert rig.totals(worse[-1], line="paced").statistic == pytest.approx(90)


def test_a_counter_of_good_units_has_the_defects_added(rig):
    rig.start(entry(units="good")).totals((1000, 10), (1099, 11), (1198, 12))
    assert (rig.status().units, rig.status().defects) == (200, 2)
    for defects in (112, 212, 312):
        rig.send(after=30, defects=defects)
    rig.wait(3)
    status = rig.status()
    assert (status.action, status.stale, status.units, status.defects) == ("stop", False, 500, 302)


def test_wraps_and_glitches_are_left_to_the_counters(rig):
    rig.start(entry("a", "rollover = 5000"))
    status = rig.totals((4600, 5), (4700, 5), (4800, 6), (0, 0), (4999, 6), (99, 7), (199, 7))
    assert (status.units, status.defects, status.action) == (599, 2, "run")
    assert [each.code for each in status.warnings] == ["reading_ignored"]


def test_bad_parts_on_the_conveyor_do_not_stop_a_repaired_line(rig):
    rig.start(entry("a", "reject_lag_units = 100")).totals(*steady(3), (5300, 60))
    rig.report("repaired")
    assert rig.totals((5400, 70), (5500, 70)).action == "run"
    assert rig.totals((5600, 80)).action == "stop"


def test_a_start_up_is_left_out(rig):
    rig.start(entry("a", STATE)).send(state=6)
    rig.totals(*steady(5))
    rig.send(state="Starting")
    assert rig.totals((5500, 110), (5600, 170)).producing is False
    rig.send(after=1, state="Execute", units=5700, defects=200)
    status = rig.totals((5800, 200), (5900, 201), (6000, 201))
    assert (status.action, status.units, status.defects) == ("run", 700, 1)
    assert rig.history() == (700, 1)


def test_silence_bad_quality_and_a_lost_link_are_stale_and_published(rig):
    rig.start(entry()).totals(*steady(3))
    rig.wait(61)
    assert "over 60 seconds" in rig.status().stale_reason
    rig.totals((5300, 50))
    rig.deliver(Sample("a", "defects", 0, fault="Its quality is false."))
    rig.send(after=1, units=5400)
    rig.wait(3)
    assert (rig.status().units, rig.status().stale) == (300, True)
    assert rig.totals((5500, 51)).units == 500
    rig.link("Gone.")
    assert [each["stale"] for each in rig.published] == [True, False] * 3 + [True]


def test_a_counter_that_stays_at_zero_is_stale(rig):
    rig.start(entry()).totals(*steady(5))
    assert rig.totals(*[(0, 0)] * 6, every=10).stale is False
    assert rig.totals(*[(0, 0)] * 2, every=10).stale is rig.published[-1]["stale"] is True
    assert (rig.totals(*steady(2, first=12)).units, rig.status().stale) == (1300, False)


def test_an_inspection_falls_due_while_the_reject_counter_shows_zero(rig):
    rig.start(entry(rule=HOURLY)).totals(*steady(5), every=60)
    status = rig.totals(*((units, 0) for units, _ in steady(57, first=5)), every=60)
    assert (status.reason, status.warnings[0].code) == ("inspection", "counter_dropout")


def test_counters_that_are_cleared_in_a_changeover_count_the_next_job(rig):
    rig.start(entry("a", STATE)).send(state=6)
    rig.totals(*steady(5))
    rig.send(state=2)
    rig.totals((0, 0), (0, 0))
    rig.send(state=6)
    status = rig.totals((100, 1), (200, 1), (300, 2), (400, 2))
    assert (status.units, status.defects) == (800, 2)


def test_a_retained_value_is_no_sign_of_life(rig):
    rig.start(entry())
    rig.deliver(Sample("a", "units", 5000, live=False), Sample("a", "defects", 50, live=False))
    assert "retained" in rig.status().stale_reason
    assert rig.totals((5100, 50)).units == 100


def test_a_retained_value_from_an_old_copy_of_the_broker_is_left_out(rig):
    rig.start(entry()).totals(*((5000 + 100 * n, 50 + n) for n in range(20)))
    rig.deliver(Sample("a", "units", 5200, live=False), Sample("a", "defects", 52, live=False))
    for units in range(7000, 7500, 100):
        rig.send(after=1, units=units)
    status = rig.totals((7500, 70), (7600, 70))
    assert (status.action, status.units, status.defects) == ("run", 2600, 20)


def test_the_night_since_a_retained_value_is_no_running_time(rig):
    rig.start(entry(rule=HOURLY))
    for role, total in (("units", 5000), ("defects", 50)):
        rig.deliver(Sample("a", role, total, rig.now - 36_000, live=False))
    rig.send(after=10, stamp=rig.now + 10, units=5100, defects=50)
    assert rig.status().age == pytest.approx(10 / 3600)


def test_a_short_repair_is_no_running_time(rig):
    rig.start(entry()).totals(*steady(5))
    rig.wait(50)
    rig.report("repaired")
    assert rig.totals(*steady(2, first=5)).age == pytest.approx(2 / 3600, rel=0.01)


@pytest.mark.parametrize(("event", "defects"), [("repaired", 0), (None, 3)])
def test_rejects_between_two_polls_of_the_units_are_shown_and_no_fault(rig, event, defects):
    rig.start(entry()).totals(*steady(5))
    rig.send(after=5, defects=53)
    rig.wait(5)
    assert (rig.status().defects, rig.status().warnings) == (3, [])
    if event:
        rig.report(event)
    assert rig.totals((5500, 53)).defects == defects
    assert rig.history() == (500, defects)


def test_units_that_wait_for_an_outages_rejects_are_shown(rig):
    rig.start(entry()).totals(*steady(5))
    rig.send(after=20, units=7400)
    assert rig.status().units == 400  # it may be a spike
    rig.send(after=1, units=7500)
    assert rig.status().units == 2500


@pytest.mark.parametrize(
    ("reading", "words"),
    [
        (lambda n, random: (5000, 50 + 10 * n), "units stand still"),
        (lambda n, random: random.poisson([100, 1]).tolist(), "not counts per message"),
        (lambda n, random: (5000 + 100 * n, 50) if n % 3 else (0, 0), None),
    ],
)
def test_counters_that_tell_nothing_are_stale_and_a_poor_gateway_is_not(rig, reading, words):
    random = np.random.default_rng(1)
    status = rig.start(entry()).totals(*(reading(n, random) for n in range(1, 41)), every=10)
    assert status.stale is rig.published[-1]["stale"] is bool(words)
    assert (words or "") in (status.stale_reason or "")


def test_half_a_character_in_one_payload_holds_up_no_line(rig):
    rig.start(entry("a"), entry("b"))
    tap = ("b", "units", rig.config.lines[1].tags["units"])
    rig.deliver(*samples_in(b'{"\\ud800": 1}', [tap]))
    assert rig.totals(*steady(3), (5300, 60)).action == "stop"
    assert b"Give the path" in rig.status("b").json_bytes()


def test_one_lines_trouble_touches_no_other(rig, monkeypatch):
    rig.start(entry("a"), entry("b"), entry("c", rule="rule = { type = 'cusum' }"), entry("d"))
    take = Line.take
    monkeypatch.setattr(
        Line, "take", lambda line, *more: 1 / 0 if line.setup.id == "d" else take(line, *more)
    )
    rig.totals(("oops", None), line="b")
    rig.totals((1, 0), line="d")
    assert rig.totals(*steady(3), (5300, 60)).action == "stop"
    assert [each.stale for each in rig.watcher.statuses()] == [False, True, True, True]
    assert "lines[c].rule.reference" in rig.status("c").stale_reason


def test_age_leaves_out_a_standstill_and_takes_in_an_outage(rig):
    rig.start(entry(rule=HOURLY)).totals(*steady(11), every=30)
    rig.wait(8 * 3600)
    assert rig.totals(*steady(10, first=11), every=30).age == pytest.approx(600 / 3600)
    rig.wait(99 * 30)
    status = rig.totals(*steady(2, first=120), every=30)
    assert (status.reason, status.age) == ("inspection", pytest.approx(121 * 30 / 3600))


def test_a_backlog_keeps_its_running_time(rig):
    rig.start(entry(rule=HOURLY)).totals(*steady(11), every=30)
    rig.wait(20 * 30)
    assert rig.totals(*steady(20, first=11), every=0).age == pytest.approx(30 * 30 / 3600)


def test_a_planned_change_is_announced_and_closed(rig):
    rule = 'rule = { type = "never", change_at = 2, time_unit = "minute" }'
    assert rig.start(entry(rule=rule)).totals(*steady(4), every=30).time_to_change == 0.5
    assert rig.totals((5400, 50), every=30).reason == "planned_change"
    status = rig.report("changed")
    assert (status.action, status.units, status.time_to_change) == ("run", 0, 2)


def test_an_alarm_is_closed_once(rig):
    alarm = rig.start(entry()).totals(*steady(3), (5300, 60)).alarm
    status = rig.report("false_alarm", alarm=alarm.id)
    assert (status.action, status.statistic, status.units) == ("run", 0, 300)
    with pytest.raises(ProblemError):
        rig.report("repaired", alarm=alarm.id)
    assert rig.status().units == 300


def test_a_reset_in_a_backlog_keeps_the_reading_before_it(rig):
    rig.start(entry())
    for units, defects in [*steady(4), (5400, 52), (100, 1), (200, 1), (300, 1)]:
        rig.send(units=units)
        rig.send(defects=defects)
    rig.wait(1)
    assert rig.history() == (700, 3)
