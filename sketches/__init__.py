"""Counters that answer a plan from a stream, and the file that keeps them."""

from .memory.counters import CounterSketch
from .memory.stream_replay import StreamReplay

__all__ = ["CounterSketch", "StreamReplay"]
