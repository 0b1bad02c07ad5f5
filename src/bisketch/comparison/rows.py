"""What a sweep and a comparison found."""

from typing import Any

import attrs

from bisketch.zoo.results import Record


@attrs.frozen(kw_only=True, slots=False)
class Run(Record):
    """One row of a sweep's file. A method that could not run has a `reason` and no figures."""

    source: str
    task: str
    oracle: str
    method: str
    seed: int = 0
    #: What is swept, and its value in this run.
    over: str = "epsilon"
    value: float | str | None = None
    queries: int | None = None
    rounds: int | None = None
    error: float | None = None
    seconds: float | None = None
    #: The result, where it is one number.
    estimate: float | None = None
    #: The method that really ran: on a small graph, most ask every pair.
    ran: str | None = None
    reason: str | None = None
    #: The limit on queries, if that was the reason.
    cap: int | None = None
    #: What the result leaves out, as when a budget stopped a search.
    missing: str | None = None
    vertices: int = 0
    edges: int = 0
    epsilon: float = 0.1
    #: The counters of the largest round, if a stream could answer.
    sketch_bytes: int | None = None
    #: The other options that decide the run.
    options: str = ""
    #: What the model asks and what the error means, so that a page needs no plug-in.
    question: str = ""
    meaning: str = ""
    #: Digests of the graph, and of the plug-ins' code.
    graph: str = ""
    code: str = ""
    #: The result's interval, where it has one, and the exact answer, where that is one number.
    low: float | None = None
    high: float | None = None
    truth: float | None = None
    #: The largest error that meets the accuracy.
    allowed: float | None = None
    #: The sweep's own epsilon, if a budget made this run take another.
    target: float | None = None
    #: The values of the further axes, as NAME=VALUE.
    grid: str = ""
    version: int = 1
    #: Whether this method at this value "met" the accuracy over all its seeds, "missed" it, or is
    #: "undecided". More seeds may change that, so a sweep's file does not hold it.
    verdict: str | None = attrs.field(default=None, eq=False)

    @property
    def place(self) -> tuple[Any, ...]:
        """A sweep's file has one row for each of these."""
        where = self.source, self.task, self.oracle, self.method, self.over, self.value
        return *where, self.seed, self.asked_epsilon, self.options

    @property
    def asked_epsilon(self) -> float:
        return self.target or self.epsilon

    @property
    def axes(self) -> list[str]:
        return [self.over, *(part.partition("=")[0] for part in self.grid.split())]

    @property
    def fixed_options(self) -> str:
        """Those of `options` that no axis sets."""
        return " ".join(x for x in self.options.split(" ") if x not in self.grid.split(" "))

    @property
    def is_accurate(self) -> bool:
        allowed = self.asked_epsilon if self.allowed is None else self.allowed
        return self.error is not None and self.error <= allowed + 1e-12

    @property
    def is_covered(self) -> bool | None:
        """Whether the interval holds the truth, if there are both."""
        if self.low is None or self.high is None or self.truth is None:
            return None
        return self.low - 1e-9 <= self.truth <= self.high + 1e-9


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
    #: The median, without the time for compiling.
    seconds: float | None = None
    error: float | None = None
    reason: str | None = None
    #: The method that really ran.
    ran: str | None = None
    #: Whether the runs show that it "met" the accuracy, that it "missed" it, or are "undecided".
    verdict: str | None = None


@attrs.frozen(kw_only=True, slots=False)
class ComparisonRecord(Record):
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
    #: Each run behind the rows.
    runs: list[Run] = attrs.field(factory=list, repr=False, eq=False)

    def to_dict(self) -> dict[str, Any]:
        return attrs.asdict(self, filter=lambda field, _: field.name != "runs")

    def each_run(self) -> list[Run]:
        """A pickle may hold only the means, which then stand for the runs."""
        graph = {name: getattr(self, name) for name in ("source", "vertices", "edges")}
        means = (row.to_dict() for row in self.rows + self.sweep)
        return self.runs or [
            Run(**graph, value=x["epsilon"], **{k: v for k, v in x.items() if k != "passes"})
            for x in means
        ]
