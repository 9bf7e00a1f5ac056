"""Any rule applied to live readings: call by call with a state, or on a line kept in memory."""

from stopline.running.monitoring.decision import monitor
from stopline.running.monitoring.live import Decision, Event, Fed, LiveLine
from stopline.running.monitoring.readings import Reading

__all__ = ["Decision", "Event", "Fed", "LiveLine", "Reading", "monitor"]
