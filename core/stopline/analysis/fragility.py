"""Whether a rule rests on a knife edge, and a safer one if it does.

The cheapest rule leans on its inputs as hard as it can. So it is priced again with a plausible
error in each, one at a time. It is fragile if an error raises its avoidable cost by half, and a
rule made for that error does clearly better. The safer rule has the lesser worst case (Wald's
minimax criterion).
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, cast

from stopline import policies
from stopline.analysis import plausible_errors as errors
from stopline.analysis.plausible_errors import (
    HIGHER_RATE,
    LOOSER_TIME,
    RISKS,
    InputRisk,
    with_errors,
)
from stopline.errors import InputError, SolverError
from stopline.model.cost import Performance
from stopline.model.plant import Plant
from stopline.notices import Notice
from stopline.policies import PolicyName, adaptive
from stopline.policies.control import Variance
from stopline.policies.recommendation import Recommendation, SaferRule
from stopline.rules import Rule
from stopline.wording import number

CODE = "fragile_limit"

_NOTABLE_RISE = 1.5
# At the least rise, a rule that is this much cheaper avoids half of it.
_NOTABLE_GAIN = 1.2
# A rise below this share of the whole cost is within the solvers' rounding.
_ROUNDING = 1e-6
# A safer rule is not worth refining if it costs less than this share of the rise that it avoids.
_SMALL_PREMIUM = 0.15
# No rule allows for less than this share of an error.
_LEAST_SHARE = 0.01


@dataclass(frozen=True)
class _Kind:
    """What a type of rule leans on, and any short cuts. Without them it is priced and designed."""

    risks: tuple[InputRisk, ...] = RISKS
    retune: Callable[[Any, Plant, Plant], Rule | None] | None = None
    estimate: Callable[[Plant, Any], float] | None = None


_KINDS = {
    "never": _Kind(risks=()),
    "inspection": _Kind(risks=(LOOSER_TIME,)),
    "control": _Kind(risks=(HIGHER_RATE,), retune=errors.retuned_control),
    "cusum": _Kind(retune=errors.retuned_cusum),
    "adaptive": _Kind(retune=errors.retuned_adaptive, estimate=adaptive.rough_avoidable_cost),
}


def examined(plant: Plant, best: Recommendation, variance: Variance) -> Recommendation:
    """`best` with its worst case, and with a warning and a safer rule if it is fragile."""
    trial = _StressTest(plant, best, variance)
    stated, worst = best.performance.avoidable_cost_rate, trial.worst(best.rule)
    best = replace(best, worst_avoidable_cost_rate=worst)
    # The control policy has warned already if a CUSUM would avoid the rise: any gain then counts.
    others = tuple(notice for notice in best.warnings if notice.code != CODE)
    found = (
        trial.safer(_NOTABLE_RISE, _NOTABLE_GAIN) if others == best.warnings else trial.safer(1, 1)
    )
    if found is None:
        return best
    rule, risk = found
    figures = trial.performance(rule)
    if figures is None:
        return best
    case, unit = risk.words(plant, with_errors(plant, [risk])), plant.time_unit
    message = (
        f"If {case}, the avoidable cost rises from {number(stated)} to "
        f"{number(trial.cost(best.rule, risk))} per {unit}. Under the safer rule it is "
        f"{number(figures.avoidable_cost_rate)}, and {number(trial.cost(rule, risk))} in that "
        "case. Use the safer rule unless you are sure of that figure."
    )
    if best.policy == "control":
        message += " The cusum policy is often both cheaper and sturdier."
    summary = (
        f"{rule.instruction(plant)} Expect to pay {number(figures.cost_rate)} per {unit}. It "
        f"holds up better if {case}."
    )
    form = getattr(rule, "integer_form", None)
    safer = SaferRule(
        rule, form, figures, summary, max(trial.worst(rule), figures.avoidable_cost_rate)
    )
    return replace(best, warnings=(*others, Notice(CODE, message)), safer=safer)


class _StressTest:
    """Avoidable costs of rules on one plant: as it is given, and with each error."""

    def __init__(self, plant: Plant, best: Recommendation, variance: Variance) -> None:
        self._plant, self._best, self._variance = plant, best, variance
        self._kind = _KINDS.get(best.rule.type, _Kind())
        leaned_on = {*self._kind.risks, *([LOOSER_TIME] if best.rule.change_at else [])}
        plants = {risk: with_errors(plant, [risk]) for risk in RISKS if risk in leaned_on}
        self._plants = {risk: other for risk, other in plants.items() if other != plant}
        self.cost, self.performance = cache(self._cost), cache(self._performance)

    def worst(self, rule: Rule) -> float:
        return max(self.cost(rule, risk) for risk in (None, *self._plants))

    def safer(self, rise: float, gain: float) -> tuple[Rule, InputRisk] | None:
        """A rule that is `gain` times cheaper under an error that lifts the cost by `rise`."""
        best, figures = self._best.rule, self._best.performance
        bearable = rise * figures.avoidable_cost_rate + _ROUNDING * figures.cost_rate
        risked = {risk: self.cost(best, risk) for risk in self._plants}
        risks = [risk for risk, cost in risked.items() if cost >= bearable]
        risks.sort(key=risked.__getitem__, reverse=True)
        for rule in self._hedges(risks) if risks else ():
            for risk in risks:
                is_better = max(self.cost(rule, None), self.cost(rule, risk)) * gain < risked[risk]
                if is_better and self.worst(rule) < self.worst(best):
                    return rule, risk
        return None

    def _hedges(self, risks: list[InputRisk]) -> Iterator[Rule]:
        """Rules that allow for the errors, the quickest to find first."""
        plant, best, retune = self._plant, self._best, self._kind.retune
        if retune and not (best.rule.change_at and LOOSER_TIME in risks):
            yield from self._balanced(lambda other: retune(best.rule, plant, other), risks)
        policy = cast("PolicyName", best.policy)
        yield from self._balanced(
            lambda other: policies.best_rule(other, policy, self._variance).rule, risks
        )

    def _balanced(self, make: Callable[[Plant], Rule | None], risks: list[InputRisk]) -> list[Rule]:
        """The rule for the whole errors and, if that is dear without them, one for a share."""

        def for_share(share: float) -> list[Rule]:
            with suppress(InputError, SolverError):
                if rule := make(with_errors(self._plant, risks, share)):
                    return [rule]
            return []

        if not (rules := for_share(1)):
            return []
        stated = self.cost(self._best.rule, None)
        premium = max(self.cost(rules[0], None) - stated, 0)
        rise = self.cost(self._best.rule, risks[0]) - stated
        if premium > _SMALL_PREMIUM * rise:
            # Where the two costs would meet, if each were linear in the share.
            rules += for_share(max(rise / (rise + premium), _LEAST_SHARE))
        return sorted(rules, key=lambda r: max(self.cost(r, None), self.cost(r, risks[0])))

    def _performance(self, rule: Rule) -> Performance | None:
        with suppress(InputError, SolverError):
            return policies.price(self._plant, rule, self._variance)
        return None

    def _cost(self, rule: Rule, risk: InputRisk | None) -> float:
        is_best = rule == self._best.rule
        if risk is None and is_best:
            return self._best.performance.avoidable_cost_rate
        plant = self._plants[risk] if risk else self._plant
        estimate = _KINDS.get(rule.type, _Kind()).estimate
        with suppress(InputError, SolverError):
            if estimate:
                return estimate(plant, rule)
            figures = (
                policies.price(plant, rule, self._variance) if risk else self.performance(rule)
            )
            return figures.avoidable_cost_rate if figures else math.inf
        # What cannot be priced is no evidence against the best rule, and none for another.
        return self._best.performance.avoidable_cost_rate if is_best else math.inf
