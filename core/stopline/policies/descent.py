"""A line search for a cost that is dear to compute, and flat or jagged on a small scale.

It brackets a minimum by doubling, and then uses successive parabolic interpolation.
"""

import math
from collections.abc import Callable, Iterable

_MOST_TRIALS = 24
# Widths of a bracket, in steps. A parabola is not trusted across a wide one, a plateau's edge is
# not sought in a narrow one, and a closed one ends the search. Found by trial against grids.
_WIDE, _NARROW, _CLOSED = 2, 0.6, 0.1


def descend(
    cost: Callable[[float], float],
    starts: Iterable[float],
    span: tuple[float, float],
    tolerance: float,
    bound: float,
) -> float:
    """A local minimum within `span`, near the best of `starts`, found in steps of about 1.

    Stops when a parabola through the best three points promises less than `tolerance`, or when
    the cost is that close to the `bound` that it cannot pass.
    """
    costs = {start: cost(start) for start in starts}
    for _ in range(_MOST_TRIALS):
        trial = _next_trial(costs, *span, tolerance)
        if trial is None or min(costs.values()) < bound + tolerance:
            break
        costs[trial] = cost(trial)
    return min(costs, key=costs.__getitem__)


def _next_trial(
    costs: dict[float, float], low: float, high: float, tolerance: float
) -> float | None:
    best = min(costs, key=costs.__getitem__)
    # The best may lie on a plateau, whose two ends are then explored.
    level = [place for place, cost in costs.items() if cost <= costs[best] + tolerance / 100]
    first, last = min(level), max(level)
    left = max((place for place in costs if place < first), default=None)
    right = min((place for place in costs if place > last), default=None)
    if right is None and last < high:
        return min(last + max(1, last), high)
    if left is None and first > low:
        return max(first + min(-1, first), low)
    if left is None or right is None:
        inner = right if left is None else left
        if inner is None:
            return None
        edge = last if inner > best else first
        return (edge + inner) / 2 if abs(edge - inner) > _NARROW else None

    below, above = first - left, right - last
    rise_left, rise_right = costs[left] - costs[best], costs[right] - costs[best]
    halved = first - below / 2 if below > above else last + above / 2
    if max(below, above) < _CLOSED or max(rise_left, rise_right) < tolerance:
        return None
    if first < last or not math.isfinite(rise_left + rise_right):
        return halved if max(below, above) > _NARROW else None
    curvature = (rise_left / below + rise_right / above) / (below + above)
    move = (rise_left / below - curvature * below) / (2 * curvature)
    if curvature * move**2 > tolerance and abs(move) > _CLOSED / 2:
        return best + move
    # A parabola is trusted only across a short, shallow bracket.
    is_rough = max(rise_left, rise_right) > 100 * tolerance or max(below, above) > _WIDE
    if not is_rough:
        return None
    return best - below / 2 if rise_left > rise_right else best + above / 2
