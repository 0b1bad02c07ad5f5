"""The options that decide which queries are asked."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np

from bisketch.algorithms.paper import PaperConstants
from bisketch.algorithms.rules import Rules
from bisketch.core.jit import Array
from bisketch.core.memory import require_memory
from bisketch.core.pickles import Restorable
from bisketch.oracles.queries import QueryKind, kind_of
from bisketch.oracles.samplers.keys import NO_KEYS, VertexKeys

#: The options that say what the sets of a real test must be like.
CONSTRAINTS = ("max_set_size", "thorough", "requires", "always")
#: Released files and journals lack these, so they are written only when they are set.
_OPTIONAL = ("rounds", "max_queries", "of", *CONSTRAINTS)


class RunLimits(NamedTuple):
    """What limits or follows a run. It is no part of a sketch."""

    max_queries: int | None = None
    #: Called after each round of a search with its queries so far, and what it knows.
    report: Callable[[int, str], None] | None = None
    max_rounds: int | None = None


#: The name by which released pickles know it.
Watch = RunLimits


@attrs.frozen(kw_only=True, slots=False)
class Settings(Restorable):
    """What an algorithm is told: the user's options, checked and with defaults filled in.

    Attributes
    ----------
    task, oracle, method
        The names of the task, the model and the method.
    epsilon, delta
        The relative error that is allowed, and the chance of exceeding it.
    k
        The number of draws, or the largest cut to look for.
    seed
        The seed from which every random choice must follow.
    edges
        A range that holds the number of edges, if the user gave one.
    constants
        The `PaperConstants`, for the paper's method alone.
    params
        The task's and the algorithm's own parameters, by name.
    rounds, max_queries
        The user's limits. They are set only for a method that plans by them.
    of, numbers
        The labels that were asked about, and their numbers, which `targets` gives.
    max_set_size, thorough, requires, always
        What a real test asks of its sets. The labels are text.
    rules
        The same rules with numbers for labels.
    sides
        The sizes of the oracle's two sides, if every edge runs between them.
    keys
        Each vertex's key, in a sketch whose vertices grow.
    watch
        The run's limits on queries and rounds, and the function that hears of its progress.
    """

    task: str
    oracle: str
    method: str
    epsilon: float
    delta: float
    k: int | None
    seed: int
    edges: tuple[int, int] | None
    constants: PaperConstants | None
    params: Mapping[str, Any] = attrs.field(factory=dict, hash=False)
    rounds: int | None = None
    max_queries: int | None = None
    of: tuple[Any, ...] | None = None
    _numbers: Array | None = attrs.field(default=None, eq=False, repr=False)
    max_set_size: int | None = None
    thorough: bool | None = None
    requires: tuple[tuple[str, str], ...] | None = None
    always: tuple[str, ...] | None = None
    rules: Rules = attrs.field(factory=Rules, eq=False, repr=False)
    sides: tuple[int, int] | None = attrs.field(default=None, eq=False, repr=False)
    keys: VertexKeys = attrs.field(default=NO_KEYS, eq=False, repr=False)
    watch: RunLimits = attrs.field(default=RunLimits(), eq=False, repr=False)

    def as_dict(self) -> dict[str, Any]:
        """What decides the queries, as plain values."""
        values = attrs.asdict(self, filter=lambda field, _: bool(field.eq))
        if self.constants or not self.params:  # The paper's parameters are its constants.
            del values["params"]
        return {k: value for k, value in values.items() if value is not None or k not in _OPTIONAL}

    def after(self, queries: int, rounds: int = 0) -> "Settings":
        """The same, with the limits that are left after so many `queries` and `rounds`."""
        limits = self.watch
        if limits.max_queries is not None:
            limits = limits._replace(max_queries=max(limits.max_queries - queries, 0))
        if limits.max_rounds is not None:
            limits = limits._replace(max_rounds=max(limits.max_rounds - rounds, 0))
        return attrs.evolve(self, watch=limits)

    def targets(self, vertices: int) -> Array:
        """The sorted numbers of the vertices in `of`, or of them all."""
        if self._numbers is None:
            require_memory(64 * vertices, f"asking about each of {vertices:,} vertices")
        return np.arange(vertices) if self._numbers is None else self._numbers

    @property
    def constraints(self) -> list[str]:
        """Which of the options about sets are given."""
        return [name for name in CONSTRAINTS if getattr(self, name)]

    @property
    def kind(self) -> QueryKind:
        """The form of the queries of its model."""
        return kind_of(self.oracle)

    @property
    def draws(self) -> int:
        """The option `k`, for a task that always has one."""
        assert self.k is not None
        return self.k

    @property
    def paper_constants(self) -> PaperConstants:
        """The paper's constants, or else their defaults."""
        return self.constants or PaperConstants()
