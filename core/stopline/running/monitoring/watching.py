"""Each type of rule, stepped through readings in turn until it stops."""

import math

import numpy as np
from scipy import special

from stopline import stepping
from stopline.rules import AdaptiveRule, InspectionRule, NeverRule, Rule
from stopline.running.monitoring.readings import Counts
from stopline.running.monitoring.state import State


class Watch:
    """The never rule, and what the other rules have in common."""

    # A likely share of defects, for rules that count them.
    usual_defect_rate = 0.0

    def follow(self, state: State, counts: Counts, ages: list[float]) -> int | None:
        """Step `state` up to the first reading that stops the line, and return its index.

        `ages` has the age before the readings and after each.
        """
        return None

    def clear(self, state: State) -> None:
        """Take in that the line was looked at and found in control."""
        state.units, state.defects, state.log_odds = 0, 0, -math.inf

    def gauge(self, state: State, time_scale: float) -> tuple[float | None, float | None]:
        """The statistic and its limit, with times divided by `time_scale`."""
        return None, None


class _CountingWatch(Watch):
    def __init__(self, rule: stepping.CountingRule) -> None:
        self._rule = rule
        self.usual_defect_rate = rule.reference

    def follow(self, state: State, counts: Counts, ages: list[float]) -> int | None:
        rule, units, defects, stop = self._rule, state.units, state.defects, None
        level, floored = stepping.stopping_level(rule), stepping.is_floored(rule)
        for index, (made, bad) in enumerate(zip(counts.units, counts.defects, strict=True)):
            units += made
            defects += bad
            statistic = stepping.excess(rule, units, defects)
            if statistic >= level:
                stop = index
                break
            if floored and statistic <= 0:
                units = defects = 0
        state.units, state.defects = units, defects
        return stop

    def gauge(self, state: State, time_scale: float) -> tuple[float, float]:
        statistic = stepping.excess(self._rule, state.units, state.defects)
        return float(statistic), float(self._rule.limit)


class _InspectionWatch(Watch):
    def __init__(self, rule: InspectionRule) -> None:
        self._rule = rule

    def follow(self, state: State, counts: Counts, ages: list[float]) -> int | None:
        due = stepping.inspections_due(self._rule, np.array(ages[1:])) > float(state.inspections)
        return int(due.argmax()) if due.any() else None

    def clear(self, state: State) -> None:
        # One look deals with every inspection that has fallen due, however late it comes.
        state.inspections = int(stepping.inspections_due(self._rule, np.array(state.age)))

    def gauge(self, state: State, time_scale: float) -> tuple[float, float]:
        due = stepping.inspection_time(self._rule, np.array(float(state.inspections)))
        return _age_shown(state) / time_scale, float(due) / time_scale


class _AdaptiveWatch(Watch):
    def __init__(self, rule: AdaptiveRule) -> None:
        self._law = rule.in_control_time
        self._rates = rule.defect_rate_in_control, rule.defect_rate_out_of_control
        self._thresholds = stepping.Thresholds(rule)
        self.usual_defect_rate = sum(self._rates) / 2

    def follow(self, state: State, counts: Counts, ages: list[float]) -> int | None:
        units, defects = np.array(counts.units, float), np.array(counts.defects, float)
        times = np.array(ages)
        hazards = stepping.cumulative_hazard(self._law, times)
        gains, inflows = stepping.odds_step(
            hazards[:-1],
            hazards[1:],
            stepping.log_likelihood_ratio(*self._rates, units, defects),
            stepping.log_likelihood_ratio_within(*self._rates, units, defects),
        )
        levels = self._thresholds.stopping_log_odds(times[1:])
        # A poll of a line that stands still tells nothing.
        (moving,) = np.nonzero((units > 0) | (times[1:] > times[:-1]))
        steps = (column[moving].tolist() for column in (gains, inflows, levels))
        log_odds, stop = state.log_odds, None
        for index, gain, inflow, level in zip(moving.tolist(), *steps, strict=True):
            log_odds = float(stepping.next_log_odds(log_odds, gain, inflow))
            if log_odds >= level:
                stop = index
                break
        state.log_odds = log_odds
        return stop

    def gauge(self, state: State, time_scale: float) -> tuple[float, float]:
        limit = self._thresholds.probability(np.array(_age_shown(state)))
        return float(special.expit(state.log_odds)), float(limit)


def watch_for(rule: Rule) -> Watch:
    if isinstance(rule, NeverRule):
        return Watch()
    if isinstance(rule, InspectionRule):
        return _InspectionWatch(rule)
    if isinstance(rule, AdaptiveRule):
        return _AdaptiveWatch(rule)
    return _CountingWatch(rule)


def _age_shown(state: State) -> float:
    """The age that the statistic belongs to, which stands still from a stop until an event."""
    return (state.age if state.stop_age is None else state.stop_age) or 0.0
