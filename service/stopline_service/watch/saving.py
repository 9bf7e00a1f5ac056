"""When lines are stored: before they are shown, and otherwise as soon as there is time.

A line's state and its new records go in one transaction. So a kill may undo a line's last readings,
but never a part of one, and the next totals bring their units back.
"""

import logging
import sqlite3
import time
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice

from stopline.notices import Notice
from stopline_service.watch.lines.line import Line
from stopline_service.watch.store import Store

# Storing a reading costs as much as deciding on it. Past this many in a tick, which is 200 a
# second, lines take turns.
_LINES_PER_TICK = 5
_PRUNE_SECONDS = 5.0
_RETRY_SECONDS = 2.0

_log = logging.getLogger("stopline.watch")


class Saver:
    """If the disk fails, `warnings` says so, and what is unsaved is tried again."""

    def __init__(self, store: Store, keep_days: float) -> None:
        self._store, self._keep_seconds = store, 86_400 * keep_days
        self._unsaved: dict[str, Line] = {}  # longest first
        self._failed_at = self._pruned_at = -float("inf")
        self.warnings: list[Notice] = []

    def changed(self, line: Line) -> None:
        self._unsaved[line.setup.id] = line

    def save_some(self, now: float) -> None:
        self.save(islice(self._unsaved, _LINES_PER_TICK))
        if time.monotonic() - self._pruned_at > _PRUNE_SECONDS:
            self._pruned_at = time.monotonic()
            with suppress(sqlite3.Error):
                self._store.prune(now - self._keep_seconds)

    def save_all(self) -> None:
        self._failed_at = -float("inf")
        self.save(self._unsaved)

    def save(self, line_ids: Iterable[str]) -> None:
        lines = {key: self._unsaved[key] for key in line_ids if key in self._unsaved}
        if not lines or time.monotonic() - self._failed_at < _RETRY_SECONDS:
            return
        records = [(key, record) for key, line in lines.items() for record in line.records]
        try:
            self._store.save({key: line.dump() for key, line in lines.items()}, records)
        except sqlite3.Error as error:
            message = f"The database cannot be written ({error}). A restart now would lose history."
            if not self.warnings:
                _log.error(message)
            self._failed_at, self.warnings = time.monotonic(), [Notice("not_saved", message)]
            return
        self.warnings = []
        for key, line in lines.items():
            line.records.clear()
            del self._unsaved[key]
