"""Running totals to counts, for the monitor, the watcher, replay and the log reader alike."""

from stopline.running.counters.moves import Kind
from stopline.running.counters.pair import Counters, Entry
from stopline.running.counters.series import Series, count_series

__all__ = ["Counters", "Entry", "Kind", "Series", "count_series"]
