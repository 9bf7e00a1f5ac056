"""The one order of day, month and year that holds for all of a log's dates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stopline.errors import InputError
from stopline.logs.cells import Column
from stopline.logs.cells.dates import (
    DateOrder,
    is_date,
    needs_order,
    parse_date,
    possible_orders,
    split_moment,
)
from stopline.logs.cells.durations import DAY
from stopline.logs.log import Log
from stopline.logs.options import LogOptions

_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


@dataclass(frozen=True)
class Split:
    """A column's cells as dates still in text, and as times of day. Either may be absent."""

    column: Column
    dates: Sequence[str]
    times: Sequence[str]


def split_column(column: Column) -> Split:
    shared: dict[str, str] = {}  # rows of one day hold one string between them
    dates, times = [], []
    for date, time in map(split_moment, column.cells):
        dates.append(shared.setdefault(date, date))
        times.append(shared.setdefault(time, time))
    return Split(column, dates, times)


def settle_date_order(log: Log[LogOptions], columns: list[Split]) -> DateOrder:
    if log.date_order and not log.options.date_order:
        return log.date_order
    texts = [text for each in columns for text in dict.fromkeys(each.dates) if needs_order(text)]
    texts = list(filter(is_date, texts))
    if not texts:
        return log.date_order or "dmy"

    def where(text: str) -> str:
        split = next(each for each in columns if text in each.dates)
        return log.cell(split.column, split.dates.index(text))

    orders = possible_orders(texts)
    order = orders[0]
    if given := log.options.date_order:
        unread = [text for text in texts if math.isnan(parse_date(text, given))]
        if unread and not any(math.isnan(parse_date(text, order)) for text in texts):
            raise InputError(
                "date_order",
                f"{where(unread[0])} cannot have the {_ORDER_NAMES[given]}, and every date can "
                f"have the {_ORDER_NAMES[order]}. Set date_order to {order}, or correct the row.",
            )
        return given
    rival: DateOrder = "mdy" if order == "dmy" else "dmy"
    for text in texts:
        if math.isnan(parse_date(text, order)) and not math.isnan(parse_date(text, rival)):
            raise InputError(
                "date_order",
                f"{where(text)} has the {_ORDER_NAMES[rival]}, and other dates have the "
                f"{_ORDER_NAMES[order]}. Correct it, or set date_order to {order} to leave it out.",
            )
    if len(orders) > 1:
        differing = (t for t in texts if parse_date(t, orders[0]) != parse_date(t, orders[1]))
        ways = " or the ".join(_ORDER_NAMES[each] for each in orders)
        doubt = f"{where(next(differing, texts[0]))} may have the {ways}."
        dates = {text for each in columns for text in set(each.dates) if is_date(text)}
        plausible = [each for each in orders if _is_unbroken(dates, each, log.size)]
        # One date alone gives the same lengths of time in any order.
        if len(dates) > 1 and len(plausible) != 1:
            raise InputError("date_order", f"{doubt} Set date_order to {' or '.join(orders)}.")
        order = plausible[0] if plausible else order
        log.note("date_order_assumed", f"{doubt} It was read as {order}; date_order changes that.")
    log.date_order = order
    return order


def _is_unbroken(dates: set[str], order: DateOrder, rows: int) -> bool:
    """Whether busy days follow one another, a weekend apart at most, and not a month."""
    days = np.unique([parse_date(text, order) for text in dates])
    return len(days) >= 3 and rows >= 8 * len(days) and bool(np.diff(days).max() <= 4 * DAY)
