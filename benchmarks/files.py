"""Reading logs of 50,000 and 500,000 rows: does the cost grow linearly, and are refusals quick?

The baseline is the script that an engineer would write for one clean file: the `csv` module or
calamine, fixed columns, `fromisoformat`, and the same fit. It detects and checks nothing.
Memory is the peak of a fresh process, over what it held before reading.

    python -m benchmarks.files [csv] [xlsx] [refusals]
"""

import csv
import io
import multiprocessing
import sys
import time
import zipfile
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime
from pathlib import Path

import numpy as np
from python_calamine import CalamineWorkbook

from benchmarks.timing import verdict
from stopline.errors import WorkLimitError
from stopline.estimation import Counts, Runs, fit_defect_rates, fit_in_control_time
from stopline.logs import estimate_defect_rates, estimate_in_control_time
from stopline.logs.limits import MAX_BYTES, MAX_ROWS, MAX_UNPACKED_BYTES

SIZES = (50_000, 500_000)
# Ten times the rows may cost this many times as much and still count as linear.
LINEAR = 13
START = np.datetime64("2020-01-01T00:00:00")
_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def stop_log(size: int) -> dict[str, np.ndarray]:
    random = np.random.default_rng(0)
    starts = START + np.cumsum(61 + (600 * random.weibull(3, size)).astype(int))
    return {"stop_start": starts, "stop_end": starts + 60}


def count_log(size: int) -> dict[str, np.ndarray]:
    rates = np.where(np.arange(size) % 1000 < 940, 0.005, 0.02)
    defects = np.random.default_rng(0).binomial(60, rates)
    return {"time": START + 60 * np.arange(size), "units": np.full(size, 60), "defects": defects}


def as_csv(columns: dict[str, np.ndarray], day_first: bool = False) -> bytes:
    def texts(values: np.ndarray) -> list[str]:
        if day_first and values.dtype.kind == "M":
            return [f"{moment:%d/%m/%Y %H:%M:%S}" for moment in values.tolist()]
        return values.astype(str).tolist()

    rows = zip(*map(texts, columns.values()), strict=True)
    return "\n".join(map(",".join, [columns, *rows])).encode()


def as_xlsx(columns: dict[str, np.ndarray]) -> bytes:
    """Written by hand, since openpyxl would take longer than all that is measured."""

    def cells(letter: str, name: str, values: np.ndarray) -> list[str]:
        style = ""
        if values.dtype.kind == "M":
            values, style = values.astype(float) / 86400 + 25569, ' s="1"'
        head = f'<c r="{letter}1" t="inlineStr"><is><t>{name}</t></is></c>'
        numbered = enumerate(values.tolist(), 2)
        return [head, *(f'<c r="{letter}{at}"{style}><v>{v}</v></c>' for at, v in numbered)]

    table = zip(*(cells("ABC"[at], *pair) for at, pair in enumerate(columns.items())), strict=True)
    rows = "".join(f'<row r="{at}">{"".join(row)}</row>' for at, row in enumerate(table, 1))
    return packed(f'<worksheet xmlns="{_MAIN}"><sheetData>{rows}</sheetData></worksheet>')


def packed(sheet: str | bytes) -> bytes:
    def relation(kind: str, target: str) -> str:
        one = f'<Relationship Id="rId1" Type="{_RELATIONS}/{kind}" Target="{target}"/>'
        return f"<Relationships>{one}</Relationships>"

    parts = {
        "_rels/.rels": relation("officeDocument", "xl/workbook.xml"),
        "xl/_rels/workbook.xml.rels": relation("worksheet", "worksheets/sheet1.xml"),
        "xl/workbook.xml": f'<workbook xmlns="{_MAIN}" xmlns:r="{_RELATIONS}"><sheets>'
        '<sheet name="Log" sheetId="1" r:id="rId1"/></sheets></workbook>',
        "xl/styles.xml": f'<styleSheet xmlns="{_MAIN}"><cellXfs><xf numFmtId="0"/>'
        '<xf numFmtId="22"/></cellXfs></styleSheet>',
        "xl/worksheets/sheet1.xml": sheet,
    }
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        for name, part in parts.items():
            book.writestr(name, part)
    return data.getvalue()


def by_hand(data: bytes) -> object:
    if data.startswith(b"PK"):
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        header, *rows = book.get_sheet_by_index(0).to_python()
    else:
        header, *rows = csv.reader(io.StringIO(data.decode()))

    def seconds(at: int) -> np.ndarray:
        cells = [str(row[at]) for row in rows]
        if "/" in cells[0]:
            return np.array([datetime.strptime(c, "%d/%m/%Y %H:%M:%S").timestamp() for c in cells])
        return np.array([datetime.fromisoformat(cell).timestamp() for cell in cells])

    if len(header) == 2:
        hours = (seconds(0)[1:] - seconds(1)[:-1]) / 3600
        return fit_in_control_time(Runs(hours, hours))
    units, defects = ([int(row[at]) for row in rows] for at in (1, 2))
    return fit_defect_rates(Counts(units, defects)), sum(units[1:]) / np.ptp(seconds(0))


def _megabytes(field: str) -> float:
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return int(status[field].split()[0]) / 1024


def _cost(read, data: bytes) -> tuple[float, float]:
    before, start = _megabytes("VmRSS"), time.process_time()
    read(data)
    return time.process_time() - start, _megabytes("VmHWM") - before


def cost(read, data: bytes) -> tuple[float, float]:
    """Processor seconds and megabytes, in a process of its own. Linux only."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_cost, read, data).result()


def growth(name: str, read, make) -> None:
    costs = []
    for size in SIZES:
        data = make(size)
        (seconds, memory), (base_seconds, base_memory) = cost(read, data), cost(by_hand, data)
        costs.append((seconds, memory))
        print(
            f"{name:22} {size:>7,} rows {seconds:6.2f} s {memory:4.0f} MB; by hand "
            f"{base_seconds:5.2f} s {base_memory:4.0f} MB; {seconds / base_seconds:.1f}× its time"
        )
    slower, larger = np.divide(costs[1], costs[0])
    linear = verdict(max(slower, larger) <= LINEAR)
    print(f"{'':22} time {slower:.1f}×, memory {larger:.1f}×; linear: {linear}")


def refusals() -> None:
    for name, data in {
        "too many bytes": bytes(MAX_BYTES + 1),
        "too many rows": b"2026-01-01 00:00,60,1\n" * (MAX_ROWS + 2),
        "too large unpacked": packed(bytes(MAX_UNPACKED_BYTES + 1)),
    }.items():
        start = time.process_time()
        try:
            estimate_defect_rates(data)
        except WorkLimitError:
            print(f"{name:22} refused in {1000 * (time.process_time() - start):.1f} ms")
        else:
            print(f"{name:22} {verdict(False)}: not refused")


def main() -> None:
    parts = sys.argv[1:] or ["csv", "xlsx", "refusals"]
    if "csv" in parts:
        growth("stops, CSV", estimate_in_control_time, lambda n: as_csv(stop_log(n)))
        growth("counts, CSV", estimate_defect_rates, lambda n: as_csv(count_log(n)))
        growth(
            "counts, CSV, day first", estimate_defect_rates, lambda n: as_csv(count_log(n), True)
        )
    if "xlsx" in parts:
        growth("stops, XLSX", estimate_in_control_time, lambda n: as_xlsx(stop_log(n)))
        growth("counts, XLSX", estimate_defect_rates, lambda n: as_xlsx(count_log(n)))
    if "refusals" in parts:
        refusals()


if __name__ == "__main__":
    main()
