"""A short mark by which a state knows its rule. Stored states hold it, so it must never change.

Clients reprint a rule's floats at 15 digits, and a hash of rounded floats would still flip for
those near a rounding boundary. So the mark holds a weighted sum of the logs of the rule's numbers,
which is compared with a tolerance, after the rule's type, names and length, which must be equal.
"""

import numpy as np

from stopline.model.lifetimes import shape_of
from stopline.rules import AdaptiveRule, InspectionRule, NeverRule, Rule

# Reprinting moves each term by at most 1e-14, and its rounding by little more.
_TOLERANCE_PER_NUMBER = 1e-12
_LOG_OF_ZERO = -100.0


def fingerprint(rule: Rule) -> str:
    names, numbers = _contents(rule)
    values = np.array(numbers, dtype=float)
    logs = np.log(values, out=np.full(len(values), _LOG_OF_ZERO), where=values > 0)
    # Unrelated weights between 1 and 2, so that changes to several numbers do not cancel.
    weights = 1 + np.sqrt(np.arange(len(values)) + np.pi) % 1
    return ":".join([rule.type, *names, str(len(values)), repr(float((weights * logs).sum()))])


def same_rule(one: str, other: str) -> bool:
    """Whether two fingerprints differ by no more than reprinting a rule can explain."""
    (names, _, total), (other_names, _, other_total) = one.rpartition(":"), other.rpartition(":")
    if names != other_names:
        return False
    count = int(names.rpartition(":")[2])
    return abs(float(total) - float(other_total)) <= _TOLERANCE_PER_NUMBER * count


def _contents(rule: Rule) -> tuple[list[str], list[float]]:
    if isinstance(rule, NeverRule):
        return [], []
    if isinstance(rule, InspectionRule):
        return [rule.time_unit or "any"], [rule.repeat_every, *rule.times]
    if isinstance(rule, AdaptiveRule):
        # Not the production rate: it only stands in for durations, and may change with the line.
        law = rule.in_control_time
        return [rule.time_unit or "any", law.distribution], [
            rule.defect_rate_in_control,
            rule.defect_rate_out_of_control,
            law.mean,
            shape_of(law) or 1.0,
            *[step.from_time for step in rule.thresholds],
            *[step.probability for step in rule.thresholds],
        ]
    return [], [rule.reference, rule.limit]
