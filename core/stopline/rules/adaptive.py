"""The Bayesian rule: stop when the posterior probability of a shift is high for the age."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, cast

import numpy as np
from scipy import special

from stopline.arrays import Floats
from stopline.checks import (
    check_defect_rates,
    check_fraction,
    check_length,
    check_positive,
    check_rising,
    check_whole,
)
from stopline.errors import InputError
from stopline.model.defects import Defects
from stopline.model.lifetimes import Lifetime, shape_of
from stopline.model.lifetimes.deterministic import SAME_INSTANT
from stopline.model.plant import MAX_UNITS_PER_READING, Plant
from stopline.model.time_units import TimeUnit
from stopline.model.variation import Bursts, Wander, check_variation
from stopline.rules import shiryaev
from stopline.rules.base import BaseRule
from stopline.rules.level_filter import level_filter
from stopline.rules.steps import Course, Memory, Stretch
from stopline.wording import duration, percent

MAX_THRESHOLDS = 2000

_NEXT_TO_NOTHING = 1e-6


@dataclass(frozen=True)
class Threshold:
    """One step of an `AdaptiveRule`, which holds until the next one's age.

    Args:
        from_time: The running time since the repair.
        probability: The probability of a shift at which to stop. 1 stops only on certainty.

    >>> Threshold(from_time=0, probability=0.9)
    Threshold(from_time=0, probability=0.9)
    """

    from_time: float
    probability: float

    @classmethod
    def at(cls, from_time: float, log_odds: float) -> "Threshold":
        """With three digits in the smaller of the probability and its complement."""
        digits = 2 - math.floor(math.log10(special.expit(-abs(log_odds))))
        return cls(from_time, round(float(special.expit(log_odds)), digits))


@dataclass(frozen=True, kw_only=True, repr=False)
class AdaptiveRule(BaseRule):
    """Stop when the probability of a shift reaches the threshold for the machine's age.

    With a deterministic in-control time, that is the first reading at or after that time.

    Args:
        defect_rate_in_control, defect_rate_out_of_control, in_control_time, wander, bursts: As in
            `Plant`, and as the rule believes them.
        thresholds: By rising age, from 0.
        production_rate: Gives the age of readings that come without a duration.
        time_unit: That of every time and rate here. By default, the plant's.
        change_at: A planned change, as in `NeverRule`.
        block_units: Readings are added up until they hold this many units.

    >>> from stopline import Reading, examples, monitor
    >>> rule = AdaptiveRule.believing(examples.PRESS, [Threshold(0, 0.9)])
    >>> monitor(rule, [Reading(3600, 17), Reading(3600, 70)]).stop_at_reading
    1
    """

    defect_rate_in_control: float
    defect_rate_out_of_control: float
    in_control_time: Lifetime
    thresholds: tuple[Threshold, ...]
    production_rate: float | None = None
    time_unit: TimeUnit | None = None
    change_at: float | None = None
    wander: Wander | None = None
    bursts: Bursts | None = None
    block_units: int | None = None
    type: ClassVar[str] = "adaptive"

    def __post_init__(self) -> None:
        object.__setattr__(self, "thresholds", tuple(self.thresholds))
        check_defect_rates(self.defect_rate_in_control, self.defect_rate_out_of_control)
        check_length("thresholds", self.thresholds, MAX_THRESHOLDS)
        if not self.thresholds or self.thresholds[0].from_time != 0:
            raise InputError("thresholds", "Must start with a threshold whose from_time is 0.")
        check_rising("thresholds.{}.from_time", [step.from_time for step in self.thresholds])
        for index, step in enumerate(self.thresholds):
            check_fraction(f"thresholds.{index}.probability", step.probability)
            check_positive(f"thresholds.{index}.probability", step.probability)
        if self.production_rate is not None:
            check_positive("production_rate", self.production_rate)
        check_variation(self.wander, self.bursts)
        if self.block_units is not None:
            check_whole("block_units", self.block_units, 1, MAX_UNITS_PER_READING)
            object.__setattr__(self, "block_units", int(self.block_units))
        super().__post_init__()

    @classmethod
    def believing(cls, plant: Plant, thresholds: Iterable[Threshold]) -> "AdaptiveRule":
        return cls(
            defect_rate_in_control=plant.defect_rate_in_control,
            defect_rate_out_of_control=plant.defect_rate_out_of_control,
            in_control_time=plant.in_control_time,
            thresholds=tuple(thresholds),
            production_rate=plant.production_rate,
            time_unit=plant.time_unit,
            wander=plant.defects.wander,
            bursts=plant.defects.bursts,
        )

    @cached_property
    def defects(self) -> Defects:
        rates = self.defect_rate_in_control, self.defect_rate_out_of_control
        return Defects(*rates, self.wander, self.bursts)

    @property
    def block(self) -> int | None:
        return self.block_units

    @property
    def goes_by_age(self) -> bool:
        return True

    @property
    def is_plain(self) -> bool:
        return super().is_plain and self.defects.are_independent

    @property
    def assumed_production_rate(self) -> float | None:
        return self.production_rate

    @property
    def usual_defect_rate(self) -> float:
        return (self.defect_rate_in_control + self.defect_rate_out_of_control) / 2

    def threshold_at(self, age: Floats) -> Floats:
        return np.asarray(self._schedule[1][self._in_force(age)])

    def stopping_log_odds(self, age: Floats) -> Floats:
        """The least ln R at which the rule stops. A threshold of 1 takes certainty."""
        return np.asarray(self._schedule[2][self._in_force(age)])

    def _in_force(self, age: Floats) -> np.ndarray:
        return np.searchsorted(self._schedule[0], age * (1 + SAME_INSTANT), side="right") - 1

    @cached_property
    def _schedule(self) -> tuple[Floats, Floats, Floats]:
        from_times = np.array([step.from_time for step in self.thresholds], dtype=float)
        probabilities = np.array([step.probability for step in self.thresholds], dtype=float)
        return from_times, probabilities, special.logit(probabilities)

    def clear(self, memory: Memory, age: float) -> None:
        super().clear(memory, age)
        if memory.posterior is not None:
            model = level_filter(self.defects)
            memory.posterior = model.pack(model.cleared(model.unpack(memory.posterior)))

    def reduced(self, plant: Plant) -> tuple[Plant, "AdaptiveRule"]:
        return cast("tuple[Plant, AdaptiveRule]", super().reduced(plant))

    def shift_chances(self, ages: Floats) -> Floats:
        """That a line in control at each age has shifted by the next, along the first axis."""
        hazards = shiryaev.cumulative_hazard(self.in_control_time, ages)
        with np.errstate(invalid="ignore"):
            chances = -np.expm1(-np.maximum(np.diff(hazards, axis=0), 0))
        return np.where(hazards[1:] == np.inf, 1.0, chances)

    def _step(self, memory: Memory, stretch: Stretch) -> Course:
        step = self._step_odds if self.defects.are_independent else self._step_filter
        path, stop = step(memory, stretch)
        memory.log_odds = path[-1] if path else memory.log_odds
        return Course(special.expit(path).tolist(), stop)

    def _step_filter(self, memory: Memory, stretch: Stretch) -> Course:
        model, ages = level_filter(self.defects), np.array(stretch.ages)
        posterior, course = model.follow(
            model.unpack(memory.posterior),
            memory.log_odds,
            stretch,
            self.shift_chances(ages),
            self.stopping_log_odds(ages[1:]),
        )
        memory.posterior = model.pack(posterior)
        return course

    def _step_odds(self, memory: Memory, stretch: Stretch) -> Course:
        units, defects, ages = (np.array(column, dtype=float) for column in stretch)
        rates = self.defect_rate_in_control, self.defect_rate_out_of_control
        hazards = shiryaev.cumulative_hazard(self.in_control_time, ages)
        gains, inflows = shiryaev.odds_step(
            hazards[:-1],
            hazards[1:],
            shiryaev.log_likelihood_ratio(*rates, units, defects),
            shiryaev.log_likelihood_ratio_within(*rates, units, defects),
        )
        # A poll of a line that stands still tells nothing.
        moving = (units > 0) | (ages[1:] > ages[:-1])
        columns = moving, gains, inflows, self.stopping_log_odds(ages[1:])
        log_odds, path, stop = memory.log_odds, [], None
        for moves, gain, inflow, level in zip(*(each.tolist() for each in columns), strict=True):
            if moves:
                log_odds = float(shiryaev.next_log_odds(log_odds, gain, inflow))
            path.append(log_odds)
            if moves and log_odds >= level:
                stop = len(path) - 1
                break
        return Course(path, stop)

    def gauge(self, memory: Memory, age: float, time_scale: float = 1.0) -> tuple[float, float]:
        return float(special.expit(memory.log_odds)), float(self.threshold_at(np.array(age)))

    def _words(self, plant: Plant) -> str:
        unit, law = self.time_unit or plant.time_unit, self.in_control_time
        if law.cv == 0:
            return (
                f"Stop at the first reading once the line has run for {duration(law.mean, unit)} "
                "after a repair, when the shift is certain."
            )
        first, last = self.thresholds[0], self.thresholds[-1]
        opening = (
            "Feed each reading to the monitor, and stop when the probability of a shift reaches"
        )
        if max(step.probability for step in self.thresholds) < _NEXT_TO_NOTHING:
            return (
                "Feed each reading to the monitor, and stop when it says so. One reading all but "
                "settles whether the line has shifted, so the rule stops at the least doubt."
            )
        if first is last:
            return f"{opening} {_chance(first.probability)}."
        steps = len(self.thresholds) - 1
        return (
            f"{opening} the threshold for the machine's age: {_chance(first.probability)} after a "
            f"repair, changing {f'in {steps} steps ' if steps > 1 else ''}to "
            f"{_chance(last.probability)} from {duration(last.from_time, unit)} of running."
        )

    def _contents(self) -> tuple[list[str], list[float]]:
        # Not the production rate: it only stands in for durations, and may change with the line.
        law = self.in_control_time
        names, numbers = [self.time_unit or "any", law.distribution], []
        if self.wander:
            names.append("wander")
            numbers += [self.wander.cv, self.wander.duration or 0]
        if self.bursts:
            names.append("bursts")
            numbers += [self.bursts.share, self.bursts.size]
        return names, [
            *numbers,
            self.defect_rate_in_control,
            self.defect_rate_out_of_control,
            law.mean,
            shape_of(law) or 1.0,
            *[step.from_time for step in self.thresholds],
            *[step.probability for step in self.thresholds],
        ]

    def _times_scaled(self, factor: float) -> dict[str, Any]:
        wander = self.wander
        return {
            "wander": wander and Wander(wander.cv, wander.duration and wander.duration * factor),
            "in_control_time": self.in_control_time.with_mean(self.in_control_time.mean * factor),
            "thresholds": [Threshold(s.from_time * factor, s.probability) for s in self.thresholds],
            "production_rate": self.production_rate and self.production_rate / factor,
        }


def _chance(probability: float) -> str:
    """With enough digits that 99.9987% does not read as 100%."""
    return percent(probability, max(3, 2 - math.floor(math.log10(1 - probability))))
