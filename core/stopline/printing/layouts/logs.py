"""The layouts of what is found in a log."""

from collections.abc import Callable, Sequence
from typing import Any

from stopline.estimation import DefectRateEstimate, InControlTimeEstimate
from stopline.estimation.results import OpenInterval
from stopline.logs import DefectRatesFromLog, FileReport, InControlTimeFromLog
from stopline.printing.blocks import Block, Table, cell
from stopline.printing.printable import briefly, layout, warnings
from stopline.running.replay import Replay
from stopline.wording import percent


def _interval(ends: OpenInterval | None, write: Callable[[float], str] = cell) -> str:
    if ends is None:
        return ""
    return (
        f"{write(ends[0])} or more" if ends[1] is None else f"{write(ends[0])} to {write(ends[1])}"
    )


def _rows(first: int, last: int) -> str:
    return str(first) if first == last else f"{first}-{last}"


def _without_blanks(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> Table:
    """Without the columns that hold nothing, such as the times of a log with no dates."""
    kept = [at for at in range(len(header)) if any(row[at] is not None for row in rows)]
    return Table([header[at] for at in kept], [[row[at] for at in kept] for row in rows])


@layout.register
def _file(file: FileReport) -> list[Block]:
    columns = [(each.role, each.name, each.number, each.unit) for each in file.columns]
    return [
        file.summary,
        _without_blanks(("Role", "Column", "Number", "Unit"), columns),
        Table(
            ("Value", "Meaning", "Rows"),
            [(each.value, each.meaning, each.count) for each in file.values],
        ),
        *(each.message for each in (*file.left_out, *file.suspect)),
    ]


@layout.register
def _in_control_time(found: InControlTimeEstimate) -> list[Block]:
    return [*_fits(found, ""), *warnings(found.warnings)]


@layout.register
def _in_control_time_from_log(found: InControlTimeFromLog) -> list[Block]:
    fits = _fits(found.estimate, f", in {found.time_unit}s")
    return [found.file.summary, *fits, *warnings(found.warnings)]


def _fits(found: InControlTimeEstimate, unit: str) -> list[Block]:
    runs = found.runs
    rows = [
        (
            fit.distribution,
            fit.mean,
            _interval(fit.mean_interval),
            fit.shape,
            fit.cv,
            None if fit.aicc is None else f"{fit.aicc:.1f}",
        )
        for fit in found.fits
    ]
    return [
        f"Time in control{unit}: {briefly(found.in_control_time)}. Of {runs.total:,} runs, "
        f"{runs.total - runs.right_censored:,} ended in a shift.",
        Table(("Distribution", "Mean", "95% interval", "Shape", "CV", "AICc"), rows),
        *(f"No {each.distribution} fit. {each.reason}" for each in found.not_fitted),
    ]


@layout.register
def _defect_rates(found: DefectRateEstimate) -> list[Block]:
    episodes = [
        (
            _rows(each.first_period, each.last_period),
            each.units,
            each.defects,
            percent(each.defect_rate),
        )
        for each in found.episodes
    ]
    return [
        Table((), [*_rates(found), *_variation(found, "")]),
        Table(("Shifted periods", "Units", "Defects", "Rate"), episodes),
        *warnings(found.warnings),
    ]


@layout.register
def _defect_rates_from_log(found: DefectRatesFromLog) -> list[Block]:
    rate = f"{cell(found.production_rate)} per {found.time_unit}" if found.production_rate else None
    figures = [
        *_rates(found.estimate),
        ("Production rate", _figure(rate, _interval(found.production_rate_interval))),
        ("Units per reading", found.units_per_reading),
        *_variation(found, f" {found.time_unit}s"),
    ]
    episodes = [
        (
            _rows(each.first_row, each.last_row),
            each.start,
            each.end,
            each.units,
            each.defects,
            percent(each.defect_rate),
        )
        for each in found.episodes
    ]
    return [
        found.file.summary,
        Table((), figures),
        _without_blanks(("Shifted rows", "Start", "End", "Units", "Defects", "Rate"), episodes),
        *warnings(found.warnings),
    ]


def _figure(text: str | None, interval: str, of: str = "") -> str:
    return (
        f"{text} (95% interval{of}: {interval})"
        if text and interval
        else text or "not shown by the log"
    )


def _rates(found: DefectRateEstimate) -> list[tuple[str, object]]:
    low, high = found.defect_rate_in_control, found.defect_rate_out_of_control
    return [
        (
            "Defect rate in control",
            _figure(percent(low), _interval(found.defect_rate_in_control_interval, percent)),
        ),
        (
            "Defect rate after a shift",
            _figure(
                percent(high) if high else None,
                _interval(found.defect_rate_out_of_control_interval, percent),
            ),
        ),
        ("Shifts", len(found.episodes)),
    ]


def _variation(
    found: DefectRateEstimate | DefectRatesFromLog, unit: str
) -> list[tuple[str, object]]:
    law, wander, bursts = found.in_control_time, found.wander, found.bursts
    time = (
        briefly(law).replace(f"mean {cell(law.mean)}", f"mean {cell(law.mean)}{unit}")
        if law
        else None
    )
    lasting = (
        f", each level lasting {cell(wander.duration)}{unit}" if wander and wander.duration else ""
    )
    return [
        (
            "Time in control",
            _figure(time, _interval(found.in_control_time_interval), " of the mean"),
        ),
        ("Wander", f"cv {wander.cv:.2g}{lasting}" if wander else "none found"),
        (
            "Bursts",
            f"{percent(bursts.share, 2)} of defects, in runs of {bursts.size:,.1f}"
            if bursts
            else "none found",
        ),
    ]


@layout.register
def _replay(found: Replay) -> list[Block]:
    alarms = [
        (
            _rows(each.first_row, each.last_row),
            each.start,
            each.stops,
            each.reason,
            each.units,
            each.defects,
            percent(each.defects / each.units) if each.units else None,
        )
        for each in found.alarms
    ]
    return [
        found.file.summary,
        found.summary,
        _without_blanks(
            ("Alarm rows", "First stop", "Stops", "Reason", "Units", "Defects", "Rate"), alarms
        ),
        *warnings(found.warnings),
    ]
