"""The CUSUM policy: stop when defects − reference·units, floored at zero, reaches a limit.

This is Page's cumulative sum ("Continuous inspection schemes", Biometrika, 1954), designed for cost
and not for a run length. `pricing` gives the figures of any rule, and `search` the cheapest.
"""

from stopline.model.cost import endless_performance
from stopline.model.plant import Plant
from stopline.notices import Notice
from stopline.policies.cusum.lattice import DINT, LatticeRule
from stopline.policies.cusum.pricing import price
from stopline.policies.cusum.search import cheapest
from stopline.policies.recommendation import Design
from stopline.rules import NeverRule

__all__ = ["design", "price"]


def design(plant: Plant) -> Design:
    """The cheapest CUSUM for a plant on which stopping pays."""
    best = cheapest(plant)
    figures, never = price(plant, best.rule), endless_performance(plant)
    if figures.avoidable_cost_rate >= never.avoidable_cost_rate:
        instruction = "Keep running: no CUSUM saves a measurable amount on this line."
        return Design(NeverRule(), never, instruction)
    return Design(
        best.rule,
        figures,
        best.rule.instruction(plant),
        _doubts(plant, best),
        best.rule.integer_form,
    )


def _doubts(plant: Plant, best: LatticeRule) -> tuple[Notice, ...]:
    largest = best.largest_number(plant.units_per_reading)
    if largest <= DINT:
        return ()
    message = (
        f"The integer form needs numbers up to {largest:,}, and a 32-bit DINT ends at {DINT:,}. "
        "Keep the score in a 64-bit LINT."
    )
    return (Notice("integer_form_exceeds_32_bits", message),)
