"""Counters that answer a plan from a stream, and the file that keeps them."""

from .holding.counters import CounterSketch
from .holding.stream_replay import StreamReplay

__all__ = ["CounterSketch", "StreamReplay"]
