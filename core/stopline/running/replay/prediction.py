"""The stops that a plant's model expects of a log, beside those that were seen."""

from dataclasses import replace

import numpy as np
from scipy import special

from stopline import wording
from stopline.arrays import Ints
from stopline.errors import InputError, SolverError
from stopline.model.plant import Plant
from stopline.notices import Notice
from stopline.policies import price
from stopline.rules import Rule
from stopline.running.replay.results import Prediction

# The chance, in either tail of a Poisson count, below which the alarms do not fit the plant.
_UNLIKELY = 0.005
# Periods this many times longer or shorter than the plant's readings change what a rule does.
_OTHER_SIZE = 2


def predict(
    plant: Plant, rule: Rule, units: Ints, running_time: float, alarms: int, stops: int
) -> tuple[Prediction | None, list[Notice]]:
    size, notices = int(np.median(units[units > 0])), []
    if not 1 / _OTHER_SIZE < size / plant.units_per_reading < _OTHER_SIZE:
        message = (
            f"The log's periods hold about {size:,} units, and the plant's units_per_reading is "
            f"{plant.units_per_reading:,}. The prediction is for the log's periods. Read at the "
            "plant's pace, the rule would stop at other times: export the log at that pace."
        )
        notices.append(Notice("other_reading_size", message))
    try:
        figures = price(replace(plant, units_per_reading=size), rule)
    except (InputError, SolverError) as error:
        return None, [*notices, Notice("not_predicted", f"The rule could not be priced. {error}")]
    if figures.cycle_time is None and figures.false_alarms_per_cycle:
        message = "On this plant the rule may never find a shift, so it has no rate of stops."
        return None, [*notices, Notice("not_predicted", message)]
    cycles = running_time / figures.cycle_time if figures.cycle_time else 0.0
    false_alarms = cycles * figures.false_alarms_per_cycle
    expected = cycles + false_alarms
    many = alarms > 0 and special.pdtrc(alarms - 1, expected) < _UNLIKELY
    if many or special.pdtr(alarms, expected) < _UNLIKELY:
        cause = (
            "Its in-control rate may be higher or less steady than the plant says, or shifts more "
            "frequent."
            if many
            else "Its shifts may be rarer or smaller than the plant says, or slow to be repaired."
        )
        message = (
            f"The log has {alarms:,} alarms where the plant predicts {wording.number(expected)}. "
            f"{cause} Estimate the plant from this log, and design the rule again."
        )
        notices.append(Notice("alarms_unlike_plant", message))
    return Prediction(expected, false_alarms, alarms, stops), notices
