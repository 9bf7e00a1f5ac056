"""A policy's cheapest rule, with what a plant should know before it deploys it."""

import math
from contextlib import suppress
from dataclasses import replace

from stopline import policies
from stopline.analysis.fragility import examined
from stopline.errors import InputError, SolverError
from stopline.model.cost import Performance
from stopline.model.plant import Plant, PlantLike, as_plant
from stopline.model.time_units import SECONDS
from stopline.notices import Notice
from stopline.policies import PolicyName, cusum
from stopline.policies.control import Variance
from stopline.policies.recommendation import Recommendation
from stopline.wording import duration, number, percent

COUNTING_POLICIES = ("control", "cusum", "adaptive")
READ_MORE_OFTEN = "read_more_often"
# A saving below this share of the whole cost is not worth a change on the line.
WORTHWHILE_SHARE = 0.005

# The readings set the delay if it is no longer than this many of them.
_FEW_READINGS = 1.5
# The faster readings to suggest: every minute, or this many times as often if that is faster.
_FASTER = 10
# Prices aim at 3% of the avoidable cost. One that is less sure than this says so.
_ROUGH_PRICE = 0.05

INDEPENDENCE = Notice(
    "independent_defects_assumed",
    "This assumes that defects are independent, which few lines meet. To check, send a log of "
    "counts to /estimate/defect-rates, and add any wander and bursts that it finds to the plant.",
)


def recommend(
    plant: PlantLike, policy: PolicyName, variance: Variance = "bernoulli"
) -> Recommendation:
    """The cheapest rule of one policy, and a safer one if that is fragile.

    Args:
        plant: A `Plant`, or the API's JSON of one.
        policy: "cusum", "adaptive", "control", "inspection", "uniform_inspection" or "never".
        variance: For the control policy alone: "bernoulli", or "published" as in the paper.

    >>> from stopline.examples import PRESS
    >>> round(recommend(PRESS, "control").rule.limit, 1)
    26.4
    """
    plant = as_plant(plant)
    best = examined(plant, policies.best_rule(plant, policy, variance), variance)
    best = replace(best, warnings=(*best.warnings, *price_doubts(best.performance)))
    if best.rule.type not in COUNTING_POLICIES:
        return best
    if (faster := _cost_of_faster_readings(plant, best)) is not None:
        best = replace(best, faster_avoidable_cost_rate=faster)
    return replace(
        best, warnings=(*best.warnings, *reading_doubts(plant, best, best), *assumed(plant))
    )


def price_doubts(figures: Performance) -> tuple[Notice, ...]:
    """The control formula has warnings of its own."""
    error = figures.relative_error or 0
    if figures.method == "diffusion" or error <= _ROUGH_PRICE:
        return ()
    message = (
        f"The avoidable cost is known only to about {percent(error, 2)}, since no more fitted the "
        "work that a price may take. To narrow it, average simulations with different seeds, or "
        "raise units_per_reading."
    )
    return (Notice("rough_price", message),)


def assumed(plant: Plant) -> tuple[Notice, ...]:
    """What an answer that rests on the counts takes for granted about this plant."""
    return (INDEPENDENCE,) if plant.wander is None and plant.bursts is None else ()


def reading_doubts(
    plant: Plant, chosen: Recommendation, counting: Recommendation
) -> tuple[Notice, ...]:
    """Says so if the faster readings that `counting` tried would halve the cost of `chosen`."""
    faster, figures = counting.faster_avoidable_cost_rate, chosen.performance
    if faster is None:
        return ()
    if figures.avoidable_cost_rate - faster < max(faster, WORTHWHILE_SHARE * figures.cost_rate):
        return ()
    unit, units = plant.time_unit, _faster_units(plant)
    now, then = (
        duration(n / plant.production_rate, unit) for n in (plant.units_per_reading, units)
    )
    message = (
        f"The counter is read only every {now}. Read every {then} (units_per_reading {units}), a "
        f"CUSUM would cut the avoidable cost from {number(figures.avoidable_cost_rate)} to about "
        f"{number(faster, 2)} per {unit}."
    )
    return (Notice(READ_MORE_OFTEN, message),)


def _faster_units(plant: Plant) -> int:
    in_a_minute = plant.production_rate * SECONDS["minute"] / SECONDS[plant.time_unit]
    return math.ceil(min(in_a_minute, plant.units_per_reading / _FASTER))


def _cost_of_faster_readings(plant: Plant, best: Recommendation) -> float | None:
    """That of a CUSUM by rule of thumb, which a design could only better."""
    delay, units = best.performance.detection_delay, plant.units_per_reading
    if units == 1 or delay is None or delay * plant.production_rate > _FEW_READINGS * units:
        return None
    if not plant.stopping_pays:  # but a planned change does
        return None
    faster = replace(plant, units_per_reading=_faster_units(plant))
    with suppress(InputError, SolverError):
        rule = cusum.rough_design(faster).with_change(best.rule.change_at, plant.time_unit)
        figures = cusum.rough_price(faster, rule) or policies.price(faster, rule)
        return figures.avoidable_cost_rate
    return None
