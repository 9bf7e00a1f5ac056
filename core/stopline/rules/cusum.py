"""Page's CUSUM (Page, "Continuous inspection schemes", Biometrika 41, 1954)."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from fractions import Fraction
from typing import ClassVar, cast

from stopline.checks import check_positive, check_whole
from stopline.errors import InputError
from stopline.model.plant import MAX_UNITS_PER_READING, Plant
from stopline.rules.counting import CountingRule
from stopline.rules.steps import Stretch
from stopline.wording import number


@dataclass(frozen=True)
class IntegerForm:
    """A CUSUM in whole numbers, for a PLC. It makes the same decisions as the rule."""

    add_per_defect: int
    subtract_per_unit: int
    stop_at: int
    block_units: int | None = None
    cap: float | None = None

    def largest_number(self, units_per_reading: int) -> int:
        """The most that a register must hold: the score, before a reading's units come off."""
        units = self.block_units or units_per_reading
        return max(self.stop_at + self.subtract_per_unit * units, self.add_per_defect)


@dataclass(frozen=True, repr=False)
class CusumRule(CountingRule):
    """As `ControlRule`, but the sum is floored at zero after each reading.

    Args:
        reference: Defects allowed per unit.
        limit: Defects above that allowance at which to stop.
        block_units: Readings are added up until they hold this many units.
        cap: A block's defects count up to this, or in proportion if it is overfull, so that one
            burst cannot stop the line.
        change_at, time_unit: A planned change, as in `NeverRule`.

    >>> form = CusumRule(0.01, 4).integer_form
    >>> form.add_per_defect, form.subtract_per_unit, form.stop_at
    (100, 1, 400)
    """

    _: KW_ONLY
    block_units: int | None = None
    cap: float | None = None
    type: ClassVar[str] = "cusum"
    is_floored: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.block_units is not None:
            check_whole("block_units", self.block_units, 1, MAX_UNITS_PER_READING)
            object.__setattr__(self, "block_units", int(self.block_units))
        if self.cap is None:
            return
        check_positive("cap", self.cap)
        if self.block_units is None:
            raise InputError("block_units", "Is required with cap: the units that the cap is for.")
        allowance = self.reference * self.block_units
        if self.cap <= allowance:
            raise InputError(
                "cap",
                f"Must be above the {allowance:g} defects that the reference allows in a block, or "
                "the sum could never rise. Raise cap, or leave it out.",
            )

    @property
    def block(self) -> int | None:
        return self.block_units

    @property
    def integer_form(self) -> IntegerForm:
        """With the simplest fraction that rounds to the reference."""
        around = (math.nextafter(self.reference, end) for end in (0, 2))
        reference = simplest_between(*around)
        stop_at = math.ceil(Fraction(self.stopping_level) * reference.denominator)
        return IntegerForm(
            reference.denominator, reference.numerator, stop_at, self.block_units, self.cap
        )

    def reduced(self, plant: Plant) -> tuple[Plant, "CusumRule"]:
        return cast("tuple[Plant, CusumRule]", super().reduced(plant))

    def _counted(self, stretch: Stretch) -> Sequence[float]:
        if self.cap is None or self.block_units is None:
            return stretch.defects
        cap, size = self.cap, self.block_units
        counts = zip(stretch.units, stretch.defects, strict=True)
        return [min(bad, cap * made / size) for made, bad in counts]

    def _contents(self) -> tuple[list[str], list[float]]:
        return [], [self.reference, self.limit, *([] if self.cap is None else [self.cap])]

    def _on_readings_of(self, units: int) -> "CusumRule":
        if self.cap is None or self.block_units is None:
            return self._with(block_units=None)
        return self._with(block_units=units, cap=self.cap * units / self.block_units)

    def _words(self, plant: Plant) -> str:
        form, units = self.integer_form, self.block_units or plant.units_per_reading
        step = "block" if self.block_units else "reading"
        add, subtract, stop_at = form.add_per_defect, form.subtract_per_unit, form.stop_at
        defects = -(-(stop_at + subtract * units) // add)  # that stop the line in one reading
        # Any fewer leave no score.
        if add * (defects - 1) <= subtract * units and defects <= (self.cap or defects):
            if defects > 1:
                return f"Stop when a {step} of {units:,} units has {defects:,} or more defects."
            return "Stop at the first defect."
        if subtract == 0 and self.cap is None:
            return f"Stop when there have been {stop_at:,} defects since the last stop."
        pace = f" after each {step} of {units:,} units" if units > 1 else ""
        capped = "" if self.cap is None else f", counting at most {number(self.cap)} in a block,"
        return (
            f"Keep a score{pace}: add {add:,} for each defect{capped} and subtract {subtract:,} "
            f"for each unit made, never going below 0; at {stop_at:,} or more, stop the line and "
            "reset the score."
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
