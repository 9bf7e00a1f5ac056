"""What every request goes through: its id, its path, its refusal, its metrics and its log line."""

import os
import re
import time
from collections.abc import Collection
from typing import Any

from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from stopline_service import faults
from stopline_service.metrics import Metrics
from stopline_service.problems import REFUSALS, ProblemError, as_problem
from stopline_service.request_log import RequestLog
from stopline_service.settings import PATH_PREFIX, Settings

_REQUEST_ID = re.compile(rb"[A-Za-z0-9._:=/+|-]{1,128}")
_CLIENT_GONE = 499  # as nginx logs it


class Gateway:
    def __init__(
        self,
        app: ASGIApp,
        routes: Collection[str],
        settings: Settings,
        metrics: Metrics,
        log: RequestLog,
    ) -> None:
        self._app = app
        self._routes = routes
        self._settings = settings
        self._metrics = metrics
        self._log = log

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started = time.perf_counter()
        headers = dict(scope["headers"])
        request_id = headers.get(b"x-request-id", b"")
        if not _REQUEST_ID.fullmatch(request_id):
            request_id = os.urandom(8).hex().encode()
        route = self._settle_path(scope, headers.get(b"x-forwarded-prefix"))
        # Nothing that the client wrote is logged but its id: a path or a query may hold a key.
        entry: dict[str, Any] = {
            "time": time.time(),
            "level": "info",
            "request_id": request_id.decode(),
            "client": scope["client"][0] if scope.get("client") else None,
            "method": scope["method"][:10],
            "route": route,
            "status": _CLIENT_GONE,
        }

        async def send_with_id(message: Message) -> None:
            if message["type"] == "http.response.start":
                entry["status"] = message["status"]
                message["headers"] = [*message["headers"], (b"x-request-id", request_id)]
            await send(message)

        try:
            await self._app(scope, receive, send_with_id)
        except ClientDisconnect:
            pass
        except Exception as error:
            problem = self._problem(error, entry)
            # Its frames refer back to it, and would keep the body until the next collection.
            error.__traceback__ = None
            if entry["status"] == _CLIENT_GONE:  # nothing has been sent yet
                await problem.response()(scope, receive, send_with_id)
        finally:
            seconds = time.perf_counter() - started
            self._metrics.observe(route, entry["status"], seconds)
            if self._settings.log_level in ("info", entry["level"]) or entry["level"] == "error":
                entry["duration_ms"] = round(1000 * seconds, 2)
                self._log.add(entry)

    def _settle_path(self, scope: Scope, forwarded_prefix: bytes | None) -> str:
        """Accept the path with or without the prefix and a trailing slash. Returns its route."""
        prefix = self._settings.root_path or scope.get("root_path", "")
        if forwarded_prefix and not prefix:
            offered = forwarded_prefix.decode("latin-1").rstrip("/")
            prefix = offered if PATH_PREFIX.fullmatch(offered) else ""
        path: str = scope["path"]
        if path not in self._routes:
            # A base URL that ends in a slash, joined to a route, gives two.
            path = "/" + "/".join(part for part in path.split("/") if part)
            if path not in self._routes and f"{path}/".startswith(f"{prefix}/"):
                path = path.removeprefix(prefix) or "/"
        scope["root_path"], scope["path"] = prefix, prefix + path
        return path if path in self._routes else "other"

    def _problem(self, error: Exception, entry: dict[str, Any]) -> ProblemError:
        problem = as_problem(error)
        if not isinstance(error, REFUSALS):
            entry["level"], entry["fault"] = "error", faults.describe(error)
        elif problem.status >= 500:
            entry["level"] = "warning"
        entry["code"] = problem.code
        self._metrics.refusals.labels(problem.code).inc()
        return problem
