"""API keys."""

import hashlib
import hmac
import logging
import re
import time
from collections.abc import Iterable

from starlette.datastructures import Headers
from starlette.requests import Request

from stopline_service.problems import ProblemError
from stopline_service.settings import Settings

_REREAD_SECONDS = 1.0


class ApiKeys:
    """Once keys are configured the service never falls open, even if their file is emptied."""

    def __init__(self, settings: Settings) -> None:
        self._file = settings.api_keys_file
        self._required = settings.api_keys is not None or self._file is not None
        self._fixed = _digests([settings.api_keys.get_secret_value()] if settings.api_keys else [])
        self._from_file, self._failed_reads = self._read_file(), 0
        self._read_at = time.monotonic()
        if self._required and not self._fixed + self._from_file:
            raise ValueError("API keys are configured, but there are none. Add a key.")

    def check(self, headers: Headers) -> None:
        if not self._required:
            return
        scheme, _, token = headers.get("authorization", "").partition(" ")
        offered = [headers.get("x-api-key", ""), token if scheme.lower() == "bearer" else ""]
        # Digests have one length and every pair is compared, so timing tells nothing.
        matches = [
            hmac.compare_digest(_digest(key.strip().encode("latin-1")), known)
            for key in offered
            for known in self._current()
        ]
        if not any(matches):
            fault = "The API key is not valid." if any(offered) else "An API key is needed."
            fix = "Send one in the X-API-Key header, or as Authorization: Bearer KEY."
            raise ProblemError(
                "unauthorized",
                f"{fault} {fix}",
                [("X-API-Key", f"{fault} {fix}")],
                {"WWW-Authenticate": "Bearer"},
            )

    def _current(self) -> list[bytes]:
        if time.monotonic() - self._read_at > _REREAD_SECONDS:
            self._read_at = time.monotonic()
            try:
                self._from_file, self._failed_reads = self._read_file(), 0
            except OSError as error:
                # Once may be the file being replaced. Twice, its keys may have been revoked.
                self._failed_reads += 1
                if self._failed_reads == 2:
                    self._from_file = []
                    logging.getLogger(__name__).error("The keys file is unreadable: %s", error)
        return self._fixed + self._from_file

    def _read_file(self) -> list[bytes]:
        if self._file is None:
            return []
        data = self._file.read_bytes()
        # Windows PowerShell's `>` writes UTF-16.
        encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        text = data.decode(encoding, "replace")
        return _digests(re.sub(r"(^|\s)#.*", "", line) for line in text.splitlines())


async def require_key(request: Request) -> None:
    """A dependency for a route that needs a key and is no `JsonRoute`."""
    request.app.state.api_keys.check(request.headers)


def _digests(lines: Iterable[str]) -> list[bytes]:
    keys = (key.strip() for line in lines for key in re.split(r"[,\n]", line))
    return [_digest(key.encode()) for key in keys if key]


def _digest(key: bytes) -> bytes:
    return hashlib.sha256(key).digest()
