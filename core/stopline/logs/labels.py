"""Columns of labels, each of which is given a meaning."""

from collections import Counter
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from stopline.logs.cells import Column, is_missing, shown
from stopline.logs.cells.booleans import word
from stopline.logs.log import Log
from stopline.logs.options import LogOptions
from stopline.logs.report import ValueMeaning

Meanings = NDArray[np.str_]


def distinct_words(column: Column) -> set[str]:
    return {word(cell) for cell in set(column.cells) if not is_missing(cell)}


def read_labels(log: Log[LogOptions], column: Column, meaning: Callable[[str], str]) -> Meanings:
    """The `meaning` of each cell's word, which is "" for a blank. "" back means not known."""
    meanings, seen = {}, {}
    totals: Counter[str] = Counter()
    for cell, count in Counter(column.cells).items():
        key = "" if is_missing(cell) else word(cell)
        if key not in seen:
            seen[key] = (shown(cell), meaning(key))
        meanings[cell] = seen[key][1]
        totals[key] += count
    log.values += [ValueMeaning(*pair, totals[key]) for key, pair in seen.items() if pair[1]]
    kinds = sorted(set(meanings.values()))
    numbers = {cell: kinds.index(kind) for cell, kind in meanings.items()}
    return np.array(kinds)[np.fromiter(map(numbers.__getitem__, column.cells), np.int64)]
