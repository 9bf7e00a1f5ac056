"""Small example logs, each with one plain reading."""

from datetime import datetime, timedelta
from itertools import accumulate

_START = datetime(2026, 3, 2, 6)
_HOURS = (14.2, 19.5, 8.1, 16.8, 22.4, 12.9, 17.3, 10.6, 25.0, 15.4, 18.8, 13.7)
_DEFECTS = (17, 21, 15, 19, 18, 14, 22, 70, 75, 16, 20, 18, 13, 19, 23, 68, 77, 71, 19, 17) * 2


def _at(hours):
    return f"{_START + timedelta(hours=hours):%Y-%m-%d %H:%M}"


RUN_TABLE = "Standzeit;geplant\n" + "".join(
    f"{60 * hours:.0f},5;{int(at % 5 == 4)}\n" for at, hours in enumerate(_HOURS)
)
STOP_LOG = "Stop Start,Stop End,Reason\n" + "".join(
    f"{_at(end - 0.5)},{_at(end)},{'Preventive' if at == 6 else 'Quality fault'}\n"
    for at, end in enumerate(accumulate(hours + 0.5 for hours in _HOURS))
)
COUNTS = "Timestamp,Units Produced,Rejects\n" + "".join(
    f"{_at(at)},3600,{defects}\n" for at, defects in enumerate(_DEFECTS)
)
TOTALS = "time,total,scrap\n" + "".join(
    f"{_at(at)},{90_000 + 3600 * at},{defects}\n"
    for at, defects in enumerate(accumulate(_DEFECTS, initial=400))
)
