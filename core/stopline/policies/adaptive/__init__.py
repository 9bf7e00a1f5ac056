"""The Bayesian policy: stop when the probability of a shift reaches a threshold set by age."""

from stopline.plant import Plant
from stopline.policies.adaptive.pricing import price
from stopline.policies.adaptive.search import best_rule
from stopline.recommendation import Design
from stopline.wording import percent

__all__ = ["design", "price"]


def design(plant: Plant) -> Design:
    rule, figures = best_rule(plant)
    level = percent(rule.thresholds[0].probability, 6)
    return Design(rule, figures, f"Stop when the probability of a shift reaches {level}.")
