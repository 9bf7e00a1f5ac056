"""When to stop a high-speed production line.

These names, and those that `stopline.estimation` exports, are the public interface. They keep
working in every later release; other modules may change.

A `Rule` is any of the six classes of rule. Wherever a plant, a rule or a reading is taken, so is
the API's JSON of one, and `to_json` writes it. `__version__` is the release.
"""

from stopline.analysis.advice import recommend
from stopline.analysis.comparison import Comparison, compare
from stopline.analysis.sweeps import Sweep, sweep
from stopline.analysis.timetables import Timetable, timetable
from stopline.errors import InputError, SolverError, WorkLimitError
from stopline.json_form.writing import to_json
from stopline.model.cost import Performance
from stopline.model.lifetimes import Lifetime, lifetime
from stopline.model.plant import Plant
from stopline.model.variation import Bursts, Wander
from stopline.notices import Notice
from stopline.policies import price
from stopline.policies.recommendation import Recommendation
from stopline.printing import layouts as _layouts  # noqa: F401  # registers them
from stopline.rules import (
    AdaptiveRule,
    ControlRule,
    CusumRule,
    InspectionRule,
    NeverRule,
    PChartRule,
    Rule,
    Threshold,
)
from stopline.running.monitoring import Decision, Reading, monitor
from stopline.running.replay import Replay, replay
from stopline.running.simulation import Simulation, simulate
from stopline.version import __version__

__all__ = [
    "AdaptiveRule",
    "Bursts",
    "Comparison",
    "ControlRule",
    "CusumRule",
    "Decision",
    "InputError",
    "InspectionRule",
    "Lifetime",
    "NeverRule",
    "Notice",
    "PChartRule",
    "Performance",
    "Plant",
    "Reading",
    "Recommendation",
    "Replay",
    "Rule",
    "Simulation",
    "SolverError",
    "Sweep",
    "Threshold",
    "Timetable",
    "Wander",
    "WorkLimitError",
    "__version__",
    "compare",
    "lifetime",
    "monitor",
    "price",
    "recommend",
    "replay",
    "simulate",
    "sweep",
    "timetable",
    "to_json",
]
