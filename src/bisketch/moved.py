"""Modules under their released names, where a pickle or a public name can lead to them."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

_MOVED = {
    "algorithms.bipartite": "algorithms.methods.bipartite",
    "algorithms.changes": "algorithms.methods.changes",
    "algorithms.components": "algorithms.methods.components",
    "algorithms.confidence": "algorithms.helpers.confidence",
    "algorithms.count": "algorithms.methods.count",
    "algorithms.covers": "algorithms.helpers.set_cover",
    "algorithms.degrees": "algorithms.methods.degrees",
    "algorithms.distinct": "algorithms.techniques.distinct",
    "algorithms.draws": "algorithms.helpers.draws",
    "algorithms.edge_connectivity": "algorithms.methods.edge_connectivity",
    "algorithms.edges": "algorithms.methods.edges",
    "algorithms.evidence": "algorithms.black_box.evidence",
    "algorithms.hubs": "algorithms.methods.hubs",
    "algorithms.joining": "algorithms.helpers.components",
    "algorithms.lattice": "algorithms.techniques.lattice",
    "algorithms.minimum_cut": "algorithms.helpers.minimum_cut",
    "algorithms.pairs": "algorithms.techniques.pairs",
    "algorithms.pooled": "algorithms.techniques.pooled",
    "algorithms.robust": "algorithms.black_box.robust",
    "algorithms.sample": "algorithms.methods.sample",
    "algorithms.search": "algorithms.techniques.search",
    "algorithms.solving": "zoo.runner.solve",
    "algorithms.splitting": "algorithms.techniques.splitting",
    "algorithms.tiers": "algorithms.techniques.tiers",
    "catalog": "algorithms.algorithm",
    "cluster": "sketches.sharding.cluster",
    "comparison.labels": "comparison.page.labels",
    "comparison.panels": "comparison.page.panels",
    "comparison.phrases": "comparison.page.phrases",
    "comparison.plots": "comparison.page.plots",
    "comparison.report": "comparison.page.report",
    "comparison.styles": "comparison.page.styles",
    "core.atomic": "core.output.atomic",
    "core.cells": "core.output.csv_cells",
    "core.checks": "core.options.checks",
    "core.code_digest": "core.jit.code_digest",
    "core.compile_cache": "core.jit.cache",
    "core.declaring": "core.options.declare",
    "core.notes": "core.output.notes",
    "core.parameters": "core.options.parameters",
    "core.reach": "algorithms.helpers.reach",
    "core.records": "core.pickles",
    "core.saved_table": "core.output.saved_table",
    "core.signatures": "core.jit.signatures",
    "core.wording": "core.output.wording",
    "costs": "api.plan",
    "oracles.adapters": "oracles.models.adapters",
    "oracles.buckets": "oracles.samplers.buckets",
    "oracles.counting": "oracles.models.responders",
    "oracles.fingerprints": "oracles.samplers.fingerprints",
    "oracles.functions": "oracles.black_box.functions",
    "oracles.ladder": "oracles.samplers.ladder",
    "oracles.models.around": "oracles.black_box.subdividing",
    "oracles.models.black_box": "oracles.black_box.base",
    "oracles.models.command": "oracles.black_box.command",
    "oracles.models.functions": "oracles.black_box.functions",
    "oracles.models.journal": "oracles.black_box.journal",
    "oracles.models.manual": "oracles.black_box.manual",
    "oracles.models.noise": "oracles.wrappers.noise",
    "oracles.models.questions": "oracles.questions",
    "oracles.models.reductions": "oracles.wrappers.reductions",
    "oracles.models.screening": "oracles.black_box.screening",
    "oracles.models.sheet": "oracles.black_box.sheet",
    "oracles.models.sheet_file": "oracles.black_box.sheet_file",
    "oracles.models.shell": "oracles.black_box.shell",
    "oracles.models.sides": "oracles.black_box.sides",
    "oracles.models.subdividing": "oracles.black_box.subdividing",
    "oracles.models.transcript": "oracles.black_box.transcript",
    "oracles.models.transcript_file": "oracles.transcript_file",
    "oracles.models.typed_answers": "oracles.black_box.typed_answers",
    "oracles.models.written_out": "oracles.black_box.written_out",
    "oracles.recovery": "oracles.samplers.recovery",
    "oracles.reductions": "oracles.wrappers.reductions",
    "oracles.vectors": "oracles.models.vectors",
    "oracles.votes": "oracles.wrappers.votes",
    "overlapping": "api.overlap",
    "performing": "api.dispatch",
    "plots": "core.output.figures",
    "recovering": "api.recovery",
    "replaying": "sketches.replaying.replay",
    "results": "zoo.results",
    "settings": "algorithms.settings",
    "sketch": "sketches.sketch",
    "sketches.cluster": "sketches.sharding.cluster",
    "sketches.counters": "sketches.memory.counters",
    "sketches.holding": "sketches.memory",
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
    "tasks": "api.tasks",
    "zoo.choosing": "zoo.choice.choose",
    "zoo.finishing": "zoo.runner.result",
    "zoo.from_listing": "zoo.runner.black_box.fallback",
    "zoo.given_rules": "zoo.choice.rules",
    "zoo.listing": "zoo.choice.methods",
    "zoo.pairings": "zoo.choice.methods",
    "zoo.request": "zoo.choice.request",
    "zoo.resuming": "zoo.runner.black_box.resume",
    "zoo.running": "zoo.runner.run",
}


def _new_name(name: str) -> str | None:
    """Where a module is now, if it has moved by itself or with its folder."""
    package, _, inner = name.partition(".")
    folder, _, module = inner.rpartition(".")
    if package != "bisketch":
        return None
    if inner in _MOVED:
        return f"bisketch.{_MOVED[inner]}"
    return f"bisketch.{_MOVED[folder]}.{module}" if folder in _MOVED else None


class _OldNames(MetaPathFinder, Loader):
    def find_spec(self, name: str, *_where: object, **_more: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if _new_name(name) else None

    def exec_module(self, module: ModuleType) -> None:
        # An import returns whatever stands in `sys.modules` afterwards.
        sys.modules[module.__name__] = import_module(str(_new_name(module.__name__)))


def answer_to_old_names() -> None:
    # First, or a moved package would find its modules anew under their old names.
    sys.meta_path.insert(0, _OldNames())
