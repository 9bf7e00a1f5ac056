"""The watcher's one file. A line's state and its history change in one transaction."""

import secrets
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

from pydantic_core import to_json

from stopline_service.commands import UsageError
from stopline_service.watch.lines.records import Alarm, Period, Record, Report

_APPLICATION_ID = int.from_bytes(b"Stop")

# Entry n takes a file from format version n to n + 1. Users keep their files, so a released entry
# never changes. A change to what `Line.dump` writes needs an entry too, if only an empty one.
_MIGRATIONS = [
    """
    CREATE TABLE watcher (identity TEXT NOT NULL);
    CREATE TABLE lines (line TEXT PRIMARY KEY, state TEXT NOT NULL);
    CREATE TABLE counts (
        line TEXT NOT NULL, ended REAL NOT NULL, seconds REAL NOT NULL,
        units INTEGER NOT NULL, defects INTEGER NOT NULL
    );
    CREATE INDEX counts_by_line ON counts (line);
    CREATE TABLE alarms (
        line TEXT NOT NULL, id INTEGER NOT NULL, raised REAL NOT NULL, reason TEXT NOT NULL,
        statistic REAL, "limit" REAL, age REAL NOT NULL,
        units INTEGER NOT NULL, defects INTEGER NOT NULL, seconds REAL NOT NULL,
        PRIMARY KEY (line, id)
    );
    CREATE TABLE events (
        line TEXT NOT NULL, time REAL NOT NULL, event TEXT NOT NULL, "by" TEXT, note TEXT,
        alarm INTEGER, last_good REAL NOT NULL, first_bad REAL
    );
    CREATE INDEX events_by_line ON events (line);
    """
]
VERSION = len(_MIGRATIONS)

_TABLES: dict[type[Record], str] = {Period: "counts", Alarm: "alarms", Report: "events"}
_INSERTS = {
    kind: f"INSERT INTO {table} VALUES (?{', ?' * len(kind._fields)})"
    for kind, table in _TABLES.items()
}
_SAVE_STATE = "INSERT INTO lines VALUES (?, ?) ON CONFLICT DO UPDATE SET state = excluded.state"
_PRUNED_AT_ONCE = 2000
# Someone who writes to the file by hand must not hold up the decisions.
_BUSY_SECONDS = 0.1


class Store:
    """Its caller lets one thread in at a time, but for `reading`."""

    def __init__(self, path: Path) -> None:
        self._path = path.resolve()
        try:
            with ExitStack() as stack:
                stack.enter_context(closing(self._claim()))
                self._file = stack.enter_context(closing(_connect(self._path)))
                self._migrate()
                self.identity: str = self._file.execute("SELECT * FROM watcher").fetchone()[0]
                self.close = stack.pop_all().close
        except sqlite3.Error as error:
            raise UsageError(
                f"database: {path} cannot be used: {error}. Name a Stopline database, or a new "
                "file in a folder that exists and may be written to."
            ) from None

    def states(self) -> dict[str, str]:
        return dict(self._file.execute("SELECT line, state FROM lines"))

    def save(self, states: Mapping[str, object], records: Sequence[tuple[str, Record]]) -> None:
        # A power cut may undo the last counts, which the next totals bring back. Nothing would
        # bring back an alarm or an event, so those wait for the disk.
        precious = any(not isinstance(record, Period) for _, record in records)
        self._file.execute(f"PRAGMA synchronous = {'FULL' if precious else 'NORMAL'}")
        with self._file:
            rows = ((line, to_json(state).decode()) for line, state in states.items())
            self._file.executemany(_SAVE_STATE, rows)
            for line, record in records:
                self._file.execute(_INSERTS[type(record)], (line, *record))

    def prune(self, before: float) -> None:
        """Delete some of the oldest counts. New ones reuse their space."""
        with self._file:
            self._file.execute(
                "DELETE FROM counts WHERE ended < ? "
                "AND rowid IN (SELECT rowid FROM counts ORDER BY rowid LIMIT ?)",
                (before, _PRUNED_AT_ONCE),
            )

    @contextmanager
    def reading(self) -> Iterator["History"]:
        """The history as it is now, which later writes do not change."""
        with closing(_connect(self._path)) as file:
            file.execute("BEGIN")
            file.execute("SELECT * FROM watcher").fetchall()  # the first read takes the snapshot
            yield History(file)

    def _claim(self) -> sqlite3.Connection:
        """A lock on a file beside it, which the system lifts however this process ends."""
        lock = _connect(self._path.with_name(f"{self._path.name}.lock"))
        try:
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            lock.close()
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise
            raise UsageError(
                f"database: Another watcher is using {self._path}. Stop it, or name another file."
            ) from None
        return lock

    def _migrate(self) -> None:
        def one(query: str) -> Any:
            return self._file.execute(query).fetchone()[0]

        version, is_empty = (
            one("PRAGMA user_version"),
            not one("SELECT count(*) FROM sqlite_master"),
        )
        if not is_empty and one("PRAGMA application_id") != _APPLICATION_ID:
            raise sqlite3.DatabaseError("it belongs to another program")
        if version > VERSION:
            raise UsageError(
                f"database: {self._path} has format version {version}, and this release reads up "
                f"to version {VERSION}. Use the newer release that wrote it, or name another file."
            )
        one("PRAGMA journal_mode = WAL")
        if version < VERSION:
            # MQTT promises client ids of 23 letters and digits.
            self._file.executescript(
                f"""BEGIN; {"".join(_MIGRATIONS[version:])}
                INSERT INTO watcher SELECT 'stopline{secrets.token_hex(7)}'
                    WHERE NOT EXISTS (SELECT * FROM watcher);
                PRAGMA application_id = {_APPLICATION_ID}; PRAGMA user_version = {VERSION};
                COMMIT;"""
            )


class History:
    """One line's records, oldest first."""

    def __init__(self, file: sqlite3.Connection) -> None:
        self._file = file

    def periods(self, line: str) -> Iterator[Period]:
        return (Period(*row[1:]) for row in self._rows("counts", line))

    def alarms(self, line: str) -> Iterator[Alarm]:
        return (Alarm(*row[1:]) for row in self._rows("alarms", line))

    def reports(self, line: str) -> Iterator[Report]:
        return (Report(*row[1:]) for row in self._rows("events", line))

    def _rows(self, table: str, line: str) -> sqlite3.Cursor:
        return self._file.execute(f"SELECT * FROM {table} WHERE line = ? ORDER BY rowid", (line,))


def _connect(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(path, timeout=_BUSY_SECONDS, check_same_thread=False)
