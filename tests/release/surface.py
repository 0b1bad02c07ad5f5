"""Everything that a program can lean on: names, parameters, flags and JSON keys."""

import inspect
from importlib import import_module

import attrs
import typer

import bisketch
from bisketch.cli import app

PACKAGES = ["", ".streams", ".oracles", ".oracles.blocks", ".algorithms", ".algorithms.paper"]
PACKAGES += [".sketches", ".testing", ".comparison"]
#: Commands that print JSON, in an order in which each finds its files.
JSON_COMMANDS = [
    "count g.txt",
    "sample g.txt",
    "components g.txt",
    "edges g.txt",
    "info g.txt",
    "plan --vertices 100",
    "plan --vertices 100 --method paper",
    "replay g.txt --every 9 --time-column 3 --check",
    "sketch g.txt -o a.bsk",
    "merge a.bsk -o b.bsk",
    "query b.bsk",
    "compare g.txt --seeds 1 --task count --max-queries 1000",
    "run degrees g.txt",
    "run bipartite g.txt",
    "run edge-connectivity g.txt",
    "edges g.txt --method pooled",
    "zoo",
    "recover g.txt --vertex 1 --seeds 2",
    "sweep g.txt --over epsilon=0.5 --seeds 1 --oracle or --method tuned -o runs.csv",
    "run changes g.txt",
    "run hubs g.txt",
    "diff g.txt g.txt",
]
GRAPH = "0 1 5\n1 2 6\n"


def parameters(function):
    """Each parameter's kind, and its default where that is a plain value."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return {}
    plain = (type(None), bool, int, float, str, tuple)
    return {
        p.name: [p.kind.name, repr(p.default) if isinstance(p.default, plain) else None]
        for p in found
        if not p.name.startswith("_")
    }


def _members(name, value):
    yield name, parameters(value) if callable(value) else {}
    if inspect.isclass(value) and not issubclass(value, BaseException | tuple):
        fields = [f.name for f in attrs.fields(value)] if attrs.has(value) else []
        for member in {*dir(value), *fields}:
            if not member.startswith("_"):
                found = getattr(value, member, None)
                yield f"{name}.{member}", parameters(found) if callable(found) else {}


def _results():
    edges = [(0, 1)]
    yield bisketch.count_edges(edges)
    yield bisketch.sample_edges(edges, 1)
    yield bisketch.connected_components(edges)
    yield bisketch.list_edges(edges)
    yield bisketch.info(edges)
    yield bisketch.plan("count", vertices=2)
    yield next(bisketch.replay(edges, "count", every=1))
    yield (compared := bisketch.compare(edges, seeds=1, tasks=["count"], max_queries=50))
    yield compared.rows[0]
    for task in ("degrees", "bipartite", "edge-connectivity", "changes"):
        yield bisketch.run(task, edges)
    yield bisketch.overlap(edges, edges)


def names():
    found = {}
    for package in PACKAGES:
        module = import_module("bisketch" + package)
        for name in module.__all__:
            found.update(_members(f"{module.__name__}.{name}", getattr(module, name)))
    generators = bisketch.streams.generators
    for name, value in vars(generators).items():
        if getattr(value, "__module__", "") == generators.__name__ and not name.startswith("_"):
            found.update(_members(f"{generators.__name__}.{name}", value))
    for result in _results():
        kind = type(result).__name__
        found.update({f"{kind}.{name}": {} for name in dir(result) if not name.startswith("_")})
    return dict(sorted(found.items()))


def _default(parameter):
    """A flag keeps its default when it becomes one that may be repeated."""
    is_one_of_several = parameter.multiple and len(parameter.default or ()) == 1
    return parameter.default[0] if is_one_of_several else parameter.default


def flags():
    """For each command: its arguments and flags, their defaults, and which are needed."""
    return {
        name: {
            flag: {"default": None if p.required else _default(p), "required": p.required}
            for p in command.params
            for flag in [*p.opts, *p.secondary_opts]
        }
        for name, command in typer.main.get_command(app).commands.items()
    }


def keys(record):
    lists = ("rows", "runs", "algorithms", "by_rounds")
    nested = [f"{k}.{inner}" for k, v in record.items() if k in lists for inner in v[0]]
    return sorted([*record, *nested])
