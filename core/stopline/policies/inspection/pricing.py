"""The figures of a schedule (Eqs. 31 and 32). With S the survival function of τ,

    N = Σ_{n≥1} S(Tₙ)        τ₀ + D = Σ_{n≥0} (Tₙ₊₁ − Tₙ)·S(Tₙ)

The endless run of equal intervals is summed term by term while S bends quickly, and by the
Euler–Maclaurin formula from there on. N is good to about 1e-8.
"""

import numpy as np

from stopline.arrays import Floats
from stopline.model.cost import Performance, performance
from stopline.model.cycle import Cycle
from stopline.model.lifetimes import ContinuousLifetime, Lifetime
from stopline.model.lifetimes.deterministic import SAME_INSTANT
from stopline.model.plant import Plant
from stopline.rules import InspectionRule

# After this many terms S bends slowly enough for that formula.
_DIRECT_TERMS = 256
# The cumulative hazards between which S is neither 1 nor 0, for any purpose here.
_LIVE_HAZARDS = np.array([1e-17, 90.0])


def price(plant: Plant, rule: InspectionRule) -> Performance:
    law, times = plant.in_control_time, np.array(rule.times, dtype=float)
    if rule.change_at is None:
        alarms, delays = figures(law, times, np.array([rule.repeat_every]))
        return performance(plant, alarms[0], delays[0])
    # The endless schedule, less what follows the last inspection before the change.
    count = rule.before(np.array(rule.change_at * (1 - SAME_INSTANT)))
    last = float(rule.time_after(count - 1))
    step = np.array([rule.repeat_every if count > len(times) else law.mean])
    alarms, delays = figures(law, times[: int(count)], step)
    later, reached = _survival_sums(law, last, step)[0], float(law.survival(np.array(last)))
    length = law.mean + delays[0] - step[0] * (reached + later) + (rule.change_at - last) * reached
    running = length - Cycle.of(plant, rule.change_at).in_control
    return performance(plant, max(alarms[0] - later, 0), max(running, 0), rule.change_at)


def figures(law: Lifetime, times: Floats, repeats: Floats) -> tuple[Floats, Floats]:
    """N and D of inspecting at `times` and then at equal intervals, for each of `repeats`."""
    ages = np.concatenate(([0.0], times))
    survival = law.survival(ages)
    later = _survival_sums(law, float(ages[-1]), repeats)
    cycle = np.diff(ages) @ survival[:-1] + repeats * (survival[-1] + later)
    return survival[1:].sum() + later, np.maximum(cycle - law.mean, 0)


def _survival_sums(law: Lifetime, start: float, steps: Floats) -> Floats:
    """Σ_{j≥1} S(start + j·step), for each step."""
    if not isinstance(law, ContinuousLifetime):
        return np.ceil((law.mean * (1 - SAME_INSTANT) - start) / steps - 1).clip(0)
    first, last = law.time_at_hazard(_LIVE_HAZARDS)
    certain = np.floor(max(first - start, 0) / steps)
    live = np.maximum(np.ceil((last - start) / steps) - certain, 1)
    counts = np.minimum(live, _DIRECT_TERMS).astype(int)
    offsets = np.cumsum(counts) - counts
    owner = np.repeat(np.arange(len(steps)), counts)
    multiples = np.arange(len(owner)) - offsets[owner] + certain[owner] + 1
    sums: Floats = certain + np.add.reduceat(
        law.survival(start + multiples * steps[owner]), offsets
    )
    long = live > _DIRECT_TERMS
    if long.any():
        rest_from = start + (certain[long] + _DIRECT_TERMS + 1) * steps[long]
        sums[long] += _smooth_sums(law, rest_from, steps[long])
    return sums


def _smooth_sums(law: ContinuousLifetime, start: Floats, step: Floats) -> Floats:
    """Σ_{j≥0} S(start + j·step), where S changes little in a step."""
    before, density, after = np.exp(law.log_density(start + np.outer([-1, 0, 1], step)))
    correction: Floats = step * (density / 12 - (before - 2 * density + after) / 720)
    return law.time_left(start) / step + law.survival(start) / 2 + correction
