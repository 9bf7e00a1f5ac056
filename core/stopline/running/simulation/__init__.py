"""Any rule on any plant, with random defects and random shift times."""

from stopline.running.simulation.budget import MOST_CYCLES, WORK_BUDGET
from stopline.running.simulation.run import simulate
from stopline.running.simulation.summary import DelayPercentiles, Simulation
from stopline.running.simulation.trace import Trace

__all__ = ["MOST_CYCLES", "WORK_BUDGET", "DelayPercentiles", "Simulation", "Trace", "simulate"]
