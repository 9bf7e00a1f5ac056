"""A rule run over a log of counts, to see where it would have stopped the line."""

from stopline.running.replay.results import Replay
from stopline.running.replay.run import replay, replay_document

__all__ = ["Replay", "replay", "replay_document"]
