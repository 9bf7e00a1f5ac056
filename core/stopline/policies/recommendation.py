"""What a policy answers."""

from dataclasses import dataclass

from stopline.model.cost import Performance
from stopline.notices import Notice
from stopline.printing.printable import Result
from stopline.rules import Rule
from stopline.rules.cusum import IntegerForm


@dataclass(frozen=True)
class Design:
    """A policy's best rule, its figures, and one sentence that tells an operator what to do."""

    rule: Rule
    performance: Performance
    instruction: str
    warnings: tuple[Notice, ...] = ()
    integer_form: IntegerForm | None = None
    likely_avoidable_cost_rate: float | None = None


@dataclass(frozen=True)
class SaferRule:
    """A rule that costs a little more if the plant is as given, and much less if it is not."""

    rule: Rule
    integer_form: IntegerForm | None
    performance: Performance
    summary: str
    worst_avoidable_cost_rate: float


@dataclass(frozen=True)
class Recommendation(Result):
    """The cheapest rule of one policy.

    Args:
        policy: The one asked for.
        rule: What to deploy. Where no stop pays, it is the `NeverRule`.
        summary: A sentence or two that an operator can act on.
        performance: The figures of the rule.
        warnings: Reasons for doubt.
        integer_form: For a PLC, if the rule is a CUSUM.
        likely_avoidable_cost_rate: That of `performance`, unless a warning says that the control
            formula is poor. It is then a better estimate.
        safer: A rule to deploy instead, if this one is fragile.
        worst_avoidable_cost_rate: The most that a plausible error in one input makes of it.
        faster_avoidable_cost_rate: A CUSUM's on faster readings, if the readings set the delay.

    >>> from stopline import examples, recommend
    >>> recommend(examples.PRESS, "never").summary
    'Never stop the line. Once the line has shifted, its extra defects cost 81 per hour.'
    """

    policy: str
    rule: Rule
    summary: str
    performance: Performance
    warnings: tuple[Notice, ...]
    integer_form: IntegerForm | None
    likely_avoidable_cost_rate: float
    safer: SaferRule | None = None
    worst_avoidable_cost_rate: float | None = None
    faster_avoidable_cost_rate: float | None = None
