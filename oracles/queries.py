"""Single queries, written out in full, and how a stronger model asks a weaker one's."""

from typing import NamedTuple, TypeAlias

import numpy as np

from bisketch.core.jit import Array


class QueryKind(NamedTuple):
    """The form of a model's queries, where those are sums over pairs."""

    #: The model's name as a sentence spells it.
    title: str
    #: The names of the sets of vertices that a query has. There are none if it lists pairs.
    sets: tuple[str, ...] = ()
    #: Whether the answer is the sum itself, and not just yes or no.
    is_sum: bool = False

    @property
    def sees_inside(self) -> bool:
        """Whether a query is about the pairs inside one set."""
        return len(self.sets) == 1


_KINDS = {
    "bis": QueryKind("BIS", ("left", "right")),
    "or": QueryKind("OR"),
    "is": QueryKind("IS", ("set",)),
    "linear": QueryKind("Linear", is_sum=True),
}
#: The models whose queries are sums over pairs, so that a stream can be counted into them.
MODELS = tuple(_KINDS)
#: Those that ask about sets of vertices, as a command or a person can be asked.
SET_MODELS = tuple(name for name, kind in _KINDS.items() if kind.sets)


def kind_of(model: str) -> QueryKind:
    return _KINDS.get(model) or QueryKind(model)


def model_name(model: str) -> str:
    """A model's name as a sentence spells it."""
    return kind_of(model).title


class LinearQuery(NamedTuple):
    """A Linear query: what is a weighted sum of some pairs' multiplicities?

    Parameters
    ----------
    pairs
        Rows (u, v) of vertex numbers.
    coefficients
        The weight of each pair.
    """

    pairs: Array
    coefficients: Array


class ORQuery(NamedTuple):
    """An OR query: is any of some pairs an edge?

    Parameters
    ----------
    pairs
        Rows (u, v) of vertex numbers.
    """

    pairs: Array

    def as_linear(self) -> LinearQuery:
        """The Linear query whose answer is above 0 just when this one's is yes."""
        return LinearQuery(self.pairs, np.ones(len(self.pairs), np.int64))


class BISQuery(NamedTuple):
    """A BIS query: does any edge join two disjoint sets of vertices?

    Parameters
    ----------
    left, right
        The two sets, as arrays of vertex numbers.
    """

    left: Array
    right: Array

    def as_or(self) -> ORQuery:
        """The OR query that has the same answer."""
        u, v = np.meshgrid(self.left, self.right, indexing="ij")
        return ORQuery(np.column_stack([u.ravel(), v.ravel()]))


class ISQuery(NamedTuple):
    """An IS query: does any edge lie inside a set of vertices?

    Parameters
    ----------
    vertices
        The set, as an array of vertex numbers.
    """

    vertices: Array

    def as_or(self) -> ORQuery:
        """The OR query that has the same answer."""
        return ORQuery(self.vertices[np.column_stack(np.triu_indices(len(self.vertices), 1))])


Query: TypeAlias = BISQuery | ISQuery | ORQuery | LinearQuery


def holds_no_pair(query: Query) -> bool:
    """Whether a BIS or IS query is about a lone vertex."""
    return sum(map(len, query)) == 1


def in_model(query: Query, model: str) -> Query:
    """The same question in `model`, which must be one that the query's block allows."""
    if model == "is" and isinstance(query, BISQuery):
        return ISQuery(np.r_[query.left, query.right])
    if model in ("or", "linear") and isinstance(query, BISQuery | ISQuery):
        query = query.as_or()
    return query.as_linear() if model == "linear" and isinstance(query, ORQuery) else query
