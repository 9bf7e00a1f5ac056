import asyncio

import pytest

from stopline_service.problems import ProblemError
from stopline_service.work.lanes import Lane


def test_jobs_share_the_memory_and_only_those_that_delay_nobody_pass():
    async def run():
        lane, started = Lane(width=4, queue_size=4, deadline=60, memory=10), []
        needs = {"medium": 4, "large": 8, "another medium": 4, "small": 2, "none": 0}
        ends = {name: asyncio.Event() for name in needs}

        async def job(name):
            async with lane.turn(needs[name]):
                started.append(name)
                await ends[name].wait()

        async def after_ending(*names):
            started.clear()
            for name in names:
                ends[name].set()
            await asyncio.sleep(0.01)
            return started

        jobs = asyncio.gather(*map(job, needs))
        assert await after_ending() == ["medium", "small", "none"]
        assert await after_ending("medium") == ["large"]
        assert await after_ending("small", "none") == []
        assert await after_ending("large", "another medium") == ["another medium"]
        await jobs
        assert (lane.running, lane.waiting) == (0, 0)

    asyncio.run(run())


def test_a_job_that_gives_up_waiting_holds_nothing():
    async def run():
        lane = Lane(width=2, queue_size=0, deadline=60, memory=10)

        async def take_all():
            async with lane.turn(10):
                return lane.running, lane.waiting

        async with lane.turn(1):
            with pytest.raises(TimeoutError):
                await asyncio.wait_for(take_all(), 0.01)
            async with lane.turn(9):
                with pytest.raises(ProblemError, match="overloaded"):
                    await take_all()
        assert await take_all() == (1, 0)

    asyncio.run(run())
