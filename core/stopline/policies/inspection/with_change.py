"""The best inspections that end in a planned change, at T.

The best endless schedule, stretched a little and cut at one of its times, is a close start.
Newton's method then moves the times and T together, on Dinkelbach's form of the ratio (Management
Science 13, 1967): a cycle's cost less the best cost rate times its length. The Hessian is
tridiagonal.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from stopline.arrays import Floats
from stopline.model.cycle import age_replacement, ending_costs, until
from stopline.model.lifetimes import ContinuousLifetime
from stopline.model.plant import Plant
from stopline.rules import MAX_INSPECTION_TIMES, InspectionRule

_STRETCHES = np.geomspace(0.55, 1.8, 15)[:, None]
# A change at a later cumulative hazard comes too seldom to matter.
_LAST_HAZARD = 9.0
# The numbers of inspections that are refined.
_RIVALS = 2
_MOST_STEPS, _MOST_HALVINGS = 12, 4
# After a step that gains this share of the cost, Newton's next would gain about its square.
_SETTLED = 1e-4


class _Plan(NamedTuple):
    cost_rate: float
    ages: Floats  # of the inspections, and last of the change


def best_with_change(
    plant: Plant, law: ContinuousLifetime, endless: InspectionRule, *, is_uniform: bool
) -> InspectionRule:
    count = int(endless.before(law.time_at_hazard(np.array(_LAST_HAZARD)))) + 2
    age = age_replacement(plant)[0]
    if (before := endless.before(np.array(age))) > MAX_INSPECTION_TIMES / 2:
        # With so many inspections, the best age is the clairvoyant's.
        return endless.with_change(float(endless.time_after(before)), plant.time_unit)
    ages = _STRETCHES * endless.time_after(np.arange(float(min(count, MAX_INSPECTION_TIMES))))
    costs = _cost_rates(plant, ages)[:, 1:]
    rivals = np.argsort(costs.min(axis=0))[:_RIVALS]
    rows = costs.argmin(axis=0)[rivals]
    starts = [_Plan(costs[row, n], ages[row, : n + 2]) for row, n in zip(rows, rivals, strict=True)]
    plans = [_refined(plant, law, start, "tied" if is_uniform else "free") for start in starts]
    if is_uniform:
        plans += [_refined(plant, law, plan, "equal") for plan in plans]
    *times, change_at = min(plans, key=lambda plan: plan.cost_rate).ages.tolist()
    if is_uniform:
        return InspectionRule(times[:1], times[0], plant.time_unit, change_at=change_at)
    return InspectionRule(times, change_at - times[-1], plant.time_unit, change_at=change_at)


def _cost_rates(plant: Plant, ages: Floats) -> Floats:
    """With the change at each of `ages`, and inspections at those before it on the last axis."""
    shifted, in_control = until(plant, ages)
    survival = 1 - shifted
    reached = np.concatenate((np.ones_like(ages[..., :1]), survival[..., :-1]), axis=-1)
    length = np.cumsum(np.diff(ages, prepend=0) * reached, axis=-1)
    looks = (np.cumsum(reached, axis=-1) - 1) * plant.full_false_alarm_cost
    defects = plant.shifted_cost_rate * (length - in_control)
    return np.asarray((ending_costs(plant, shifted) + looks + defects) / length)


def _refined(plant: Plant, law: ContinuousLifetime, plan: _Plan, freedom: str) -> _Plan:
    """Intervals are "free", or "equal" with the last no longer, or all "tied" together."""
    for _ in range(_MOST_STEPS):
        step = _newton_step(plant, law, plan, freedom)
        for ages in plan.ages + step / 2.0 ** np.arange(_MOST_HALVINGS)[:, None]:
            gaps = np.diff(ages, prepend=0)
            fits = (gaps > 0).all() and (freedom != "equal" or gaps[-1] <= gaps[0])
            if fits and (cost := float(_cost_rates(plant, ages)[-1])) < plan.cost_rate:
                break
        else:
            return plan
        plan, gain = _Plan(cost, ages), 1 - cost / plan.cost_rate
        if gain < _SETTLED:
            break
    return plan


def _newton_step(plant: Plant, law: ContinuousLifetime, plan: _Plan, freedom: str) -> Floats:
    ages, shifted_rate = plan.ages, plant.shifted_cost_rate
    loss, extra = shifted_rate - plan.cost_rate, plant.full_repair_cost - plant.full_change_cost
    survival, density = law.survival(np.append(0, ages)), np.exp(law.log_density(ages))
    slope = density * law.log_density_slope(ages)
    # What a shift just after each age costs, over one just before it.
    stakes = np.append(plant.full_false_alarm_cost + loss * np.diff(ages), -extra)
    gradient = -loss * np.diff(survival) - stakes * density
    gradient[-1] -= plan.cost_rate * survival[-1]
    diagonal = 2 * loss * density - stakes * slope
    diagonal[-1] += (shifted_rate - 2 * loss) * density[-1]
    beside = -loss * density[:-1]
    if freedom == "free":
        *_, step, singular = lapack.dgtsv(beside, diagonal, beside, -gradient)
        return np.zeros(len(ages)) if singular else np.asarray(step)
    basis = np.arange(1.0, len(ages) + 1)[None]
    if freedom == "equal":
        basis = np.vstack((basis, basis == len(ages)))
    coupled = (basis[:, :-1] * beside) @ basis[:, 1:].T
    hessian = (basis * diagonal) @ basis.T + coupled + coupled.T
    return np.asarray(np.linalg.lstsq(hessian, -basis @ gradient)[0] @ basis)
