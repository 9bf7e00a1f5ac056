"""Any rule applied to live readings. The caller holds the state between calls."""

from stopline.running.monitoring.decision import Decision, Event, monitor
from stopline.running.monitoring.readings import Reading

__all__ = ["Decision", "Event", "Reading", "monitor"]
