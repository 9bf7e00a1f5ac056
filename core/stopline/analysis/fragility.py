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
from stopline.policies import PolicyName, adaptive, changes, control, cusum
from stopline.policies.control import Variance
from stopline.policies.recommendation import Recommendation, SaferRule
from stopline.rules import Rule
from stopline.wording import number, rounded

_Retune = Callable[[Any, Plant, Plant], Rule | None]

CODE = "fragile_limit"
_USE_CUSUM = " The cusum policy is often both cheaper and sturdier."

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
    retune: _Retune | None = None
    rough_price: Callable[[Plant, Any], Performance | None] = lambda plant, rule: None


_KINDS = {
    "never": _Kind(risks=()),
    "inspection": _Kind(risks=(LOOSER_TIME,)),
    "control": _Kind((HIGHER_RATE,), errors.retuned_control, control.rough_price),
    "cusum": _Kind(RISKS, errors.retuned_cusum, cusum.rough_price),
    "adaptive": _Kind(RISKS, errors.retuned_adaptive, adaptive.rough_price),
}


def examined(plant: Plant, best: Recommendation, variance: Variance) -> Recommendation:
    """`best` with its worst case, and with a warning and a safer rule if it is fragile."""
    trial = _StressTest(plant, best, variance)
    best = replace(best, worst_avoidable_cost_rate=trial.worst(best.rule))
    others = tuple(notice for notice in best.warnings if notice.code != CODE)
    # The control formula may have warned already, by a rougher test. Any true rise upholds that.
    risks = trial.risks(_NOTABLE_RISE if others == best.warnings else 1)
    # A CUSUM avoids most of a control rule's rise, so that is fragile whatever its twin gains.
    is_control = best.rule.type == "control"
    found = trial.safer(risks, 1 if is_control else _NOTABLE_GAIN)
    figures = found and trial.performance(found[0])
    if found is None or figures is None:
        if is_control and risks:
            others += (Notice(CODE, trial.rise(risks[0]) + _USE_CUSUM),)
        return replace(best, warnings=others)
    rule, risk = found
    message = (
        f"{trial.rise(risk)} Under the safer rule it is {number(figures.avoidable_cost_rate)}, and "
        f"about {number(trial.cost(rule, risk), 2)} in that case. Use the safer rule unless you "
        f"are sure of that figure.{_USE_CUSUM if is_control else ''}"
    )
    summary = (
        f"{rule.instruction(plant)} Expect to pay {number(figures.cost_rate)} per "
        f"{plant.time_unit}. It holds up better if {trial.case(risk)}."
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

    def risks(self, rise: float) -> list[InputRisk]:
        """The errors that multiply the best rule's cost by `rise`, the worst first."""
        figures = self._best.performance
        bearable = rise * figures.avoidable_cost_rate + _ROUNDING * figures.cost_rate
        risked = {risk: self.cost(self._best.rule, risk) for risk in self._plants}
        return sorted((r for r in risked if risked[r] >= bearable), key=lambda r: -risked[r])

    def rise(self, risk: InputRisk) -> str:
        stated, risked = (self.cost(self._best.rule, each) for each in (None, risk))
        return (
            f"If {self.case(risk)}, the avoidable cost rises from {number(stated)} to about "
            f"{number(risked, 2)} per {self._plant.time_unit}."
        )

    def case(self, risk: InputRisk) -> str:
        return risk.words(self._plant, self._plants[risk])

    def safer(self, risks: list[InputRisk], gain: float) -> tuple[Rule, InputRisk] | None:
        """A rule that is `gain` times cheaper under one of `risks`, and no worse under another."""
        best = self._best.rule
        for rule in self._hedges(risks) if risks else ():
            for risk in risks:
                cost = max(self.cost(rule, None), self.cost(rule, risk))
                if gain * cost < self.cost(best, risk) and self.worst(rule) < self.worst(best):
                    return rule, risk
        return None

    def _hedges(self, risks: list[InputRisk]) -> Iterator[Rule]:
        """Rules that allow for the errors, the quickest to find first."""
        plant, best, retune = self._plant, self._best, self._kind.retune
        if retune:
            retuned = self._balanced(lambda other: self._retuned(retune, other), risks)
            yield from retuned
            if retuned and not plant.defects.are_independent:
                return  # a new design would take seconds, and seldom does better
        policy = cast("PolicyName", "never" if best.rule.type == "never" else best.policy)
        yield from self._balanced(
            lambda other: policies.best_rule(other, policy, self._variance).rule, risks
        )

    def _retuned(self, retune: _Retune, other: Plant) -> Rule | None:
        plant, rule, law = self._plant, self._best.rule, self._plant.in_control_time
        if rule.change_at is None or other.in_control_time == law:
            return retune(rule, plant, other)
        # It is the change that leans on the timing, more than the rule that watches the counts.
        rule = retune(rule, replace(plant, in_control_time=other.in_control_time), other) or rule
        age = changes.age_for(other, rule.change_at, self._best.performance)[0]
        return rule.with_change(rounded(age), plant.time_unit)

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
        with suppress(InputError, SolverError):
            figures = _KINDS.get(rule.type, _Kind()).rough_price(*rule.reduced(plant))
            if figures is None and risk:
                figures = policies.price(plant, rule, self._variance)
            if figures := figures or self.performance(rule):
                return figures.avoidable_cost_rate
        # What cannot be priced is no evidence against the best rule, and none for another.
        return self._best.performance.avoidable_cost_rate if is_best else math.inf
