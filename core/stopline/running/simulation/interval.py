"""A 95% interval for the cost rate, which is a ratio in the mean false alarms and the mean delay.

Both are skewed, and false alarms may be so rare that none is seen, so a normal interval would be
too short on the dear side. Each mean gets the limits of a gamma distribution instead, its upper
limit allowing for one more cycle as bad as the worst seen (as Fay and Feuer do for rates). The
effects of the two on the cost rate are then added as correlated errors.
"""

import math

import numpy as np
from scipy import special

from stopline.arrays import Floats
from stopline.model.cost import performance
from stopline.model.plant import Plant

_TAIL = 0.025


def cost_rate_interval(
    plant: Plant, false_alarms: Floats, delays: Floats, change_at: float | None = None
) -> tuple[float, float]:
    def cost_of(alarms: float, delay: float) -> float:
        return performance(plant, alarms, delay, change_at).cost_rate

    alarms, delay = float(false_alarms.mean()), float(delays.mean())
    cost = cost_of(alarms, delay)
    by_alarms = [cost_of(limit, delay) - cost for limit in _mean_limits(false_alarms, 1)]
    by_delay = [cost_of(alarms, limit) - cost for limit in _mean_limits(delays, 0)]
    correlation = _correlation(false_alarms, delays)
    if by_delay[0] > by_delay[1]:  # The rule costs more than never stopping, so delay is a saving.
        by_delay.reverse()
        correlation = -correlation
    # Errors that seem to cancel are not trusted to: the worst cycles may not have been seen.
    correlation = max(correlation, 0)
    down, up = (
        math.sqrt(max(one * one + other * other + 2 * correlation * one * other, 0))
        for one, other in zip(by_alarms, by_delay, strict=True)
    )
    return max(cost - down, 0.0), cost + up


def _mean_limits(values: Floats, least_surprise: float) -> tuple[float, float]:
    """Limits for the mean of values ≥ 0. An unseen one may top the mean by `least_surprise`."""
    count, mean = len(values), float(values.mean())
    variance = float(values.var(ddof=1)) / count
    surprise = max(float(values.max()) - mean, least_surprise) / count
    # Student's allowance for a variance that is itself estimated.
    score = -float(special.stdtrit(count - 1, _TAIL))
    widening = (score / float(special.ndtri(_TAIL))) ** 2
    return (
        min(_gamma_quantile(mean, variance * widening, _TAIL), mean),
        max(_gamma_quantile(mean + surprise, variance * widening + surprise**2, 1 - _TAIL), mean),
    )


def _gamma_quantile(mean: float, variance: float, probability: float) -> float:
    if variance <= 1e-24 * mean * mean:
        return mean
    shape = mean * mean / variance
    if shape < 1 and probability > 0.5:  # Here more variance would lower the quantile.
        return math.sqrt(variance) * -math.log1p(-probability)
    return float(special.gammaincinv(shape, probability)) * variance / mean


def _correlation(one: Floats, other: Floats) -> float:
    spread = float(one.std() * other.std())
    return float(np.mean((one - one.mean()) * (other - other.mean()))) / spread if spread else 0.0
