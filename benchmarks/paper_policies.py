"""The paper's policies against the plain scipy way of solving them, uncached, at equal accuracy."""

import math
import statistics
from functools import partial

import numpy as np
from scipy import integrate, optimize, special, stats

from benchmarks.timing import median_seconds, verdict
from stopline import Plant, recommend
from stopline.analysis.sweeps import PAPER_POLICIES
from tests.plants import REFERENCE, plant

NAME = "paper-erlang-4"
ERLANG = stats.gamma(4, scale=1 / 4)


def cost_rate(line: Plant, false_alarms: float, delay: float) -> float:
    stops = line.repair_cost + false_alarms * line.false_alarm_cost
    return (stops + line.shifted_cost_rate * delay) / (line.in_control_time.mean + delay)


def control_by_quad(line: Plant) -> float:
    rate = line.defect_rate_in_control
    variance, crossings = rate * (1 - rate) * line.production_rate, np.arange(1, 201)

    def cost(limit: float) -> float:
        def integrand(time: float) -> float:
            heights = crossings * limit / math.sqrt(2 * variance * time)
            return special.erfc(heights).sum() * ERLANG.pdf(time)

        alarms = integrate.quad(integrand, 0, np.inf)[0]
        return cost_rate(line, alarms, limit * (1 + alarms) / line.excess_defect_rate)

    return optimize.minimize_scalar(cost, bounds=(1, 500)).fun


def schedule_by_lbfgsb(line: Plant) -> float:
    def cost(intervals: np.ndarray) -> float:
        # The last interval repeats, or the tail would go uninspected.
        steps = np.concatenate((intervals, np.full(200, intervals[-1])))
        survival = ERLANG.sf(np.cumsum(steps))
        cycle = steps[0] + steps[1:] @ survival[:-1]
        return cost_rate(line, survival.sum(), cycle - line.in_control_time.mean)

    start, bounds = np.full(40, 0.3), [(0.05, 5)] * 40
    options = {"ftol": 1e-11, "gtol": 1e-7, "maxfun": 10**6}
    return optimize.minimize(cost, start, method="L-BFGS-B", bounds=bounds, options=options).fun


def main() -> None:
    line = plant(NAME)
    for policy, baseline, target in (
        ("control", control_by_quad, 100),
        ("inspection", schedule_by_lbfgsb, 500),
    ):
        right = REFERENCE[NAME][policy]["cost_rate"]
        ours = median_seconds(partial(recommend, line, policy), 300)
        theirs = median_seconds(partial(baseline, line), 5)
        our_error = recommend(line, policy).performance.cost_rate / right - 1
        print(
            f"{policy}: {ours * 1e3:.2f} ms against {theirs * 1e3:.0f} ms, {theirs / ours:.0f}x "
            f"(target {target}x: {verdict(theirs / ours >= target)}); "
            f"errors in cost {our_error:.0e} and {baseline(line) / right - 1:.0e}"
        )
    for policy in PAPER_POLICIES:
        times = [median_seconds(partial(recommend, plant(name), policy), 30) for name in REFERENCE]
        by_rate = [
            median_seconds(
                partial(recommend, plant(production_rate=rate, defect_cost=10 / rate), policy), 100
            )
            for rate in (1e3, 1e6, 1e9, 1e12)
        ]
        print(
            f"{policy} on {len(times)} plants: median {statistics.median(times) * 1e3:.1f} ms, "
            f"worst {max(times) * 1e3:.1f} ms (target 50 ms: {verdict(max(times) < 0.05)}); "
            f"at 1e3, 1e6, 1e9 and 1e12 units: {', '.join(f'{t * 1e3:.1f}' for t in by_rate)} ms"
        )


if __name__ == "__main__":
    main()
