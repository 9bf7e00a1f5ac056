"""A line's history as the two files that the estimate routes read."""

import csv
import io
from collections.abc import Iterable, Sequence
from itertools import chain

from stopline.model.time_units import SECONDS, TimeUnit
from stopline_service.request_log import timestamp
from stopline_service.watch.lines.records import Period, Report

# A spreadsheet takes a cell that starts so for a formula (OWASP, "CSV Injection").
_FORMULA_STARTS = tuple("=+-@＝＋－＠")


def counts_csv(periods: Iterable[Period], unfinished: Period | None) -> bytes:
    rows = (
        (timestamp(each.ended), _number(each.seconds), each.units, each.defects)
        for each in chain(periods, [unfinished] if unfinished else [])
    )
    return _csv(("timestamp", "duration (seconds)", "units", "defects"), rows)


def runs_csv(reports: Iterable[Report], unfinished_seconds: float, unit: TimeUnit) -> bytes:
    """A run shifted between `last_good` and `first_bad`. Without the latter, it had not shifted."""

    def time(seconds: float | None) -> str:
        return "" if seconds is None else _number(seconds / SECONDS[unit])

    rows: list[Sequence[str]] = [
        (
            time(each.last_good),
            time(each.first_bad),
            timestamp(each.time),
            each.event,
            _as_text(each.by),
            _as_text(each.note),
        )
        for each in reports
        if each.event != "false_alarm" and (each.last_good or each.first_bad)
    ]
    if unfinished_seconds:
        rows.append((time(unfinished_seconds), "", "", "", "", ""))
    header = (f"last_good ({unit}s)", f"first_bad ({unit}s)", "reported_at", "report", "by", "note")
    return _csv(header, rows)


def _number(value: float) -> str:
    return f"{value:.9g}"


def _as_text(text: str | None) -> str:
    """Where the list separator is a semicolon, a spreadsheet starts a cell after each of those."""
    parts = " ".join((text or "").split()).split(";")
    return ";".join(f"'{x}" if x.lstrip(' "').startswith(_FORMULA_STARTS) else x for x in parts)


def _csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(chain([header], rows))
    # Excel needs the mark to read UTF-8, and other readers trip on it, so only where it matters.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")
