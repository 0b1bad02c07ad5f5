"""Which runs a sweep consists of."""

import numbers
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import attrs

from bisketch.algorithms.algorithm import Algorithm
from bisketch.core.checks import one_of, whole
from bisketch.core.declaring import among, defaults
from bisketch.core.errors import InputError, excerpt
from bisketch.core.options import Accuracy
from bisketch.oracles.votes import checked_rates
from bisketch.zoo import registry
from bisketch.zoo.pairings import methods_of, own_algorithms, values_behind
from bisketch.zoo.plugins import digest_of
from bisketch.zoo.request import request_for

from .jobs import Job, OracleBuilder
from .rows import Run
from .subjects import Subject, some_labels

#: Each thing that can be swept, and the option that it sets.
SWEPT = {"queries": "max_queries", "rounds": "rounds", "epsilon": "epsilon", "noise": "noise"}
SIZES = ("vertices", "edges")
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


def checked_over(over: Any) -> tuple[str, list[Any]]:
    """From "NAME=A,B,C", a dict of one name, or a name and its values."""
    if isinstance(over, str):
        over = over.partition("=")[0].strip(), over.partition("=")[2].split(",")
    elif isinstance(over, Mapping) and len(over) == 1:
        [over] = over.items()
    try:
        name, given = over
        values = list(dict.fromkeys(map(_number, given)))
    except (TypeError, ValueError, ArithmeticError):
        values = []
    if not values:
        raise InputError("--over takes a name and numbers, as in queries=1000,10000")
    name = one_of("thing to sweep over", name, (*SWEPT, *SIZES))
    for value in values:
        if name == "noise":
            checked_rates(value, value)
        elif name != "epsilon":
            whole(name, value, 1)
    return name, values


def _number(given: Any) -> int | float:
    if isinstance(given, str):
        base, _, power = given.replace("**", "^").partition("^")
        given = float(base) ** float(power or 1)
    if not isinstance(given, numbers.Real):
        raise ValueError(excerpt(given))
    return int(float(given)) if float(given).is_integer() else float(given)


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
    swept: tuple[str, Any],
    seeds: int,
    cap: int,
    options: Mapping[str, Any],
) -> Iterator[Job]:
    """The runs of each pairing on one graph at one value."""
    over, value = swept
    given = dict(among(Accuracy, options)) | ({SWEPT[over]: value} if over in SWEPT else {})
    labels = options.get("of")
    for pairing in chosen:
        task, model = registry.task_named(pairing.task), registry.model_named(pairing.model)
        if (
            "of" in task.options
            and task.outcome is not object
            and subject.vertex_set.size > _MOST_TARGETS
        ):
            labels = some_labels(subject, _SOME_TARGETS) if labels is None else labels
        own = {k: x for k, x in {"k": options.get("k"), "of": labels}.items() if k in task.options}
        own["of"] = options.get("of") if "of" in own and task.outcome is object else own.get("of")
        known = {**task.params, **getattr(_algorithm_of(pairing), "params", {})}
        params = {name: x for name, x in (options.get("params") or {}).items() if name in known}
        own["params"] = params or None
        request = request_for(
            task.name, given | own | {"oracle": model.name, "method": pairing.method}
        )
        base: dict[str, Any] = {**defaults(Accuracy), "k": task.options.get("k"), "of": None}
        base |= request.options
        row = Run(
            source=subject.name,
            task=request.task,
            oracle=pairing.name or model.name.lower(),
            method=pairing.method,
            over=over,
            value=value,
            vertices=subject.vertex_set.size,
            edges=len(subject.table[0]),
            epsilon=base["epsilon"],
            options=_spelled(
                {
                    "delta": base["delta"],
                    "k": base["k"],
                    "of": base["of"],
                    **params,
                    **subject.options,
                },
                over,
            ),
            question=model.question,
            meaning=task.error_meaning,
            graph=subject.digest,
            code=_code_of(pairing),
        )
        for seed in range(base["seed"], base["seed"] + seeds):
            yield Job(
                attrs.evolve(row, seed=seed),
                subject,
                request.changed(seed=seed),
                None if over == "queries" else cap,
                pairing.algorithm,
                pairing.build,
                value if over == "noise" else 0.0,
            )


def _spelled(options: Mapping[str, Any], over: str) -> str:
    shown = {k: ",".join(map(str, x)) if isinstance(x, tuple) else x for k, x in options.items()}
    return " ".join(f"{k}={x}" for k, x in shown.items() if x is not None and k != over)


def _algorithm_of(pairing: Pairing) -> Algorithm | None:
    return pairing.algorithm or methods_of(pairing.task, pairing.model).get(pairing.method)


def require_parameters(names: Iterable[str], chosen: Iterable[Pairing]) -> None:
    """Refuse a parameter that none of the pairings has."""
    known: dict[str, Any] = {}
    for pairing in chosen:
        known |= registry.task_named(pairing.task).params
        known |= getattr(_algorithm_of(pairing), "params", {})
    for name in names:
        if name not in known:
            advice = f"choose {', '.join(known)}" if known else "they have none"
            raise InputError(f"no method of this sweep has the parameter {excerpt(name)}; {advice}")


def _code_of(pairing: Pairing) -> str:
    with suppress(KeyError):
        return digest_of(values_behind(methods_of(pairing.task, pairing.model)[pairing.method]))
    return digest_of([registry.task_named(pairing.task), registry.model_named(pairing.model)])
