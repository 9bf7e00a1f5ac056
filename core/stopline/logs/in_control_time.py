"""The time in control, from a log of runs or of stops."""

from dataclasses import dataclass

from stopline.errors import InputError
from stopline.estimation import InControlTimeEstimate, fit_in_control_time
from stopline.logs.opening import LogSource, open_table
from stopline.logs.options import InControlTimeOptions
from stopline.logs.report import FileReport
from stopline.logs.runs import point_out_unused, read_runs
from stopline.logs.runs.life_tables import stacked
from stopline.model.time_units import TimeUnit
from stopline.notices import Notice
from stopline.printing.printable import Result


@dataclass(frozen=True, kw_only=True)
class InControlTimeFromLog(Result):
    """What a log of runs or of stops tells.

    Args:
        time_unit: That of every time here.
        estimate: The fits.
        file: How the log was read.
        warnings: Those of the reading and those of the fit.

    >>> from stopline.examples import RUNS_LOG
    >>> estimate_in_control_time(RUNS_LOG).estimate.runs.total
    12
    """

    time_unit: TimeUnit
    estimate: InControlTimeEstimate
    file: FileReport
    warnings: tuple[Notice, ...]


def estimate_in_control_time(
    data: LogSource, options: InControlTimeOptions | None = None
) -> InControlTimeFromLog:
    """Fit the in-control time to a CSV, TSV, XLSX or JSON log of runs or of stops.

    Args:
        data: Its bytes, a `Path`, an open file, or a pandas or Polars DataFrame.
        options: What the file does not make clear.

    >>> found = estimate_in_control_time(b"minutes,failed\\n300,yes\\n900,yes\\n600,no\\n")
    >>> round(found.estimate.in_control_time.mean, 3), found.time_unit
    (15.0, 'hour')
    """
    log = open_table(data, options or InControlTimeOptions(), stacked)
    runs, layout = read_runs(log)
    point_out_unused(log, layout)
    try:
        estimate = fit_in_control_time(runs)
    except InputError as error:  # the cause may be a row that was left out, or a misread label
        doubts = " ".join(each.message for each in log.warnings()[:3])
        raise type(error)("body", f"{error.message} {doubts}".strip()) from None
    return InControlTimeFromLog(
        time_unit=log.time_unit,
        estimate=estimate,
        file=log.report(layout),
        warnings=(*log.warnings(), *estimate.warnings),
    )
