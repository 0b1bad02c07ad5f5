"""The checks of a user's own blocks."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from bisketch.oracles.blocks.mapped import unmap
from bisketch.oracles.models.references import answers_by
from bisketch.oracles.plan import Block, Plan
from bisketch.oracles.protocol import Oracle
from bisketch.streams.updates.graph import Graph
from bisketch.zoo.values import BrokenClaimError, Model

_MOST_CHECKED_QUERIES = 5000


def _is_checked(block: Block) -> bool:
    is_own = not type(unmap(block)[0]).__module__.startswith("bisketch.")
    return is_own and (block.size <= _MOST_CHECKED_QUERIES or not block.has_counters)


def check_blocks(plan: Plan, model: Model, graph: Graph) -> None:
    """A user's own block must answer as the model does, one query at a time."""
    for block in filter(_is_checked, plan.blocks):
        [given] = model.over(graph.edges, vertices=graph.vertices).ask(Plan([block]))
        right = answers_by(model.answer, model.name.lower(), block, graph)
        if len(wrong := np.flatnonzero(given != right)):
            raise BrokenClaimError(
                f"its block {type(unmap(block)[0]).__name__} answers query {wrong[0]} with "
                f"{given[wrong[0]]}, and the model with {right[wrong[0]]}"
            )


@attrs.frozen(eq=False)
class _QueriesOnly(Block):
    """Another block's queries, without its own ways to answer them."""

    block: Block

    @property
    def size(self) -> int:
        return self.block.size

    @property
    def models(self) -> frozenset[str]:
        return self.block.models

    @property
    def numeric(self) -> bool:
        return self.block.numeric

    def queries(self) -> Iterator[tuple[int, Any]]:
        return self.block.queries()


def hide_graph_from_blocks(oracle: Oracle) -> list[Block]:
    """Make an oracle answer a user's blocks from their queries alone, showing them no edge.

    The oracle becomes one of a subclass, so it keeps every method that an algorithm may call.
    The list that is returned grows by each block that was kept from the graph.
    """
    hidden: list[Block] = []

    class Guarded(type(oracle)):  # type: ignore[misc]
        def answer(self, plan: Plan) -> Any:
            hidden.extend(filter(_is_checked, plan.blocks))
            blocks = [_QueriesOnly(block) if _is_checked(block) else block for block in plan.blocks]
            return super().answer(Plan(blocks))

    oracle.__class__ = Guarded
    return hidden
