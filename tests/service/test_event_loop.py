"""What stands in for Windows. None of it has run there."""

import asyncio
import os
import select
import sys

from stopline_service.event_loop import GroupedSelector, new_loop
from stopline_service.metrics import Metrics
from stopline_service.work.pool import Pool


def test_windows_gets_a_selector_loop_that_takes_more_sockets_than_select(monkeypatch):
    real_select, limit = select.select, 4

    def limited(readers, writers, *rest):
        assert max(len(readers), len(writers)) <= limit
        return real_select(readers, writers, *rest)

    async def shout(reader, writer):
        writer.write((await reader.readline()).upper())
        writer.close()

    async def run():
        async with await asyncio.start_server(shout, "127.0.0.1", 0) as server:
            address = server.sockets[0].getsockname()
            clients = [await asyncio.open_connection(*address) for _ in range(3 * limit)]
            await asyncio.sleep(0.01)  # timers work while nothing is ready
            for number, (reader, writer) in enumerate(clients):
                writer.write(b"line %d\n" % number)
                assert await asyncio.wait_for(reader.read(), 60) == b"LINE %d\n" % number
                writer.close()
                await writer.wait_closed()

    with monkeypatch.context() as windows:
        windows.setattr(sys, "platform", "win32")
        windows.setattr(GroupedSelector.__init__, "__defaults__", (limit,))
        loop = new_loop()
    assert isinstance(loop._selector, GroupedSelector)
    monkeypatch.setattr(select, "select", limited)
    with asyncio.Runner(loop_factory=lambda: loop) as runner:
        runner.run(run())


def test_workers_need_none_of_what_that_loop_lacks_on_windows():
    class Bare(asyncio.SelectorEventLoop):
        subprocess_exec = connect_read_pipe = connect_write_pipe = add_signal_handler = None

    async def run():
        pool = Pool(idle_seconds=60, metrics=Metrics())
        assert await pool.run(os.getpid) != os.getpid()
        await pool.close()

    with asyncio.Runner(loop_factory=Bare) as runner:
        runner.run(run())
