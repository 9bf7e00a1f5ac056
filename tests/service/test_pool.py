import asyncio
import os
import sys
import time
from functools import partial

import pytest

from stopline_service import faults
from stopline_service.metrics import Metrics
from stopline_service.problems import ProblemError
from stopline_service.work.pool import Pool


def test_a_bug_in_a_worker_is_described_without_its_message():
    async def run():
        pool = Pool(idle_seconds=60, metrics=Metrics())
        worker = await pool.run(os.getpid)
        with pytest.raises(faults.WorkerFaultError) as fault:
            await pool.run(partial(float, "271.828 euros"))
        assert await pool.run(os.getpid) == worker
        await pool.close()
        return faults.describe(fault.value)

    description = asyncio.run(run())
    assert description.startswith("ValueError at worker.py:")
    assert "271" not in description


def test_the_pool_is_not_ready_while_workers_cannot_start(monkeypatch, tmp_path):
    async def run():
        pool = Pool(idle_seconds=60, metrics=Metrics())
        with monkeypatch.context() as broken:
            broken.setattr(sys, "executable", str(tmp_path / "removed"))
            for attempt in (partial(pool.run, os.getpid), pool.check):
                with pytest.raises(ProblemError, match="worker_failed"):
                    await attempt()
        await pool.check()
        await pool.close()

    asyncio.run(run())


def workers(metrics):
    return metrics.registry.get_sample_value("stopline_worker_processes")


@pytest.mark.slow
def test_a_warm_worker_is_kept_and_the_pool_grows_only_for_long_calls():
    async def run():
        pool = Pool(idle_seconds=0.01, metrics=(metrics := Metrics()), warm=1)
        pool.top_up()
        assert workers(metrics) == 1
        warm = await pool.run(os.getpid)
        assert await asyncio.gather(pool.run(os.getpid), pool.run(os.getpid)) == [warm, warm]
        long_call = asyncio.create_task(pool.run(partial(time.sleep, 60)))
        await asyncio.sleep(0)
        assert await pool.run(os.getpid) != warm
        long_call.cancel()
        await asyncio.wait([long_call])
        assert workers(metrics) == 1
        await asyncio.gather(pool.run(partial(time.sleep, 0.5)), pool.run(os.getpid))
        assert workers(metrics) == 2
        async with asyncio.timeout(60):
            while workers(metrics) > 1:
                await asyncio.sleep(0.02)
        await asyncio.sleep(0.05)
        assert workers(metrics) == 1

        with pytest.raises(TimeoutError):
            await asyncio.wait_for(pool.run(partial(time.sleep, 60)), 0.05)
        assert workers(metrics) == 1  # the killed one is replaced at once
        await pool.close()
        assert workers(metrics) == 0

    asyncio.run(run())
