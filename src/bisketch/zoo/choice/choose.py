"""The one place that chooses a model and a method: by name, by default or by price."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from bisketch.algorithms.algorithm import Algorithm, Price, likely_price, price_of
from bisketch.algorithms.paper.edge_estimator import require_listable
from bisketch.algorithms.settings import Settings
from bisketch.core.errors import InputError, PluginError, TooLargeError
from bisketch.core.options.checks import one_of
from bisketch.core.output.wording import plural
from bisketch.streams.vertices.growing import GrowingLabels
from bisketch.streams.vertices.sets import HashedLabels, VertexSet
from bisketch.zoo import registry
from bisketch.zoo.choice.configure import Choice, checked_parameters, configure_method
from bisketch.zoo.choice.defaults import PLAIN, SPECIAL_METHODS, USUAL_METHOD, Defaults
from bisketch.zoo.choice.methods import methods_of, own_algorithms, values_behind, why_not
from bisketch.zoo.choice.request import Request, request_for

#: Methods are priced at this many vertices until the true number is known.
_MANY_VERTICES = 1 << 20


class Offer(NamedTuple):
    """A method that could be chosen, and what it is likely to cost."""

    choice: Choice
    price: Price


def choose(
    request: Request,
    vertices: VertexSet | None = None,
    *,
    one_pass: bool = False,
    is_priced: bool = False,
    given: Algorithm | None = None,
) -> Choice:
    """The algorithm for a request, with its settings.

    Parameters
    ----------
    request
        The task and the user's options.
    vertices
        The graph's vertices. Without them, the choice only shows that the options go together.
    one_pass
        Whether to take the method's one-round variant, as a sketch must.
    is_priced
        Whether it is only to be priced and not run, so that it may be of any size.
    given
        An algorithm to use whatever the options name. It need not be registered.
    """
    if isinstance(vertices, HashedLabels) and not may_hash_labels(request):
        raise InputError(
            "hashed labels cannot be read back, so they serve only for counting, or with --of; "
            "use --vertices growing, or list them"
        )
    if isinstance(vertices, GrowingLabels):
        return _choose_for_growing_vertices(request)
    if given is None and request.is_by_price:
        choice = _choose_cheapest(request, vertices, one_pass)
    else:
        method = given or _find_method(request)
        choice = configure_method(method, request, vertices, one_pass=one_pass)
    if vertices is not None:
        _require_within_rounds(choice, vertices.size)
        lists_every_vertex = choice.settings.constants is not None and not choice.settings.of
        if lists_every_vertex and not is_priced:
            require_listable(vertices.size)
    return choice


def checked_settings(task: str, **options: Any) -> Settings:
    """The settings that a task's function would give its algorithm."""
    return choose(request_for(task, options)).settings


def may_hash_labels(request: Request) -> bool:
    """Whether the result names no vertex but those that the user named."""
    task = registry.task_named(request.task)
    return task.hashes_labels and ("of" not in task.options or "of" in request.options)


def can_grow(request: Request) -> bool:
    """Whether some method that suits the request takes growing vertices."""
    return bool(_growing_methods(request))


def _growing_methods(request: Request) -> list[Algorithm]:
    model = request.options.get("oracle")
    method = request.options.get("method")
    return [
        algorithm
        for algorithm in own_algorithms(request.task)
        if algorithm.grows
        and model in (None, algorithm.oracle)
        and method in (None, algorithm.method)
    ]


def _choose_for_growing_vertices(request: Request) -> Choice:
    methods = _growing_methods(request)
    if methods:
        return configure_method(methods[0], request, None, one_pass=True)
    others = _growing_methods(request.changed(oracle=None, method=None))
    advice = f"use --oracle {others[0].oracle} --method {others[0].method}, or " if others else ""
    raise InputError(
        f"this method of {request.task} needs its vertices beforehand; {advice}give their number "
        "or a file of their labels"
    )


def model_for(request: Request) -> str:
    """The model that the user named, or else the first preferred one that has the method."""
    if "oracle" in request.options:
        return registry.model_named(request.options["oracle"]).name.lower()
    method = request.options.get("method")
    own = own_algorithms(request.task)
    preferred = request.defaults.model
    if any(x.oracle == preferred and x.method == (method or USUAL_METHOD) for x in own):
        return str(preferred)
    usual = registry.task_named(request.task).usual_model(method)
    candidates = [x.oracle.lower() for x in own if method in (None, USUAL_METHOD, x.method.lower())]
    if candidates and usual not in candidates:
        return candidates[0]
    return usual


def _find_method(request: Request) -> Algorithm:
    """The method that the user named, or else the default one."""
    task = request.task
    model = model_for(request)
    methods = methods_of(task, model)
    named = request.options.get("method")
    if named is not None:
        every_name = dict.fromkeys(x.method.lower() for x in registry.algorithms())
        one_of("method", named, tuple(every_name))
    if not methods:
        models = [name for name in registry.models() if methods_of(task, name)]
        advice = f"choose --oracle {' or '.join(models)}" if models else "register one"
        raise InputError(f"{task} has no algorithm for the {model} oracle; {advice}")
    if named is None:
        return _default_method(request, model, request.defaults)
    if named == USUAL_METHOD:  # Released programs spell out the default with this name.
        return _default_method(request, model, PLAIN)
    if named not in methods:
        raise InputError(
            f"{task} has no method {named} for the {model} oracle: {why_not(task, model, named)}. "
            f"Choose --method {' or '.join(methods)}"
        )
    return methods[named]


def _default_method(request: Request, model: str, defaults: Defaults) -> Algorithm:
    methods = methods_of(request.task, model)
    given = request.options.keys()
    for special in SPECIAL_METHODS:
        is_wanted = special.name in defaults.methods or not given.isdisjoint(special.asked_for_by)
        if special.name in methods and is_wanted and given.isdisjoint(special.ruled_out_by):
            return methods[special.name]
    # A model's own methods come before those that it runs by a reduction.
    own = {x.method.lower(): x for x in own_algorithms(request.task, model)} or methods
    return own.get(USUAL_METHOD) or next(iter(own.values()))


def offers(request: Request, vertices: VertexSet | None, one_pass: bool = False) -> Iterator[Offer]:
    """Each method that suits the options and fits in the rounds, with what it is likely to cost."""
    size = _MANY_VERTICES if vertices is None else vertices.size
    methods = [x for x in methods_of(request.task, model_for(request)).values() if not x.alias_of]
    # One that declares no price may promise less, and so is chosen only for want of others.
    priced = [x for x in methods if x.price is not None or x.typical_price]
    for method in priced or methods:
        try:
            with registry.blaming(*values_behind(method)):
                choice = _configure_candidate(method, request, vertices, one_pass)
                price = likely_price(choice.algorithm, size, choice.settings)
        except PluginError:
            raise
        except (InputError, TooLargeError):
            continue
        if price is None or price.rounds > request.options["rounds"]:
            continue
        if method.ignores or (one_pass and choice.algorithm.is_adaptive):
            continue
        yield Offer(choice, price)


def _configure_candidate(
    method: Algorithm, request: Request, vertices: VertexSet | None, one_pass: bool
) -> Choice:
    # A hint at the edges is no reason to pass over a method that is cheaper without it.
    if "edges" not in method.takes:
        request = request.changed(edges=None)
    return configure_method(method, request, vertices, one_pass=one_pass)


def _choose_cheapest(request: Request, vertices: VertexSet | None, one_pass: bool) -> Choice:
    by_price = sorted(offers(request, vertices, one_pass), key=lambda offer: offer.price.queries)
    # A journal or a sheet goes on with its method, even if a cheaper one has come since.
    for offer in by_price:
        if request.has_begun and request.has_begun(*offer.choice):
            return offer.choice
    if by_price:
        return by_price[0].choice

    if "params" in request.options:
        # The likely reason is a parameter that no method has, and this check then says so.
        without_params = _choose_cheapest(request.changed(params=None), vertices, one_pass)
        checked_parameters(without_params.algorithm, request)
    model = model_for(request)
    most_rounds = 1 if one_pass else request.options["rounds"]
    for method in methods_of(request.task, model).values():
        is_unpriced = method.price is None and not method.typical_price and method.is_adaptive
        if is_unpriced and not one_pass and (method.rounds or 0) <= most_rounds:
            # The runner holds it to the limit.
            return _configure_candidate(method, request, vertices, one_pass)
    raise InputError(
        f"no method does {request.task} with the {model} oracle in {plural(most_rounds, 'round')}; "
        "`bisketch zoo` lists the methods"
    )


def _require_within_rounds(choice: Choice, vertices: int) -> None:
    algorithm, settings = choice
    allowed = settings.watch.max_rounds
    if allowed is None or algorithm.rounds is None or algorithm.rounds <= allowed:
        return
    with registry.blaming(*values_behind(algorithm)):
        price = price_of(algorithm, vertices, settings)
    if price is None or price.rounds > allowed:
        raise InputError(
            f"the method {algorithm.method} may take {algorithm.rounds} rounds, which is more than "
            f"--rounds {allowed}; leave out --method to get the cheapest one that fits"
        )
