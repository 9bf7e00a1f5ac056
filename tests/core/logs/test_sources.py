"""A log reads the same from bytes, a path, an open file and a DataFrame."""

import io
import subprocess
import sys
from datetime import timedelta

import pandas as pd
import polars as pl
import pytest

from stopline.errors import InputError
from stopline.logs import estimate_defect_rates, estimate_in_control_time
from tests.core.logs.samples import DEFECTS, RUN_HOURS, exposure, hours, lines, ranges, stops

COUNTS = lines("time,Stück,defects", (f"{at},1000,{bad}" for at, bad in hours()))
SOURCES = {
    "path": lambda path: path,
    "bytearray": lambda path: bytearray(path.read_bytes()),
    "binary file": lambda path: io.BytesIO(path.read_bytes()),
    "text file": lambda _: io.StringIO(COUNTS),
    "pandas": pd.read_csv,
    "pandas, indexed by time": lambda path: pd.read_csv(path, index_col=0, parse_dates=True),
    "pandas, nullable": lambda path: pd.read_csv(path).convert_dtypes(),
    "polars": lambda path: pl.read_csv(path, try_parse_dates=True),
}


@pytest.mark.parametrize("name", SOURCES)
def test_sources_of_counts(name, tmp_path):
    path = tmp_path / "counts.csv"
    path.write_text(COUNTS, encoding="utf-8")
    found = estimate_defect_rates(SOURCES[name](path))
    assert (found.units, found.defects, found.production_rate) == (24_000, sum(DEFECTS), 1000)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_typed_columns(frame):
    starts, ends = map(list, zip(*stops(), strict=True))
    lengths = [timedelta(hours=each) for each in RUN_HOURS]
    for columns in ({"start": starts, "end": ends}, {"uptime": lengths, "failed": [True] * 11}):
        found = estimate_in_control_time(frame(columns))
        assert (found.file.format, exposure(found)) == ("dataframe", (sum(RUN_HOURS), 11))
    assert exposure(estimate_in_control_time(frame({"hours": [3, 5]})["hours"])) == (8, 2)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_a_null_is_not_zero(frame):
    found = estimate_defect_rates(frame({"units": [50] * 4, "defects": [1, None, 2, 1]}))
    assert (found.units, ranges(found.file.left_out, "missing_value")) == (150, [(2, 2)])


@pytest.mark.parametrize("source", ["counts.csv", None, pd.DataFrame(), pl.DataFrame({"n": []})])
def test_what_is_no_log(source):
    with pytest.raises(InputError):
        estimate_defect_rates(source)


def test_neither_library_is_imported():
    code = "import sys, stopline.logs; sys.exit(bool({'pandas', 'polars'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_summary_says_how_the_file_was_understood():
    assert estimate_in_control_time(b"minutes,failed\n30,yes\n90,no\n,no\n").file.summary == (
        "Read 2 of 3 rows as the lengths of runs, taking 'minutes' as duration (minute), "
        "'failed' as event."
    )


def test_any_index_of_times_and_the_default_json_of_pandas_are_read():
    frame = pd.DataFrame({"units": [100, 100, 100], "defects": [1, 3, 2]})
    periods = frame.set_index(pd.period_range("2026-03-02", periods=3, freq="h"))
    assert estimate_defect_rates(periods).production_rate == 100
    assert estimate_defect_rates(frame.to_json().encode()).defects == 6
