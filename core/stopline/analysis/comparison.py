"""Policies side by side, and which one to use."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from stopline.analysis import advice, fragility
from stopline.analysis.advice import WORTHWHILE_SHARE, recommend
from stopline.errors import SolverError, within
from stopline.model.cost import Performance
from stopline.model.cycle import Cycle
from stopline.model.plant import Plant, PlantLike, as_plant
from stopline.notices import Notice
from stopline.policies import POLICIES, PolicyName, adaptive, control, in_order, price
from stopline.policies.control import Variance
from stopline.policies.recommendation import Recommendation
from stopline.printing.printable import Result
from stopline.rules import AdaptiveRule, ControlRule, NeverRule, Rule
from stopline.rules.reading import RuleLike, as_rule
from stopline.wording import number, percent

# A more complicated policy must save one of these pairs of shares: of the avoidable cost, and of
# the whole. The second keeps dear repairs, which no rule avoids, from hiding a much better rule.
SIMPLICITY_MARGIN = 0.05
_WORTHWHILE = ((SIMPLICITY_MARGIN, WORTHWHILE_SHARE), (0.12, WORTHWHILE_SHARE / 10))
# Avoidable costs this close, relatively, are equal but for the solvers' tolerances.
TIE = 1e-7
# A likely cost counts only if it exceeds the stated one by more than its own error.
_FLATTERY = 0.05


@dataclass(frozen=True)
class CurrentRule:
    """The rule in use today. `saving_rate` is what the recommended policy saves over it."""

    performance: Performance
    saving_rate: float
    warnings: tuple[Notice, ...]


@dataclass(frozen=True)
class Comparison(Result):
    """Policies side by side.

    Args:
        policies: The `Recommendation` of each, cheapest first.
        cheapest: The name of the first.
        recommended: That of the simplest one that is nearly as cheap.
        summary: Which to use, and what it saves.
        inspection_to_control_ratio: Of their cost rates, as in the paper's Fig. 10.
        current: The figures of the rule in use, if one was given.
        warnings: Reasons for doubt.

    >>> from stopline.examples import PRESS
    >>> [each.policy for each in compare(PRESS, ["never", "inspection"]).policies]
    ['inspection', 'never']
    """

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
    likely_avoidable_cost_rate: float


def compare(
    plant: PlantLike,
    policies: Iterable[PolicyName] | None = None,
    variance: Variance = "bernoulli",
    current_rule: RuleLike | None = None,
) -> Comparison:
    """The best rule of each policy, and which one to use.

    Args:
        plant: A `Plant`, or the API's JSON of one.
        policies: Names as in `recommend`. By default, all.
        variance: For the control policy alone: "bernoulli", or "published" as in the paper.
        current_rule: The rule in use or its JSON, to price the saving against.

    >>> from stopline.examples import PRESS
    >>> today = {"type": "inspection", "repeat_every": 4}
    >>> found = compare(PRESS, ["inspection", "control"], current_rule=today)
    >>> found.recommended, round(found.current.saving_rate)
    ('control', 16)
    """
    plant = as_plant(plant)
    current_rule = None if current_rule is None else as_rule(current_rule, "current_rule")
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
    Cycle.of(plant, rule.change_at)  # a missing cost is the plant's fault
    with within("current_rule"):
        figures = price(plant, rule, variance)
    warnings, likely = adaptive.doubts(plant, rule) if isinstance(rule, AdaptiveRule) else (), None
    if isinstance(rule, ControlRule):
        warnings, likely = control.doubts(plant, rule, variance)
    warnings += advice.price_doubts(figures)
    return PricedRule(figures, warnings, likely or figures.avoidable_cost_rate)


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
    chosen = _choose(solved)
    warnings += _doubts_about_choice(plant, chosen, solved)
    ranked = sorted(
        map(_own_warnings, solved), key=lambda each: each.performance.avoidable_cost_rate
    )
    # Only those that look at least as good as the choice could mislead.
    ceiling = chosen.performance.avoidable_cost_rate * (1 + SIMPLICITY_MARGIN)
    for each in solved:
        if is_flattered(each) and each.performance.avoidable_cost_rate <= ceiling:
            warnings.append(_understated("the control policy", each))
    if current is not None and is_flattered(current):
        warnings.append(_understated("current_rule", current))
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
        summary=_summary(plant, chosen, min(solved, key=prudent_cost), current) + _caution(chosen),
        inspection_to_control_ratio=rates["inspection"] / rates["control"] if has_ratio else None,
        current=today,
        warnings=tuple(warnings),
    )


def _choose(solved: Sequence[Recommendation]) -> Recommendation:
    """The simplest policy that is nearly the cheapest. Among those, a fragile one comes last."""
    contenders = _nearly_cheapest(solved, _sure_cost)
    if not _is_fragile(contenders[0]):
        return contenders[0]
    # A program may deploy the rule without reading the warning, so its own worst case comes first.
    contenders = _nearly_cheapest(contenders, _worst_cost)
    sturdy = [each for each in contenders if not _is_fragile(each)]
    return (sturdy or _nearly_cheapest(contenders, _worst_cost_when_safer))[0]


def _nearly_cheapest(
    solved: Sequence[Recommendation], cost: Callable[[Recommendation], float]
) -> list[Recommendation]:
    best = min(solved, key=cost)
    whole = best.performance.cost_rate
    margin = min(max(part * cost(best), share * whole) for part, share in _WORTHWHILE)
    return [each for each in solved if cost(each) <= cost(best) + margin]


def _sure_cost(recommendation: Recommendation) -> float:
    """A rough price may be low by luck, so it counts at the top of its range."""
    figures = recommendation.performance
    error = figures.relative_error if advice.price_doubts(figures) else None
    return prudent_cost(recommendation) * (1 + (error or 0))


def _is_fragile(recommendation: Recommendation) -> bool:
    return any(notice.code == fragility.CODE for notice in recommendation.warnings)


def _worst_cost(recommendation: Recommendation) -> float:
    return max(recommendation.worst_avoidable_cost_rate or 0, prudent_cost(recommendation))


def _worst_cost_when_safer(recommendation: Recommendation) -> float:
    safer = recommendation.safer
    return safer.worst_avoidable_cost_rate if safer else _worst_cost(recommendation)


def _own_warnings(recommendation: Recommendation) -> Recommendation:
    """Without those about the plant, which a comparison gives once."""
    shared = (advice.INDEPENDENCE.code, advice.READ_MORE_OFTEN)
    own = tuple(notice for notice in recommendation.warnings if notice.code not in shared)
    return replace(recommendation, warnings=own)


def _doubts_about_choice(
    plant: Plant, chosen: Recommendation, solved: Sequence[Recommendation]
) -> list[Notice]:
    notices = []
    for notice in chosen.warnings:
        if notice.code == fragility.CODE:
            message = f"The recommended {_name(chosen)} rule is fragile. {notice.message}"
            sturdiest = min(solved, key=_worst_cost)
            if _worst_cost(sturdiest) < _worst_cost_when_safer(chosen):
                message += (
                    f" The {_name(sturdiest)} policy is sturdier, at an avoidable cost of "
                    f"{number(prudent_cost(sturdiest))}."
                )
            notices.append(Notice(notice.code, message))
    counting = [each for each in solved if each.rule.type in advice.COUNTING_POLICIES]
    faster = (notice for each in counting for notice in advice.reading_doubts(plant, chosen, each))
    return [*notices, *islice(faster, 1), *(advice.assumed(plant) if counting else ())]


def _name(recommendation: Recommendation) -> str:
    return recommendation.policy.replace("_", " ")


def prudent_cost(priced: Recommendation | PricedRule) -> float:
    """The avoidable cost to decide on: the stated one, unless that flatters the rule."""
    stated = priced.performance.avoidable_cost_rate
    return priced.likely_avoidable_cost_rate if is_flattered(priced) else stated


def is_flattered(priced: Recommendation | PricedRule) -> bool:
    stated = priced.performance.avoidable_cost_rate
    return priced.likely_avoidable_cost_rate > stated * (1 + _FLATTERY)


def _understated(subject: str, priced: Recommendation | PricedRule) -> Notice:
    return Notice(
        "control_cost_understated",
        f"The formula understates the avoidable cost of {subject}, which is likely about "
        f"{number(priced.likely_avoidable_cost_rate, 2)}. The recommendation and the summary allow "
        "for that, and the other figures do not. Simulate the rules to check.",
    )


def _caution(chosen: Recommendation) -> str:
    if chosen.safer:
        return " The recommended rule is fragile, so consider its safer twin."
    return " The recommended rule is fragile: see the warning." if _is_fragile(chosen) else ""


def _summary(
    plant: Plant, chosen: Recommendation, cheapest: Recommendation, current: PricedRule | None
) -> str:
    if chosen.rule.change_at is not None:
        age = chosen.rule.change_age(plant)
        watching = f"Use the {chosen.policy.replace('_', ' ')} policy, and change"
        opening = (
            f"{'Change' if isinstance(chosen.rule, NeverRule) else watching} the tool after {age}"
        )
    elif not plant.stopping_pays:
        opening = "No stop pays on this line, so keep running"
    elif isinstance(chosen.rule, NeverRule):
        opening = "Of the policies compared, keep running"
    else:
        opening = f"Use the {_name(chosen)} policy"
    avoidable = prudent_cost(chosen)
    cost = chosen.performance.cost_rate - chosen.performance.avoidable_cost_rate + avoidable
    sentence = f"{opening}, at a cost of {number(cost)} per {plant.time_unit}"
    extra = avoidable - prudent_cost(cheapest)
    if extra > TIE * cost:
        sentence += f"; {_name(cheapest)} costs only {percent(extra / cost, 2)} less"
    if current is None:
        return f"{sentence}."
    saving = prudent_cost(current) - avoidable
    if saving <= TIE * cost:
        return f"{sentence}. The current rule does as well or better, so it can stay."
    return (
        f"{sentence}. That saves {number(saving)} per {plant.time_unit} "
        f"({percent(saving / (cost + saving), 2)}) over the current rule."
    )
