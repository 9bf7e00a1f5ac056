"""Rules whose reference is a fraction, so that the statistic keeps to whole numbers in a PLC."""

import math
from dataclasses import dataclass
from fractions import Fraction

from stopline.rules import CusumRule
from stopline.rules.counting import LIMIT_TOLERANCE
from stopline.rules.cusum import IntegerForm

DINT = 2**31 - 1


@dataclass(frozen=True)
class LatticeRule:
    """Stop when the statistic, in units of one over the reference's denominator, is `stop_at`."""

    reference: Fraction
    stop_at: int

    @classmethod
    def near(cls, reference: Fraction, limit: float, units: int) -> "LatticeRule":
        """The rule that stops at the first value from `limit` up that readings can produce."""
        spacing = math.gcd(reference.denominator, units)
        return cls(reference, spacing * max(1, math.ceil(limit * reference.denominator / spacing)))

    @property
    def limit(self) -> float:
        """Halfway between the highest value that runs on and the lowest that stops."""
        halfway = (self.stop_at - 0.5) / self.reference.denominator
        # The tolerance of a limit this high would itself reach towards the next value down.
        return halfway / (1 - LIMIT_TOLERANCE) if self.stop_at * LIMIT_TOLERANCE > 0.1 else halfway

    @property
    def rule(self) -> CusumRule:
        return CusumRule(float(self.reference), self.limit)

    def largest_number(self, units: int) -> int:
        reference = self.reference
        return IntegerForm(reference.denominator, reference.numerator, self.stop_at).largest_number(
            units
        )


def spacing_of(reference: Fraction, units: int) -> float:
    """The defects between neighbouring values of the statistic, with readings of `units`."""
    return math.gcd(reference.denominator, units) / reference.denominator
