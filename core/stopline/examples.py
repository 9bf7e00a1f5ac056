"""A made-up press and two of its logs, for the examples in the docstrings."""

from stopline.model.lifetimes import lifetime
from stopline.model.plant import Plant

PRESS = Plant(
    production_rate=3600,
    defect_rate_in_control=0.005,
    defect_rate_out_of_control=0.02,
    in_control_time=lifetime("weibull", mean=16, shape=3),
    false_alarm_cost=60,
    repair_cost=300,
    defect_cost=1.5,
)

# In each hour of 3,600 units, with a shift in the seventh.
DEFECTS = (17, 21, 15, 19, 18, 16, 70, 75, 68, 20, 18, 19)
COUNTS_LOG = b"time,units,defects\n" + b"".join(
    b"2026-03-02 %02d:00,3600,%d\n" % each for each in enumerate(DEFECTS, start=6)
)

# From each repair to the next shift.
HOURS = (14.2, 19.5, 8.1, 16.8, 22.4, 12.9, 17.3, 10.6, 25.0, 15.4, 18.8, 13.7)
RUNS_LOG = b"hours\n" + b"".join(b"%g\n" % each for each in HOURS)
