"""A plant's figures, estimated from its own records."""

from stopline.estimation.defect_rates import fit_defect_rates
from stopline.estimation.in_control_time import fit_in_control_time
from stopline.estimation.observations import Counts, Runs
from stopline.estimation.results import (
    DefectRateEstimate,
    Episode,
    InControlTimeEstimate,
    LifetimeFit,
    NoFit,
    RunCounts,
    SeriesPoint,
)

__all__ = [
    "Counts",
    "DefectRateEstimate",
    "Episode",
    "InControlTimeEstimate",
    "LifetimeFit",
    "NoFit",
    "RunCounts",
    "Runs",
    "SeriesPoint",
    "fit_defect_rates",
    "fit_in_control_time",
]
