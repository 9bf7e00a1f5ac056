import gc
import tracemalloc

import pytest

from stopline import recommend
from stopline_service.work.cache import Cache
from stopline_service.work.jobs import design_job
from tests.plants import plant


def test_the_least_recently_used_goes_first():
    cache = Cache(most_entries=2, most_bytes=10_000)
    cache.put("a", b"1")
    cache.put("b", b"2")
    cache.get("a")
    cache.put("c", b"3")
    assert [cache.get(key) for key in "abc"] == [b"1", None, b"3"]


def test_one_huge_answer_does_not_empty_it():
    cache = Cache(most_entries=100, most_bytes=10_000)
    cache.put("small", b"1")
    cache.put("huge", bytes(9_990))
    assert (cache.get("small"), cache.get("huge")) == (b"1", None)


@pytest.mark.parametrize("policy", ["control", "inspection"])
def test_the_memory_really_held_is_within_the_bound(policy):
    recommend(plant(), policy)
    tracemalloc.start()
    cache = Cache(most_entries=10_000, most_bytes=300_000)
    for number in range(120):
        job = design_job(plant(repair_cost=1 + number / 1000), policy)
        cache.put(job, job.function(*job.arguments))
    gc.collect()  # which also empties the free lists, where freed objects would still count
    entries, with_cache = len(cache), tracemalloc.get_traced_memory()[0]
    del cache
    gc.collect()
    held = with_cache - tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert entries < 120
    assert 30_000 < held < 300_000  # the estimate is cautious, but not tenfold
