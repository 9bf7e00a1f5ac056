"""The in-control time fit: its speed against scipy's, and how often its intervals are right.

python -m benchmarks.fitting [speed|coverage] [logs for each case]
"""

import math
import sys
from functools import partial

import numpy as np
from scipy import stats

from benchmarks.timing import median_seconds, verdict
from stopline.estimation import Runs, fit_in_control_time
from stopline.estimation.families import WeibullFamily
from stopline.estimation.run_intervals import log_figures
from stopline.estimation.run_likelihood import Sample
from stopline.estimation.run_search import maximise
from stopline.model.lifetimes import Exponential, Gamma, Lognormal, Weibull, shape_of
from tests.core.estimation.simulated_logs import observed

TARGET_RATIO = 10
SCHEMES = ("exact", "censored", "inspected", "truncated")


def our_weibull(lower, upper) -> tuple[float, float]:
    """From raw arrays to shape and scale, which is the job that scipy's fit does."""
    family, sample = WeibullFamily(), Sample.of(Runs(lower, upper)).condensed()
    _, shape, scale = np.exp(log_figures(family, sample, maximise(family, sample).point[None]))
    return shape[0], scale[0]


def scipy_weibull(lower, upper) -> tuple[float, float]:
    data = stats.CensoredData.right_censored(lower, upper == np.inf)
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    return shape, scale


def log_likelihood(runs: Runs, shape: float, scale: float) -> float:
    law, shifted = stats.weibull_min(shape, scale=scale), runs.upper < np.inf
    return law.logpdf(runs.lower[shifted]).sum() + law.logsf(runs.lower[~shifted]).sum()


def speed(_: int) -> None:
    generator = np.random.default_rng(0)
    unit = observed(generator, Weibull(1, 2.5).sample(generator, 1000), "censored")
    runs = Runs(16 * unit.lower, 16 * unit.upper)
    print(f"A Weibull fit of 1,000 runs, {np.mean(runs.upper == np.inf):.0%} censored")
    seconds, heights = [], []
    for name, fit in (("scipy", scipy_weibull), ("stopline", our_weibull)):
        work = partial(fit, runs.lower, runs.upper)
        seconds.append(median_seconds(work, 15))
        shape, scale = work()
        heights.append(log_likelihood(runs, shape, scale))
        print(
            f"  {name:9}{1e3 * seconds[-1]:8.2f} ms  shape {shape:.6f}  scale {scale:.6f}  "
            f"log-likelihood {heights[-1]:.8f}"
        )
    ratio = seconds[0] / seconds[1]
    met = ratio >= TARGET_RATIO and heights[1] >= heights[0] - 1e-8
    print(
        f"  {ratio:.1f} times faster (target {TARGET_RATIO}, at no less accuracy): {verdict(met)}"
    )
    whole = median_seconds(lambda: fit_in_control_time(Runs(runs.lower, runs.upper)), 15)
    print(
        f"All four families with intervals: {1e3 * whole:.2f} ms, "
        f"{seconds[0] / whole:.1f} times faster than scipy's one Weibull"
    )
    print("Seconds for the whole fit, at 50,000 and 500,000 rows")
    for scheme in SCHEMES:
        times = []
        for rows in (50_000, 500_000):
            # Truncation hides some runs, so draw more than are needed.
            drawn = observed(generator, Weibull(1, 2.5).sample(generator, 2 * rows), scheme)
            large = Runs(drawn.lower[:rows], drawn.upper[:rows], drawn.entry[:rows])
            times.append(median_seconds(partial(fit_in_control_time, large), 1))
        print(f"  {scheme:10}{times[0]:7.2f}{times[1]:7.2f}")


def coverage(logs: int) -> None:
    print("family       scheme      runs  mean covered  shape covered  chosen  poor_fit")
    generator = np.random.default_rng(0)
    laws = (Exponential(1), Gamma(1, 3), Weibull(1, 2.5), Lognormal(1, 0.6))
    for first, law in enumerate(laws):
        for step, count in enumerate((12, 40, 400)):
            scheme = SCHEMES[(first + step) % len(SCHEMES)]
            rows = [
                _judge(law, observed(generator, law.sample(generator, count), scheme))
                for _ in range(logs)
            ]
            cells = "".join(f"{share:12.1%}" for share in np.mean(rows, axis=0))
            print(f"{law.distribution:13}{scheme:10}{count:6}{cells}", flush=True)


def _judge(law, runs: Runs) -> list[bool]:
    """A family that could not be fitted counts as a miss."""
    estimate = fit_in_control_time(runs)
    fit = next((fit for fit in estimate.fits if fit.distribution == law.distribution), None)

    def covers(interval, value) -> bool:
        return value is None or interval[0] <= value <= (interval[1] or math.inf)

    return [
        bool(fit) and covers(fit.mean_interval, law.mean),
        bool(fit) and covers(fit.shape_interval, shape_of(law)),
        estimate.in_control_time.distribution == law.distribution,
        any(notice.code == "poor_fit" for notice in estimate.warnings),
    ]


if __name__ == "__main__":
    parts = {"speed": speed, "coverage": coverage}
    for part in sys.argv[1:2] or ["speed"]:
        parts[part](int(sys.argv[2]) if len(sys.argv) > 2 else 200)
