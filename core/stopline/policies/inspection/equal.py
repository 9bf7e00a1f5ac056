"""The best equal interval.

When τ varies little the cost has one valley for each whole number j, where the j-th inspection
falls just after the usual shift. The valleys fade once τ₀/interval passes about 2/cv, and a
single smooth one remains. All of them are searched.
"""

import math

import numpy as np

from stopline.arrays import Floats
from stopline.model.cost import avoidable_share
from stopline.model.lifetimes import ContinuousLifetime
from stopline.policies.inspection.pricing import figures
from stopline.policies.inspection.zoom import zoom_to_minimum

# As many as one vectorised search takes in about the time of one.
_VALLEYS_AT_ONCE = 48
# No interval is longer than the age at this cumulative hazard.
_LAST_HAZARD = 80.0


def best_interval(law: ContinuousLifetime, budget: float) -> float:
    """For a law of mean 1, and m = `budget`."""

    def share(intervals: Floats) -> Floats:
        return avoidable_share(*figures(law, np.empty(0), intervals), budget)

    # N ≥ 1/interval − 1, and some interval has a share below both 1 and 2/√m.
    most_per_cycle = 1 + min(budget, 2 * math.sqrt(budget))
    longest = float(law.time_at_hazard(np.array([_LAST_HAZARD]))[0])
    last_valley = math.ceil(min(most_per_cycle, 2 + 2 / law.cv))

    def search(valleys: Floats) -> float:
        lows = 1 / valleys
        highs = np.where(valleys > 1, 1 / np.maximum(valleys - 1, 1), longest)
        # The last range takes in the smooth region too.
        lows[valleys == last_valley] = 1 / max(most_per_cycle, last_valley)
        return zoom_to_minimum(share, lows, highs, tolerance=2e-5 * min(law.cv, 1))

    # The floors of the valleys change smoothly with j, so a sample of them shows where to look.
    first, last = 1.0, float(last_valley)
    while last - first >= _VALLEYS_AT_ONCE:
        sample = np.unique(np.round(np.geomspace(first, last, _VALLEYS_AT_ONCE // 2)))
        best = min(int(np.searchsorted(sample, 1 / search(sample) - 1e-9)), len(sample) - 1)
        first, last = sample[max(best - 1, 0)], sample[min(best + 1, len(sample) - 1)]
    return search(np.arange(first, last + 1))
