"""Whether a log is one of counts or one of runs, for a caller that takes either."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Literal

from stopline.errors import InputError
from stopline.logs.counts import read_periods
from stopline.logs.counts.reshaping import reshaped
from stopline.logs.log import Log
from stopline.logs.opening import Document, LogSource, open_log, open_table
from stopline.logs.options import DefectRateOptions, InControlTimeOptions
from stopline.logs.runs import read_runs
from stopline.logs.runs.life_tables import stacked

# Some thousands of rows, which show what the columns are.
_SAMPLE_CHARACTERS = 200_000
_OUTCOMES = {"event", "censored"}


def kind_of(
    data: LogSource, counts: DefectRateOptions, runs: InControlTimeOptions
) -> Literal["counts", "runs"]:
    """Reads the start of the log in both ways, and asks if neither or both make sense.

    Either reader makes something of many logs of the other kind: any column of times can be
    stops, and a run's "failed" looks like a unit's.
    """
    document = open_log(data, counts.encoding)
    if isinstance(text := document.content, str) and len(text) > _SAMPLE_CHARACTERS:
        document = replace(document, content=text[: text.rfind("\n", 0, _SAMPLE_CHARACTERS)])
    # Which machine is meant has no bearing on the kind, and it may not be in the sample.
    counts = replace(
        counts, machine=None, machine_column=None if "machine" in document.options else "none"
    )
    as_counts, count_error = _read(document, counts, reshaped, read_periods)
    as_runs, run_error = _read(document, replace(runs, machine=None), stacked, read_runs)
    run_roles = set(as_runs.used) - {"machine"} if as_runs and not run_error else set()
    if as_counts and _has_tallies(as_counts):
        if not run_roles & _OUTCOMES:
            return "counts"
        if count_error:
            return "runs"
    elif count_error and run_error:
        if str(count_error) == str(run_error):
            raise count_error
        message = f"As a log of counts, {count_error} As a log of runs, {run_error}"
        raise InputError("kind", f"The log could not be read as either kind. {message}")
    elif as_counts is None or count_error:
        return "runs"
    elif run_roles <= {"start", "date"}:  # units that pass or fail, with their times if any
        return "counts"
    elif run_roles & _OUTCOMES and not any(each.holds_dates() for each in as_counts.table.columns):
        return "runs"
    message = "The rows may be counts or units that pass or fail, or may be runs or stops."
    raise InputError("kind", f"{message} Set kind to counts or runs.")


def _read(
    document: Document, options: Any, reshape: Callable[..., Any], read: Callable[[Any], object]
) -> tuple[Log[Any] | None, InputError | None]:
    """The log as far as the reader got, and what stopped it."""
    log = None
    try:
        read(log := open_table(document, options, reshape))
    except InputError as error:
        return log, error
    return log, None


def _has_tallies(log: Log[Any]) -> bool:
    """Whether two columns are named as counts, so that a row is not one unit."""
    roles = ("units", "good", "defects", "defect_rate")
    named = [each for each in log.table.columns if each.may_be(*roles) and each.holds_numbers()]
    return len(named) > 1 and sum(any(each.may_be(role) for each in named) for role in roles) > 1
