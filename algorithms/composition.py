"""Designs that are made of other designs."""

import numbers
from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any

import numpy as np

from bisketch.algorithms.outcomes import Found, OneRound
from bisketch.core.errors import InputError, excerpt
from bisketch.core.jit import Array
from bisketch.core.options.checks import whole
from bisketch.oracles.blocks.edge_function import EdgeFunction, trial_pairs
from bisketch.oracles.blocks.edge_map import DROPPED, EdgeMap
from bisketch.oracles.blocks.mapped import MappedBlock
from bisketch.oracles.plan import Answers, Plan
from bisketch.oracles.samplers.keys import VertexKeys


class Together(OneRound[Any]):
    """Several designs as one plan, whose outcome is made from theirs.

    Parameters
    ----------
    designs
        One-round designs for the same vertices, such as those of `design` and `Mapped`.
    combine
        It gets the list of their outcomes, in the same order, and returns this design's.

    Examples
    --------
    >>> from bisketch.algorithms import design
    >>> def both(n, settings):
    ...     parts = [design("count", n, settings), design("components", n, settings)]
    ...     return Together(parts, lambda found: (found[0].estimate, found[1].labels.tolist()))
    >>> task = bisketch.register(bisketch.Task("both", "Count and connect.", len, min))
    >>> method = bisketch.register(bisketch.Algorithm.from_design("both", "linear", "mine", both))
    >>> bisketch.run("both", [(0, 1), (2, 3)]).value
    (2.0, [0, 0, 1, 1])
    """

    def __init__(
        self, designs: Iterable[OneRound[Any]], combine: Callable[[list[Any]], Any] = list
    ) -> None:
        if not isinstance(designs, Iterable):
            raise InputError(f"Together takes a list of designs, not {excerpt(designs)}")
        if not callable(combine):
            raise InputError(f"combine must be a function of a list, not {excerpt(combine)}")
        self._designs = [_checked_design(design) for design in designs]
        self._plans = [design.plan for design in self._designs]
        self._combine = combine

    @property
    def plan(self) -> Plan:
        return Plan(block for plan in self._plans for block in plan.blocks)

    def decode(self, answers: Answers) -> Any:
        remaining = iter(answers)
        outcomes = []
        for design, plan in zip(self._designs, self._plans, strict=True):
            own_answers = list(islice(remaining, len(plan.blocks)))
            outcomes.append(design.decode(own_answers))
        return self._combine(outcomes)


class Mapped(OneRound[Found]):
    """A design that sees another graph, whose edges are images of the real graph's.

    Its outcome is the design's own, so it names the vertices of that other graph. An image with an
    end of -1, or with equal ends, is dropped. Equal images add up, as repeats of an edge do.

    Parameters
    ----------
    design
        A one-round design whose blocks have counters, as `bisketch.algorithms.design` gives.
    vertices
        The number of vertices of the real graph.
    rules
        Each gives one image of each edge. A function `rule(u, v, key)` gets the ends with u < v,
        returns two new ones, and is compiled by numba. An array holds each vertex's new number.
        Under a single array, BIS queries stay BIS queries. Otherwise they become OR queries.
    key
        A whole number that each function gets, such as a limit or a seed.
    into
        The number of vertices of the other graph. If unset, it is the number that the design was
        made for.

    Examples
    --------
    >>> from bisketch.algorithms import design
    >>> def short(u, v, longest):
    ...     return (u, v) if v - u <= longest else (-1, -1)
    >>> def count_short(n, settings):
    ...     return Mapped(design("count", n, settings), n, short, key=2)
    >>> task = bisketch.register(bisketch.Task("short", "Count the short edges.", len, min))
    >>> _ = bisketch.register(bisketch.Algorithm.from_design("short", "or", "mine", count_short))
    >>> bisketch.run("short", [(0, 1), (1, 3), (0, 9)], vertices=10).value.estimate
    2.0
    """

    def __init__(
        self,
        design: OneRound[Found],
        vertices: int,
        *rules: Callable[..., Any] | Array,
        key: int = 0,
        into: int | None = None,
    ) -> None:
        self._design: OneRound[Found] = _checked_design(design)
        plan = design.plan
        _require_mappable(plan)
        vertices = whole("vertices", vertices, 0)
        if not rules:
            raise InputError("Mapped needs a rule: a function of u, v and key, or an array")
        into = _checked_into(into, plan, vertices)
        checked_rules = [_checked_rule(rule, vertices, into) for rule in rules]
        edge_map = EdgeMap(vertices, into, checked_rules, _checked_key(key))
        edge_map.images(*trial_pairs(vertices))  # So a mistake shows before any update.
        self._plan = Plan(MappedBlock(block, edge_map) for block in plan.blocks)

    @property
    def plan(self) -> Plan:
        return self._plan

    def decode(self, answers: Answers) -> Found:
        return self._design.decode(answers)


def _require_mappable(plan: Plan) -> None:
    if not plan.has_counters:
        raise InputError(
            "only a design whose blocks have counters can be mapped, such as one of BIS, IS, OR or "
            "Linear queries that `bisketch zoo` marks as a sketch"
        )
    all_keys = (getattr(block, "keys", None) for block in plan.blocks)
    if any(isinstance(keys, VertexKeys) and keys for keys in all_keys):
        raise InputError(
            "a rule needs vertices that keep their numbers, and growing ones do not; leave out "
            "grows=True from an algorithm that uses Mapped"
        )


def _checked_into(into: int | None, plan: Plan, vertices: int) -> int:
    """The number of the other graph's vertices, for all of which the plan must have room."""
    # The double cover's blocks have two copies of each vertex.
    sized = [block for block in plan.blocks if hasattr(block, "vertices")]
    rooms = [block.vertices // getattr(block, "copies", 1) for block in sized]
    if into is None:
        return min(rooms, default=vertices)
    into = whole("into", into, 0)
    if into > min(rooms, default=into):
        raise InputError(
            f"into is {into:,}, but the design was made for {min(rooms):,} vertices; give both the "
            "same number"
        )
    return into


def _checked_rule(rule: Any, vertices: int, into: int) -> EdgeFunction | Array:
    if callable(rule):
        return EdgeFunction(rule, "rule", ("an end", "the other end"))
    new_numbers = np.asarray(rule)
    if new_numbers.shape != (vertices,) or (vertices and new_numbers.dtype.kind not in "iu"):
        raise InputError(
            f"a rule must be a function of u, v and key, or an array with a whole number for each "
            f"of the {vertices:,} vertices, not {excerpt(rule)}"
        )
    is_wrong = (new_numbers < DROPPED) | (new_numbers >= into)
    if is_wrong.any():
        raise InputError(
            f"a rule gives the vertex {is_wrong.argmax()} the number {new_numbers[is_wrong][0]}. "
            f"The design's vertices run from 0 to {into - 1}, and -1 drops a vertex"
        )
    return new_numbers.astype(np.int64)


def _checked_key(key: Any) -> int:
    """The key as a signed 64-bit integer. A seed from `derive` keeps all its bits."""
    if not isinstance(key, numbers.Integral) or not -(2**63) <= int(key) < 2**64:
        raise InputError(f"key must be a whole number of at most 64 bits, not {excerpt(key)}")
    return int(key) - 2**64 if int(key) >= 2**63 else int(key)


def _checked_design(design: Any) -> OneRound[Any]:
    if not isinstance(design, OneRound):
        raise InputError(
            f"expected a one-round design, as `design(task, vertices, settings)` returns, not "
            f"{excerpt(design)}"
        )
    return design
