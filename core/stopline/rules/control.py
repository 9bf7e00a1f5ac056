"""The paper's control rule."""

from dataclasses import dataclass
from typing import ClassVar

from stopline.model.plant import Plant
from stopline.rules.counting import CountingRule
from stopline.wording import number, percent


@dataclass(frozen=True, repr=False)
class ControlRule(CountingRule):
    """Stop when the sum of `defects − reference × units` since the last stop reaches `limit`.

    Args:
        reference: Defects allowed per unit.
        limit: Defects above that allowance at which to stop.
        change_at, time_unit: A planned change, as in `NeverRule`.

    >>> from stopline import Reading, monitor
    >>> monitor(ControlRule(0.01, 4), [Reading(100, 0), Reading(100, 5)]).statistic
    3.0
    """

    type: ClassVar[str] = "control"
    is_floored: ClassVar[bool] = False

    def _words(self, plant: Plant) -> str:
        if self.reference == 0 and self.limit <= 1:
            return "Stop at the first defect."
        return (
            f"Stop when the defects since the last stop are {number(self.limit)} or more above "
            f"{percent(self.reference, 6)} of the units made."
        )
