"""The paper's policies against a practised SciPy user's solution, uncached, at equal accuracy."""

import statistics
from functools import partial

import numpy as np
from scipy import optimize, special, stats

from benchmarks.timing import median_seconds, verdict
from stopline import Plant
from stopline.analysis.sweeps import PAPER_POLICIES
from stopline.policies import best_rule
from tests.plants import REFERENCE, plant

NAME = "paper-erlang-4"
ERLANG = stats.gamma(4, scale=1 / 4)


def cost_rate(line: Plant, false_alarms: float, delay: float) -> float:
    stops = line.repair_cost + false_alarms * line.false_alarm_cost
    return (stops + line.shifted_cost_rate * delay) / (line.in_control_time.mean + delay)


def control_by_brent(line: Plant, points: int, terms: int) -> float:
    """Brent's method on a Gauss–Legendre sum, whose nodes and weights are worked out once."""
    rate = line.defect_rate_in_control
    variance = rate * (1 - rate) * line.production_rate
    nodes, weights = special.roots_legendre(points)
    half = ERLANG.isf(1e-10) / 2
    times = half * (nodes + 1)
    weights *= half * ERLANG.pdf(times)
    heights = np.arange(1, terms + 1)[:, None] / np.sqrt(2 * variance * times)

    def cost(limit: float) -> float:
        alarms = special.erfc(limit * heights).sum(axis=0) @ weights
        return cost_rate(line, alarms, limit * (1 + alarms) / line.excess_defect_rate)

    return optimize.minimize_scalar(cost, bounds=(1, 500)).fun


def schedule_by_lbfgsb(line: Plant, count: int) -> float:
    """L-BFGS-B over the intervals, with the analytic gradient."""

    def cost_and_gradient(intervals: np.ndarray) -> tuple[float, np.ndarray]:
        # The last interval repeats, or the tail would go uninspected.
        steps = np.concatenate((intervals, np.full(40, intervals[-1])))
        times = np.cumsum(steps)
        survival, density = ERLANG.sf(times), ERLANG.pdf(times)
        before = np.concatenate(([1.0], survival[:-1]))
        cycle = steps @ before
        cost = cost_rate(line, survival.sum(), cycle - line.in_control_time.mean)
        # A longer step delays every later inspection.
        alarms_slope = -np.cumsum(density[::-1])[::-1]
        cycle_slope = before - np.cumsum((np.append(steps[1:], 0) * density)[::-1])[::-1]
        slope = line.false_alarm_cost * alarms_slope + (line.shifted_cost_rate - cost) * cycle_slope
        return cost, np.append(slope[: count - 1], slope[count - 1 :].sum()) / cycle

    return optimize.minimize(
        cost_and_gradient,
        np.full(count, 0.3),
        jac=True,
        method="L-BFGS-B",
        bounds=[(0.05, 5)] * count,
        options={"ftol": 1e-11, "gtol": 1e-7},
    ).fun


# Each with room to spare, and then cut by trial to about the least that this one plant needs.
BASELINES = (
    ("control", partial(control_by_brent, points=64, terms=200)),
    ("control", partial(control_by_brent, points=32, terms=10)),
    ("inspection", partial(schedule_by_lbfgsb, count=40)),
    ("inspection", partial(schedule_by_lbfgsb, count=20)),
)


def main() -> None:
    line = plant(NAME)
    for policy, baseline in BASELINES:
        right = REFERENCE[NAME][policy]["cost_rate"]
        ours = median_seconds(partial(best_rule, line, policy), 300)
        theirs = median_seconds(partial(baseline, line), 15)
        our_error = best_rule(line, policy).performance.cost_rate / right - 1
        print(
            f"{policy}: {ours * 1e3:.2f} ms against {theirs * 1e3:.1f} ms, "
            f"{theirs / ours:.1f}x, with {baseline.keywords}; "
            f"errors in cost {our_error:.0e} and {baseline(line) / right - 1:.0e}"
        )
    for policy in PAPER_POLICIES:
        times = [median_seconds(partial(best_rule, plant(name), policy), 30) for name in REFERENCE]
        by_rate = [
            median_seconds(
                partial(best_rule, plant(production_rate=rate, defect_cost=10 / rate), policy), 100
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
