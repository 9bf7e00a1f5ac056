"""The best schedule of unequal intervals.

The optimum satisfies Eq. 35 at every inspection, a form of the recursion of Barlow, Hunter and
Proschan ("Optimum checking procedures", 1963):

    (S(Tₙ₋₁) − S(Tₙ)) / f(Tₙ) = Tₙ₊₁ − Tₙ + η

Run forwards, this amplifies any error in T₁. Solved for all the times at once it is a
tridiagonal system, nearly linear in logarithms, and a damped Newton iteration takes a few steps.
η is updated from the cost of each iterate (Eq. 34). The list ends where all but a millionth of
the cycles have ended, and equal intervals follow.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from stopline.arrays import Floats
from stopline.errors import SolverError
from stopline.model.cost import avoidable_share
from stopline.model.lifetimes import ContinuousLifetime
from stopline.policies.inspection.pricing import figures
from stopline.policies.inspection.start import InspectionDensity
from stopline.policies.inspection.zoom import zoom_to_minimum
from stopline.rules import MAX_INSPECTION_TIMES

# e^−14 is that millionth.
_LISTED_HAZARD = 14.0
_FEWEST_LISTED = 4
# The system is solved past the end of the list, so that its own crude end does not show.
_SOLVED_HAZARD = _LISTED_HAZARD + 8
_MAX_STEPS = 100


@dataclass(frozen=True)
class Schedule:
    times: Floats
    repeat_every: float
    # The share of the avoidable cost that is due to the bound on the length of `times`.
    truncation_loss: float | None = None


def best_schedule(law: ContinuousLifetime, budget: float) -> Schedule:
    """For a law of mean 1, and m = `budget`."""
    density = InspectionDensity(law)
    eta = (1 + 2 / math.sqrt(budget)) / budget
    if density.length(eta, _LISTED_HAZARD) > MAX_INSPECTION_TIMES:
        return _bounded_schedule(density, budget, eta)

    def first_guess(eta: float) -> Floats:
        return density.schedule(eta, max(density.length(eta, _SOLVED_HAZARD), _FEWEST_LISTED) + 3)

    for _ in range(2):
        times = first_guess(eta)
        eta = _next_eta(law, times, law.cumulative_hazard(times), budget, eta)
    times = _solve(law, first_guess(eta), budget, eta, pin_last=False)
    hazards = law.cumulative_hazard(times)
    listed = int(np.searchsorted(hazards, hazards[0] + _LISTED_HAZARD)) + 1
    listed = min(max(listed, _FEWEST_LISTED), len(times) - 1, MAX_INSPECTION_TIMES)
    return Schedule(times[:listed], float(times[listed] - times[listed - 1]))


def _bounded_schedule(density: InspectionDensity, budget: float, eta: float) -> Schedule:
    law = density.law
    times, loss = density.stretched_schedule(eta, MAX_INSPECTION_TIMES)
    times = _solve(law, times, budget, eta, pin_last=True)
    last = times[-1:]
    smooth_best = np.sqrt(2 * eta * law.time_left(last) / law.survival(last))
    repeat = zoom_to_minimum(
        lambda repeats: avoidable_share(*figures(law, times, repeats), budget),
        smooth_best / 2,
        smooth_best * 2,
        tolerance=1e-4,
    )
    return Schedule(times, repeat, max(loss, 0.0))


def _next_eta(
    law: ContinuousLifetime, times: Floats, hazards: Floats, budget: float, eta: float
) -> float:
    """Eq. 34, with a rough sum for what follows the last time."""
    survival = np.exp(-hazards)
    intervals = np.diff(times)
    left = law.time_left(times[-1:])[0]
    alarms = survival.sum() + left / intervals[-1]
    cycle = times[0] + intervals @ survival[:-1] + left + intervals[-1] * survival[-1] / 2
    return float(cycle / (budget - alarms)) if alarms < 0.9 * budget else 3 * eta


def _solve(
    law: ContinuousLifetime, times: Floats, budget: float, eta: float, *, pin_last: bool
) -> Floats:
    # Thousands of tiny intervals carry rounding noise, and their cost is very flat.
    tolerance = 1e-3 if pin_last else 1e-6
    hazards = law.cumulative_hazard(times)
    for _ in range(_MAX_STEPS):
        step = _newton_step(law, times, hazards, eta, pin_last)
        stretch = float(np.abs(np.diff(step, prepend=0) / np.diff(times, prepend=0)).max())
        if not math.isfinite(stretch):
            break
        times = times + step / max(1, 2 * stretch)
        hazards = law.cumulative_hazard(times)
        previous, eta = eta, _next_eta(law, times, hazards, budget, eta)
        if stretch < tolerance and abs(eta / previous - 1) < tolerance:
            return times
    raise SolverError("The search for the inspection times did not converge.")


def _newton_step(
    law: ContinuousLifetime, times: Floats, hazards: Floats, eta: float, pin_last: bool
) -> Floats:
    """On ln(S(Tₙ₋₁) − S(Tₙ)) − ln f(Tₙ) − ln(Tₙ₊₁ − Tₙ + η). The last interval repeats."""
    intervals = np.diff(times)
    ahead = np.append(intervals, intervals[-1]) + eta
    hazards_before = np.concatenate(([0.0], hazards[:-1]))
    with np.errstate(all="ignore"):  # a step that is not finite is reported by the caller
        log_found = np.log(-np.expm1(hazards_before - hazards)) - hazards_before
        log_density = law.log_density(times)
        residual = log_found - log_density - np.log(ahead)
        below = -np.exp(log_density[:-1] - log_found[1:])
        diagonal = np.exp(log_density - log_found) - law.log_density_slope(times) + 1 / ahead
    if pin_last:
        below[-1], diagonal[-1], residual[-1] = 0, 1, 0
    else:
        below[-1] += 1 / ahead[-1]
        diagonal[-1] -= 2 / ahead[-1]
    *_, step, singular = lapack.dgtsv(below, diagonal, -1 / ahead[:-1], -residual)
    return np.full_like(times, np.nan) if singular else np.asarray(step)
