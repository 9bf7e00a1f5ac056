"""How much work a sweep is: counted before it starts, and timed as it goes."""

import statistics
import time
from collections.abc import Iterator, Sequence

from stopline.errors import WorkLimitError
from stopline.model.plant import Plant
from stopline.policies import POLICIES, PolicyName, policy_of
from stopline.rules import Rule

# In typical milliseconds. It admits 200 values of every policy on a line of independent defects.
WORK_BUDGET = 70_000
# Pricing a rule takes about this share of the time of designing one.
_PRICING_SHARE = 0.25
# A forecast waits for this many values, and is allowed this much error before it refuses.
_SAMPLE = 5
_FORECAST_ERROR = 1.25
_GOLDEN_RATIO = (1 + 5**0.5) / 2


def check_work(
    plants: Sequence[Plant], policies: Sequence[PolicyName], rules: Sequence[Rule]
) -> None:
    """Refuse a sweep over these `plants` that is more work than the budget."""
    distinct = set(plants)
    designs = {name: sum(map(POLICIES[name].effort_on, distinct)) for name in policies}
    prices = _PRICING_SHARE * sum(
        policy_of(rule).effort_on(each) for rule in rules for each in distinct
    )
    work = sum(designs.values()) + prices
    if work <= WORK_BUDGET:
        return
    dearest = max(designs, key=designs.__getitem__)
    other_way = "give fewer rules" if prices > designs[dearest] else f"leave out {dearest}"
    raise WorkLimitError(
        "values",
        f"This is {work:,.0f} units of work, and the limit is {WORK_BUDGET:,}. Send "
        f"{int(len(distinct) * WORK_BUDGET // work)} values at a time, or {other_way}.",
    )


def paced(values: Sequence[float], seconds: float | None) -> Iterator[float]:
    """Each distinct value, until the time that the caller takes over them would pass `seconds`.

    They come scattered over their range, so that the first few are a fair sample of the rest.
    """
    ordered = sorted(set(values))
    places = sorted(range(len(ordered)), key=lambda place: place * _GOLDEN_RATIO % 1)
    taken: list[float] = []
    for place in places:
        if seconds is not None and len(taken) >= _SAMPLE:
            usual = statistics.median(taken)
            forecast = sum(taken) + usual * (len(ordered) - len(taken))
            if forecast > _FORECAST_ERROR * seconds:
                fitting = max(int(len(ordered) * seconds / forecast / _FORECAST_ERROR), 1)
                raise WorkLimitError(
                    "values",
                    f"On this plant the sweep would take about {forecast:.0f} s, and the limit is "
                    f"{seconds:g}. Send {fitting} values at a time, or name fewer policies.",
                )
        start = time.process_time()
        yield ordered[place]
        taken.append(time.process_time() - start)
