"""When to stop a high-speed production line.

These names, and those that `stopline.estimation` exports, are the public interface. They keep
working in every later release; other modules may change.
"""

from stopline.comparison import Comparison, compare
from stopline.cost import Performance
from stopline.errors import InputError, SolverError, WorkLimitError
from stopline.lifetimes import Lifetime, lifetime
from stopline.monitoring import Decision, Reading, monitor
from stopline.notices import Notice
from stopline.plant import Plant
from stopline.policies import price, recommend
from stopline.recommendation import Recommendation
from stopline.rules import (
    AdaptiveRule,
    ControlRule,
    CusumRule,
    InspectionRule,
    NeverRule,
    Rule,
    Threshold,
)
from stopline.simulation import Simulation, simulate
from stopline.sweeps import Sweep, sweep
from stopline.timetables import Timetable, timetable
from stopline.version import __version__

__all__ = [
    "AdaptiveRule",
    "Comparison",
    "ControlRule",
    "CusumRule",
    "Decision",
    "InputError",
    "InspectionRule",
    "Lifetime",
    "NeverRule",
    "Notice",
    "Performance",
    "Plant",
    "Reading",
    "Recommendation",
    "Rule",
    "Simulation",
    "SolverError",
    "Sweep",
    "Threshold",
    "Timetable",
    "WorkLimitError",
    "__version__",
    "compare",
    "lifetime",
    "monitor",
    "price",
    "recommend",
    "simulate",
    "sweep",
    "timetable",
]
