"""What if one input were different: each policy's cost along it, and where the lead changes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, partial

from stopline.analysis.advice import COUNTING_POLICIES, assumed
from stopline.analysis.comparison import price_current, prudent_cost
from stopline.analysis.sweeps.budget import check_work, paced
from stopline.analysis.sweeps.crossovers import Crossover, Race
from stopline.analysis.sweeps.fields import FIELDS, is_whole, substitutions, varied
from stopline.checks import check_choice
from stopline.errors import InputError, SolverError
from stopline.json_form.objects import is_fraction, read_field, read_figure, read_list
from stopline.model.lifetimes.base import MIN_CV
from stopline.model.plant import Plant, PlantLike, as_plant
from stopline.notices import Notice
from stopline.policies import PolicyName, best_rule, in_order
from stopline.policies.control import Variance
from stopline.policies.recommendation import Recommendation
from stopline.printing.printable import Result
from stopline.rules import ControlRule, CusumRule, InspectionRule, Rule
from stopline.rules.reading import RuleLike, read_rule

__all__ = [
    "FIELDS",
    "MAX_RULES",
    "MAX_VALUES",
    "PAPER_POLICIES",
    "Sweep",
    "check_sweep",
    "check_work",
    "sweep",
]

MAX_VALUES = 200
MAX_RULES = 10
PAPER_POLICIES: tuple[PolicyName, ...] = ("uniform_inspection", "inspection", "control")


@dataclass(frozen=True)
class PolicyPoint:
    policy: str
    cost_rate: float
    avoidable_cost_rate: float
    control_limit: float | None
    first_interval: float | None
    warnings: tuple[Notice, ...]
    change_at: float | None = None


@dataclass(frozen=True)
class RulePoint:
    """A fixed rule's figures. They are None, with a warning, where it could not be priced."""

    cost_rate: float | None
    avoidable_cost_rate: float | None
    false_alarms_per_cycle: float | None
    detection_delay: float | None
    warnings: tuple[Notice, ...]


@dataclass(frozen=True)
class SweepPoint:
    value: float
    cheapest: PolicyName  # `never` where no stop pays
    policies: tuple[PolicyPoint, ...]  # simplest first
    rules: tuple[RulePoint, ...] = ()  # in the order given


@dataclass(frozen=True)
class Sweep(Result):
    """Costs along one input.

    Args:
        vary: The field that was varied.
        points: One for each value, in the order given.
        crossovers: Where the cheapest policy changes, by rising value.
        warnings: Reasons for doubt.

    >>> from stopline.examples import PRESS
    >>> (change,) = sweep(PRESS, "repair_cost", [300, 3000], ["never", "control"]).crossovers
    >>> round(change.value), change.below, change.above
    (1296, 'control', 'never')
    """

    vary: str
    points: tuple[SweepPoint, ...]  # in the order of the values given
    crossovers: tuple[Crossover, ...]  # by rising value
    warnings: tuple[Notice, ...]


def sweep(
    plant: PlantLike,
    vary: str,
    values: Sequence[float],
    policies: Iterable[PolicyName] | None = PAPER_POLICIES,
    variance: Variance = "bernoulli",
    rules: Sequence[RuleLike] | None = (),
    seconds: float | None = None,
) -> Sweep:
    """Solve a plant at several values of one field.

    A lead that is taken and lost again between two neighbouring values is not seen.

    Args:
        plant: A `Plant`, or the API's JSON of one.
        vary: The dotted field, such as "in_control_time.cv".
        values: Those to try.
        policies: Each is designed afresh at each value. By default, the paper's three.
        variance: For the control policy alone: "bernoulli", or "published" as in the paper.
        rules: Rules or their JSON, each priced as it is at each value.
        seconds: A sweep that turns out to need longer ends early with a `WorkLimitError`.

    >>> from stopline.examples import PRESS
    >>> [point.cheapest for point in sweep(PRESS, "repair_cost", [300, 3000]).points]
    ['control', 'never']
    """
    plant, names = as_plant(plant), in_order(PAPER_POLICIES if policies is None else policies)
    read_value = partial(read_figure, as_fraction=is_fraction(vary))
    values = read_field("values", partial(read_list, read_value), values)
    fixed = read_field("rules", partial(read_list, read_rule), () if rules is None else rules)
    check_sweep(plant, vary, values, fixed)

    @cache
    def solved(value: float, policy: PolicyName) -> Recommendation:
        try:
            return best_rule(varied(plant, vary, value), policy, variance)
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
    by_value = {
        value: SweepPoint(
            value,
            race.leaders(value)[0],
            tuple(_point(solved(value, name)) for name in names),
            tuple(_priced(varied(plant, vary, value), rule, variance) for rule in fixed),
        )
        for value in paced(values, seconds)
    }
    points = tuple(by_value[value] for value in values)
    warnings = substitutions(plant, vary)
    rule_types = {*names, *(rule.type for rule in fixed)}
    if not rule_types.isdisjoint((*COUNTING_POLICIES, "p_chart")):
        warnings += assumed(varied(plant, vary, values[0]))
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


def check_sweep(
    plant: Plant, vary: str, values: Sequence[float], rules: Sequence[Rule] = ()
) -> list[Plant]:
    """Refuse an invalid sweep, without solving anything. Gives the plant at each value."""
    check_choice("vary", vary, FIELDS)
    if not 1 <= len(values) <= MAX_VALUES:
        raise InputError("values", f"Give 1 to {MAX_VALUES} values, not {len(values)}.")
    if len(rules) > MAX_RULES:
        raise InputError("rules", f"Must be a list of at most {MAX_RULES} rules.")
    plants = []
    for index, value in enumerate(values):
        try:
            plants.append(varied(plant, vary, value))
        except InputError as error:
            raise InputError(f"values.{index}", f"With {vary} at {value}, {error}") from error
    return plants


def _priced(plant: Plant, rule: Rule, variance: Variance) -> RulePoint:
    try:
        priced = price_current(plant, rule, variance)
    except (SolverError, InputError) as error:
        reason = error.message if isinstance(error, InputError) else str(error)
        return RulePoint(None, None, None, None, (Notice("rule_not_priced", reason),))
    figures = priced.performance
    return RulePoint(
        figures.cost_rate,
        figures.avoidable_cost_rate,
        figures.false_alarms_per_cycle,
        figures.detection_delay,
        priced.warnings,
    )


def _first_look(rule: InspectionRule) -> float:
    return rule.times[0] if rule.times else rule.repeat_every


def _point(recommendation: Recommendation) -> PolicyPoint:
    rule = recommendation.rule
    return PolicyPoint(
        policy=recommendation.policy,
        cost_rate=recommendation.performance.cost_rate,
        avoidable_cost_rate=recommendation.performance.avoidable_cost_rate,
        control_limit=rule.limit if isinstance(rule, ControlRule | CusumRule) else None,
        first_interval=_first_look(rule) if isinstance(rule, InspectionRule) else None,
        warnings=recommendation.warnings,
        change_at=rule.change_at,
    )
