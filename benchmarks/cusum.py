"""Time and memory of a CUSUM design, beside pricing just its answer unit by unit."""

import math
import time

import numpy as np
from scipy import sparse

from benchmarks.designs import BASELINE_PLANTS, HARD, time_designs
from stopline.model.plant import Plant
from stopline.policies import cusum
from stopline.rules.cusum import IntegerForm
from tests.plants import plant

MEDIAN_SECONDS = 0.03


def alarms_unit_by_unit(factory: Plant, form: IntegerForm) -> float:
    """N of one rule, from a sparse Markov chain stepped through 99.99% of cycles."""
    scores, rate = np.arange(form.stop_at), factory.defect_rate_in_control
    good = np.maximum(scores - form.subtract_per_unit, 0)
    bad = scores + form.add_per_defect - form.subtract_per_unit
    stops = bad >= form.stop_at
    weights = np.repeat([1 - rate, rate], scores.size)
    landings = np.concatenate([good, np.where(stops, 0, bad)])
    moves = sparse.csr_array((weights, (landings, np.tile(scores, 2))))
    law = factory.in_control_time
    last = law.time_at_hazard(np.array([-math.log(1e-4)]))[0] * factory.production_rate
    state, chance, alarms = 1.0 * (scores == 0), rate * stops, 0.0
    for survival in law.survival(np.arange(1, last) / factory.production_rate).tolist():
        alarms += survival * (chance @ state)
        state = moves @ state
    return alarms


def main() -> None:
    seconds = time_designs(cusum.design, HARD, MEDIAN_SECONDS)
    print("\nA whole design, against stepping one rule's false alarms through every unit:")
    for name in BASELINE_PLANTS:
        best, start = cusum.design(plant(name)), time.process_time()
        alarms = alarms_unit_by_unit(plant(name), best.integer_form)
        baseline = time.process_time() - start
        gap = best.performance.false_alarms_per_cycle / alarms - 1
        print(
            f"{name:30} {baseline * 1e3:7.1f} ms, {baseline / seconds[name]:.1f} times the design; "
            f"N differs by {gap:+.2%}"
        )


if __name__ == "__main__":
    main()
