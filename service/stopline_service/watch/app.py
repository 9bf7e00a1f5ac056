"""The service with a watcher in it."""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import ExitStack, asynccontextmanager

from fastapi import FastAPI

from stopline_service.app import create_app
from stopline_service.settings import Settings
from stopline_service.watch.config.loading import Config
from stopline_service.watch.routes import ROUTERS
from stopline_service.watch.samples import Source
from stopline_service.watch.sources import open_sources
from stopline_service.watch.store import Store
from stopline_service.watch.watcher import Watcher

_log = logging.getLogger("stopline.watch")


def create_watching_app(
    config: Config,
    store: Store,
    settings: Settings,
    more_sources: Sequence[Callable[[Watcher], Source]] = (),
) -> FastAPI:
    watcher = Watcher(config, store)
    sources, broker = open_sources(config, watcher.deliver, store.identity)
    sources += [make(watcher) for make in more_sources]
    if broker:
        watcher.publish = broker.publish_decision

    @asynccontextmanager
    async def watching(app: FastAPI) -> AsyncIterator[None]:
        stops = ExitStack()
        try:
            watcher.start()
            for source in sources:
                source.start()
                stops.callback(source.stop)
            stops.callback(watcher.stop)  # first, while its last word can reach the broker
            if settings.port:
                _log.info("The board is at /board, on port %d.", settings.port)
            yield
        finally:
            await asyncio.to_thread(stops.close)

    app = create_app(settings, ROUTERS, watching)
    app.state.watcher = watcher
    return app
