"""Any rule on any plant, with Bernoulli defects and random shift times."""

from stopline.simulation.budget import MOST_CYCLES, WORK_BUDGET
from stopline.simulation.run import DelayPercentiles, Simulation, simulate
from stopline.simulation.trace import Trace

__all__ = ["MOST_CYCLES", "WORK_BUDGET", "DelayPercentiles", "Simulation", "Trace", "simulate"]
