"""Columns and parameters that a reading passed over, though they might have changed it."""

import numpy as np

from stopline.logs.cells import Column
from stopline.logs.cells.booleans import YES_NO
from stopline.logs.cells.numbers import parse_number
from stopline.logs.columns import holds_dates, holds_durations, holds_numbers
from stopline.logs.labels import distinct_words
from stopline.logs.names import is_known, name_words, rank, speaks_of_failures
from stopline.logs.report import Layout
from stopline.logs.runs.outcomes import RunLog

_ONLY_FOR_STOPS = ("min_stop", "pause_values", "running_values")
_ONLY_WITH_TIMES = ("running_hours", "running_days", "log_end")
_MOST_OUTCOMES = 3  # failed, still running, and taken out early
_PRODUCTION = frozenset({"batch", "lot", "job", "order", "charge", "lote", "product", "recipe"})


def point_out_unused(log: RunLog, layout: Layout) -> None:
    for role in ("event", "entry", "reason"):
        empty = (e for e in log.table.columns if not e.sample and rank(e.name, role) is not None)
        if role not in log.used and (column := next(empty, None)):
            log.note("empty_column", f"No row has a value in {column.label}. Check the export.")
    if layout in ("run_lengths", "run_log") and not log.used.keys() & {
        "event",
        "censored",
        "reason",
    }:
        _all_shifted(log, layout)
    for column in log.free() if layout in ("run_lengths", "check_intervals") else ():
        if advice := _advice(log, column):
            log.note("column_ignored", f"The values in {column.label} were not used. {advice}")
    unused: tuple[str, ...] = () if layout == "stop_log" else _ONLY_FOR_STOPS
    unused += () if layout in ("stop_log", "run_log") else _ONLY_WITH_TIMES
    if given := [name for name in unused if getattr(log.options, name) is not None]:
        log.note(
            "parameters_ignored",
            f"The log was read as {layout}, to which {' and '.join(given)} cannot apply. "
            "If its rows are stops, set rows_are to stops.",
        )


def _all_shifted(log: RunLog, layout: Layout) -> None:
    log.remarks.append("no column records failures, so a run not marked + ended in a shift")
    status = next(filter(_may_be_status, log.free()), None)
    said = any(speaks_of_failures(each.name or "") for each in log.used.values())
    batches = any(_PRODUCTION & set(name_words(each.name)) for each in log.free())
    batches |= layout == "run_log" or bool(log.first("units", holds_numbers))
    if not log.is_named("event") and (status or (batches and not said)):
        log.note(
            "all_runs_shifted",
            "No row is known to record a failure, so every run was taken to end in a shift. "
            "Batches that simply finished say nothing of the time to one. If "
            f"{status.label if status else 'a column'} says which runs shifted, set event_column "
            "or censored_column to it.",
        )


def _may_be_status(column: Column) -> bool:
    values = distinct_words(column)
    few = len(values) <= (2 if holds_numbers(column) else _MOST_OUTCOMES)
    varies = 1 < len(set(column.cells)) < len(column.cells) and not holds_dates(column)
    return values <= YES_NO.keys() or (few and varies and not is_known(column.name))


def _advice(log: RunLog, column: Column) -> str | None:
    def may_be(role: str) -> bool:
        return rank(column.name, role) is not None and not log.is_named(role)

    if not holds_durations(column):
        return None
    if (may_be("last_good") or may_be("first_bad")) and "last_good" not in log.used:
        return "If shifts lie between two checks, set last_good_column and first_bad_column."
    if name_words(column.name) == ["tr"]:
        return "Right truncation is not fitted, so the runs may come out too short."
    lengths = log.used.get("duration")
    vague = lengths and (rank(lengths.name or "", "duration") or 0) > 1
    if vague and may_be("duration") and len(distinct_words(column)) > _MOST_OUTCOMES:
        return "If they are the lengths of the runs, set duration_column to it."
    if "count" in log.used or log.is_named("count") or distinct_words(column) <= {"0", "1"}:
        return None
    if may_be("count") or may_be("failures") or may_be("survivors") or _counts_rows(log, column):
        return "If they say how many runs each row stands for, set count_column to it."
    return None


def _counts_rows(log: RunLog, column: Column) -> bool:
    """Whether a column may count rows that were alike: then no two are, and some count 1 or 2."""
    counts = np.array([parse_number(cell) for cell in column.sample])
    whole = np.all((counts >= 1) & (counts % 1 == 0)) and counts.min() <= 2
    # Codes and serial numbers take every value up to their largest, about as often.
    even = len(set(counts)) == counts.max() and np.mean(counts == 1) < 0.5
    taken = {each.number for each in log.used.values()}
    rows = zip(*(each.cells for each in log.table.columns if each.number in taken), strict=True)
    named = rank(column.name, "id") == 1 or counts.max() <= 2
    return bool(whole and not even and not named and len(set(rows)) == log.size)
