"""What if one input were different: each policy's cost along it, and where the lead changes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache

from stopline.analysis.comparison import prudent_cost
from stopline.analysis.sweeps.crossovers import Crossover, Race
from stopline.analysis.sweeps.fields import FIELDS, is_whole, substitutions, varied
from stopline.checks import check_choice
from stopline.errors import InputError, SolverError
from stopline.model.lifetimes.base import MIN_CV
from stopline.model.plant import Plant
from stopline.notices import Notice
from stopline.policies import PolicyName, in_order, recommend
from stopline.policies.control import Variance
from stopline.policies.recommendation import Recommendation
from stopline.rules import ControlRule, CusumRule, InspectionRule

__all__ = ["FIELDS", "MAX_VALUES", "PAPER_POLICIES", "Sweep", "check_sweep", "sweep"]

MAX_VALUES = 200
PAPER_POLICIES: tuple[PolicyName, ...] = ("uniform_inspection", "inspection", "control")


@dataclass(frozen=True)
class PolicyPoint:
    policy: str
    cost_rate: float
    avoidable_cost_rate: float
    control_limit: float | None
    first_interval: float | None
    warnings: tuple[Notice, ...]


@dataclass(frozen=True)
class SweepPoint:
    value: float
    cheapest: PolicyName  # `never` where no stop pays
    policies: tuple[PolicyPoint, ...]  # simplest first


@dataclass(frozen=True)
class Sweep:
    vary: str
    points: tuple[SweepPoint, ...]  # in the order of the values given
    crossovers: tuple[Crossover, ...]  # by rising value
    warnings: tuple[Notice, ...]


def sweep(
    plant: Plant,
    vary: str,
    values: Sequence[float],
    policies: Iterable[PolicyName] = PAPER_POLICIES,
    variance: Variance = "bernoulli",
) -> Sweep:
    """Solve `plant` with the dotted field `vary` set to each of `values`.

    A lead that is taken and lost again between two neighbouring values is not seen.
    """
    names = in_order(policies)
    check_sweep(plant, vary, values)

    @cache
    def solved(value: float, policy: PolicyName) -> Recommendation:
        try:
            return recommend(varied(plant, vary, value), policy, variance)
        except SolverError as error:
            raise SolverError(f"With {vary} at {value:g}: {error}") from error
        except InputError as error:
            raise InputError("values", f"With {vary} at {value:g}, {error}") from error

    race = Race(
        policies=names,
        plant_at=lambda value: varied(plant, vary, value),
        cost_at=lambda value, policy: solved(value, policy).performance.avoidable_cost_rate,
        whole_values=is_whole(plant, vary),
        least_positive=MIN_CV if vary == "in_control_time.cv" else None,
    )
    points = tuple(
        SweepPoint(
            value, race.leaders(value)[0], tuple(_point(solved(value, name)) for name in names)
        )
        for value in values
    )
    warnings = substitutions(plant, vary)
    false_leads = [
        point.value
        for point in points
        if point.cheapest == "control"
        and min(names, key=lambda name: prudent_cost(solved(point.value, name))) != "control"
    ]
    if false_leads:
        message = (
            f"From {min(false_leads):g} to {max(false_leads):g}, control is the cheapest only by a "
            "formula that understates its cost there. Use /compare at the values that matter."
        )
        warnings += (Notice("control_cost_understated", message),)
    return Sweep(vary, points, tuple(race.crossovers(values)), warnings)


def check_sweep(plant: Plant, vary: str, values: Sequence[float]) -> None:
    """Refuse an invalid sweep, without solving anything."""
    check_choice("vary", vary, FIELDS)
    if not 1 <= len(values) <= MAX_VALUES:
        raise InputError("values", f"Give 1 to {MAX_VALUES} values, not {len(values)}.")
    for index, value in enumerate(values):
        try:
            varied(plant, vary, value)
        except InputError as error:
            raise InputError(f"values.{index}", f"With {vary} at {value}, {error}") from error


def _point(recommendation: Recommendation) -> PolicyPoint:
    rule = recommendation.rule
    return PolicyPoint(
        policy=recommendation.policy,
        cost_rate=recommendation.performance.cost_rate,
        avoidable_cost_rate=recommendation.performance.avoidable_cost_rate,
        control_limit=rule.limit if isinstance(rule, ControlRule | CusumRule) else None,
        first_interval=rule.times[0] if isinstance(rule, InspectionRule) else None,
        warnings=recommendation.warnings,
    )
