"""The price of a rule by a seeded simulation, where nothing faster is as accurate."""

from contextlib import suppress

import numpy as np

from stopline.errors import WorkLimitError
from stopline.model.cost import Performance
from stopline.model.plant import Plant
from stopline.running.simulation.cycles import Cycles
from stopline.running.simulation.kernels import ReadingRule
from stopline.running.simulation.streamed import StreamedLine
from stopline.running.simulation.summary import summarise

# Cycles are added until the 95% interval is this share of the avoidable cost to either side, or
# the work, which is about three seconds', is spent.
_WANTED_ERROR = 0.02
_WORK = 2.5e8
# This much is always spent, as it is not missed.
_CHEAP = 1e7
_FIRST_CYCLES, _FEWEST_CYCLES, _MOST_CYCLES = 2000, 30, 200_000
# The interval of a few skewed cycles is too wide to say how many more are needed.
_MOST_GROWTH = 3
_ROUGH_CYCLES, _ROUGH_WORK = 400, 4e7


def sampled_price(
    plant: Plant,
    rule: ReadingRule,
    pool: int = 1,
    fallback: Performance | None = None,
    patience: float = 1.0,
) -> Performance:
    """Of a reduced rule, with readings taken `pool` at a time. Or `fallback`, if that is surer.

    `patience` multiplies the work that may be spent.
    """
    try:
        figures = _simulate(StreamedLine(plant, rule, pool), plant, budget=patience * _WORK)
    except WorkLimitError:
        if fallback is None:
            raise
        return fallback
    if fallback is None or (figures.relative_error or 0) < (fallback.relative_error or 0):
        return figures
    return fallback


def rough_sampled_price(plant: Plant, rule: ReadingRule, pool: int = 1) -> Performance:
    """To about a tenth, from a few hundred cycles."""
    return _simulate(StreamedLine(plant, rule, pool), plant, _ROUGH_CYCLES)


def counted_alarms(plant: Plant, rule: ReadingRule) -> tuple[float, int]:
    """The false alarms in a short simulation, and its cycles, which may be none."""
    line, generator = StreamedLine(plant, rule), np.random.default_rng(0)
    with suppress(WorkLimitError):
        if cycles := min(line.forecast(_WORK).cycles_within(_ROUGH_WORK), _FIRST_CYCLES):
            shifts = plant.in_control_time.sample(generator, cycles)
            return float(line.run(shifts, generator, 0.0, _WORK).false_alarms.sum()), cycles
    return 0.0, 0


def _simulate(
    line: StreamedLine, plant: Plant, most: int = _MOST_CYCLES, budget: float = _WORK
) -> Performance:
    generator, work = np.random.default_rng(0), line.forecast(budget)
    most = min(work.cycles_within(budget), most)
    if most < _FEWEST_CYCLES:
        raise WorkLimitError(
            "",
            "Is priced by simulation on this plant, and a cycle has too many readings for that. "
            "Raise plant.units_per_reading.",
        )
    shifts, parts, wanted = (
        np.zeros(0),
        [],
        min(max(_FIRST_CYCLES, work.cycles_within(_CHEAP)), most),
    )
    while True:
        more = plant.in_control_time.sample(generator, wanted - len(shifts))
        parts.append(vars(line.run(more, generator, work.endless_after, budget)).values())
        shifts, outcome = (
            np.append(shifts, more),
            Cycles(*map(np.concatenate, zip(*parts, strict=True))),
        )
        figures = summarise(plant, outcome, shifts, line.rule.change_at, seed=0).performance
        error = figures.relative_error or 0
        if error <= _WANTED_ERROR or wanted == most:
            return figures
        wanted = min(int(wanted * min(1.1 * (error / _WANTED_ERROR) ** 2, _MOST_GROWTH)), most)
