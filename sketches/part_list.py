"""The parts of a sum of sketches, by which a merge notices that it has been made before.

A part is the updates that one sketch took between two merges, copies or saves. It is known by an id
and not by its rows, since two days may have equal rows.
"""

import hashlib
import secrets
import time
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

import attrs

from bisketch.core.errors import InputError, warn
from bisketch.core.output.wording import plural

#: A sketch remembers so many parts, and forgets the oldest.
MOST_PARTS = 1000
_ID_BYTES = 12


class Origin(NamedTuple):
    """Where some updates came from."""

    id: str
    name: str
    #: In nanoseconds since 1970: when its files were last changed, or else when it was sketched.
    time: int

    @classmethod
    def new(cls, name: str) -> Self:
        """An origin that is unlike any other."""
        return cls(secrets.token_hex(_ID_BYTES), name, time.time_ns())

    @classmethod
    def known_by(cls, facts: bytes, name: str, time: int) -> Self:
        """The origin that anything with the same `facts` has too."""
        return cls(hashlib.sha256(facts).digest()[:_ID_BYTES].hex(), name, time)


class Part(NamedTuple):
    name: str
    time: int
    updates: int
    #: How often it has been added, less how often it has been subtracted. It is never 0.
    copies: int

    def describe(self) -> str:
        return f"{self.name} ({plural(self.updates, 'update')})"


@attrs.frozen
class PartList:
    """A sketch's parts. That of a sum does not depend on the order of its terms."""

    by_id: Mapping[str, Part] = attrs.Factory(dict)
    #: How many of the sketch's updates belong to some part. The others have come since.
    updates: int = 0
    #: The time of the newest part that has been forgotten, if any has.
    forgotten_until: int | None = None

    def closed(self, all_updates: int, origin: Origin) -> "PartList":
        """The list with a further part, of the updates that belong to none so far."""
        if all_updates == self.updates:
            return self
        part = Part(origin.name, origin.time, all_updates - self.updates, 1)
        return self.plus(PartList({origin.id: part}, part.updates), 1)

    def plus(self, other: "PartList", sign: int) -> "PartList":
        """The list of a sum, or with the `sign` -1 that of a difference."""
        by_id = dict(self.by_id)
        for part_id, part in other.by_id.items():
            ours = by_id.pop(part_id, part._replace(copies=0))
            copies = ours.copies + sign * part.copies
            if copies:
                by_id[part_id] = min(ours, part)._replace(copies=copies)
        horizons = [self.forgotten_until, other.forgotten_until]
        if len(by_id) > MOST_PARTS:
            for part_id in _oldest_first(by_id)[:-MOST_PARTS]:
                horizons.append(by_id.pop(part_id).time)
        forgotten_until = max((time for time in horizons if time is not None), default=None)
        return PartList(by_id, self.updates + other.updates, forgotten_until)

    @property
    def held(self) -> set[str]:
        """The ids of the parts that have been added more often than subtracted."""
        return {part_id for part_id, part in self.by_id.items() if part.copies > 0}

    def in_order(self) -> list[tuple[str, Part]]:
        """Each id with its part, the oldest first."""
        return [(part_id, self.by_id[part_id]) for part_id in _oldest_first(self.by_id)]

    def warn_of_shared(self, other: "PartList") -> None:
        """Warn if the sum with another sketch would count some part twice."""
        shared = self.held & other.held
        if shared:
            warn(
                f"the sum already holds {other.describe(shared)}, which will be counted twice; "
                "`merge --once` passes over what a sum already holds"
            )

    def describe(self, ids: set[str]) -> str:
        """Some of the parts, for a message."""
        first = next(part for part_id, part in self.in_order() if part_id in ids)
        others = f" and {plural(len(ids) - 1, 'more part')}" if len(ids) > 1 else ""
        return f"the part {first.describe()}{others}"

    def to_json(self) -> dict[str, Any]:
        rows = [[part_id, *part] for part_id, part in self.in_order()]
        return {"list": rows, "forgotten_until": self.forgotten_until}

    @classmethod
    def from_json(cls, saved: Mapping[str, Any], updates: int) -> Self:
        by_id = {
            str(part_id): Part(str(name), int(time), int(own_updates), int(copies))
            for part_id, name, time, own_updates, copies in saved["list"]
        }
        if not all(abs(part.time) < 2**63 for part in by_id.values()):
            raise ValueError("a part has no valid time")
        until = saved["forgotten_until"]
        return cls(by_id, updates, None if until is None else int(until))


def _oldest_first(by_id: Mapping[str, Part]) -> list[str]:
    return sorted(by_id, key=lambda part_id: (by_id[part_id].time, part_id))


def choose_each_part_once(lists: Sequence[PartList], names: Sequence[str]) -> list[int]:
    """The places of those sketches whose sum holds every part of them all, and none twice."""
    chosen = []
    held: set[str] = set()
    # The largest go first, so that a total is chosen over its own days in any order.
    by_size = sorted(
        range(len(lists)), key=lambda at: (len(lists[at].by_id), lists[at].updates), reverse=True
    )
    for at in by_size:
        if held.isdisjoint(lists[at].held):
            chosen.append(at)
            held |= lists[at].held
    for at, parts in enumerate(lists):
        if at not in chosen and not parts.by_id.keys() <= parts.held & held:
            raise InputError(
                f"{names[at]} shares {parts.describe(parts.held & held)} with the other sketches, "
                "but has more, and a sum cannot be taken apart. Merge the sketches that it was "
                "made from in its place"
            )
    _warn_of_forgotten([lists[at] for at in chosen], [names[at] for at in chosen])
    return sorted(chosen)


def _warn_of_forgotten(lists: list[PartList], names: list[str]) -> None:
    """Warn of each sketch that is so old that another may hold it without knowing."""
    for total, total_name in zip(lists, names, strict=True):
        until = total.forgotten_until
        if until is None:
            continue
        for parts, name in zip(lists, names, strict=True):
            if parts is not total and any(part.time <= until for part in parts.by_id.values()):
                warn(
                    f"{name} is added, but {total_name} may hold it already: that remembers only "
                    f"its newest {MOST_PARTS:,} parts, and has forgotten some that are as old"
                )
