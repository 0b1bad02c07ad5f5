"""What a sweep and a comparison found."""

from typing import Any

import attrs

from bisketch.zoo.results import Record


@attrs.frozen(kw_only=True, slots=False)
class Run(Record):
    """One run of a sweep, which is one row of its file.

    Attributes
    ----------
    source, task, oracle, method, seed
        What was run.
    over, value
        What is swept, and its value in this run.
    grid
        The values of the further axes, as NAME=VALUE.
    queries, rounds, seconds
        What it cost.
    sketch_bytes
        The counters of its largest round, if a stream could answer it.
    estimate, low, high
        The result where it is one number, and its interval where it has one.
    truth
        The exact answer, where that is one number.
    error, allowed
        The task's error, and the largest that meets the accuracy.
    verdict
        Whether this method at this value "met" the accuracy over all its seeds, "missed" it, or is
        "undecided". More seeds may change that, so a sweep's file does not hold it.
    ran
        The method that really ran. On a small graph, most ask every pair.
    reason, cap
        Why it could not run, and the limit on queries if that was why. It then has no figures.
    missing
        What the result leaves out, as when a budget stopped a search.
    vertices, edges
        The size of the graph.
    epsilon, target
        The run's epsilon, and the sweep's own if a budget changed it.
    options
        The other options that decide the run.
    question, meaning
        What the model asks and what the error means, so that a page needs no plug-in.
    graph, code
        Digests of the graph and of the plug-ins' code.
    version
        The version of the file's format.
    """

    source: str
    task: str
    oracle: str
    method: str
    seed: int = 0
    over: str = "epsilon"
    value: float | str | None = None
    queries: int | None = None
    rounds: int | None = None
    error: float | None = None
    seconds: float | None = None
    estimate: float | None = None
    ran: str | None = None
    reason: str | None = None
    cap: int | None = None
    missing: str | None = None
    vertices: int = 0
    edges: int = 0
    epsilon: float = 0.1
    sketch_bytes: int | None = None
    options: str = ""
    question: str = ""
    meaning: str = ""
    graph: str = ""
    code: str = ""
    low: float | None = None
    high: float | None = None
    truth: float | None = None
    allowed: float | None = None
    target: float | None = None
    grid: str = ""
    version: int = 1
    verdict: str | None = attrs.field(default=None, eq=False)

    @property
    def place(self) -> tuple[Any, ...]:
        """A sweep's file has one row for each of these."""
        where = self.source, self.task, self.oracle, self.method, self.over, self.value
        return *where, self.seed, self.asked_epsilon, self.options

    @property
    def asked_epsilon(self) -> float:
        """The epsilon by which the run is judged."""
        return self.target or self.epsilon

    @property
    def axes(self) -> list[str]:
        """The names of all that is swept."""
        return [self.over, *(part.partition("=")[0] for part in self.grid.split())]

    @property
    def fixed_options(self) -> str:
        """Those of `options` that no axis sets."""
        return " ".join(x for x in self.options.split(" ") if x not in self.grid.split(" "))

    @property
    def is_accurate(self) -> bool:
        """Whether its error is within what is allowed."""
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
    """One line of a comparison, with means over the seeds.

    Attributes
    ----------
    task, oracle, method, epsilon
        What was run.
    queries, rounds, passes, sketch_bytes
        What it cost.
    seconds
        The median time, without that for compiling.
    error
        The task's error, which is 0 when the result is right.
    reason
        Why it was not run, if it was not. It then has no figures.
    ran
        The method that really ran. On a small graph, most ask every pair.
    verdict
        Whether the runs show that it "met" the accuracy or "missed" it, or are "undecided".
    """

    task: str
    oracle: str
    method: str
    epsilon: float
    queries: int | None = None
    rounds: int | None = None
    passes: int | None = None
    sketch_bytes: int | None = None
    seconds: float | None = None
    error: float | None = None
    reason: str | None = None
    ran: str | None = None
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
