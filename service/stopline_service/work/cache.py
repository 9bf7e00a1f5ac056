"""Results, kept within a count and a size."""

import pickle
from collections.abc import Hashable
from typing import Any

from cachetools import LRUCache

# Small Python objects take about this many times their pickled size.
_UNPICKLED = 4


class Cache:
    """Least recently used first out. It belongs to the event loop, so it needs no lock."""

    def __init__(self, most_entries: int, most_bytes: int) -> None:
        self._most_entries = most_entries
        self._entries: LRUCache[Hashable, tuple[Any, int]] = LRUCache(
            most_bytes, getsizeof=lambda entry: entry[1]
        )

    def __len__(self) -> int:
        return len(self._entries)

    @property
    def size(self) -> float:
        return self._entries.currsize

    def get(self, key: Hashable) -> Any | None:
        try:
            return self._entries[key][0]
        except KeyError:
            return None

    def put(self, key: Hashable, value: object) -> None:
        size = _size(key) + _size(value)
        # One huge answer is not worth all the others.
        if size <= self._entries.maxsize / 8:
            self._entries[key] = (value, size)
        while len(self._entries) > self._most_entries:
            self._entries.popitem()


def _size(value: object) -> int:
    return len(value) if isinstance(value, bytes) else _UNPICKLED * len(pickle.dumps(value))
