"""Every line, stepped by one thread. A decision is stored before anyone is shown it."""

import json
import logging
import queue
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial

from stopline.json_form.names import suggest
from stopline_service import faults
from stopline_service.problems import ProblemError, faulty
from stopline_service.watch.config.loading import BrokenLine, Config
from stopline_service.watch.lines.line import Line
from stopline_service.watch.lines.records import Unfinished
from stopline_service.watch.samples import Link, Sample
from stopline_service.watch.saving import Saver
from stopline_service.watch.schemas import EventRequest, LineStatus
from stopline_service.watch.status import status_of, unwatched_status
from stopline_service.watch.store import History, Store

# Messages gather this long, so that one transaction serves many.
_TICK_SECONDS = 0.025
_SWEEP_SECONDS = 0.25  # between looks for lines that have fallen silent
_SHOWN_AT_ONCE = 50

_log = logging.getLogger("stopline.watch")


class Watcher:
    def __init__(
        self, config: Config, store: Store, clock: Callable[[], float] = time.time
    ) -> None:
        self._store, self._clock = store, clock
        self._saver = Saver(store, config.keep_days)
        self.publish: Callable[[str, bytes], None] = lambda line, decision: None
        self._ids = dict.fromkeys(setup.id for setup in config.lines)
        self._lines: dict[str, Line] = {}
        self._unwatched: dict[str, LineStatus] = {}
        states = store.states()
        for setup in config.lines:
            if isinstance(setup, BrokenLine):
                self._give_up(setup.id, " ".join(setup.mistakes), states.get(setup.id))
                continue
            try:
                self._lines[setup.id] = Line(setup, json.loads(states.get(setup.id, "{}")))
            except (ValueError, TypeError, LookupError, AttributeError):
                why = (
                    "Its stored state is damaged. Restore the database, or give the line a new id."
                )
                self._give_up(setup.id, why, states.get(setup.id))
        self._inbox: queue.SimpleQueue[tuple[float, Sequence[Sample | Link]]] = queue.SimpleQueue()
        self._lock = threading.Lock()
        self._waiting = {
            line for line in self._lines.values() if line.tags.pairing.due
        }  # for the other counter
        self._failed: dict[str, str] = {}  # lines whose last message raised an error
        self._overdue: set[str] = set()
        self._published: dict[str, object] = {}
        self._swept_at = 0.0
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="watcher", daemon=True)

    def start(self) -> None:
        self._announce(self._ids, self._clock())
        self._thread.start()

    def stop(self) -> None:
        """Take in what has arrived, and leave every line stale on the broker."""
        self._stopping.set()
        self._thread.join()
        self.tick()
        with self._lock:
            self._saver.save_all()
            self._failed = dict.fromkeys(self._lines, "The watcher has stopped.")
            self._announce(self._ids, self._clock())

    def deliver(self, message: Sequence[Sample | Link]) -> None:
        self._inbox.put((self._clock(), message))

    def tick(self) -> None:
        with self._lock:
            # Whatever arrives from here on is later than this, so no wait is ended too soon.
            now, touched = self._clock(), set[str]()
            for _ in range(self._inbox.qsize()):
                self._take(*self._inbox.get(), touched)
            for line in [each for each in self._waiting if each.tags.pairing.is_due(now)]:
                self._change(line, partial(line.stop_waiting, now))
                touched.add(line.setup.id)
            if abs(now - self._swept_at) >= _SWEEP_SECONDS:
                self._swept_at, were_overdue = now, self._overdue
                self._overdue = {key for key, line in self._lines.items() if line.is_overdue(now)}
                touched |= were_overdue ^ self._overdue
            self._saver.save_some(now)
            self._announce(touched, now)

    def statuses(self) -> list[LineStatus]:
        ids, found = list(self._ids), []
        # A few at a time, so that a board of many lines delays no decision.
        for start in range(0, len(ids), _SHOWN_AT_ONCE):
            with self._lock:
                found += self._statuses(ids[start : start + _SHOWN_AT_ONCE], self._clock())
            time.sleep(0)  # or this thread would take the lock again before a waiting one woke
        return found

    def status(self, line_id: str) -> LineStatus:
        with self._lock:
            return self._statuses([self._known(line_id)], self._clock())[0]

    def report(self, line_id: str, request: EventRequest) -> LineStatus:
        self.tick()  # counts that came before the event belong before it
        with self._lock:
            if unwatched := self._unwatched.get(self._known(line_id)):
                raise faulty("invalid_input", ("id", str(unwatched.stale_reason)))
            line, now = self._lines[line_id], self._clock()
            if request.alarm is not None and request.alarm != (line.alarm and line.alarm.id):
                message = f"Alarm {request.alarm} is not open. Someone may have closed it already."
                raise faulty("invalid_input", ("alarm", message))
            line.report(request.event, request.by, request.note, now)
            self._failed.pop(line_id, None)
            self._saver.changed(line)
            self._announce([line_id], now)
            return self._statuses([line_id], now)[0]

    @contextmanager
    def history(self, line_id: str) -> Iterator[tuple[History, Unfinished]]:
        """The stored records, and what the line has made since the last of them."""
        with ExitStack() as stack:
            with self._lock:
                line = self._lines.get(self._known(line_id))
                self._saver.save([line_id])
                history = stack.enter_context(self._store.reading())
                unfinished = line.unfinished() if line else Unfinished()
            yield history, unfinished

    def _run(self) -> None:
        while not self._stopping.wait(_TICK_SECONDS):
            try:
                self.tick()
            except Exception:
                _log.exception("The watcher failed, which is a bug. It goes on.")

    def _take(self, arrived: float, message: Sequence[Sample | Link], touched: set[str]) -> None:
        by_line: dict[str, list[Sample]] = defaultdict(list)
        for item in message:
            if line := self._lines.get(item.line):
                touched.add(item.line)
                if isinstance(item, Link):
                    line.tags.links[item.role] = item.fault
                else:
                    by_line[item.line].append(item)
        for line_id, samples in by_line.items():
            line = self._lines[line_id]
            self._change(line, partial(line.take, samples, arrived))

    def _change(self, line: Line, change: Callable[[], None]) -> None:
        """One line's failure makes that line stale, until its next event or a restart."""
        try:
            change()
        except Exception as error:
            if line.setup.id not in self._failed:
                _log.error("Line %s failed: %s", line.setup.id, faults.describe(error))
            self._failed[line.setup.id] = "Its rule failed on a reading. See the log."
        self._saver.changed(line)
        (self._waiting.discard if line.tags.pairing.due is None else self._waiting.add)(line)

    def _announce(self, line_ids: Iterable[str], now: float) -> None:
        news = []
        for line_id in line_ids:
            line = self._lines.get(line_id)
            alarm = line and line.alarm
            decision = (alarm and alarm.id, not line or bool(self._stale_reason(line, now)))
            if self._published.get(line_id) != decision:
                self._published[line_id] = decision
                news.append(line_id)
        for status in self._statuses(news, now):
            self.publish(status.id, status.json_bytes())
            doubt = f", stale: {status.stale_reason}" if status.stale else "."
            _log.info("Line %s: %s%s", status.id, status.action, doubt)

    def _stale_reason(self, line: Line, now: float) -> str | None:
        return self._failed.get(line.setup.id) or line.stale_reason(now)

    def _statuses(self, line_ids: Sequence[str], now: float) -> list[LineStatus]:
        self._saver.save(line_ids)
        return [
            status_of(line, now, self._stale_reason(line, now), self._saver.warnings)
            if (line := self._lines.get(line_id))
            else self._unwatched[line_id]
            for line_id in line_ids
        ]

    def _give_up(self, line_id: str, why: str, stored: str | None) -> None:
        _log.error("Line %s is not watched. %s", line_id, why)
        self._unwatched[line_id] = unwatched_status(line_id, why, stored)

    def _known(self, line_id: str) -> str:
        if line_id not in self._ids:
            hint = suggest(line_id, self._ids, "The lines are")
            raise ProblemError("not_found", f"There is no such line. {hint}")
        return line_id
