"""The table of policies, and the two things each can do: find its best rule, and price a rule."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, Literal, cast

from stopline.checks import check_choice
from stopline.errors import InputError, SolverError
from stopline.model.cost import Performance, false_alarm_budget
from stopline.model.cycle import Cycle
from stopline.model.plant import Plant, PlantLike, as_plant
from stopline.notices import Notice
from stopline.policies import adaptive, changes, control, cusum, inspection, never
from stopline.policies.control import VARIANCE_FACTORS, Variance
from stopline.policies.recommendation import Design, Recommendation
from stopline.rules import ControlRule, Rule
from stopline.rules.reading import RuleLike, as_rule
from stopline.wording import duration, number, percent

PolicyName = Literal["never", "uniform_inspection", "inspection", "control", "cusum", "adaptive"]


@dataclass(frozen=True)
class Policy:
    design: Callable[..., Design]  # of a plant, and for a counting policy an age of change
    price: Callable[[Plant, Any], Performance]  # of a reduced rule
    effort: int  # a typical design's milliseconds, by which the service plans its work
    real_effort: int  # the same, with wander or bursts
    # The best rule with a planned change, given the best blind one and the best with no change. By
    # default, `changes.jointly`.
    plan: Callable[[Plant, Design, Callable[[], Design]], Design] | None = None
    by_the_clock: bool = False

    def effort_on(self, plant: Plant) -> int:
        effort = self.effort if plant.defects.are_independent else self.real_effort
        return effort if plant.planned_change_cost is None else _PLANNING_EFFORT * effort


def _inspecting(design: Callable[[Plant], Design], *, is_uniform: bool) -> Policy:
    plan = partial(inspection.design_with_change, is_uniform=is_uniform)
    return Policy(design, inspection.price, effort=2, real_effort=2, plan=plan, by_the_clock=True)


# From simple to elaborate. A rule is priced by the policy that has its `type` for a name.
POLICIES: dict[PolicyName, Policy] = {
    "never": Policy(
        never.design, never.price, effort=0, real_effort=0, plan=lambda _, blind, __: blind
    ),
    "uniform_inspection": _inspecting(inspection.design_uniform, is_uniform=True),
    "inspection": _inspecting(inspection.design, is_uniform=False),
    "control": Policy(control.design, control.price, effort=1, real_effort=700),
    "cusum": Policy(cusum.design, cusum.price, effort=30, real_effort=700),
    "adaptive": Policy(adaptive.design, adaptive.price, effort=300, real_effort=2000),
}

_PLANNING_EFFORT = 2
# Outside this range of m, the cost of a rule is lost in rounding.
_BUDGET_RANGE = (1e-18, 1e18)


def best_rule(plant: Plant, policy: PolicyName, variance: Variance = "bernoulli") -> Recommendation:
    """The cheapest rule of one policy. `variance` concerns the control policy alone."""
    check_choice("policy", policy, POLICIES)
    check_choice("variance", variance, VARIANCE_FACTORS)
    design = _design(plant, policy, variance)
    return Recommendation(
        policy=policy,
        rule=design.rule,
        summary=f"{design.instruction} {_outlook(plant, design.performance)}",
        performance=design.performance,
        warnings=(*design.warnings, *_plant_doubts(plant)),
        integer_form=design.integer_form,
        likely_avoidable_cost_rate=(
            design.likely_avoidable_cost_rate or design.performance.avoidable_cost_rate
        ),
    )


def _design(plant: Plant, name: PolicyName, variance: Variance) -> Design:
    policy = POLICIES[name]
    design = partial(control.design, variance=variance) if name == "control" else policy.design

    @cache
    def unplanned() -> Design:
        return design(plant) if plant.stopping_pays else never.design(plant)

    def design_at(plant: Plant, change_at: float | None) -> Design:
        return unplanned() if change_at is None else design(plant, change_at)

    if name != "never" and plant.stopping_pays:
        _check_budget(plant, by_the_clock=policy.by_the_clock)
    try:
        if plant.planned_change_cost is None:
            return unplanned()

        def planned(blind: Design) -> Design:
            if policy.plan:
                return policy.plan(plant, blind, unplanned)
            return changes.jointly(plant, blind, design_at, partial(price, variance=variance))

        return changes.cheaper_of(plant, planned, unplanned)
    except InputError as error:
        # The plant is valid, so the fault is in the rule that the solver came to.
        raise SolverError(f"The best {name} rule is out of range. {error}") from error


def price(plant: PlantLike, rule: RuleLike, variance: Variance = "bernoulli") -> Performance:
    """What any rule costs on any plant.

    Args:
        plant, rule: As objects, or as the API's JSON.
        variance: For a control rule alone: "bernoulli", or "published" as in the paper.

    >>> from stopline.examples import PRESS
    >>> round(price(PRESS, {"type": "inspection", "repeat_every": 4}).cost_rate, 2)
    37.33
    """
    plant, rule = as_plant(plant), as_rule(rule)
    check_choice("variance", variance, VARIANCE_FACTORS)
    plant, rule = rule.reduced(plant)
    Cycle.of(plant, rule.change_at)  # refuses a change that has no cost, before any work
    if isinstance(rule, ControlRule):
        return control.price(plant, rule, variance)
    return policy_of(rule).price(plant, rule)


def policy_of(rule: Rule) -> Policy:
    """The policy that prices a rule. A rule that has none of its own reduces to a CUSUM."""
    return POLICIES.get(cast("PolicyName", rule.type), POLICIES["cusum"])


def in_order(policies: Iterable[PolicyName]) -> list[PolicyName]:
    """Each named policy once, simplest first."""
    names = [policies] if isinstance(policies, str) else list(policies)
    if not names:
        raise InputError("policies", "Name at least one policy, or leave this field out.")
    for index, name in enumerate(names):
        check_choice(f"policies.{index}", name, POLICIES)
    return [name for name in POLICIES if name in names]


def _check_budget(plant: Plant, *, by_the_clock: bool) -> None:
    low, high = _BUDGET_RANGE
    budget = false_alarm_budget(plant.for_inspections() if by_the_clock else plant)
    if not low <= budget <= high:
        margin = plant.repair_margin
        look = "inspection" if by_the_clock and plant.inspection_cost else "false_alarm"
        raise InputError(
            f"plant.{look}_cost",
            f"Is too {'large' if budget < low else 'small'} to weigh against the {margin:.3g} that "
            f"a repair gains. Use a value from {margin / high:.2g} to {margin / low:.2g}.",
        )


def _outlook(plant: Plant, figures: Performance) -> str:
    cost = f"{number(figures.cost_rate)} per {plant.time_unit}"
    if figures.detection_delay is None:
        return f"Once the line has shifted, its extra defects cost {cost}."
    if figures.cost_breakdown.planned_changes:
        planned = figures.cost_breakdown.planned_changes * (figures.cycle_time or 0)
        return (
            f"Expect to pay {cost}, and {percent(planned / plant.full_change_cost, 2)} of cycles "
            "to end in the planned change before any shift."
        )
    return (
        f"Expect to pay {cost}, to find a shift after "
        f"{duration(figures.detection_delay, plant.time_unit)}, and to have "
        f"{number(figures.false_alarms_per_cycle, 2)} false alarms per repair."
    )


def _plant_doubts(plant: Plant) -> list[Notice]:
    if plant.full_false_alarm_cost <= plant.full_repair_cost:
        return []
    message = (
        f"A false alarm ({number(plant.full_false_alarm_cost)}) costs more than a repair "
        f"({number(plant.full_repair_cost)}). Check that repair_cost includes stopping to look, "
        "and that the two are not swapped."
    )
    return [Notice("false_alarm_dearer_than_repair", message)]
