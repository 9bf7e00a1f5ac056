"""Policies side by side, and which one to use."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from stopline.cost import Performance
from stopline.errors import SolverError, within
from stopline.notices import Notice
from stopline.plant import Plant
from stopline.policies import POLICIES, PolicyName, control, in_order, price, recommend
from stopline.policies.control import Variance
from stopline.recommendation import Recommendation
from stopline.rules import ControlRule, Rule
from stopline.wording import number, percent

# A simpler policy is recommended if its avoidable cost is within this share of the cheapest's.
SIMPLICITY_MARGIN = 0.05
# Avoidable costs this close, relatively, are equal but for the solvers' tolerances.
TIE = 1e-7


@dataclass(frozen=True)
class CurrentRule:
    """The rule in use today. `saving_rate` is what the recommended policy saves over it."""

    performance: Performance
    saving_rate: float
    warnings: tuple[Notice, ...]


@dataclass(frozen=True)
class Comparison:
    policies: tuple[Recommendation, ...]  # cheapest first
    cheapest: str
    recommended: str
    summary: str
    inspection_to_control_ratio: float | None  # of cost rates, as in the paper's Fig. 10
    current: CurrentRule | None
    warnings: tuple[Notice, ...]


@dataclass(frozen=True)
class PricedRule:
    performance: Performance
    warnings: tuple[Notice, ...]


def compare(
    plant: Plant,
    policies: Iterable[PolicyName] | None = None,
    variance: Variance = "bernoulli",
    current_rule: Rule | None = None,
) -> Comparison:
    """The best rule of each policy (by default all), against the rule in use if there is one."""
    names = in_order(POLICIES if policies is None else policies)
    outcomes = {name: attempt(plant, name, variance) for name in names}
    current = None if current_rule is None else price_current(plant, current_rule, variance)
    return weigh(plant, outcomes, current)


def attempt(plant: Plant, policy: PolicyName, variance: Variance) -> Recommendation | SolverError:
    """`recommend`, with a solver's failure as a value, so that the other policies can go on."""
    try:
        return recommend(plant, policy, variance)
    except SolverError as error:
        return SolverError(*error.args)  # without the traceback, which holds the solver's arrays


def price_current(plant: Plant, rule: Rule, variance: Variance) -> PricedRule:
    with within("current_rule"):
        figures = price(plant, rule, variance)
    doubts = control.doubts(plant, rule, variance) if isinstance(rule, ControlRule) else []
    return PricedRule(figures, tuple(doubts))


def weigh(
    plant: Plant,
    outcomes: Mapping[PolicyName, Recommendation | SolverError],
    current: PricedRule | None,
) -> Comparison:
    """Rank policies that are already solved. `outcomes` has the simplest first."""
    solved = [each for each in outcomes.values() if isinstance(each, Recommendation)]
    failed = {name: each for name, each in outcomes.items() if isinstance(each, SolverError)}
    if failed and all(each.policy == "never" for each in solved):
        raise next(iter(failed.values()))
    warnings = [
        Notice(
            "policy_not_solved", f"The {name} policy is left out; use one of the others. {error}"
        )
        for name, error in failed.items()
    ]
    stated = {each.policy: each.performance.avoidable_cost_rate for each in solved}
    ranked = sorted(solved, key=lambda each: stated[each.policy])
    chosen = _simplest_near_best(solved, stated)
    if (realistic := _realistic_control_cost(plant, solved)) is not None:
        safer = _simplest_near_best(solved, {**stated, "control": realistic})
        if safer is not chosen:
            chosen = safer
            warnings.append(_control_is_optimistic(realistic, chosen))
    rates = {each.policy: each.performance.cost_rate for each in solved}
    has_ratio = "inspection" in rates and rates.get("control", 0) > 0
    today = None
    if current is not None:
        saving = current.performance.avoidable_cost_rate - chosen.performance.avoidable_cost_rate
        today = CurrentRule(current.performance, saving, current.warnings)
    return Comparison(
        policies=tuple(ranked),
        cheapest=ranked[0].policy,
        recommended=chosen.policy,
        summary=_summary(plant, chosen, ranked[0], today),
        inspection_to_control_ratio=rates["inspection"] / rates["control"] if has_ratio else None,
        current=today,
        warnings=tuple(warnings),
    )


def _simplest_near_best(
    simplest_first: list[Recommendation], avoidable: Mapping[str, float]
) -> Recommendation:
    good_enough = min(avoidable.values()) * (1 + SIMPLICITY_MARGIN)
    return next(each for each in simplest_first if avoidable[each.policy] <= good_enough)


def _realistic_control_cost(plant: Plant, solved: list[Recommendation]) -> float | None:
    """Where the paper's formula flatters the control rule, a better guess at its avoidable cost."""
    for each in solved:
        codes = {notice.code for notice in each.warnings}
        # The published variance is a request for the paper's own answer.
        doubtful = "diffusion_approximation" in codes and "published_variance" not in codes
        if doubtful and isinstance(each.rule, ControlRule):
            corrected = control.corrected_price(plant, each.rule)
            return max(corrected.avoidable_cost_rate, each.performance.avoidable_cost_rate)
    return None


def _control_is_optimistic(realistic: float, chosen: Recommendation) -> Notice:
    return Notice(
        "control_cost_understated",
        f"The control formula understates its avoidable cost here, which is nearer "
        f"{number(realistic, 2)}, so {chosen.policy} is recommended. Simulate both rules to check.",
    )


def _summary(
    plant: Plant, chosen: Recommendation, cheapest: Recommendation, current: CurrentRule | None
) -> str:
    if not plant.stopping_pays:
        opening = "No stop pays on this line, so keep running"
    else:
        opening = f"Use the {chosen.policy.replace('_', ' ')} policy"
    cost = chosen.performance.cost_rate
    sentence = f"{opening}, at a cost of {number(cost)} per {plant.time_unit}"
    extra = cost - cheapest.performance.cost_rate
    if extra > TIE * cost:
        sentence += (
            f"; {cheapest.policy.replace('_', ' ')} shows only {percent(extra / cost, 2)} less"
        )
    if current is None:
        return f"{sentence}."
    if current.saving_rate <= TIE * cost:
        return f"{sentence}. The current rule does as well or better, so it can stay."
    share = current.saving_rate / current.performance.cost_rate
    return (
        f"{sentence}. That saves {number(current.saving_rate)} per {plant.time_unit} "
        f"({percent(share, 2)}) over the current rule."
    )
