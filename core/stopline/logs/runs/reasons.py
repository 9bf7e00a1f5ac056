"""What the usual reasons for a stop mean."""

import re

from stopline.logs.cells.booleans import IS_SHIFT
from stopline.logs.names import name_words

_UNPLANNED = re.compile(
    r"\b(un ?planned|un ?scheduled|(not|non) (planned|scheduled)|ungeplant\w*|breakdown|failure"
    r"|fault|corrective|broken|emergency|no planificad\w)\b"
)
_PAUSE = re.compile(
    r"^breaks?$|\b((lunch|tea|coffee|meal|operator|shift|rest|planned|scheduled) break|lunch|pause"
    r"|meeting|training|false alarm|no (orders?|demand|materials?|operators?|production)|waiting"
    r"|starved|blocked|idle|standby|shortage|holiday|weekend|shift (change|end)|end of shift"
    r"|change ?over|set ?up|rusten|umrusten|cleaning|reinigung|inspection)\b"
)
_RENEWAL = re.compile(
    r"\b(planned|scheduled|preventi[a-z]+|preventative|pm|ppm|overhaul|geplant\w*|wartung"
    r"|censored|suspended|suspension|still running|end of (test|study|log|observation))\b"
)


def usual_meaning(key: str) -> str:
    """One of "shift", "censored" and "pause". What is not known to be planned is a failure."""
    text = " ".join(name_words(key))
    if text in ("no fault found", "not scheduled"):
        return "pause"
    if len(key) > 1 and IS_SHIFT.get(text) is False:
        return "censored"
    if _UNPLANNED.search(text):
        return "shift"
    if _PAUSE.search(text):
        return "pause"
    return "censored" if _RENEWAL.search(text) or text == "maintenance" else "shift"
