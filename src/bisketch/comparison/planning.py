"""Which runs a sweep consists of."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import attrs

from bisketch.algorithms.algorithm import Algorithm, Price, price_of
from bisketch.comparison.axes import SIZES, SWEPT, Cell
from bisketch.comparison.budgets import epsilon_by_price, epsilon_to_fill
from bisketch.comparison.jobs import Job, OracleBuilder
from bisketch.comparison.rows import Run
from bisketch.comparison.subjects import Subject, some_labels
from bisketch.comparison.sweep_file import VERSION
from bisketch.core.errors import BisketchError, PluginError
from bisketch.core.options import Accuracy
from bisketch.core.options.checks import one_of
from bisketch.core.options.declare import among, defaults
from bisketch.zoo import registry
from bisketch.zoo.choice.choose import choose
from bisketch.zoo.choice.configure import Choice
from bisketch.zoo.choice.methods import methods_of, own_algorithms, values_behind
from bisketch.zoo.choice.request import Request, request_for
from bisketch.zoo.plugins import digest_of

#: A task about given vertices is asked about so many, on a graph with too many to ask about all.
_SOME_TARGETS, _MOST_TARGETS = 8, 200
#: A question about one pair is the same in every model, so the baselines run in only one.
_BASELINES, BASELINE_MODEL = ("all-pairs", "sampled-pairs"), "bis"


@attrs.frozen
class Pairing:
    task: str
    model: str
    method: str
    algorithm: Algorithm | None = None
    #: A user's own oracle of that model, and its name.
    build: OracleBuilder | None = None
    name: str | None = None


def pairings(
    task: str, models: Sequence[str] = (), methods: Sequence[str] = ()
) -> Iterator[Pairing]:
    """Each model's own methods. One that has none, or is named, gets its reductions' too."""
    known = tuple(dict.fromkeys(x.method.lower() for x in registry.algorithms()))
    wanted = [one_of("method", method, known) for method in methods]
    for model in [registry.model_named(x).name.lower() for x in models] or registry.models():
        offered = {k: x for k, x in methods_of(task, model).items() if not x.alias_of}
        own = [x.method.lower() for x in own_algorithms(task, model) if not x.alias_of]
        names = wanted or (own if own and not models else list(offered))
        if (
            not (wanted or models)
            and model != BASELINE_MODEL
            and own_algorithms(task, BASELINE_MODEL)
        ):
            names = [name for name in names if name not in _BASELINES]
        yield from (Pairing(task, model, name) for name in dict.fromkeys(names))


def jobs_for(
    subject: Subject,
    chosen: Iterable[Pairing],
    cell: Cell,
    seeds: range,
    cap: int,
    options: Mapping[str, Any],
) -> Iterator[Job]:
    """The runs of each pairing on one graph, in one cell of the grid."""
    options, noise = with_cell(options, cell), cell.get("noise", 0.0)
    limits = {SWEPT[name]: cell[name] for name in ("queries", "rounds") if name in cell}
    for pairing in chosen:
        request = _request(pairing, subject, options).changed(**limits)
        row = _row(pairing, subject, request, cell)
        seeks_epsilon = False
        if "queries" in cell and "epsilon" not in cell and not noise:
            epsilon = _epsilon_for_budget(request, pairing, subject, row.epsilon)
            seeks_epsilon = epsilon is None
            if epsilon is not None and epsilon != row.epsilon:
                request = request.changed(epsilon=epsilon)
                row = attrs.evolve(row, epsilon=epsilon, target=row.epsilon)
        effect = _effect(request, pairing, subject, noise)
        for seed in seeds:
            yield Job(
                attrs.evolve(row, seed=seed),
                subject,
                request.changed(seed=seed),
                cap=None if "queries" in cell else cap,
                algorithm=pairing.algorithm,
                build=pairing.build,
                noise=noise,
                identity=(subject.digest, pairing.name, effect, seed),
                seeks_epsilon=seeks_epsilon,
            )


def with_cell(options: Mapping[str, Any], cell: Cell) -> dict[str, Any]:
    """The options, with those that the cell sets."""
    params = {k: x for k, x in cell.items() if k not in (*SWEPT, *SIZES)}
    shared = {SWEPT.get(k, k): x for k, x in cell.items() if k not in params}
    return {**options, **shared, "params": {**(options.get("params") or {}), **params}}


def _request(pairing: Pairing, subject: Subject, options: Mapping[str, Any]) -> Request:
    task, labels = registry.task_named(pairing.task), options.get("of")
    names_vertices = "of" in task.options and task.outcome is not object
    if labels is None and names_vertices and subject.vertex_set.size > _MOST_TARGETS:
        labels = some_labels(subject, _SOME_TARGETS)
    own = {k: x for k, x in {"k": options.get("k"), "of": labels}.items() if k in task.options}
    known = parameters_among([pairing])
    own["params"] = {name: x for name, x in options["params"].items() if name in known} or None
    own |= {"oracle": pairing.model, "method": pairing.method}
    return request_for(task.name, dict(among(Accuracy, options)) | own)


def _row(pairing: Pairing, subject: Subject, request: Request, cell: Cell) -> Run:
    """The row of a run, still without its seed and its figures."""
    task, model = registry.task_named(pairing.task), registry.model_named(pairing.model)
    given: dict[str, Any] = {**defaults(Accuracy), "k": task.options.get("k"), **request.options}
    (over, value), *others = cell.items()
    facts = {name: given.get(name) for name in ("delta", "k", "of")} | given.get("params", {})
    facts |= {**subject.options, **dict(others), over: None}
    return Run(
        source=subject.name,
        task=request.task,
        oracle=pairing.name or model.name.lower(),
        method=pairing.method,
        over=over,
        value=value,
        vertices=subject.vertex_set.size,
        edges=subject.edges,
        epsilon=given["epsilon"],
        options=_spelled(facts),
        grid=_spelled(dict(others)),
        question=model.question,
        meaning=task.error_meaning,
        graph=subject.digest,
        code=_code_of(pairing),
        version=VERSION,
    )


def _priced(
    request: Request, pairing: Pairing, subject: Subject
) -> tuple[Choice, Price | None] | None:
    """None if the request will be refused. The run then says why."""
    try:
        choice = choose(request, subject.vertex_set, given=pairing.algorithm)
        with registry.blaming(*values_behind(choice.algorithm)):
            return choice, price_of(choice.algorithm, subject.vertex_set.size, choice.settings)
    except PluginError:
        raise
    except BisketchError:
        return None


def _epsilon_for_budget(
    request: Request, pairing: Pairing, subject: Subject, asked: float
) -> float | None:
    """The epsilon with which a method spends its budget, or None if only a run can tell."""
    priced = _priced(request, pairing, subject)
    if priced is None:
        return asked
    (algorithm, _), price = priced
    if "epsilon" in (*algorithm.ignores, *registry.task_named(request.task).ignores):
        return asked
    if price is None or algorithm.anytime:
        return None

    def price_at(epsilon: float) -> int | None:
        other = _priced(request.changed(epsilon=epsilon), pairing, subject)
        return other[1].queries if other and other[1] else None

    choose_epsilon = epsilon_to_fill if "max_queries" in algorithm.takes else epsilon_by_price
    return choose_epsilon(price_at, asked, request.options["max_queries"])


def _effect(request: Request, pairing: Pairing, subject: Subject, noise: float) -> str:
    """What decides a run, without the limits that it is sure to keep and cannot use."""
    options = dict(request.options)
    if not noise and (priced := _priced(request, pairing, subject)) and (price := priced[1]):
        algorithm = priced[0].algorithm
        for name, need in (("rounds", algorithm.rounds), ("max_queries", price.queries)):
            is_sure = need is not None and not price.expected and need <= options.get(name, 0)
            if is_sure and name not in algorithm.takes and not algorithm.anytime:
                options[name] = ("variant", algorithm.rounds)
        options |= dict.fromkeys(algorithm.ignores)
    return repr((request.task, noise, sorted(options.items())))


def _spelled(options: Mapping[str, Any]) -> str:
    shown = {k: ",".join(map(str, x)) if isinstance(x, tuple) else x for k, x in options.items()}
    return " ".join(f"{k}={x}" for k, x in shown.items() if x is not None)


def _algorithm_of(pairing: Pairing) -> Algorithm | None:
    return pairing.algorithm or methods_of(pairing.task, pairing.model).get(pairing.method)


def parameters_among(chosen: Iterable[Pairing]) -> dict[str, Any]:
    """The parameters of these pairings, with their defaults."""
    known: dict[str, Any] = {}
    for pairing in chosen:
        known |= registry.task_named(pairing.task).params
        known |= getattr(_algorithm_of(pairing), "params", {})
    return known


def _code_of(pairing: Pairing) -> str:
    with suppress(KeyError):
        return digest_of(values_behind(methods_of(pairing.task, pairing.model)[pairing.method]))
    return digest_of([registry.task_named(pairing.task), registry.model_named(pairing.model)])
