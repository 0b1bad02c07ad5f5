"""From a set that fails to a part of it from which no member can be spared."""

from collections.abc import Callable

import numpy as np

from bisketch.algorithms.rules import Rules
from bisketch.oracles.blocks.trials import Trial

#: A larger cause is taken for a limit on the size of a set.
LARGEST_CAUSE = 8


def shrunk(trial: Trial, rules: Rules, holds: Callable[[Trial], bool]) -> Trial | None:
    """`holds` is true of the trial and of the result, whose members keep their order."""
    members = rules.closed(trial.members)

    def part(chosen: list[int]) -> Trial:
        return trial._replace(members=members[np.isin(members, chosen)])

    # Requirements come first, so the shortest prefix that fails ends at a true culprit.
    rest = [vertex for vertex in members.tolist() if vertex not in rules.always]
    rest.sort(key=lambda vertex: len(rules.needs.get(vertex, ())))
    kept: list[int] = []
    while rest and not holds(part(kept)):
        if len(kept) == LARGEST_CAUSE:
            return None
        low, high = 0, len(rest)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if holds(part(kept + rest[:middle])) else (middle, high)
        kept, rest = [*kept, rest[low]], rest[:low]
    # Where one member hides another's failure, halving may keep more than it must.
    while len(kept) > 1:
        fewer = ([x for x in kept if x != spared] for spared in kept)
        if (smaller := next((x for x in fewer if holds(part(x))), None)) is None:
            break
        kept = smaller
    return part(kept)
