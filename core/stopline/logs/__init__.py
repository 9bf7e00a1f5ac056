"""A plant's figures from its logs, as people save them: CSV, TSV, XLSX or JSON.

A `LogSource` is a log's bytes, a `Path`, an open file, or a pandas or Polars DataFrame.
"""

from stopline.logs.defect_rates import (
    DefectRatesFromLog,
    LocatedEpisode,
    LocatedPoint,
    estimate_defect_rates,
)
from stopline.logs.in_control_time import InControlTimeFromLog, estimate_in_control_time
from stopline.logs.opening import LogSource
from stopline.logs.options import DefectRateOptions, InControlTimeOptions
from stopline.logs.report import FileReport

__all__ = [
    "DefectRateOptions",
    "DefectRatesFromLog",
    "FileReport",
    "InControlTimeFromLog",
    "InControlTimeOptions",
    "LocatedEpisode",
    "LocatedPoint",
    "LogSource",
    "estimate_defect_rates",
    "estimate_in_control_time",
]
