"""A short mark by which a state knows its rule. Stored states hold it, so it must never change.

Clients reprint a rule's floats at 15 digits, and a hash of rounded floats would still flip for
those near a rounding boundary. So the mark holds a weighted sum of the logs of the rule's numbers,
which is compared with a tolerance, after the rule's type, names and length, which must be equal.
"""

import numpy as np

from stopline.rules import Rule

# Reprinting moves each term by at most 1e-14, and its rounding by little more.
_TOLERANCE_PER_NUMBER = 1e-12
_LOG_OF_ZERO = -100.0


def fingerprint(rule: Rule) -> str:
    names, numbers = rule.contents()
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
