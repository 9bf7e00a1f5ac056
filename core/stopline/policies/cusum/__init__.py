"""The CUSUM policy: stop when defects − reference·units, floored at zero, reaches a limit."""

from stopline.model.cost import endless_performance
from stopline.model.plant import Plant
from stopline.notices import Notice
from stopline.policies.cusum.lattice import DINT, LatticeRule
from stopline.policies.cusum.pricing import price
from stopline.policies.cusum.search import cheapest
from stopline.policies.recommendation import Design, IntegerForm
from stopline.rules import NeverRule

__all__ = ["design", "price"]


def design(plant: Plant) -> Design:
    """The cheapest CUSUM for a plant on which stopping pays."""
    best = cheapest(plant)
    figures, never = price(plant, best.rule), endless_performance(plant)
    if figures.avoidable_cost_rate >= never.avoidable_cost_rate:
        instruction = "Keep running: no CUSUM saves a measurable amount on this line."
        return Design(NeverRule(), never, instruction)
    form = best.integer_form
    return Design(best.rule, figures, _instruction(plant, form), _doubts(plant, best), form)


def _instruction(plant: Plant, form: IntegerForm) -> str:
    add, subtract, stop_at = form.add_per_defect, form.subtract_per_unit, form.stop_at
    units = plant.units_per_reading
    defects = -(-(stop_at + subtract * units) // add)  # that stop the line in one reading
    if add * (defects - 1) <= subtract * units:  # and any fewer leave no score
        if defects > 1:
            return f"Stop when a reading of {units:,} units has {defects:,} or more defects."
        return "Stop at the first defect."
    if subtract == 0:
        return f"Stop when there have been {stop_at:,} defects since the last stop."
    pace = f" after each reading of {units:,} units" if units > 1 else ""
    return (
        f"Keep a score{pace}: add {add:,} for each defect and subtract {subtract:,} for each unit "
        f"made, never going below 0; at {stop_at:,} or more, stop the line and reset the score."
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
