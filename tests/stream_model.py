"""What a stream means, as plain Python, and random logs to try it on.

The rules are those of the table in docs/dynamic-graphs.md.
"""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from hypothesis import strategies as st

#: Debezium's letters, and Flink's for an upsert.
INSERT, DELETE, UPDATE, SNAPSHOT, UPSERT = "c", "d", "u", "r", "+U"


class Event(NamedTuple):
    op: str
    id: str | None
    src: str | None
    dst: str | None
    time: int


@dataclass(eq=False)
class Row:
    pair: tuple
    time: int
    id: str | None


@dataclass
class Model:
    as_set: bool = False
    rows: list = field(default_factory=list)  # The oldest comes first.
    owed: Counter = field(default_factory=Counter)  # Deletions that found no row.
    deleted_ids: set = field(default_factory=set)
    has_reused_a_live_id: bool = False

    def apply(self, event):
        pair = tuple(sorted((event.src, event.dst))) if event.dst else None
        own = next((row for row in self.rows if event.id and row.id == event.id), None)
        twins = [row for row in self.rows if row.pair == pair]
        if event.op != DELETE:
            if own and event.op != INSERT:
                own.pair = pair
            elif not (own.pair == pair if own else self.as_set and twins and not event.id):
                self.has_reused_a_live_id |= bool(own)
                self.deleted_ids.discard(event.id)
                self.rows.append(Row(pair, event.time, event.id))
        elif event.src and not event.dst:
            self.delete_vertex(event.src)
        elif own:
            self.rows.remove(own)
        elif pair and event.id not in self.deleted_ids:
            doomed = twins if self.as_set else twins[-1:]
            self.rows = [row for row in self.rows if row not in doomed]
            self.owed[pair] += not twins and not self.as_set
        if event.op == DELETE and event.id:
            self.deleted_ids.add(event.id)

    def delete_vertex(self, vertex):
        for row in [row for row in self.rows if vertex in row.pair]:
            self.rows.remove(row)
            self.owed[row.pair] = max(self.owed[row.pair] - 1, 0)
            self.deleted_ids |= {row.id} - {None}

    def graph(self, since=None):
        """Each pair's multiplicity. A window, which begins after `since`, owes nothing."""
        counts = Counter(row.pair for row in self.rows if since is None or row.time > since)
        counts.subtract(self.owed if since is None else {})
        edges = {pair: count for pair, count in counts.items() if count and pair[0] != pair[1]}
        return dict.fromkeys(edges, 1) if self.as_set else edges


def model_after(log, as_set=False, now=float("inf")):
    model = Model(as_set)
    for event in log:
        if event.time <= now:
            model.apply(event)
    return model


PLAIN_ACTIONS = ["insert", "insert", "insert", "delete"]
ACTIONS = [
    *PLAIN_ACTIONS,
    "insert without an id",
    "insert again",
    "insert with an old id",
    "replace",
    "replace in place",
    "replace an unknown id",
    "delete by id alone",
    "delete by ends",
    "delete again",
    "delete an unknown id",
    "delete a vertex",
]
#: These say something false about a row, which a day that is sketched alone cannot always notice.
FALSE_ACTIONS = ["delete with wrong ends", "insert with a live id"]


@st.composite
def logs(draw, actions, as_set=False):
    """A log in the order of time. Few vertices, so that rows often share their pair."""
    # Leaving some actions out lets the readers take their shortcuts too.
    allowed = draw(st.lists(st.sampled_from(actions), min_size=1, max_size=len(actions)))
    vertices = st.sampled_from(["ann", "bob", "cy", "dee"][: draw(st.integers(2, 4))])
    log = [Event(INSERT, "e0", "ann", "bob", 1)]
    for number in range(1, draw(st.integers(2, 16))):
        action = draw(st.sampled_from(["insert", *allowed]))
        live = [row for row in model_after(log, as_set).rows if row.id]
        row = draw(st.sampled_from(live)) if live else Row(("ann", "bob"), 0, "e0")
        if not live and action == "delete":
            action = "insert"
        old = draw(
            st.sampled_from([x for x in log if x.op == DELETE and x.id and x.dst] or log[:1])
        )
        ends = draw(vertices), draw(vertices)
        replace = draw(st.sampled_from([UPDATE, SNAPSHOT, UPSERT]))
        cells = {
            "insert": (INSERT, f"e{number}", *ends),
            "insert without an id": (INSERT, None, *ends),
            "insert again": (INSERT, row.id, *row.pair),
            "insert with an old id": (INSERT, old.id, old.src, old.dst),
            "insert with a live id": (INSERT, row.id, *ends),
            "replace": (replace, row.id, *ends),
            "replace in place": (replace, row.id, *row.pair),
            "replace an unknown id": (replace, f"e{number}", *ends),
            "delete": (DELETE, row.id, *row.pair[::-1]),
            "delete by id alone": (DELETE, row.id, None, None),
            "delete by ends": (DELETE, None, *ends),
            "delete again": (DELETE, old.id, old.src, old.dst),
            "delete an unknown id": (DELETE, f"e{number}", *ends),
            "delete with wrong ends": (DELETE, row.id, *ends),
            "delete a vertex": (DELETE, None, ends[0], None),
        }[action]
        log.append(Event(*cells, log[-1].time + draw(st.integers(0, 2))))
    return log
