"""One rule of each type, and readings that take each of them through a shift."""

import numpy as np

from stopline.model.lifetimes import lifetime
from stopline.rules import (
    AdaptiveRule,
    ControlRule,
    CusumRule,
    InspectionRule,
    NeverRule,
    Threshold,
)
from stopline.running.monitoring import Reading


def rules(printed=float):
    """`printed` is what a client does to each float. The stored states need these unchanged."""
    return {
        "never": NeverRule(),
        "control": ControlRule(printed(1 / 190), printed(79 / 3)),
        "cusum": CusumRule(printed(1 / 93), printed(40 / 7)),
        "inspection": InspectionRule((printed(4 / 3), printed(15 / 7)), printed(2 / 3), "hour"),
        "adaptive": AdaptiveRule(
            defect_rate_in_control=printed(1 / 190),
            defect_rate_out_of_control=printed(1 / 47),
            in_control_time=lifetime("weibull", mean=printed(49 / 3), cv=printed(4 / 11)),
            thresholds=(Threshold(0, printed(6 / 7)), Threshold(printed(5 / 3), printed(2 / 3))),
            production_rate=printed(25_000 / 7),
            time_unit="hour",
        ),
    }


RULES = rules()


def shifting_readings(seed):
    """Two hours in control and one after a shift, polled about once a minute."""
    generator = np.random.default_rng(seed)
    units = generator.integers(0, 120, 180)
    defects = generator.binomial(units, np.repeat([0.005, 0.005, 0.03], 60))
    durations = generator.uniform(0.5, 1.5, 180) / 60
    return list(map(Reading, units.tolist(), defects.tolist(), durations.tolist()))


def codes(decision):
    return [notice.code for notice in decision.warnings]
