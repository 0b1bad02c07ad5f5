"""What a comparison found."""

from typing import Any

import attrs

from bisketch.zoo.results import Record


@attrs.frozen(kw_only=True, slots=False)
class Row(Record):
    """Means over the seeds. A pairing that was not run has a `reason` and no figures."""

    task: str
    oracle: str
    method: str
    epsilon: float
    queries: int | None = None
    rounds: int | None = None
    passes: int | None = None
    sketch_bytes: int | None = None
    #: The median, so that compiling in the first run does not count.
    seconds: float | None = None
    error: float | None = None
    reason: str | None = None


@attrs.frozen(kw_only=True, slots=False)
class Findings(Record):
    source: str
    vertices: int
    edges: int
    components: int
    pairs: int
    seeds: int
    epsilon: float
    delta: float
    k: int
    rows: list[Row]
    #: Further counts at looser epsilons.
    sweep: list[Row]
    #: The BIS queries that list every edge, unless that was too costly.
    listing: int | None = None

    def to_dict(self) -> dict[str, Any]:
        return attrs.asdict(self)
