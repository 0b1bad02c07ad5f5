"""Counters that answer a plan from a stream, and the file that keeps them."""

from bisketch.sketches.memory.counters import CounterSketch
from bisketch.sketches.memory.stream_replay import StreamReplay

__all__ = ["CounterSketch", "StreamReplay"]
