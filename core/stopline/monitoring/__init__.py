"""Any rule applied to live readings. The caller holds the state between calls."""

from stopline.monitoring.decision import Decision, Event, monitor
from stopline.monitoring.readings import Reading

__all__ = ["Decision", "Event", "Reading", "monitor"]
