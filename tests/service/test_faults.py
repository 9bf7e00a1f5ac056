"""A bug of ours must not spill a plant's figures, or take a worker with it."""

import asyncio
import os
from functools import partial

import pytest

from stopline_service import faults
from stopline_service.metrics import Metrics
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
