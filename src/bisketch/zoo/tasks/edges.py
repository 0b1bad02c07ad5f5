"""The list of every edge."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from bisketch.algorithms.outcomes import PREMISE, EdgeListing, without
from bisketch.algorithms.settings import Settings
from bisketch.core.jit import Array
from bisketch.core.output.wording import failing_alone, list_first, plural
from bisketch.streams.updates.batch import edge_keys
from bisketch.streams.updates.graph import Graph
from bisketch.streams.vertices.sets import VertexSet
from bisketch.zoo.choice.methods import methods_of
from bisketch.zoo.results import EdgesResult, labelled
from bisketch.zoo.tasks.common import EdgeTask, listing_cost, require_edges
from bisketch.zoo.values import BrokenClaimError

#: The summary names so many in a line. `--json` has them all.
_MOST_SHOWN = 20


class EdgesTask(EdgeTask):
    outcome = EdgeListing
    ignores = ("epsilon",)
    error_meaning = "share of runs with a wrong list"

    def result(
        self, outcome: EdgeListing, run: dict[str, Any], vertices: VertexSet, of: Any
    ) -> Any:
        def named(members: Sequence[int]) -> tuple[Any, ...]:
            return tuple(vertices.labels(np.array(members, np.int64)))

        if outcome.alone:
            missing = [run["missing"], failing_alone(named(outcome.alone))]
            run = run | {"missing": "; ".join(filter(None, missing))}
        edges = labelled(outcome.edges, vertices)
        return EdgesResult(
            **run,
            edges=edges,
            likely=labelled(outcome.likely, vertices),
            undecided=labelled(outcome.undecided, vertices),
            complete=outcome.complete,
            groups=list(map(named, outcome.groups)),
            ordered=list(map(named, outcome.ordered)),
            remove=list(named(outcome.remove)),
            basis=outcome.basis,
            alone=list(named(outcome.alone)),
            retest=outcome.retest,
            _may_be_likely=_takes(run["oracle"], run["method"], "edges"),
            evidence=[
                {"pair": pair, "failed": failed, "passed": passed, "output": output}
                for pair, (failed, passed, output) in zip(edges, outcome.evidence, strict=False)
            ],
        )

    def headline(self, result: EdgesResult) -> str:
        found = plural(len(result.edges), "edge")
        if not result.complete:
            return f"{found}, NOT PROVED to be all"
        return f"{found}, and no other {result.basis}" if result.basis else f"{found}, and no other"

    def remarks(self, result: EdgesResult) -> list[str]:
        lines = [f"only together: {_some(group)}" for group in result.groups]
        lines += [f"only in this order: {u} before {v}" for u, v in result.ordered]
        if result.likely:
            lines.append(
                f"{len(result.certain):,} proved, and {len(result.likely):,} only likely: "
                + _some(f"{u} - {v}" for u, v in result.likely)
            )
        if result.undecided:
            pairs = _some(f"{u} - {v}" for u, v in result.undecided)
            lines.append(f"{plural(len(result.undecided), 'pair')} undecided: {pairs}")
        is_sized_by_guess = _takes(result.oracle, result.method, "edges")
        if is_sized_by_guess and result.rounds == 1 and not result.complete:
            lines.append(
                "one round can miss pairs, above all at a hub; a new run with --rounds 2 is exact"
            )
        lines += map(_evidence_line, result.evidence[:_MOST_SHOWN])
        lines += _by_culprit(result)
        if result.basis == PREMISE and _takes(result.oracle, result.method, "thorough"):
            lines.append(
                "if order matters, or a third item can hide a pair, run again with --thorough"
            )
        return lines

    def table(self, result: EdgesResult) -> tuple[Sequence[str], Iterable[Sequence[Any]]]:
        return ("source", "target"), result.edges

    def file_table(self, result: EdgesResult) -> tuple[Sequence[str], Iterable[Sequence[Any]]]:
        if not (likely := set(result.likely)):
            return self.table(result)
        rows = [(*pair, "likely" if pair in likely else "certain") for pair in result.edges]
        return ("source", "target", "certainty"), rows

    def search_cost(self, result: EdgesResult) -> float:
        return listing_cost(result.vertices, len(result.edges))

    def point(self, result: EdgesResult) -> tuple[float, float, float]:
        return (len(result.edges),) * 3

    def verify(self, outcome: EdgeListing, graph: Graph) -> None:
        require_edges(without(outcome.edges, outcome.likely), graph, "in its list,")
        if outcome.complete and _is_wrong(outcome, graph.edges):
            raise BrokenClaimError(f"its complete list is {np.asarray(outcome.edges).tolist()}")

    def miss(self, outcome: EdgeListing, graph: Graph, settings: Settings) -> None:
        return None


def _takes(model: str, method: str, option: str) -> bool:
    """Whether a registered method of listing edges follows an option."""
    algorithm = methods_of(EDGES.name, model).get(method.lower())
    return algorithm is not None and option in algorithm.takes


def _evidence_line(evidence: dict[str, Any]) -> str:
    (u, v), failed = evidence["pair"], evidence["failed"]
    line = f"{u} - {v} failed in {failed:,} of {plural(failed + evidence['passed'], 'set')}"
    return f"{line}: {evidence['output']}" if evidence["output"] else line


def _some(items: Iterable[Any]) -> str:
    return list_first(items, _MOST_SHOWN)


def _by_culprit(result: EdgesResult) -> Iterator[str]:
    partners: dict[Any, list[Any]] = {label: [] for label in result.remove}
    for u, v in result.edges:
        for culprit, other in dict.fromkeys([(u, v), (v, u)]):
            partners.get(culprit, []).append(other)
    for culprit in sorted(partners, key=lambda x: -len(partners[x]))[:_MOST_SHOWN]:
        if partners[culprit]:
            yield f"{culprit} conflicts with {_some(partners[culprit])}"
    if result.remove:
        yield f"to end every conflict found, remove {len(partners):,}: {_some(partners)}"


def _is_wrong(found: EdgeListing, edges: Array) -> float:
    keys = np.sort(edge_keys(*np.reshape(found.edges, (-1, 2)).T))
    return float(not np.array_equal(keys, edge_keys(*edges.T)))


EDGES = EdgesTask("edges", "List every edge.", truth=lambda graph: graph.edges, error=_is_wrong)
