"""The CUSUM as a Markov chain over score, level and burst: for wander, bursts, caps and changes."""

from stopline.policies.cusum.levels.pricing import price, rough_price
from stopline.policies.cusum.levels.search import cheapest

__all__ = ["cheapest", "price", "rough_price"]
