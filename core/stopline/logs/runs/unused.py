"""Columns and parameters that a reading passed over, though they might have changed it."""

import numpy as np

from stopline.logs.cells.booleans import YES_NO
from stopline.logs.column import Column
from stopline.logs.log import RunLog
from stopline.logs.report import Layout

_ONLY_FOR_STOPS = ("min_stop", "pause_values", "running_values")
_ONLY_WITH_TIMES = ("running_hours", "running_days", "log_end")
_MOST_OUTCOMES = 3  # failed, still running, and taken out early


def point_out_unused(log: RunLog, layout: Layout) -> None:
    for role in ("event", "entry", "reason"):
        empty = (e for e in log.table.columns if not e.sample and e.may_be(role))
        if role not in log.used and (column := next(empty, None)):
            log.note("empty_column", f"No row has a value in {column.label}. Check the export.")
    if layout in ("run_lengths", "run_log") and not {"event", "censored", "reason"} & {*log.used}:
        _all_shifted(log, layout)
    for column in log.free() if layout in ("run_lengths", "check_intervals") else ():
        if advice := _advice(log, column):
            log.ignore(column, advice)
    unused: tuple[str, ...] = () if layout == "stop_log" else _ONLY_FOR_STOPS
    unused += () if layout in ("stop_log", "run_log") else _ONLY_WITH_TIMES
    if given := [name for name in unused if getattr(log.options, name) is not None]:
        why = f"The log was read as {layout}, to which {' and '.join(given)} cannot apply."
        log.note("parameters_ignored", f"{why} If its rows are stops, set rows_are to stops.")


def _all_shifted(log: RunLog, layout: Layout) -> None:
    log.remarks.append("no column records failures, so a run not marked + ended in a shift")
    status = next(filter(_may_be_status, log.free()), None)
    said = any(each.speaks_of("failures") for each in log.table.columns if each not in log.free())
    batches = any(each.speaks_of("batches") for each in log.free())
    batches |= layout == "run_log" or bool(log.first("units", Column.holds_numbers))
    if not log.is_named("event") and (status or (batches and not said)):
        why = "No row is known to record a failure, so every run was taken to end in a shift."
        fix = f"If {status.label if status else 'a column'} says which did, set event_column to it."
        log.note("all_runs_shifted", f"{why} A batch that simply finished did not. {fix}")


def _may_be_status(column: Column) -> bool:
    values = column.words
    few = len(values) <= (2 if column.holds_numbers() else _MOST_OUTCOMES)
    varies = 1 < len(set(column.cells)) < len(column.cells) and not column.holds_dates()
    return values <= YES_NO.keys() or (few and varies and not column.may_be())


def _advice(log: RunLog, column: Column) -> str | None:
    def may_be(role: str) -> bool:
        return column.may_be(role) and not log.is_named(role)

    if not column.holds_durations():
        return None
    if (may_be("last_good") or may_be("first_bad")) and "last_good" not in log.used:
        return "If shifts lie between two checks, set last_good_column and first_bad_column."
    if column.name_words == ["tr"]:
        return "Right truncation is not fitted, so the runs may come out too short."
    lengths = log.column("duration")
    vague = lengths and (lengths.rank("duration") or 0) > 1
    if vague and may_be("duration") and len(column.words) > _MOST_OUTCOMES:
        return "If they are the lengths of the runs, set duration_column to it."
    if "count" in log.used or log.is_named("count") or column.words <= {"0", "1"}:
        return None
    if may_be("count") or may_be("failures") or may_be("survivors") or _counts_rows(log, column):
        return "If they say how many runs each row stands for, set count_column to it."
    return None


def _counts_rows(log: RunLog, column: Column) -> bool:
    """Whether a column may count rows that were alike: then no two are, and some count 1 or 2."""
    counts = column.sample_numbers
    whole = np.all((counts >= 1) & (counts % 1 == 0)) and counts.min() <= 2
    # Codes and serial numbers take every value up to their largest, about as often.
    even = len(set(counts)) == counts.max() and np.mean(counts == 1) < 0.5
    taken = {each.number for each in log.used.values()}
    rows = zip(*(each.cells for each in log.table.columns if each.number in taken), strict=True)
    named = column.rank("id") == 1 or counts.max() <= 2
    return bool(whole and not even and not named and len(set(rows)) == log.size)
