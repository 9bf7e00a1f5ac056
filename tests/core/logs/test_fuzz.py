"""Damaged logs are read or refused, and never crash or give a number that is not finite."""

import dataclasses
import io
import json
import random
import re
import zipfile

import pytest

from stopline.errors import InputError
from tests.core.logs import test_counts, test_cross_checks, test_formats, test_stop_logs
from tests.core.logs.samples import as_bytes, lines, rates_of, runs_of, stops, workbook

SCRAPS = [
    *b'- 0 -1 1e999 1e30 1e-300 NaN inf null true [] {} " , ; . : 1,234 1.234 24:00 99:99'.split(),
    *b"0000-00-00 9999-12-31 1900-01-01 31/02/2026 +14:00 Z Total running planned \\ud800".split(),
    *(b"", b"\n", b"\t", b" ", b"\0", b"\xff", b"9" * 30, "٣²".encode(), b"45000", b"1700000000"),
]
RUN_OPTIONS = {
    "duration_unit": "year",
    "time_unit": "second",
    "rows_are": "runs",
    "duration_column": "1",
    "start_column": "2",
    "end_column": "1",
    "date_column": "1",
    "reason_column": "2",
    "last_good_column": "1",
    "first_bad_column": "2",
    "entry_column": "2",
    "count_column": "2",
    "downtime_column": "3",
    "machine_column": "2",
    "running_hours": "22-6",
    "running_values": "1",
    "shift_values": "1",
    "min_stop": 1,
    "cumulative": True,
    "fill_down": False,
    "machine": "A1",
    "log_end": "2027-01-01",
    "date_order": "ymd",
}
RATE_OPTIONS = {
    "cumulative": True,
    "units_per_row": 7,
    "timestamp_column": "2",
    "start_column": "1",
    "end_column": "2",
    "date_column": "1",
    "duration_column": "3",
    "defects_column": "2+3",
    "good_column": "2",
    "result_column": "3",
    "defect_rate_column": "3",
    "defect_values": "5",
    "max_gap": 1e-9,
    "tag_column": "2",
    "value_column": "3",
    "decimal": "comma",
}
RUN_LOGS = [
    *test_formats.SAVED.values(),
    *(lines(h, (row.format(*s) for s in stops())) for h, row in test_stop_logs.EXPORTS.items()),
    "last_good,first_bad,entry,count\n2,4,,1\n5,,1,3\n,8,,2\n4,7,1,1\n",
    "failures,number of failures,right censored,number of right censored\n12,2,20,1\n30,1,,\n",
    "time,n.risk,n.event,n.censor\n12,7,2,0\n20,5,0,1\n30,4,1,0\n45,3,0,3\n",
    "Start,End,Frequency\n*,10,2\n10,20,3\n20,20,1\n30,*,4\n",
    "time,time2,status\n10,NA,2\n15,NA,1\n20,NA,0\n22,30,3\n",
    "id,start,stop,event\n1,0,8,0\n1,8,20,1\n2,0,14,1\n3,5,30,0\n",
    "x,c,n\n10,-1,2\n15,0,1\n20,1,3\n25,0,1\n",
    lines("machine,hours,failed", (",".join(map(str, row)) for row in test_cross_checks.AGES)),
    test_cross_checks.stop_log("Asset,Reported,Due end,Done", "A{code},{start},{due},{end}"),
    workbook(Log=[("Date", "From", "To"), *((a.date(), a.time(), b - a) for a, b in stops())]),
]
COUNT_LOGS = [
    *(test_counts.export(*each) for each in test_counts.EXPORTS.items()),
    test_cross_checks.counts("time,total,good,burr,other NG", "{at},{made},{good},2,{bad}"),
    test_cross_checks.historian("time,point,reading", ("produced", "rejects")),
    json.dumps([{"ts": 1.7e9 + n, "pass": n % 5 > 0} for n in range(20)]),
    workbook(Log=[("start", "end", "good", "bad"), *((*stop, 990, 10) for stop in stops())]),
]


def damaged(data, rng):
    if data.startswith(b"PK") and rng.random() < 0.8:
        with (
            zipfile.ZipFile(io.BytesIO(data)) as source,
            zipfile.ZipFile(packed := io.BytesIO(), "w") as target,
        ):
            hit = rng.choice(
                [name for name in source.namelist() if re.search("sheet|xl/s|book", name)]
            )
            for name in source.namelist():
                part = source.read(name)
                target.writestr(name, damaged(part, rng) if name == hit else part)
        return packed.getvalue()
    pieces = re.split(rb'([,;\t\n<>"])', data)
    for _ in range(rng.choice([0, 1, 1, 2, 5, 20])):
        at, other = rng.randrange(len(pieces)), rng.randrange(len(pieces))
        kind = rng.randrange(6)
        if kind == 0:
            pieces = pieces[: at + 1]
        elif kind == 1:
            pieces[at], pieces[other] = pieces[other], pieces[at]
        elif kind == 2:
            cut = rng.randint(0, len(pieces[at]))
            pieces[at] = pieces[at][:cut] + rng.choice(SCRAPS) + pieces[at][cut + 1 :]
        else:
            pieces[at - at % 2] = rng.choice(SCRAPS)
    return b"".join(pieces)


def case(seed):
    rng = random.Random(seed)
    read, options = rng.choice([(runs_of, RUN_OPTIONS), (rates_of, RATE_OPTIONS)])
    logs = RUN_LOGS if (read is runs_of) == (rng.random() < 0.9) else COUNT_LOGS
    chosen = dict(rng.sample(sorted(options.items()), rng.choice([0, 0, 1, 2, 3])))
    return read, damaged(as_bytes(rng.choice(logs)), rng), chosen


def survives(seed):
    """Whether the log was read, rather than refused."""
    read, data, options = case(seed)
    try:
        found = read(data, **options)
    except InputError as error:
        refused = error
    else:
        json.dumps(
            dataclasses.asdict(found), allow_nan=False, default=str, ensure_ascii=False
        ).encode()
        assert 0 < found.file.rows_used <= found.file.rows
        return True
    assert refused.message.encode()
    assert not re.fullmatch(r"(lower|upper|entry|units|defects)(\.\d+)?", refused.field)
    return False


@pytest.mark.parametrize("first", [0, 150])
def test_damaged_logs(first):
    assert 40 < sum(map(survives, range(first, first + 150))) < 140
