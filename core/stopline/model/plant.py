"""A production line: its rates and its costs."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from stopline.checks import (
    check_defect_rates,
    check_non_negative,
    check_positive,
    check_whole,
)
from stopline.errors import InputError
from stopline.json_form.objects import read_field, read_object, takes_json
from stopline.model.defects import Defects
from stopline.model.lifetimes import Lifetime
from stopline.model.time_units import TimeUnit
from stopline.model.variation import Bursts, Wander
from stopline.printing.printable import Printable

MAX_UNITS_PER_READING = 10**12
MIN_UNITS_PER_CYCLE = 1
MAX_UNITS_PER_CYCLE = 1e15


@takes_json
@dataclass(frozen=True, kw_only=True)
class Plant(Printable):
    """A line's rates and costs. `Plant(**json)` takes the API's plant as it is.

    Times and rates are in `time_unit` of running time; money is in any one currency.

    Args:
        production_rate: Units made per time unit.
        defect_rate_in_control, defect_rate_out_of_control: The fractions defective before and
            after a shift: 0.005, "0.5%" or "5000 ppm".
        in_control_time: The running time from a repair to the next shift: see `lifetime`.
        false_alarm_cost: Money for a stop that finds nothing wrong.
        repair_cost: Money for a stop that finds a shift, with the looking and the repair.
        defect_cost: Money lost on one defective unit.
        time_unit: "second", "minute", "hour" or "day".
        false_alarm_duration, repair_duration: How long each of those stops lasts.
        downtime_cost: Money lost per time unit while stopped.
        units_per_reading: Units made between two looks at the defect counter.
        wander, bursts: How in-control defects depart from independence: `Wander`, `Bursts`.
        inspection_cost, inspection_duration: Of a planned look that finds nothing. By default,
            a false alarm's.
        planned_change_cost, planned_change_duration: Of renewing a machine that has not shifted.
            Without the cost, no policy plans a change.

    >>> press = Plant(
    ...     production_rate=3600,
    ...     defect_rate_in_control="0.5%",
    ...     defect_rate_out_of_control=0.02,
    ...     in_control_time={"distribution": "weibull", "mean": 16, "shape": 3},
    ...     false_alarm_cost=60,
    ...     repair_cost=300,
    ...     defect_cost=1.5,
    ... )
    >>> press.defect_rate_in_control, press.in_control_time
    (0.005, Weibull(mean=16, shape=3))
    """

    production_rate: float  # γ
    defect_rate_in_control: float  # p₁
    defect_rate_out_of_control: float  # p₂
    in_control_time: Lifetime  # τ, with mean τ₀
    false_alarm_cost: float
    repair_cost: float
    defect_cost: float  # C_ur, for each defect above the in-control rate
    time_unit: TimeUnit = "hour"
    false_alarm_duration: float = 0.0
    repair_duration: float = 0.0
    downtime_cost: float = 0.0
    units_per_reading: int = 1
    wander: Wander | None = None
    bursts: Bursts | None = None
    inspection_cost: float | None = None  # by default, a false alarm's
    inspection_duration: float | None = None
    planned_change_cost: float | None = None  # without it, no policy plans a change
    planned_change_duration: float | None = None

    def __post_init__(self) -> None:
        check_positive("production_rate", self.production_rate)
        check_defect_rates(self.defect_rate_in_control, self.defect_rate_out_of_control)
        for field in (
            "false_alarm_cost",
            "repair_cost",
            "defect_cost",
            "false_alarm_duration",
            "repair_duration",
            "downtime_cost",
        ):
            check_non_negative(field, getattr(self, field))
        check_whole("units_per_reading", self.units_per_reading, 1, MAX_UNITS_PER_READING)
        object.__setattr__(self, "units_per_reading", int(self.units_per_reading))
        if self.full_false_alarm_cost == 0:
            raise InputError(
                "false_alarm_cost",
                "Must be greater than 0: if looking were free, the best rule would be to look all "
                "the time. Give its cost, or false_alarm_duration and downtime_cost.",
            )
        self._check_additions()
        if not MIN_UNITS_PER_CYCLE <= self.units_per_cycle <= MAX_UNITS_PER_CYCLE:
            raise InputError(
                "production_rate",
                f"The line would make {self.units_per_cycle:.3g} units between shifts, and the "
                f"model needs {MIN_UNITS_PER_CYCLE} to {MAX_UNITS_PER_CYCLE:g}. Check that "
                f"production_rate and in_control_time both use the {self.time_unit}.",
            )

    def _check_additions(self) -> None:
        for field in (
            "inspection_cost",
            "inspection_duration",
            "planned_change_cost",
            "planned_change_duration",
        ):
            if getattr(self, field) is not None:
                check_non_negative(field, getattr(self, field))
        if self.full_inspection_cost == 0:
            raise InputError(
                "inspection_cost",
                "Must be greater than 0: if looking were free, the best rule would be to look all "
                "the time. Give its cost, or inspection_duration and downtime_cost.",
            )
        if self.planned_change_cost is None:
            if self.planned_change_duration:
                raise InputError(
                    "planned_change_cost",
                    "Is required with planned_change_duration. Use 0 if the downtime is all that a "
                    "change costs, or leave out planned_change_duration.",
                )
        elif self.full_change_cost == 0 < self.full_repair_cost:
            raise InputError(
                "planned_change_cost",
                "Must be greater than 0: if a change were free, the best rule would be to change "
                "all the time. Give its cost, or planned_change_duration and downtime_cost.",
            )

    @property
    def defects(self) -> Defects:
        rates = self.defect_rate_in_control, self.defect_rate_out_of_control
        return Defects(*rates, self.wander, self.bursts)

    @property
    def reading_time(self) -> float:
        return self.units_per_reading / self.production_rate

    def for_inspections(self) -> "Plant":
        """The plant for a rule that looks by the clock, whose false alarms are inspections."""
        if self.inspection_cost is None and self.inspection_duration is None:
            return self
        cost, duration = self._inspection
        return replace(self, false_alarm_cost=cost, false_alarm_duration=duration)

    @property
    def _inspection(self) -> tuple[float, float]:
        cost, duration = self.inspection_cost, self.inspection_duration
        return (
            self.false_alarm_cost if cost is None else cost,
            self.false_alarm_duration if duration is None else duration,
        )

    @property
    def full_inspection_cost(self) -> float:
        """A planned look that finds nothing, with its downtime."""
        cost, duration = self._inspection
        return cost + duration * self.downtime_cost

    @property
    def full_change_cost(self) -> float:
        """C_p: a planned change with its downtime."""
        downtime = (self.planned_change_duration or 0) * self.downtime_cost
        return (self.planned_change_cost or 0) + downtime

    @property
    def full_false_alarm_cost(self) -> float:
        """C_fa: a false alarm with its downtime."""
        return self.false_alarm_cost + self.false_alarm_duration * self.downtime_cost

    @property
    def full_repair_cost(self) -> float:
        """C_mr: a repair with its downtime."""
        return self.repair_cost + self.repair_duration * self.downtime_cost

    @property
    def units_per_cycle(self) -> float:
        """γτ₀: the mean units made in control."""
        return self.production_rate * self.in_control_time.mean

    @property
    def excess_defect_rate(self) -> float:
        """δμ: the extra defects per time unit after a shift."""
        rise = self.defect_rate_out_of_control - self.defect_rate_in_control
        return rise * self.production_rate

    @property
    def shifted_cost_rate(self) -> float:
        """c: what running on costs per time unit after a shift."""
        return self.excess_defect_rate * self.defect_cost

    @property
    def repair_margin(self) -> float:
        """c·τ₀ − C_mr: what a repair saves over its in-control time, less what it costs."""
        return self.shifted_cost_rate * self.in_control_time.mean - self.full_repair_cost

    @property
    def stopping_pays(self) -> bool:
        """Whether any rule beats never stopping (Appendix 2). A margin within rounding is none."""
        return self.repair_margin > 1e-13 * self.full_repair_cost


PlantLike = Plant | Mapping[str, Any]


def as_plant(plant: PlantLike) -> Plant:
    """A plant as it is, or from its JSON."""
    return read_field("plant", partial(read_object, Plant), plant)
