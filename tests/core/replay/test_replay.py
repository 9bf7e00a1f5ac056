from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import get_args

import numpy as np
import pytest

import stopline
from stopline import (
    AdaptiveRule,
    ControlRule,
    CusumRule,
    InputError,
    InspectionRule,
    NeverRule,
    PChartRule,
    Reading,
    Threshold,
    lifetime,
    replay,
)
from stopline.model.variation import Bursts, Wander
from stopline.running.monitoring import LiveLine
from tests.core.logs.samples import codes
from tests.plants import plant

START = datetime(2026, 3, 2)
BELIEFS = {
    "defect_rate_in_control": 0.005,
    "defect_rate_out_of_control": 0.03,
    "in_control_time": lifetime("weibull", mean=16, shape=3),
    "thresholds": (Threshold(0, 0.9), Threshold(2, 0.6)),
}
RULES = {
    "never": NeverRule(),
    "planned change": NeverRule(change_at=2.5),
    "control": ControlRule(0.006, 12),
    "cusum": CusumRule(0.012, 5),
    "cusum with a change": CusumRule(0.012, 5, change_at=200, time_unit="minute"),
    "capped cusum": CusumRule(0.012, 5, block_units=250, cap=6),
    "p chart": PChartRule(500, center=0.005),
    "inspection": InspectionRule((1.5, 2), 1, "hour"),
    "adaptive": AdaptiveRule(**BELIEFS),
    "adaptive with a change": AdaptiveRule(**BELIEFS, change_at=3),
    "adaptive with wander": AdaptiveRule(**BELIEFS, wander=Wander(0.3, 2), block_units=200),
    "adaptive with bursts": AdaptiveRule(**BELIEFS, wander=Wander(0.2), bursts=Bursts(0.3, 4)),
}
LINE = plant(
    production_rate=3600,
    defect_rate_in_control=0.005,
    defect_rate_out_of_control=0.03,
    in_control_time={"distribution": "exponential", "mean": 5},
    units_per_reading=60,
)


def csv(header, *columns):
    rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
    return "\n".join([header, *rows]).encode()


def shifting(seed, size=700):
    """Minutes of a line that is bad for 50 in every 350, and now and then makes only defects."""
    random = np.random.default_rng(seed)
    units = 20 * random.integers(0, 7, size)
    defects = random.binomial(units, np.where(np.arange(size) % 350 < 300, 0.005, 0.03))
    units[400:404] = defects[400:404] = 60
    return units.tolist(), defects.tolist(), random.uniform(0.01, 0.025, size).round(4).tolist()


def monitored(rule, readings, **options):
    """The stops of a line that is repaired at each, and its statistic and limit throughout."""
    line, stops, path = LiveLine(rule, time_unit="hour", **options), [], []
    for period, reading in enumerate(readings):
        line.feed([reading])
        path.append(line.gauge())
        if line.action == "stop":
            stops.append((period, pytest.approx(line.gauge()[0]), line.reason))
            line.report("repaired")
    return stops, path


def test_every_type_of_rule_is_tried():
    assert {type(rule) for rule in RULES.values()} == set(get_args(stopline.Rule))


@pytest.mark.parametrize("name", RULES)
@pytest.mark.parametrize("timed", [True, False])
def test_the_stops_are_the_monitors(name, timed):
    rule, (units, defects, hours) = RULES[name], shifting(len(name))
    if timed:
        found = replay(rule, csv("units,defects,run time (h)", units, defects, hours))
        stops, path = monitored(rule, map(Reading, units, defects, hours))
    else:
        rule = rule.in_time_unit("hour")
        rate = {"production_rate": LINE.production_rate}
        if rule.type == "adaptive":  # which is slow to price
            rule, line = replace(rule, **rate), None
        else:
            line = LINE if rule.goes_by_age else None
        found = replay(rule, csv("units,defects", units, defects), plant=line)
        stops, path = monitored(rule, map(Reading, units, defects), **rate)
    assert [(each.period, each.statistic, each.reason) for each in found.stops] == stops
    assert sum(each.stops for each in found.alarms) == found.stop_count == len(stops)
    if name != "never":
        assert stops
        assert pytest.approx(np.array(path)) == np.array([found.path.statistic, found.path.limit]).T


def test_a_stop_is_found_by_its_row_and_time_in_a_log_of_totals_newest_first():
    times = [START + timedelta(hours=at) for at in range(30)]
    units = (60_000 + 1000 * np.arange(30)) % 2**16
    defects = 500 + np.cumsum([5] * 20 + [40] + [5] * 9)
    log = b"Line 3\n\n" + csv("time,total,rejects", times[::-1], units[::-1], defects[::-1])
    (stop,) = replay(CusumRule(0.01, 8), log).stops
    assert (stop.period, stop.row, stop.time, stop.statistic) == (19, 13, times[20], 30)


@pytest.mark.parametrize(
    ("name", "line"),
    [("cusum", LINE), *((name, None) for name in ("cusum", "adaptive", "p chart", "capped cusum"))],
)
def test_each_bad_stretch_is_one_alarm(name, line):
    bad = np.arange(1500) % 500 >= 400
    defects = np.random.default_rng(0).binomial(60, np.where(bad, 0.06, 0.004))
    log = csv("units,defects,run time (min)", [60] * 1500, defects, [1] * 1500)
    found = replay(RULES[name], log, plant=line)
    real = [each for each in found.alarms if bad[each.first_period]]
    assert [(each.first_period // 100, each.stops > 5) for each in real] == [
        (hundreds, True) for hundreds in (4, 9, 14)
    ]


def test_nights_do_not_age_the_machine():
    times = [START + timedelta(days=day, hours=hour) for day in range(3) for hour in range(6, 14)]
    units = np.random.default_rng(0).integers(800, 1200, 24)
    found = replay(NeverRule(change_at=6), csv("time,units,defects", times, units, [3] * 24))
    assert ([each.period for each in found.stops], found.running_time) == ([5, 11, 17, 23], 24)


def test_a_rule_that_goes_by_age_asks_for_times():
    with pytest.raises(InputError, match="timestamp_column"):
        replay(RULES["inspection"], csv("units,defects", [50, 50], [1, 0]))


def test_options_go_by_name_and_a_path_will_do():
    log = Path(__file__).parents[3] / "examples/logs/counts.csv"
    assert replay(CusumRule(0.0108, 6), log).alarm_count == 7
    assert replay(CusumRule(0.01, 4), csv("bad", [0, 6]), units_per_row=100).stop_count == 1


@pytest.mark.slow
@pytest.mark.parametrize(("rate", "fits"), [(0.005, True), (0.009, False)])
def test_the_alarms_of_a_line_like_its_plant_are_those_predicted(rate, fits):
    """The line is repaired at a stop that finds the shift, as the model has it."""
    random, rule, defects = np.random.default_rng(1), CusumRule(0.012, 5), []
    while len(defects) < 30_000:
        line, shift = LiveLine(rule), len(defects) + random.exponential(300)
        while line.action == "run":
            defects.append(int(random.binomial(60, 0.03 if len(defects) > shift else rate)))
            line.feed([Reading(60, defects[-1])])
            if line.action == "stop" and len(defects) <= shift:
                line.report("false_alarm")
    found = replay(rule, csv("units,defects", [60] * len(defects), defects), plant=LINE)
    assert (found.stop_count == pytest.approx(found.predicted.stops, rel=0.25)) == fits
    assert ("alarms_unlike_plant" not in codes(found)) == fits


def test_a_long_path_is_thinned_and_keeps_its_peak():
    defects = np.zeros(20_000, dtype=int)
    defects[12_345] = 3
    path = replay(CusumRule(0.01, 9), csv("units,defects", [100] * 20_000, defects)).path
    assert len(path.periods) <= 1000
    assert (max(path.statistic), path.periods[np.argmax(path.statistic)]) == (2, 12_345)
