"""Never stopping, which is the cheapest policy when c·τ₀ ≤ C_mr (Appendix 2)."""

from stopline.model.cost import Performance, endless_performance
from stopline.model.plant import Plant
from stopline.policies.recommendation import Design
from stopline.rules import NeverRule
from stopline.wording import number


def price(plant: Plant, rule: NeverRule) -> Performance:
    return endless_performance(plant)


def design(plant: Plant) -> Design:
    instruction = NeverRule().instruction(plant)
    if not plant.stopping_pays:
        saved = plant.shifted_cost_rate * plant.in_control_time.mean
        instruction = (
            f"Keep running: a repair costs {number(plant.full_repair_cost)} and saves only "
            f"{number(saved)} in defects before the next shift, so no stop pays."
        )
    return Design(NeverRule(), endless_performance(plant), instruction)
