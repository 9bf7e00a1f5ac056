"""Never stopping to look, which is the cheapest policy when c·τ₀ ≤ C_mr (Appendix 2)."""

from stopline.arrays import Floats
from stopline.model.cost import Performance, endless_performance, performance
from stopline.model.cycle import Cycle, best_age, ending_costs, until
from stopline.model.plant import Plant
from stopline.policies.recommendation import Design
from stopline.rules import NeverRule
from stopline.wording import number, rounded


def price(plant: Plant, rule: NeverRule) -> Performance:
    if rule.change_at is None:
        return endless_performance(plant)
    shifted_for = rule.change_at - Cycle.of(plant, rule.change_at).in_control
    return performance(plant, 0, shifted_for, rule.change_at)


def design_with_change(plant: Plant) -> Design:
    """The best fixed interval at which to change the tool, with no other stop."""

    def cost_rate(ages: Floats) -> Floats:
        shifted, in_control = until(plant, ages)
        return (ending_costs(plant, shifted) + plant.shifted_cost_rate * (ages - in_control)) / ages

    age = rounded(best_age(plant, cost_rate, rounds=2))
    rule = NeverRule(change_at=age, time_unit=plant.time_unit)
    return Design(rule, price(plant, rule), rule.instruction(plant))


def design(plant: Plant) -> Design:
    instruction = NeverRule().instruction(plant)
    if not plant.stopping_pays:
        saved = plant.shifted_cost_rate * plant.in_control_time.mean
        instruction = (
            f"Keep running: a repair costs {number(plant.full_repair_cost)} and saves only "
            f"{number(saved)} in defects before the next shift, so no stop pays."
        )
    return Design(NeverRule(), endless_performance(plant), instruction)
