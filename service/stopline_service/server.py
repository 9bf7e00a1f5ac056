"""uvicorn, set up for the clients that plants have."""

import json
import logging
import signal
import sys
from typing import Any

import uvicorn

from stopline_service.protocol import WholeReplies
from stopline_service.request_log import timestamp
from stopline_service.settings import Settings

# Java's client asks to upgrade every new connection, and is content with a no.
_NOISE = ("Unsupported upgrade request", "No supported WebSocket library")


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        level, message = record.levelname.lower(), super().format(record)
        return json.dumps({"time": timestamp(record.created), "level": level, "message": message})


def serve(app: Any, settings: Settings) -> None:
    """Serve until a signal comes, then finish the requests in flight."""
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonFormatter())
    handler.addFilter(lambda record: not record.getMessage().startswith(_NOISE))
    logging.basicConfig(handlers=[handler], level=settings.log_level.upper())
    # The event loop waits this long for the solver thread, after each of its system calls.
    sys.setswitchinterval(0.0005)
    # uvicorn raises the signal again once it has finished, and that is a clean end.
    for name in ("SIGTERM", "SIGBREAK"):  # the second is Windows' Ctrl+Break
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: sys.exit(0))
    uvicorn.run(
        app,
        host=settings.host,
        port=settings.port,
        http=WholeReplies,
        ws="none",
        loop="stopline_service.event_loop:new_loop",
        workers=1,
        lifespan="on",
        log_config=None,
        access_log=False,
        server_header=False,
        timeout_keep_alive=settings.keep_alive_seconds,
        timeout_graceful_shutdown=int(1.25 * settings.deadline_seconds) + 5,
        ssl_certfile=settings.tls_cert_file,
        ssl_keyfile=settings.tls_key_file,
    )
