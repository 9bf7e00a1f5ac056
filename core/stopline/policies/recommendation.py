"""What a policy answers."""

from dataclasses import dataclass

from stopline.model.cost import Performance
from stopline.notices import Notice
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
class Recommendation:
    """The cheapest rule of one policy. Where no stop pays, `rule` is the `NeverRule`.

    `likely_avoidable_cost_rate` is that of `performance`, unless a warning says that the control
    formula is poor. It is then a better estimate. `worst_avoidable_cost_rate` is the most that a
    plausible error in one input makes of it, and `safer` is there if that is too much.
    `faster_avoidable_cost_rate` is a CUSUM's on faster readings, if the readings set the delay.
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
