"""The table of policies, and the two things each can do: find its best rule, and price a rule."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal, cast

from stopline.checks import check_choice
from stopline.errors import InputError, SolverError
from stopline.model.cost import Performance, false_alarm_budget
from stopline.model.plant import Plant
from stopline.notices import Notice
from stopline.policies import adaptive, control, cusum, inspection, never
from stopline.policies.control import VARIANCE_FACTORS, Variance
from stopline.policies.recommendation import Design, Recommendation
from stopline.rules import ControlRule, Rule, check_rule
from stopline.wording import duration, number

PolicyName = Literal["never", "uniform_inspection", "inspection", "control", "cusum", "adaptive"]


@dataclass(frozen=True)
class Policy:
    design: Callable[[Plant], Design]
    price: Callable[[Plant, Any], Performance]
    effort: int  # a typical design's milliseconds, by which the service plans its work


# From simple to elaborate. A rule is priced by the policy that has its `type` for a name.
POLICIES: dict[PolicyName, Policy] = {
    "never": Policy(never.design, never.price, effort=0),
    "uniform_inspection": Policy(inspection.design_uniform, inspection.price, effort=2),
    "inspection": Policy(inspection.design, inspection.price, effort=2),
    "control": Policy(control.design, control.price, effort=1),
    "cusum": Policy(cusum.design, cusum.price, effort=30),
    "adaptive": Policy(adaptive.design, adaptive.price, effort=300),
}

# Outside this range of m, the cost of a rule is lost in rounding.
_BUDGET_RANGE = (1e-18, 1e18)


def recommend(plant: Plant, policy: PolicyName, variance: Variance = "bernoulli") -> Recommendation:
    """The cheapest rule of one policy. `variance` concerns the control policy alone."""
    check_choice("policy", policy, POLICIES)
    check_choice("variance", variance, VARIANCE_FACTORS)
    if policy == "never" or not plant.stopping_pays:
        design = never.design(plant)
    else:
        _check_budget(plant)
        try:
            is_control = policy == "control"
            design = (
                control.design(plant, variance) if is_control else POLICIES[policy].design(plant)
            )
        except InputError as error:
            # The plant is valid, so the fault is in the rule that the solver came to.
            raise SolverError(f"The best {policy} rule is out of range. {error}") from error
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


def price(plant: Plant, rule: Rule, variance: Variance = "bernoulli") -> Performance:
    """What any rule costs on any plant. `variance` concerns a control rule alone."""
    check_rule(rule)
    check_choice("variance", variance, VARIANCE_FACTORS)
    plant, rule = rule.reduced(plant)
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


def _check_budget(plant: Plant) -> None:
    low, high = _BUDGET_RANGE
    budget = false_alarm_budget(plant)
    if not low <= budget <= high:
        margin = plant.repair_margin
        raise InputError(
            "plant.false_alarm_cost",
            f"Is too {'large' if budget < low else 'small'} to weigh against the {margin:.3g} that "
            f"a repair gains. Use a value from {margin / high:.2g} to {margin / low:.2g}.",
        )


def _outlook(plant: Plant, figures: Performance) -> str:
    cost = f"{number(figures.cost_rate)} per {plant.time_unit}"
    if figures.detection_delay is None:
        return f"Once the line has shifted, its extra defects cost {cost}."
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
