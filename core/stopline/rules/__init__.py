"""Rules: what a plant deploys. Clients store these, so a field is never renamed or removed."""

from stopline.errors import InputError
from stopline.rules.adaptive import MAX_THRESHOLDS, AdaptiveRule, Threshold
from stopline.rules.control import ControlRule
from stopline.rules.cusum import CusumRule
from stopline.rules.inspection import MAX_INSPECTION_TIMES, InspectionRule
from stopline.rules.never import NeverRule
from stopline.rules.p_chart import PChartRule

__all__ = [
    "MAX_INSPECTION_TIMES",
    "MAX_THRESHOLDS",
    "AdaptiveRule",
    "ControlRule",
    "CusumRule",
    "InspectionRule",
    "NeverRule",
    "PChartRule",
    "ReducedRule",
    "Rule",
    "Threshold",
    "check_rule",
]

# What `reduced` makes of any rule, and so all that the solvers and the simulator need to know.
ReducedRule = NeverRule | ControlRule | CusumRule | InspectionRule | AdaptiveRule
Rule = ReducedRule | PChartRule


def check_rule(rule: object) -> None:
    if not isinstance(rule, Rule):
        kind = type(rule).__name__
        raise InputError("rule", f"Must be a rule, such as a recommendation's .rule; not {kind}.")
