"""An algorithm as a value that can be registered, compared and checked."""

import math
import numbers
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple, Self, TypeAlias

import attrs

from bisketch.algorithms.outcomes import OneRound
from bisketch.algorithms.settings import Settings
from bisketch.core.errors import InputError, PluginError, excerpt
from bisketch.core.pickles import Restorable
from bisketch.oracles.protocol import Oracle

Design: TypeAlias = Callable[[int, Settings], OneRound[Any]]
RunFunction: TypeAlias = Callable[[Oracle, Settings], Any]


class Price(NamedTuple):
    """The cost of a run, as an algorithm declares it for `plan` and the option `rounds`.

    Parameters
    ----------
    queries, rounds
        The most that it takes of each.
    largest_round
        The queries of its largest round, if those are known to be fewer than all.
    expected
        Whether these are averages, and not limits.

    Examples
    --------
    >>> from bisketch.algorithms import Price
    >>> Price(queries=5000, rounds=2).expected
    False
    """

    queries: int
    rounds: int
    largest_round: int | None = None
    expected: bool = False


#: From the number of vertices and the settings to a `Price`, or just to the queries.
Pricing: TypeAlias = Callable[[int, Settings], Price | int]


def _names(given: str | Iterable[str]) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(given)


@attrs.frozen(slots=False)
class Algorithm(Restorable):
    """One way to do a task in a query model. `register` it, or pass it to `compare`.

    Parameters
    ----------
    task, oracle, method
        The names of its task, of its model and of itself.
    run
        `run(oracle, settings)` returns the task's outcome, such as a `Count`.
    streams
        Whether each of its rounds may be a pass over a stream.
    rounds
        The most rounds that it takes, unless they depend on the graph.
    price
        `price(vertices, settings)` gives its queries, or a `Price`, for `plan`. With a price and
        its rounds, it is among the methods from which the option `rounds` picks the cheapest.
    takes
        Which it follows of the options that most methods do not: `edges`, `rounds`,
        `max_queries`, `max_set_size`, `thorough`, `requires`, `always` and `constants`.
    params
        A dict of its own parameters and their defaults: numbers, text or Booleans. It reads
        their values from `settings.params`.
    ignores
        Which of `epsilon` and `delta` have no effect on it. It is then never picked by price.
    typical_price
        Like `price`, for a method whose cost depends on the graph. It only guides the choice.
    anytime
        Whether it sees to the budget and to noise itself, and returns what it knows if stopped.
    scales
        Whether it is a sketch that stays small on any number of vertices. A pipe is then
        sketched as it comes, and not held in memory.
    grows
        Whether its design follows `settings.keys`, so that its vertices may be "growing".
    simple
        Whether it assumes that no edge is repeated. A run then says so, unless its stream is read
        with `repeats="ignore"`.
    calibrated
        Whether its confidence is measured and not proved. A run outside the measured range of
        epsilon and of vertices then says so.
    variants
        The same method in other numbers of rounds, of which the option `rounds` picks one.
    alias_of
        The method of which this is an older name.
    through
        The model for which it was written, if it runs here by a reduction.
    design
        Its one round, as `from_design` sets it.

    Examples
    --------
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
    rounds: int | None = attrs.field(default=None, kw_only=True)
    price: Pricing | int | None = attrs.field(default=None, kw_only=True)
    takes: tuple[str, ...] = attrs.field(default=(), kw_only=True, converter=_names)
    params: Mapping[str, Any] = attrs.field(factory=dict, kw_only=True, hash=False)
    ignores: tuple[str, ...] = attrs.field(default=(), kw_only=True, converter=_names)
    typical_price: Pricing | None = attrs.field(default=None, kw_only=True)
    anytime: bool = attrs.field(default=False, kw_only=True)
    scales: bool = attrs.field(default=False, kw_only=True)
    grows: bool = attrs.field(default=False, kw_only=True)
    simple: bool = attrs.field(default=False, kw_only=True)
    calibrated: bool = attrs.field(default=False, kw_only=True)
    variants: tuple["Algorithm", ...] = attrs.field(default=(), kw_only=True)
    alias_of: str | None = attrs.field(default=None, kw_only=True)
    through: str | None = attrs.field(default=None, kw_only=True)
    _design: Design | None = attrs.field(default=None, kw_only=True)

    @classmethod
    def from_design(
        cls, task: str, oracle: str, method: str, design: Design, **fields: Any
    ) -> Self:
        """A one-round algorithm, and so a sketch if its blocks have counters.

        Parameters
        ----------
        task, oracle, method
            The names of its task, of its model and of itself.
        design
            `design(vertices, settings)` returns a `OneRound`.
        fields
            Any other keywords of `Algorithm`.
        """
        fields = {"streams": True, "rounds": 1} | fields
        return cls(task, oracle, method, partial(_run_design, design), design=design, **fields)

    def one_round(self, vertices: int, settings: Settings) -> OneRound[Any] | None:
        """Its plan and decoder for `vertices` and `settings`, or None if it is adaptive."""
        return None if self._design is None else _designed(self._design, vertices, settings)

    @property
    def is_adaptive(self) -> bool:
        """Whether a query may depend on earlier answers, whatever the method's name."""
        return self._design is None

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state.pop("_traits", None) and state.get("_design"):
            state["rounds"] = 1
        super().__setstate__(state)


class Traits:
    """What a pickle of commit 6b74e4b holds in place of an algorithm's later fields."""


def price_of(algorithm: Algorithm, vertices: int, settings: Settings) -> Price | None:
    """The declared price, or that of its one round. None if it depends on the graph."""
    if algorithm.price is None:
        return algorithm._design and planned_price(algorithm._design, vertices, settings)
    return _as_price(algorithm.price, algorithm, vertices, settings)


def likely_price(algorithm: Algorithm, vertices: int, settings: Settings) -> Price | None:
    """The price by which methods are compared."""
    if algorithm.typical_price is None:
        return price_of(algorithm, vertices, settings)
    return _as_price(algorithm.typical_price, algorithm, vertices, settings)


def planned_price(design: Design, vertices: int, settings: Settings) -> Price:
    return Price(_designed(design, vertices, settings).plan.queries, 1)


def _as_price(
    pricing: Pricing | int, algorithm: Algorithm, vertices: int, settings: Settings
) -> Price:
    stated: Any = pricing(vertices, settings) if callable(pricing) else pricing
    if isinstance(stated, tuple):
        return Price(*stated)
    rounds = min(filter(None, [algorithm.rounds, settings.rounds]), default=None)
    if not isinstance(stated, numbers.Real) or not 0 <= float(stated) < math.inf or not rounds:
        raise PluginError(
            f"the price of {algorithm.method} is {excerpt(stated)}. It must be a number of "
            "queries, beside `rounds=`, or a Price"
        )
    return Price(math.ceil(float(stated)), rounds)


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
