"""N and D of any rule, by the method that suits the size of its limit."""

import math
from dataclasses import dataclass
from fractions import Fraction

from stopline.cost import Performance, endless_performance, performance
from stopline.errors import WorkLimitError
from stopline.plant import Plant
from stopline.policies.cusum.counts import Counts
from stopline.policies.cusum.diffusion import Diffusion
from stopline.policies.cusum.excursion import Excursion, follow
from stopline.policies.cusum.response import average, plan
from stopline.policies.cusum.shift_time import ShiftTime
from stopline.policies.cusum.strip import cell_strip, count_strip, longest_step, step_count
from stopline.policies.cusum.walk import Walk
from stopline.rules import CusumRule
from stopline.stepping import LIMIT_TOLERANCE


@dataclass(frozen=True)
class Effort:
    """How much to spend on one rule. Work is counted in steps through a narrow strip."""

    comfortable_work: float  # past this, an approximation that holds is preferred
    most_work: float
    most_bins: int
    smooth_steps: float  # steps to the limit from which the diffusion holds
    widest_strip: int  # counts from which cells are preferred
    cells_per_spread: float


FULL = Effort(8e3, 3e5, 2**16, 24, 320, 6)
QUICK = Effort(5e2, 2e4, 2**12, 12, 48, 2.5)

_MOST_CELLS = 500
_MOST_STATES = 2.5e6


def price(plant: Plant, rule: CusumRule) -> Performance:
    """The long-run figures of `rule` on `plant`."""
    alarms, delay = alarms_and_delay(plant, ShiftTime(plant), rule.reference, rule.limit, FULL)
    if delay == math.inf:
        return endless_performance(plant, alarms)
    return performance(plant, alarms, delay * plant.units_per_reading / plant.production_rate)


def alarms_and_delay(
    plant: Plant, shift: ShiftTime, reference: float, limit: float, effort: Effort
) -> tuple[float, float]:
    """N, and D in readings, which is infinite if the rule all but never stops."""
    if reference == 1:
        return 0.0, math.inf
    before = Walk(plant.units_per_reading, plant.defect_rate_in_control, reference)
    after = Walk(plant.units_per_reading, plant.defect_rate_out_of_control, reference)
    limit *= 1 - LIMIT_TOLERANCE
    length = before.excursion_length(limit)
    horizon, bins = plan(before, limit, length, shift)
    if bins > effort.most_bins:
        raise WorkLimitError(
            "limit",
            "With a reference below the in-control defect rate, this limit stops the line like a "
            "clock, too regularly to price against so predictable a shift. Raise the reference "
            "above defect_rate_in_control, or use an inspection rule.",
        )
    response = _response(before, after, limit, length, shift, effort)
    alarms, delay = average(response, shift, horizon, bins)
    return alarms, math.inf if response.endless else delay


def _response(
    before: Walk, after: Walk, limit: float, in_control: float, shift: ShiftTime, effort: Effort
) -> Excursion | Diffusion:
    length = max(in_control, after.excursion_length(limit))
    longest = longest_step(before, shift.mean)
    exact_work = _work(step_count(before, length, longest), limit + 1, grouped=longest > 1)
    smooth = _is_smooth(before, after, limit, shift, effort)
    if exact_work > effort.comfortable_work and smooth:
        return Diffusion(before, after, _between_lattice_points(before, limit), in_control)

    cells = _cell_count(before, after, limit, effort) if limit > effort.widest_strip else None
    if cells and _work(length, cells, grouped=False) <= min(exact_work, effort.most_work):
        cell = _between_lattice_points(before, limit) / (cells + 0.5)
        return follow(cell_strip(cells, length), Counts(before, after, cell), shift)
    if exact_work <= effort.most_work:
        return follow(count_strip(before, limit, length, longest), Counts(before, after), shift)
    raise WorkLimitError(
        "limit",
        "The sum creeps towards this limit over too many readings to follow, yet moves in jumps "
        "too large to smooth. Lower the limit, or use a reference between the two defect rates.",
    )


def _work(steps: float, width: float, *, grouped: bool) -> float:
    if steps * width > _MOST_STATES or width > (160 if grouped else _MOST_CELLS + 1):
        return math.inf
    return steps * (1 + width / 30 + (width / 50) ** 2) + width**2 * (0.4 if grouped else 0.04)


def _is_smooth(before: Walk, after: Walk, limit: float, shift: ShiftTime, effort: Effort) -> bool:
    """Whether a reading moves the statistic little, and adds little to the delay."""
    if limit < effort.smooth_steps * max(1, before.spread, after.spread, 2 * after.drift):
        return False
    if before.drift <= 0:
        return True
    jitter = before.spread * math.sqrt(limit / before.drift) / before.drift
    return max(jitter, shift.spread) > 2


def _cell_count(before: Walk, after: Walk, limit: float, effort: Effort) -> int | None:
    """Cells enough to resolve a step's spread or, failing that, its drift. None if too many."""
    needed = 16.0
    for walk in (before, after):
        if walk.rate == 0 or -walk.drift > 12 * (walk.spread + 1) + limit / 50:
            continue  # never leaves zero
        by_spread = limit / walk.spread if walk.spread >= 2 else math.inf
        if by_spread * 1.5 > _MOST_CELLS and abs(walk.drift) * _MOST_CELLS < 4 * limit:
            return None
        if walk is after and walk.drift > 0:
            by_spread = min(by_spread, 16 * max(1, limit / walk.drift))
        needed = max(needed, by_spread * effort.cells_per_spread)
    return math.ceil(min(needed, _MOST_CELLS))


def _between_lattice_points(walk: Walk, limit: float) -> float:
    """The limit as a continuous statistic sees it, if the true one keeps to a coarse lattice."""
    part = walk.units * walk.reference % 1
    fraction = Fraction(part).limit_denominator(32)
    if abs(part - fraction) > 1e-9 * walk.units * walk.reference:
        return limit
    return (math.ceil(limit * fraction.denominator) - 0.5) / fraction.denominator
