"""An algorithm as a value that can be registered, compared and checked."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, Self, TypeAlias

import attrs

from bisketch.core.errors import InputError, excerpt
from bisketch.core.records import Restorable
from bisketch.oracles.protocol import Oracle

from .outcomes import OneRound
from .settings import Settings

Design: TypeAlias = Callable[[int, Settings], OneRound[Any]]
RunFunction: TypeAlias = Callable[[Oracle, Settings], Any]


class Price(NamedTuple):
    """What a run costs at most, or if `expected`, on average."""

    queries: int
    rounds: int
    largest_round: int
    expected: bool = False


@attrs.frozen(kw_only=True)
class Traits:
    """What bisketch may know of an algorithm without running it."""

    #: The most rounds, unless they depend on the graph.
    rounds: int | None = None
    price: Callable[[int, Settings], Price] | None = None
    #: For one of many rounds: about what it takes on a sparse graph, to choose within `rounds`.
    guess: Callable[[int, Settings], Price] | None = None
    #: The options that only some algorithms take, and that decide this one's queries.
    takes: tuple[str, ...] = ()
    #: It sees to noise and budgets itself, and returns what it knows when it is stopped.
    is_search: bool = False
    #: The same method in other numbers of rounds.
    forms: tuple["Algorithm", ...] = ()
    #: The method of which this is an older name.
    same_as: str | None = None
    #: The model for which it was written, if it runs here by a reduction.
    through: str | None = None


@attrs.frozen(slots=False)
class Algorithm(Restorable):
    """One task in one model. `register` it, or pass it to `compare` or `check_algorithm`.

    `run(oracle, settings)` returns the task's outcome, such as a `Count`. With `streams`, each
    of its rounds may be a pass over a stream.

    >>> from bisketch.algorithms import Count
    >>> guess = Algorithm("count", "bis", "guess", lambda oracle, _: Count(1, 0, float("inf")))
    >>> guess.is_adaptive
    True
    """

    task: str
    oracle: str
    method: str
    run: RunFunction
    streams: bool = attrs.field(default=False, kw_only=True)
    _design: Design | None = attrs.field(default=None, kw_only=True)
    _traits: Traits = attrs.field(default=Traits(), kw_only=True, repr=False)

    @classmethod
    def from_design(cls, task: str, oracle: str, method: str, design: Design) -> Self:
        """A one-round algorithm, and so a sketch: `design(vertices, settings)` is a `OneRound`."""
        run, traits = partial(_run_design, design), Traits(rounds=1)
        return cls(task, oracle, method, run, streams=True, design=design, traits=traits)

    def one_round(self, vertices: int, settings: Settings) -> OneRound[Any] | None:
        """Its plan and decoder, or None if it takes several rounds."""
        return None if self._design is None else _designed(self._design, vertices, settings)

    @property
    def is_adaptive(self) -> bool:
        """Whether a query may depend on earlier answers, whatever the method's name."""
        return self._design is None


def traits_of(algorithm: Algorithm) -> Traits:
    return algorithm._traits


def with_traits(algorithm: Algorithm, **traits: Any) -> Algorithm:
    return attrs.evolve(algorithm, traits=attrs.evolve(algorithm._traits, **traits))


def price_of(algorithm: Algorithm, vertices: int, settings: Settings) -> Price | None:
    """None if it depends on the graph."""
    if price := algorithm._traits.price:
        return price(vertices, settings)
    design = algorithm.one_round(vertices, settings)
    return None if design is None else Price(queries := design.plan.queries, 1, queries)


def _designed(design: Design, vertices: int, settings: Settings) -> OneRound[Any]:
    made = design(vertices, settings)
    if not isinstance(made, OneRound):
        raise InputError(
            f"the design of {settings.task} {settings.oracle} {settings.method} must return a "
            f"OneRound, not {excerpt(made)}"
        )
    return made


def _run_design(design: Design, oracle: Oracle, settings: Settings) -> Any:
    return _designed(design, oracle.vertices, settings).run(oracle)
