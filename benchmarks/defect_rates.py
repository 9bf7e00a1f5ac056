"""How often the defect rate fit is right, on simulated logs, and how its time grows.

python -m benchmarks.defect_rates [recovery|false-levels|real-lines|speed] [logs for each line]
"""

import sys
import time
from collections import Counter

import numpy as np

from benchmarks.timing import verdict
from stopline.estimation import Counts, fit_defect_rates
from tests.core.estimation.real_lines import Line
from tests.core.estimation.simulated_logs import counts_at, time_out_of_control

# Name: periods, least and most units in one, the two rates, mean periods in and out of control,
# whether a change may fall inside a period, and noise on each period's rate.
LINES = {
    "hourly": (300, (3600, 3600), (0.005, 0.02), (16, 3), False, 0),
    "hourly, split": (300, (3600, 3600), (0.005, 0.02), (16, 3), True, 0),
    "brief, split": (500, (3600, 3600), (0.005, 0.02), (16, 1), True, 0),
    "huge, split": (300, (1e5, 1e6), (0.005, 0.02), (16, 3), True, 0),
    "unequal": (500, (5, 500), (0.01, 0.04), (40, 10), True, 0),
    "ppm": (400, (5e4, 2e5), (5e-6, 4e-5), (40, 8), True, 0),
    "one change": (54, (50, 50), (0.11, 0.23), (30, 40), False, 0),
    "mild": (1000, (100, 100), (0.02, 0.035), (100, 30), False, 0),
    "noisy": (400, (2000, 2000), (0.01, 0.04), (30, 8), False, 0.3),
    "pass/fail": (30_000, (1, 1), (0.01, 0.06), (3000, 600), False, 0),
    "pass/fail, high": (3000, (1, 1), (0.1, 0.4), (300, 80), False, 0),
}
# Name: periods, least and most units in one, the rate, and noise on it.
STEADY_LINES = {
    "short": (12, (500, 500), 0.02, 0),
    "binomial": (200, (500, 500), 0.02, 0),
    "long": (5000, (10, 200), 0.02, 0),
    "ppm": (300, (1e4, 1e5), 5e-6, 0),
    "pass/fail": (5000, (1, 1), 0.05, 0),
    "noisy, short": (25, (2000, 2000), 0.02, 0.4),
    "noisy": (200, (200, 2000), 0.02, 0.3),
    "very noisy": (200, (2000, 2000), 0.01, 1.0),
    "very noisy, long": (3000, (100, 100), 0.01, 0.8),
    "noisy, sparse": (1000, (100, 100), 0.003, 0.8),
}
# Name: units in a period, the two rates, periods in control, Weibull shape, periods shifted, ...
REAL_LINES = {
    "gamma wander": Line(600, 0.005, 0.025, 100, 3, 10, cv=0.5, duration=8),
    "lognormal wander": Line(600, 0.005, 0.025, 100, 3, 10, cv=0.5, duration=8, lognormal=True),
    "bursts": Line(600, 0.005, 0.025, 100, 3, 10, share=0.25, size=10),
    "both": Line(600, 0.005, 0.025, 100, 3, 10, cv=0.4, duration=8, share=0.25, size=10),
    "long periods": Line(6400, 0.02, 0.12, 30, 1.5, 3, cv=0.7, duration=0.75),
}
_FIELDS = {"cv": "cv", "duration": "cv", "share": "share", "size": "share"}


def simulate(generator, periods, sizes, rates, lengths, split, noise) -> Counts:
    share = time_out_of_control(generator, periods, *lengths, split=split)
    units = generator.integers(*sizes, periods, endpoint=True)
    return counts_at(generator, units, rates[0] + (rates[1] - rates[0]) * share, noise)


def covers(interval, value) -> bool:
    return bool(interval) and interval[0] <= value <= (interval[1] or np.inf)


def warned(fits) -> str:
    codes = Counter(notice.code for fit in fits for notice in fit.warnings)
    del codes["one_level"]
    return ", ".join(f"{code} {count / len(fits):.1%}" for code, count in codes.most_common())


def recovery(logs: int) -> None:
    print(f"{'line':18}two levels  bias low, high   covered low, high   warnings")
    for seed, (name, line) in enumerate(LINES.items()):
        generator = np.random.default_rng(seed)
        fits = [fit_defect_rates(simulate(generator, *line)) for _ in range(logs)]
        two, (low, high) = [fit for fit in fits if fit.episodes], line[2]
        figures = np.mean(
            [
                (
                    fit.defect_rate_in_control / low - 1,
                    fit.defect_rate_out_of_control / high - 1,
                    covers(fit.defect_rate_in_control_interval, low),
                    covers(fit.defect_rate_out_of_control_interval, high),
                )
                for fit in two
            ],
            axis=0,
        )
        cells = "".join(f"{figure:9.1%}" for figure in (len(two) / logs, *figures))
        print(f"{name:18}{cells}     {warned(fits)}", flush=True)


def false_levels(logs: int) -> None:
    print(f"{'line':18}two levels   wander   bursts  covered   warnings")
    for seed, (name, (periods, sizes, rate, noise)) in enumerate(STEADY_LINES.items()):
        generator = np.random.default_rng(seed)
        line = (periods, sizes, (rate, rate), (10, 10), False, noise)
        fits = [fit_defect_rates(simulate(generator, *line)) for _ in range(logs)]
        found = np.mean([[bool(x) for x in (f.episodes, f.wander, f.bursts)] for f in fits], axis=0)
        covered = np.mean([covers(fit.defect_rate_in_control_interval, rate) for fit in fits])
        cells = "".join(f"{figure:9.1%}" for figure in (*found, covered))
        print(f"{name:18}{cells}    {warned(fits)}", flush=True)


def real_lines(logs: int) -> None:
    """From 20 shifts: how often intervals cover, median errors, and shifts found where none are."""
    heads = "covered: low, high, time    error: cv, duration, share, size   false shifts"
    print(f"{'line':18}{heads}")
    for seed, (name, line) in enumerate(REAL_LINES.items()):
        generator, covered, errors, false = np.random.default_rng(seed), [], [], []
        for _ in range(logs):
            fit = fit_defect_rates(line.log(generator, 20), line.units)
            covered.append(
                [
                    covers(fit.defect_rate_in_control_interval, line.low),
                    covers(fit.defect_rate_out_of_control_interval, line.high),
                    covers(fit.in_control_time_interval, line.life),
                ]
            )
            found = (vars(fit.wander) if fit.wander else {}) | (
                vars(fit.bursts) if fit.bursts else {}
            )
            errors.append(
                [
                    found.get(field, 0) / getattr(line, field) - 1 if getattr(line, has) else np.nan
                    for field, has in _FIELDS.items()
                ]
            )
            steady = line.steady_log(generator, int(10 * line.life))
            false.append(bool(fit_defect_rates(steady).episodes))
        figures = (*np.mean(covered, axis=0), *np.median(errors, axis=0), np.mean(false))
        print(f"{name:18}" + "".join(f"{figure:9.1%}" for figure in figures), flush=True)


def speed(_: int) -> None:
    print(f"{'line':18}seconds at 50,000 and 500,000 rows")
    lines = {name: LINES[name][1:] for name in ("hourly, split", "huge, split", "pass/fail")}
    lines["steady, noisy"] = ((1000, 10_000), (0.01, 0.01), (10, 10), False, 0.3)
    makers = {
        name: lambda generator, rows, line=line: simulate(generator, rows, *line)
        for name, line in lines.items()
    }
    for name in ("lognormal wander", "both", "long periods"):
        line = REAL_LINES[name]
        makers[name] = lambda generator, rows, line=line: line.log(
            generator, int(rows / (line.life + line.episode))
        )
    for name, make in makers.items():
        logs = [make(np.random.default_rng(0), rows) for rows in (50_000, 500_000)]
        times = [_seconds(log) for log in logs]
        print(f"{name:18}{times[0]:7.2f}{times[1]:7.2f}  {verdict(times[0] <= 3)}", flush=True)


def _seconds(log: Counts) -> float:
    start = time.process_time()
    fit_defect_rates(log)
    return time.process_time() - start


if __name__ == "__main__":
    parts = {
        "recovery": recovery,
        "false-levels": false_levels,
        "real-lines": real_lines,
        "speed": speed,
    }
    for part in sys.argv[1:2] or parts:
        parts[part](int(sys.argv[2]) if len(sys.argv) > 2 else 40)
