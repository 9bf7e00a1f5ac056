"""N and D of any CUSUM.

The general method is the Markov chain of Brook and Evans ("An approach to the probability
distribution of cusum run length", Biometrika, 1972), on whole counts or on cells. `excursion`
solves it for one excursion from zero, and `response` extends that to every age by renewal.

Four special cases remain, as each proved needed when it was switched off on seeded plants:

    case                 for                                    without it
    `diffusion`          a limit of many steps                  4 of 43 designs cost 4 times or more
    `climb`              a sum that rises like a clock          6 of 40 designs or prices 15% off
    `after_many_ticks`   such a clock, and a fixed shift time   6 of 7 prices a thousandfold off
    `_pool_size`         over 99.5% defective in control        designs up to 13% dearer; refusals

The thresholds between them are empirical. The tests hold each side to a plain Markov chain or to a
simulation.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

from stopline.errors import WorkLimitError
from stopline.model.cost import Performance, endless_performance, performance
from stopline.model.plant import MAX_UNITS_PER_READING, Plant
from stopline.policies.cusum.climb import climb, only_climbs
from stopline.policies.cusum.counts import StepDistribution
from stopline.policies.cusum.diffusion import Diffusion
from stopline.policies.cusum.excursion import Excursion, follow
from stopline.policies.cusum.response import average, plan
from stopline.policies.cusum.shift_time import FEW_READINGS, ShiftTime
from stopline.policies.cusum.strip import Stride, cell_strip, count_strip, step_count
from stopline.policies.cusum.timing import after_many_ticks, wait_for_reading
from stopline.policies.cusum.walk import Walk
from stopline.rules import CusumRule
from stopline.rules.counting import LIMIT_TOLERANCE


@dataclass(frozen=True)
class Effort:
    """How much to spend on one rule. Work is counted in steps through a narrow strip."""

    comfortable_work: float  # past this, an approximation that holds well is preferred
    most_work: float
    most_bins: int
    smooth_steps: float  # steps to the limit from which the diffusion holds
    smooth_readings: float  # and readings from a sharply timed shift to the limit
    widest_strip: int  # counts from which cells are preferred
    cells_per_spread: float
    most_cells: int


# For the figures that are reported, good to about 0.5%.
FULL = Effort(
    comfortable_work=8e3,
    most_work=3e5,
    most_bins=2**16,
    smooth_steps=16,
    smooth_readings=3,
    widest_strip=320,
    cells_per_spread=6,
    most_cells=500,
)
# For the trials of a search, which need only be ranked.
QUICK = Effort(
    comfortable_work=5e2,
    most_work=2e4,
    most_bins=2**14,
    smooth_steps=8,
    smooth_readings=0,
    widest_strip=48,
    cells_per_spread=2.5,
    most_cells=160,
)

# Bounds on memory: the states of one excursion, and the width of a strip with grouped readings.
_MOST_STATES = 2.5e6
_WIDEST_GROUPED = 160
_FEWEST_CELLS = 16.0
# Steps to the limit from which the diffusion still serves, where nothing better fits.
_FAIRLY_SMOOTH = 4
# Steps at which the diffusion's error is worth `comfortable_work`. It falls with their square.
_WORTHY_STEPS = 24
# A climb needs defects enough for a normal count, and beats the diffusion only on a short run.
_CLIMB_DEFECTS = 48
_CLIMB_READINGS = 400
# Readings of nearly all defects are pooled until one holds this many good units, or is this share
# of the way to the limit, or of the time to the shift.
_POOLED_GOOD_UNITS = 0.01
_POOLED_RISE = 1 / 50
_POOLED_TIME = 1 / 200
# A lattice shows if it has at most this many points to a defect, and slides by less than this share
# of their spacing in an excursion.
_COARSE_DENOMINATOR = 32
_MOST_SLIP = 0.2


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
    units = plant.units_per_reading
    if reference == 1:
        return 0.0, math.inf
    pool = _pool_size(plant, shift, reference, limit)
    if pool > 1:
        pooled = replace(plant, units_per_reading=units * pool)
        sooner = (pool - 1) * units * (1 - reference) / 2  # offsets the wait for a pool's end
        alarms, delay = alarms_and_delay(
            pooled, ShiftTime(pooled), reference, limit - sooner, effort
        )
        return alarms, delay * pool

    before = Walk(units, plant.defect_rate_in_control, reference)
    after = Walk(units, plant.defect_rate_out_of_control, reference)
    limit *= 1 - LIMIT_TOLERANCE
    length = before.excursion_length(limit)
    response = _response(before, after, limit, length, shift, effort)
    horizon, bins = plan(before, limit, length, shift)
    if bins > effort.most_bins:
        alarms, delay = after_many_ticks(response, before, after, shift)
    else:
        alarms, delay = average(response, shift, horizon, bins)
    if response.endless:
        return alarms, math.inf
    if not response.discrete:
        delay = wait_for_reading(delay, before, after, limit, shift)
    return alarms, delay


def _pool_size(plant: Plant, shift: ShiftTime, reference: float, limit: float) -> int:
    """Readings to take as one where nearly every unit is defective, and the statistic creeps."""
    good = plant.units_per_reading * (1 - min(reference, plant.defect_rate_in_control))
    rise = plant.units_per_reading * (1 - reference)
    most = min(_POOLED_GOOD_UNITS / good, _POOLED_RISE * limit / rise)
    if limit < 2 * rise * shift.latest:  # a stop may come close to the shift
        most = min(most, _POOLED_TIME * shift.mean)
    return int(min(most, MAX_UNITS_PER_READING / 10 / plant.units_per_reading)) if most >= 2 else 1


def _response(
    before: Walk, after: Walk, limit: float, in_control: float, shift: ShiftTime, effort: Effort
) -> Excursion | Diffusion:
    length = max(in_control, after.excursion_length(limit))
    stride = Stride.of(before, shift)
    exact_work = _work(step_count(before, length, stride), limit + 1, grouped=stride.grouped)
    steps = _steps_to_limit(before, after, limit)
    few_readings = in_control <= (effort.most_work if shift.is_sharp else _CLIMB_READINGS)
    if exact_work > effort.comfortable_work and few_readings and _is_sharp_climb(before, limit):
        return climb(before, after, limit, in_control, shift)
    # If the shift's reading is all but known, the readings in a delay count as well as the steps.
    fineness = min(steps, limit / after.drift) if shift.is_sharp and after.drift > 0 else steps
    is_dear = exact_work * (fineness / _WORTHY_STEPS) ** 2 > effort.comfortable_work
    is_smooth = steps >= effort.smooth_steps and (is_dear or exact_work > effort.most_work)
    continuous_limit = _between_lattice_points(before, limit, length)
    if is_smooth and fineness >= effort.smooth_readings:
        return Diffusion(before, after, continuous_limit, in_control)

    # A smooth statistic is left to the chain only for its few readings, and coarse cells will do.
    cells = _cell_count(before, after, limit, QUICK if is_smooth else effort)
    most_for_cells = min(exact_work, effort.most_work) if limit > effort.widest_strip else 0
    if cells and _work(length, cells, grouped=False) <= most_for_cells:
        distribution = StepDistribution(before, after, continuous_limit / (cells + 0.5))
        return follow(cell_strip(cells, length), distribution, shift)
    if exact_work <= effort.most_work:
        return follow(
            count_strip(before, limit, length, stride), StepDistribution(before, after), shift
        )
    # If every unit is defective after the shift, the rise has no jumps, however low the limit.
    if steps >= _FAIRLY_SMOOTH or (after.rate == 1 and before.exponent() * limit < -30):
        return Diffusion(before, after, continuous_limit, in_control)
    raise WorkLimitError(
        "limit",
        "The sum creeps towards this limit over too many readings to follow, yet moves in jumps "
        "too large to smooth. Lower the limit, or move the reference away from the defect rates.",
    )


def _work(steps: float, width: float, *, grouped: bool) -> float:
    """A rough timing model: a matrix product for each step, and the matrices' set-up."""
    if steps * width > _MOST_STATES or width > (
        _WIDEST_GROUPED if grouped else FULL.most_cells + 1
    ):
        return math.inf
    return steps * (1 + width / 30 + (width / 50) ** 2) + width**2 * (0.4 if grouped else 0.04)


def _steps_to_limit(before: Walk, after: Walk, limit: float) -> float:
    """The limit over a reading's random part. A steady rise after the shift does not count."""
    rises_steadily = after.drift > 3 * after.spread
    return limit / max(1, before.spread, before.drift, 0 if rises_steadily else after.spread)


def _is_sharp_climb(walk: Walk, limit: float) -> bool:
    """Whether many defects take the walk to its limit, at a time sure to a few readings."""
    return limit > _CLIMB_DEFECTS and only_climbs(walk) and walk.run_spread(limit) < FEW_READINGS


def _cell_count(before: Walk, after: Walk, limit: float, effort: Effort) -> int | None:
    """Cells enough to resolve a step's spread or, failing that, its drift. None if too many."""
    needed = _FEWEST_CELLS
    for walk in (before, after):
        if walk.rate == 0 or -walk.drift > 12 * (walk.spread + 1) + limit / 50:
            continue  # never leaves zero
        by_spread = limit / walk.spread if walk.spread >= 2 else math.inf
        if by_spread * 1.5 > effort.most_cells and abs(walk.drift) * effort.most_cells < 4 * limit:
            return None
        if walk is after and walk.drift > 0:
            by_spread = min(by_spread, _FEWEST_CELLS * max(1, limit / walk.drift))
        needed = max(needed, by_spread * effort.cells_per_spread)
    return math.ceil(min(needed, effort.most_cells))


def _between_lattice_points(walk: Walk, limit: float, length: float) -> float:
    """The limit as a continuous statistic sees it, if the true one keeps near a coarse lattice."""
    allowance = walk.units * walk.reference
    fraction = Fraction(allowance % 1).limit_denominator(_COARSE_DENOMINATOR)
    slip = (allowance % 1 - fraction) * length / 2  # how far the lattice slides in an excursion
    if abs(slip) * fraction.denominator > _MOST_SLIP:
        return limit
    return (math.ceil((limit + slip) * fraction.denominator) - 0.5) / fraction.denominator - slip
