"""Every benchmark in turn, each in a process of its own."""

import subprocess
import sys

NAMES = """
paper_policies cusum adaptive fragility real_lines simulation fitting defect_rates files replay
whole_path service uploads watcher
"""

for name in NAMES.split():
    print(f"\n== {name}", flush=True)
    subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)
