"""Replay and the monitor: are a rule's steps quicker than reading the log that it runs on?

The log has 500,000 one-minute rows, bad for an hour in every 1,000 minutes, and nobody acts on a
stop. The baseline is the time that Stopline takes to read that file. The last column is one
reading of running totals through `monitor`, with its state, and through a `LiveLine`.

    python -m benchmarks.replay
"""

import time
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.files import as_csv, count_log
from benchmarks.timing import median_seconds, verdict
from stopline import (
    ControlRule,
    CusumRule,
    InspectionRule,
    PChartRule,
    Plant,
    Reading,
    Rule,
    lifetime,
    monitor,
    recommend,
)
from stopline.logs import DefectRateOptions
from stopline.logs.counts import Periods, read_periods
from stopline.logs.counts.reshaping import reshaped
from stopline.logs.opening import open_table
from stopline.model.variation import Bursts, Wander
from stopline.running.counters import count_series
from stopline.running.monitoring import LiveLine
from stopline.running.replay.stepping import run_through

ROWS, READINGS, RATE = 500_000, 300, 3600
PLANT = Plant(
    production_rate=RATE,
    defect_rate_in_control=0.005,
    defect_rate_out_of_control=0.02,
    in_control_time=lifetime("weibull", mean=16, shape=3),
    false_alarm_cost=60,
    repair_cost=300,
    defect_cost=1.5,
    units_per_reading=60,
)
TOTALS = [Reading(10**6 + 60 * at, 5000 + at // 4) for at in range(READINGS)]


def read(data: bytes) -> Periods:
    return read_periods(open_table(data, DefectRateOptions(), reshaped))


def call_by_call(rule: Rule) -> None:
    state = None
    for reading in TOTALS:
        state = monitor(rule, [reading], state=state, cumulative=True, production_rate=RATE).state


def kept_live(rule: Rule) -> None:
    line = LiveLine(rule, production_rate=RATE)
    for reading in TOTALS:
        line.feed([reading], cumulative=True)


def main() -> None:
    log = count_log(ROWS)
    data = as_csv(log)
    reading = median_seconds(partial(read, data), 1)
    print(f"Reading {ROWS:,} rows: {reading:.2f} s")
    totals = [np.cumsum(log[name], dtype=float) % 2**16 for name in ("units", "defects")]
    seconds = median_seconds(partial(count_series, *totals), 3)
    print(f"The same as 16-bit totals, turned into counts: {seconds:.2f} s more")

    adaptive = recommend(PLANT, "adaptive").rule
    real = replace(adaptive, wander=Wander(0.3, 2), bursts=Bursts(0.3, 5))
    rules = {
        "control": ControlRule(0.0052, 30),
        "cusum": CusumRule(0.0108, 6),
        "capped cusum": CusumRule(0.0108, 6, block_units=300, cap=8),
        "p chart": PChartRule(3600, center=0.005),
        "inspection": InspectionRule((), 4),
        "adaptive": adaptive,
        "wander, bursts": real,
        "the same, in blocks": replace(real, block_units=600),
    }
    units, defects = log["units"].tolist(), log["defects"].tolist()
    print(f"{'rule':<20}{'stops':>7}{'steps':>9}{'of reading':>18}{'one reading':>17}")
    for name, rule in rules.items():
        hours = [60 / RATE] * ROWS if rule.goes_by_age else None
        start = time.process_time()
        stops = len(run_through(rule, units, defects, hours).stops)
        steps = time.process_time() - start
        call, live = (
            1e6 * median_seconds(partial(way, rule), 3) / READINGS
            for way in (call_by_call, kept_live)
        )
        print(
            f"{name:<20}{stops:>7,}{steps:>7.2f} s{steps / reading:>10.2f}× "
            f"{verdict(steps <= reading):<6}{call:>7.0f}, {live:>4.0f} µs"
        )


if __name__ == "__main__":
    main()
