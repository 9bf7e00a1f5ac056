"""Made-up logs, and ways to save them."""

import io
from datetime import datetime, timedelta

import openpyxl
import pytest

from stopline.errors import InputError
from stopline.logs import (
    DefectRateOptions,
    InControlTimeOptions,
    estimate_defect_rates,
    estimate_in_control_time,
)

STAMP = "%Y-%m-%d %H:%M"
RUN_MINUTES = [900, 1130, 780, 1010, 610] * 2 + [900]
RUN_HOURS = [minutes / 60 for minutes in RUN_MINUTES]
DEFECTS = [4, 6, 5, 3, 7, 5] * 4


def as_bytes(data):
    return data.encode() if isinstance(data, str) else data


def runs_of(data, **options):
    return estimate_in_control_time(as_bytes(data), InControlTimeOptions(**options))


def rates_of(data, **options):
    return estimate_defect_rates(as_bytes(data), DefectRateOptions(**options))


def refusal(read, data, **options):
    with pytest.raises(InputError) as caught:
        read(data, **options)
    return caught.value


def codes(found):
    return {each.code for each in found.warnings}


def asks(found, *words):
    """Whether one warning has all of these in it."""
    return any(all(word in each.message for word in words) for each in found.warnings)


def ranges(findings, code):
    return [(r.first_row, r.last_row) for each in findings if each.code == code for r in each.rows]


def exposure(found):
    """The total running time and the shifts, which the exponential's fit gives away."""
    runs = found.estimate.runs
    mean = next(fit.mean for fit in found.estimate.fits if fit.distribution == "exponential")
    return pytest.approx(mean * runs.exact, rel=1e-6), runs.exact


def stops(minutes=RUN_MINUTES, start=datetime(2026, 3, 13, 23, 45)):
    """Half-hour stops with these runs between them. The first passes midnight."""
    for run in [*minutes, 0]:
        yield start, start + timedelta(minutes=30)
        start += timedelta(minutes=30 + run)


def hours():
    return [(datetime(2026, 3, 13, 6) + timedelta(hours=at), bad) for at, bad in enumerate(DEFECTS)]


def lines(header, rows):
    return "".join(f"{line}\n" for line in [header, *rows])


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()
