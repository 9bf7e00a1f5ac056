"""The price of a rule by a seeded simulation, where nothing faster is as accurate."""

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
_WORK = 3e8
_FIRST_CYCLES, _FEWEST_CYCLES, _MOST_CYCLES = 2000, 30, 200_000
_ROUGH_CYCLES = 400


def sampled_price(
    plant: Plant, rule: ReadingRule, pool: int = 1, fallback: Performance | None = None
) -> Performance:
    """Of a reduced rule, with readings taken `pool` at a time. Or `fallback`, if that is surer."""
    try:
        figures = _simulate(StreamedLine(plant, rule, pool), plant)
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


def _simulate(line: StreamedLine, plant: Plant, most: int = _MOST_CYCLES) -> Performance:
    generator, work = np.random.default_rng(0), line.forecast(_WORK)
    most = min(work.cycles_within(_WORK), most)
    if most < _FEWEST_CYCLES:
        raise WorkLimitError(
            "",
            "Is priced by simulation on this plant, and a cycle has too many readings for that. "
            "Raise plant.units_per_reading.",
        )
    shifts, parts, wanted = np.zeros(0), [], min(_FIRST_CYCLES, most)
    while True:
        more = plant.in_control_time.sample(generator, wanted - len(shifts))
        parts.append(vars(line.run(more, generator, work.endless_after, _WORK)).values())
        shifts, outcome = (
            np.append(shifts, more),
            Cycles(*map(np.concatenate, zip(*parts, strict=True))),
        )
        figures = summarise(plant, outcome, shifts, line.rule.change_at, seed=0).performance
        error = figures.relative_error or 0
        if error <= _WANTED_ERROR or wanted == most:
            return figures
        wanted = min(int(1.1 * wanted * (error / _WANTED_ERROR) ** 2), most)
