"""Page's CUSUM (Page, "Continuous inspection schemes", Biometrika 41, 1954)."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar

from stopline.model.plant import Plant
from stopline.rules.counting import CountingRule


@dataclass(frozen=True)
class IntegerForm:
    """A CUSUM in whole numbers, for a PLC. It makes the same decisions as the rule."""

    add_per_defect: int
    subtract_per_unit: int
    stop_at: int


@dataclass(frozen=True)
class CusumRule(CountingRule):
    """As `ControlRule`, but the sum is floored at zero after each reading."""

    type: ClassVar[str] = "cusum"
    is_floored: ClassVar[bool] = True

    @property
    def integer_form(self) -> IntegerForm:
        """With the simplest fraction that rounds to the reference."""
        around = (math.nextafter(self.reference, end) for end in (0, 2))
        reference = simplest_between(*around)
        stop_at = math.ceil(Fraction(self.stopping_level) * reference.denominator)
        return IntegerForm(reference.denominator, reference.numerator, stop_at)

    def instruction(self, plant: Plant) -> str:
        form, units = self.integer_form, plant.units_per_reading
        add, subtract, stop_at = form.add_per_defect, form.subtract_per_unit, form.stop_at
        defects = -(-(stop_at + subtract * units) // add)  # that stop the line in one reading
        if add * (defects - 1) <= subtract * units:  # and any fewer leave no score
            if defects > 1:
                return f"Stop when a reading of {units:,} units has {defects:,} or more defects."
            return "Stop at the first defect."
        if subtract == 0:
            return f"Stop when there have been {stop_at:,} defects since the last stop."
        pace = f" after each reading of {units:,} units" if units > 1 else ""
        return (
            f"Keep a score{pace}: add {add:,} for each defect and subtract {subtract:,} for each "
            f"unit made, never going below 0; at {stop_at:,} or more, stop the line and reset the "
            "score."
        )


def simplest_between(low: float, high: float) -> Fraction:
    """The fraction with the smallest terms in [low, high], or 0 if that reaches below 0."""
    if low <= 0:
        return Fraction(0)
    return Fraction(*_simplest(*low.as_integer_ratio(), *high.as_integer_ratio()))


def _simplest(low_top: int, low_bottom: int, high_top: int, high_bottom: int) -> tuple[int, int]:
    whole, rest = divmod(low_top, low_bottom)
    if rest == 0:
        return whole, 1
    if (whole + 1) * high_bottom <= high_top:
        return whole + 1, 1
    top, bottom = _simplest(high_bottom, high_top - whole * high_bottom, low_bottom, rest)
    return whole * top + bottom, top
