"""Answers built on the policies: comparisons, sweeps and timetables."""
