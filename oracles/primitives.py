"""What planners and decoders share with the stream side: hashes, compilation and errors.

Algorithms import these from here, so that they need nothing from `bisketch.streams`.
"""

from ..streams.errors import AbsentEdgeError, InputError, TooLargeError
from ..streams.hashing import derive, hash_element
from ..streams.jit import Array, Word, inline, kernel

__all__ = [
    "AbsentEdgeError",
    "Array",
    "InputError",
    "TooLargeError",
    "Word",
    "derive",
    "hash_element",
    "inline",
    "kernel",
]
