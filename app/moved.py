"""Modules under their released names, where a pickle or a public name can lead to them."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

_MOVED = {
    "catalog": "algorithms.algorithm",
    "cluster": "sketches.sharding.cluster",
    "oracles.adapters": "oracles.models.adapters",
    "oracles.buckets": "oracles.samplers.buckets",
    "oracles.counting": "oracles.models.responders",
    "oracles.fingerprints": "oracles.samplers.fingerprints",
    "oracles.functions": "oracles.models.functions",
    "oracles.ladder": "oracles.samplers.ladder",
    "oracles.models.around": "oracles.models.subdividing",
    "oracles.questions": "oracles.models.questions",
    "oracles.recovery": "oracles.samplers.recovery",
    "oracles.reductions": "oracles.models.reductions",
    "oracles.vectors": "oracles.models.vectors",
    "replaying": "sketches.replaying.replay",
    "results": "zoo.results",
    "settings": "algorithms.settings",
    "sketch": "sketches.sketch",
    "sketches.cluster": "sketches.sharding.cluster",
    "sketches.counters": "sketches.memory.counters",
    "sketches.holding": "sketches.memory",
    "sketches.holding.counters": "sketches.memory.counters",
    "sketches.holding.forms": "sketches.memory.forms",
    "sketches.holding.stream_replay": "sketches.memory.stream_replay",
    "sketches.replay": "sketches.replaying.replay",
    "sketches.results": "zoo.results",
    "sketches.stream_replay": "sketches.memory.stream_replay",
    "streams.arrow": "streams.rows.arrow",
    "streams.batch": "streams.updates.batch",
    "streams.documents": "streams.rows.documents",
    "streams.errors": "core.errors",
    "streams.formats.base": "streams.text.source",
    "streams.formats.fields": "streams.text.fields",
    "streams.formats.layout": "streams.text.layout",
    "streams.formats.raw": "streams.files.raw",
    "streams.formats.text": "streams.files.lines",
    "streams.graph": "streams.updates.graph",
    "streams.hashing": "core.hashing",
    "streams.key_table": "streams.vertices.key_table",
    "streams.labels": "streams.vertices.labels",
    "streams.multiplicities": "streams.updates.multiplicities",
    "streams.numbered_dates": "streams.columns.numbered_dates",
    "streams.objects": "streams.opening.objects",
    "streams.source": "streams.rows.source",
    "streams.tables": "streams.rows.tables",
    "streams.text.lines": "streams.files.lines",
    "streams.text.raw": "streams.files.raw",
    "streams.times": "streams.columns.times",
}


class _OldNames(MetaPathFinder, Loader):
    def find_spec(self, name: str, *_where: object, **_more: object) -> ModuleSpec | None:
        package, _, inner = name.partition(".")
        return ModuleSpec(name, self) if package == "bisketch" and inner in _MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        # An import returns whatever stands in `sys.modules` afterwards.
        moved = _MOVED[module.__name__.partition(".")[2]]
        sys.modules[module.__name__] = import_module(f"bisketch.{moved}")


def answer_to_old_names() -> None:
    # First, or a moved package would find its modules anew under their old names.
    sys.meta_path.insert(0, _OldNames())
