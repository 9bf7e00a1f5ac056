"""The CUSUM policy: stop when defects − reference·units, floored at zero, reaches a limit.

This is Page's cumulative sum ("Continuous inspection schemes", Biometrika, 1954), designed for cost
and not for a run length. `pricing` gives the figures of any rule, and `search` the cheapest, for
independent defects. `levels` does both for every other case, more slowly.
"""

from dataclasses import replace

from stopline.model.cost import Accuracy, Performance, endless_performance
from stopline.model.plant import Plant
from stopline.notices import Notice
from stopline.policies.changes import seen_by_the_counts
from stopline.policies.cusum import guesses, levels, pricing, search
from stopline.policies.cusum.lattice import DINT
from stopline.policies.recommendation import Design
from stopline.rules import CusumRule, NeverRule

__all__ = ["design", "price", "rough_design", "rough_price"]

_ACCURACY = Accuracy("markov_chain", 0.01)


def price(plant: Plant, rule: CusumRule) -> Performance:
    """Of a reduced rule."""
    if plant.defects.are_independent and rule.is_plain:
        return replace(pricing.price(plant, rule), **_ACCURACY._asdict())
    return levels.price(plant, rule)


def rough_price(plant: Plant, rule: CusumRule) -> Performance | None:
    """Of a reduced rule, on a coarse chain; or None where the price itself is quick."""
    is_quick = plant.defects.are_independent and rule.is_plain
    return None if is_quick else levels.rough_price(plant, rule)


def design(plant: Plant, change_at: float | None = None) -> Design:
    """The cheapest CUSUM for a plant on which stopping pays."""
    if plant.defects.are_independent:
        rule = search.cheapest(seen_by_the_counts(plant, change_at)).rule
    else:
        rule = levels.cheapest(plant, change_at)
    if change_at is None:
        figures = price(*rule.reduced(plant))
    else:  # Enough to choose the age by, and the rule is then priced again.
        rule = rule.with_change(change_at, plant.time_unit)
        figures = levels.rough_price(*rule.reduced(plant))
    never = endless_performance(plant)
    if figures.avoidable_cost_rate >= never.avoidable_cost_rate:
        instruction = "Keep running: no CUSUM saves a measurable amount on this line."
        return Design(NeverRule(), never, instruction)
    return Design(rule, figures, rule.instruction(plant), _doubts(plant, rule), rule.integer_form)


def rough_design(plant: Plant) -> CusumRule:
    """A fair CUSUM for independent defects, from closed forms."""
    if plant.defect_rate_in_control == 0:
        return search.FIRST_DEFECT.rule
    reference = plant.defect_rate_in_control + guesses.detector_offset(plant)
    return CusumRule(reference, guesses.detector(plant, reference).limit)


def _doubts(plant: Plant, rule: CusumRule) -> tuple[Notice, ...]:
    largest = rule.integer_form.largest_number(plant.units_per_reading)
    if largest <= DINT:
        return ()
    message = (
        f"The integer form needs numbers up to {largest:,}, and a 32-bit DINT ends at {DINT:,}. "
        "Keep the score in a 64-bit LINT."
    )
    return (Notice("integer_form_exceeds_32_bits", message),)
